#include <utility>

#include "core/text.hpp"
#include "io/dates.hpp"
#include "io/netcdf/cf_cells.hpp"
#include "io/netcdf/cf_units.hpp"

namespace grid {
namespace {

using Axis = CfVariable::Axis;

constexpr size_t kValuesAtOnce = 1 << 16;

/// How a variable has a value at each element of the table's variable.
struct Source {
  const CfVariable* variable = nullptr;
  std::vector<size_t> axes{};                   ///< For each of its dimensions, the table's.
  std::vector<const CfCatalogue::Link*> way{};  ///< From that one dimension to its own, in a ragged array.
  double scale = 1;
};

std::optional<Source> source_of(const CfVariable& variable, const CfVariable& data,
                                const CfCatalogue& catalogue) {
  Source source{&variable};
  for (size_t d = 0; d < variable.shape.size(); ++d) {
    const auto a = static_cast<size_t>(std::ranges::find(data.dimensions, variable.dimensions[d]) -
                                       data.dimensions.begin());
    if (a < data.shape.size() && data.shape[a] == variable.shape[d]) source.axes.push_back(a);
  }
  if (source.axes.size() == variable.shape.size()) return source;
  for (size_t a = 0; a < data.shape.size() && variable.shape.size() == 1; ++a) {
    source.way = catalogue.way(data.dimensions[a], variable.dimensions[0]);
    source.axes = {a};
    if (!source.way.empty()) return source;
  }
  return std::nullopt;
}

/// Of several, as on a staggered grid, the one that the variable names.
const CfVariable* coordinate_of(const CfVariable& data, Axis axis, const CfCatalogue& catalogue) {
  const std::string named = " " + data.attribute("coordinates") + " ";
  const CfVariable* best = nullptr;
  int best_rank = -1;
  for (const CfVariable& variable : catalogue.variables) {
    if (variable.axis != axis || &variable == &data || variable.is_helper ||
        !source_of(variable, data, catalogue))
      continue;
    const int rank = (named.find(" " + variable.name + " ") != std::string::npos ? 4 : 0) +
                     (variable.shape.empty() ? 0 : 2) + (variable.is_coordinate ? 1 : 0);
    if (rank > best_rank) std::tie(best, best_rank) = std::pair{&variable, rank};
  }
  return best;
}

/// The system of the positions whose first coordinate is `x`; "" if the variable states none.
std::string system_of(const CfVariable& data, const CfVariable& x, const CfCatalogue& catalogue) {
  const CfVariable* mapping = catalogue.find(data.grid_mapping(x.name));
  // GDAL reads CF's parameters of a projection too, but not which of several mappings is meant.
  const bool has_several = std::ranges::count(data.attribute("grid_mapping"), ':') > 1;
  const auto reference = data.array->GetSpatialRef();
  std::string stated = mapping && (has_several || !reference) ? checked_wkt(mapping->attribute("crs_wkt")) : "";
  if (!stated.empty()) return stated;
  return reference && (reference->IsGeographic() != 0 || x.axis != Axis::Longitude) ? wkt_of(reference.get())
                                                                                    : "";
}

/// Map coordinates if their system is known, else degrees if there are any.
std::optional<std::array<const CfVariable*, 2>> position_of(const CfVariable& data,
                                                            const CfCatalogue& catalogue) {
  const std::array plane{coordinate_of(data, Axis::X, catalogue), coordinate_of(data, Axis::Y, catalogue)};
  const std::array globe{coordinate_of(data, Axis::Longitude, catalogue),
                         coordinate_of(data, Axis::Latitude, catalogue)};
  if (globe[0] && globe[1]) {
    const std::string system = plane[0] && plane[1] ? system_of(data, *plane[0], catalogue) : "";
    if (system.empty() || spatial_reference(system).IsProjected() == 0) return globe;
  }
  return plane[0] && plane[1] ? std::optional(plane) : std::nullopt;
}

bool is_dated(const CfVariable& variable) {
  return variable.numeric && lower(variable.array->GetUnit()).find(" since ") != std::string::npos;
}

bool is_data(const CfVariable& variable) {
  return variable.numeric && !variable.shape.empty() && !variable.is_coordinate && !variable.is_helper &&
         (variable.axis == Axis::None || variable.axis == Axis::Vertical);
}

class VariableTable final : public Table {
 public:
  VariableTable(OpenedFile file, std::unique_ptr<CfCatalogue> catalogue, const CfVariable& data, bool is_chosen)
      : file_(std::move(file)), catalogue_(std::move(catalogue)), data_(data) {
    const auto [x, y] = *position_of(data, *catalogue_);
    const bool in_degrees = x->axis == Axis::Longitude;
    add_column(*x, in_degrees ? Role::Longitude : Role::X);
    add_column(*y, in_degrees ? Role::Latitude : Role::Y);
    settle_crs();
    const CfVariable* z = vertical();
    if (z) {
      add_column(*z, Role::Label);
      schema_.vertical = 2;
      schema_.dims = 3;
    }
    std::vector<std::string> elsewhere;
    for (const CfVariable& variable : catalogue_->variables) {
      if (&variable == x || &variable == y || &variable == z || variable.shape.empty()) continue;
      if (!source_of(variable, data, *catalogue_)) {
        if (is_data(variable) && position_of(variable, *catalogue_)) elsewhere.push_back(variable.name);
        continue;
      }
      if (&variable == &data && is_chosen) schema_.value = schema_.columns.size();
      const bool is_value =
          &variable == &data || (is_data(variable) && variable.shape.size() == data.shape.size() &&
                                 source_of(variable, data, *catalogue_)->way.empty());
      add_column(variable, is_value ? Role::None : Role::Label);
    }
    if (!is_chosen && !elsewhere.empty())
      schema_.notes.push_back("--layer chooses its other variables: " + printable(join(elsewhere), 600));
    find_grid();
    schema_.format = fmt::format("netCDF, variables along {}", printable(join(data.dimensions)));
    schema_.row_word = "element";
    schema_.has_labels = true;
  }

  /// Whether y and x are the last dimensions, as in a raster.
  bool is_raster() const {
    const size_t rank = data_.shape.size();
    return schema_.grid && sources_[0].axes[0] == rank - 1 && sources_[1].axes[0] == rank - 2;
  }

  /// Of a table that `is_raster`.
  CellSource cells() const { return cf_cells(data_, south_first_, file_.name); }

  /// In boxes that are whole along the last dimensions, and so runs of consecutive elements.
  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const std::vector<size_t>& shape = data_.shape;
    if (data_.elements() == 0) return;
    size_t cut = shape.size() - 1;
    size_t inner = 1;
    while (cut > 0 && inner * shape[cut] <= kValuesAtOnce) inner *= shape[cut--];
    std::vector<GUInt64> start(shape.size());
    std::vector<size_t> count = shape;
    std::fill_n(count.begin(), cut, 1);
    for (std::uint64_t done = 0; start[0] < shape[0];) {
      count[cut] = std::min<size_t>(kValuesAtOnce / inner, shape[cut] - start[cut]);
      Rows rows{.first_number = done + 1};
      for (const WantedColumn& column : wanted) rows.columns.push_back(read_box(column, start, count, rows));
      done += rows.size();
      rows.fraction = static_cast<double>(done) / data_.elements();
      drop_empty(wanted, rows);
      sink(rows);
      start[cut] += count[cut];
      for (size_t a = cut; a > 0 && start[a] == shape[a]; --a) {
        start[a] = 0;
        ++start[a - 1];
      }
    }
  }

 private:
  void add_column(const CfVariable& variable, Role role) {
    sources_.push_back(*source_of(variable, data_, *catalogue_));
    schema_.columns.push_back({as_utf8(variable.name), variable.numeric, role});
    if (!is_dated(variable) || variable.elements() == 0) return;
    const auto clock = CfClock::parse(variable.array->GetUnit(), variable.attribute("calendar"));
    const size_t rank = variable.shape.size();
    if (clock)
      schema_.columns.back().example =
          clock->text(variable.read(std::vector<GUInt64>(rank), std::vector<size_t>(rank, 1), file_.name)[0]);
  }

  void settle_crs() {
    schema_.crs = system_of(data_, *sources_[0].variable, *catalogue_);
    const Crs crs = parse_crs(schema_.crs);
    if (!crs.known() || crs.geographic) return;
    for (Source& source : sources_) {
      const double scale = metres_in_coordinate(*source.variable).value_or(crs.unit) / crs.unit;
      source.scale = std::abs(scale - 1) < 1e-5 ? 1 : scale;  // "ft" may stand for either foot
    }
  }

  /// Empty if it states no unit.
  std::optional<double> metres_in_coordinate(const CfVariable& coordinate) const {
    const std::string unit = lower(trim(coordinate.array->GetUnit()));
    if (unit.empty() || unit == "1" || unit == "unknown") return {};
    if (const auto metres = metres_in(unit)) return metres;
    if (const auto metres = metres_in(split_words(unit)[0])) return metres;  // "meters east"
    // A geostationary satellite's scan angles, times its height, are what PROJ takes.
    const CfVariable* mapping = catalogue_->find(data_.grid_mapping(coordinate.name));
    const auto height = mapping ? mapping->array->GetAttribute("perspective_point_height") : nullptr;
    if (height && unit.starts_with("rad")) return height->ReadAsDouble();
    if (height && unit.starts_with("microrad")) return 1e-6 * height->ReadAsDouble();
    fail(
        "{}: its coordinate {} is in '{}', which is no known length; set its units to m, km or ft, as with "
        "ncatted",
        file_.name, printable(coordinate.name), printable(unit));
  }

  /// The coordinate that tells apart the samples at one position, as in a profile.
  const CfVariable* vertical() const {
    const CfVariable* z = coordinate_of(data_, Axis::Vertical, *catalogue_);
    if (!z || !(z->is_coordinate || catalogue_->feature_type.ends_with("profile"))) return nullptr;
    const Source own = *source_of(*z, data_, *catalogue_);
    const auto is_free = [&](size_t axis) {
      return data_.shape[axis] > 1 && std::ranges::none_of(sources_, [&](const Source& source) {
               return source.way.empty() && std::ranges::count(source.axes, axis) > 0;
             });
    };
    return own.way.empty() && std::ranges::any_of(own.axes, is_free) ? z : nullptr;
  }

  void find_grid() {
    GridSpec grid{.registration = Registration::Node};
    for (size_t a = 0; a < 2; ++a) {
      const Source& source = sources_[a];
      if (source.axes.size() != 1 || !source.way.empty() || sources_[0].axes == sources_[1].axes) return;
      const Column nodes = source.variable->read_whole(file_.name);
      if (nodes.size() < 2) return;
      const double step = (nodes.back() - nodes.front()) / static_cast<double>(nodes.size() - 1);
      const bool single = source.variable->array->GetDataType().GetNumericDataType() == GDT_Float32;
      for (size_t i = 0; i < nodes.size(); ++i) {
        const double slack = 1e-3 * std::abs(step) + (single ? 2e-7 * std::abs(nodes[i]) : 0);
        if (!(std::abs(nodes[i] - nodes[0] - step * static_cast<double>(i)) < slack) || step == 0) return;
      }
      grid.origin[a] = std::min(nodes.front(), nodes.back()) * source.scale;
      grid.spacing[a] = std::abs(step) * source.scale;
      grid.size[a] = nodes.size();
      south_first_ = step > 0;
    }
    schema_.grid = grid;
  }

  /// Texts and the instances of a ragged array, along the table's dimension.
  const Column& resolved(const WantedColumn& wanted, Rows& rows) {
    const Source& source = sources_[wanted.index];
    const auto [entry, is_new] = resolved_.try_emplace({wanted.index, wanted.as});
    auto& [values, spelled] = entry->second;
    if (is_new) {
      if (source.variable->numeric) {
        values = source.variable->read_whole(file_.name);
      } else {
        for (const std::string& text : source.variable->read_texts(file_.name))
          values.push_back(wanted.is_number() ? parse_number(text).value_or(kNaN)
                                              : wanted.code_for(text, spelled));
      }
      Column spread;
      for (const size_t place : catalogue_->follow(source.way, data_.shape[source.axes[0]], file_.name))
        spread.push_back(place < values.size() ? values[place] : kNaN);
      values = std::move(spread);
    }
    rows.words.insert(spelled.words.begin(), spelled.words.end());
    return values;
  }

  Column read_box(const WantedColumn& wanted, const std::vector<GUInt64>& start,
                  const std::vector<size_t>& count, Rows& rows) {
    const Source& source = sources_[wanted.index];
    std::vector<GUInt64> own_start;
    std::vector<size_t> own_count;
    std::vector<size_t> strides(count.size());
    for (const size_t axis : source.axes) {
      own_start.push_back(start[axis]);
      own_count.push_back(count[axis]);
      for (size_t& stride : strides) stride *= count[axis];
      ++strides[axis];
    }
    const bool is_direct = source.way.empty() && source.variable->numeric;
    const Column direct = is_direct ? source.variable->read(own_start, own_count, file_.name) : Column();
    const double* values = is_direct ? direct.data() : resolved(wanted, rows).data() + own_start[0];
    Column column;
    std::vector<size_t> index(count.size());
    for (size_t place = 0; index[0] < count[0];) {
      column.push_back(values[place] * source.scale);
      for (size_t a = count.size(); a-- > 0;) {
        place += strides[a];
        if (++index[a] < count[a] || a == 0) break;
        place -= strides[a] * std::exchange(index[a], 0);
      }
    }
    if (!wanted.is_number() && source.variable->numeric) spell(wanted, column, rows);
    return column;
  }

  /// What a number means as a label: a time is a date, and a step that we numbered has its text beside it. Null
  /// for plain numbers.
  std::function<std::string(double)> speller_of(const CfVariable& variable) const {
    if (const CfVariable* labels = catalogue_->find(variable.name + "_label");
        labels && !labels->numeric && labels->dimensions == std::vector{variable.name} && !is_dated(variable)) {
      return
          [texts = labels->read_texts(file_.name), numbers = variable.read_whole(file_.name)](double number) {
            const auto place = static_cast<size_t>(std::ranges::find(numbers, number) - numbers.begin());
            return place < texts.size() ? texts[place] : "";
          };
    }
    if (!is_dated(variable)) return {};
    const std::string unit = variable.array->GetUnit();
    const auto clock = CfClock::parse(unit, variable.attribute("calendar"));
    // With one day that never was, none can stand on an axis of real dates.
    const auto is_unreal = [&](double time) { return !std::isnan(time) && !read_timestamp(clock->text(time)); };
    const bool marked =
        clock && clock->has_unreal_days() && std::ranges::any_of(variable.read_whole(file_.name), is_unreal);
    return [=, mark = marked ? " (" + variable.attribute("calendar") + ")" : ""](double time) {
      const std::string date = clock ? clock->text(time) : "";
      return date.empty() ? fmt::format("{} ({})", time, printable(unit)) : date + mark;
    };
  }

  void spell(const WantedColumn& wanted, Column& column, Rows& rows) {
    const auto [speller, is_first] = spellers_.try_emplace(wanted.index);
    if (is_first) speller->second = speller_of(*sources_[wanted.index].variable);
    if (!speller->second || wanted.as == ReadAs::Fingerprint) return;
    std::unordered_map<double, double> codes;
    for (double& value : column) {
      if (std::isnan(value)) continue;
      const auto [code, is_new] = codes.try_emplace(value);
      if (is_new) code->second = wanted.code_for(speller->second(value), rows);
      value = code->second;
    }
  }

  /// Land, cloud and the padding of short profiles are no faults.
  static void drop_empty(std::span<const WantedColumn> wanted, Rows& rows) {
    if (std::ranges::count(wanted, ReadAs::Measurement, &WantedColumn::as) == 0) return;
    std::vector<char> filled(rows.size());
    for (size_t w = 0; w < wanted.size(); ++w) {
      for (size_t i = 0; i < filled.size() && wanted[w].as == ReadAs::Measurement; ++i)
        filled[i] = filled[i] != 0 || !std::isnan(rows.columns[w][i]) ? 1 : 0;
    }
    rows.keep(filled);
    rows.filtered = filled.size() - rows.size();
  }

  OpenedFile file_;
  std::unique_ptr<CfCatalogue> catalogue_;
  const CfVariable& data_;
  std::vector<Source> sources_;
  bool south_first_ = false;
  std::map<size_t, std::function<std::string(double)>> spellers_;  ///< By column.
  std::map<std::pair<size_t, ReadAs>, std::pair<Column, Rows>> resolved_;
};

}  // namespace

CfTable cf_table(const OpenedFile& file, const ReadSettings& settings) {
  const GdalErrors quiet;
  GDALDatasetUniquePtr dataset = open_netcdf(file.path);
  const auto root = dataset ? dataset->GetRootGroup() : nullptr;
  if (!root) return {};
  auto catalogue = std::make_unique<CfCatalogue>(*root, file.path);
  const CfVariable* layer = catalogue->find(*settings.layer);
  if (settings.layer && !layer) return {};

  std::vector<const CfVariable*> candidates;
  for (const std::string& name : *settings.values) {
    if (const CfVariable* variable = catalogue->find(name)) candidates.push_back(variable);
  }
  const bool names_variables = !candidates.empty();
  if (layer) candidates = {layer};
  const bool is_chosen = !candidates.empty();
  for (const CfVariable& variable : catalogue->variables) {
    if (!is_chosen && is_data(variable)) candidates.push_back(&variable);
  }
  std::erase_if(candidates,
                [&](const CfVariable* v) { return v->shape.empty() || !position_of(*v, *catalogue); });
  if (candidates.empty()) return {};
  const CfVariable& data = *std::ranges::max(candidates, {}, [](const CfVariable* variable) {
    return std::pair{variable->elements(), variable->axis == Axis::None};
  });
  const std::string name = data.array->GetFullName();
  auto table = std::make_unique<VariableTable>(
      OpenedFile{file.name, file.path, file.memory, std::move(dataset)}, std::move(catalogue), data, is_chosen);
  const bool wants_bands = table->is_raster() && candidates.size() == 1 && !names_variables &&
                           !settings.where &&
                           std::ranges::all_of(*settings.coords, [](const std::string& item) {
                             return item == "x" || item == "y" || item == "1" || item == "2";
                           });
  if (!wants_bands) return {std::move(table)};
  CellSource cells = table->cells();
  return {std::move(table), name.rfind('/') == 0 ? name.substr(1) : name, std::move(cells)};
}

}  // namespace grid
