#include "engine/dataset.hpp"

#include <filesystem>
#include <utility>

#include "core/text.hpp"
#include "engine/store/row_file.hpp"
#include "engine/variables.hpp"
#include "methods/mesh/delaunay.hpp"
#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

/// `working_bytes` before the plan is known, and so with room for what planning itself may need.
double bytes_to_expect(const JobSpec& job, size_t channels) {
  constexpr double kToValidate = 136;
  constexpr double kToGroupChannels = 100;
  if (job.caller == kInfo) return 0;
  const Capabilities& can = job.method->can();
  const bool triangulates = can.on_mesh || can.chooses || job.coverage.outlined();
  const auto copies =
      std::ranges::count_if(job.stages, [](const StagePtr& stage) { return stage->info().copies_sites; });
  return working_bytes(job, *job.method, channels, !triangulates) +
         8.0 * static_cast<double>(copies) * static_cast<double>(3 + channels) +
         (triangulates ? kSeamBytesPerSite : 0) + (job.has_errors() ? kToValidate : 0) +
         (channels > 1 || job.known.any() ? kToGroupChannels : 0);
}

/// Holds the points that are read, until they would not fit; from then on it spills them.
class Collector {
 public:
  Collector(const LoadRequest& request, const PointReader& reader) : request_(request), reader_(reader) {}

  PointReader::Sink sink() {
    return [this](const Points& batch, std::uint64_t expected) { add(batch, expected); };
  }

  Dataset finish(RunReport& report, const Progress& progress) {
    if (spill_) spill_->close();
    reader_.conclude([this](const Sieve& sieve) { sift(sieve); });
    const Preparation preparation(request_.job, extent_, dims_, reader_.crs(), reader_.value_names().size());
    Dataset dataset{.frame = preparation.frame,
                    .value_names = reader_.value_names(),
                    .roles = preparation.roles,
                    .empty_channels = empty_channels(report.input),
                    .source_crs = reader_.source_crs(),
                    .input_grid = reader_.grid(),
                    .bounds = reader_.bounds(),
                    .triangles = reader_.triangles(),
                    .ground = request_.ground};
    if (spill_) {
      dataset.sites = sort_on_disk(preparation, progress);
      dataset.folder = scratch_->path();
      dataset.scratch = scratch_;
    } else {
      dataset.frame.to_work(points_.coords);
      dataset.sites = preparation.apply(std::move(points_));
    }
    if (preparation.only_sorts) {
      make_variables(dataset, request_.job, preparation, {reader_.words(), reader_.extras()}, report);
    } else {
      account_for_sites(dataset, report);
    }
    return dataset;
  }

 private:
  void add(const Points& batch, std::uint64_t expected) {
    dims_ = batch.dims();
    channels_ = batch.channels();
    extent_.add(batch.coords, reader_.crs().geographic);
    const size_t columns = dims_ + channels_ + (reader_.crs().geographic ? 1 : 0);
    const double peak = std::max(sorting_bytes(columns),
                                 8.0 * static_cast<double>(columns) + bytes_to_expect(request_.job, channels_));
    const double most = std::min(request_.budget.spare / peak, 4e9);
    count_ += batch.size();
    if (!spill_ && static_cast<double>(count_) > most) {
      scratch_ = std::make_shared<ScratchFolder>(request_.scratch_parent);
      spill_.emplace(scratch_->file("spill"), "scratch space in " + request_.scratch_parent);
      write_rows(*spill_, std::exchange(points_, {}));
    }
    if (spill_) return write_rows(*spill_, batch);
    const bool first = points_.size() == 0;
    append_points(points_, batch, 0, batch.size());
    // Untouched pages cost nothing, and growing by copying would.
    const auto room = static_cast<size_t>(std::min(1.25 * static_cast<double>(expected), most));
    for (size_t c = 0; first && c < dims_ + channels_; ++c)
      (c < dims_ ? points_.coords[c] : points_.values[c - dims_]).reserve(room);
  }

  void sift(const Sieve& sieve) {
    const bool geographic = reader_.crs().geographic;
    extent_ = {};
    if (!spill_) {
      sieve(points_);
      return extent_.add(points_.coords, geographic);
    }
    const Points blank{std::vector<Column>(dims_), std::vector<Column>(channels_)};
    const std::string path = scratch_->file("spill");
    count_ = sift_spill({path, count_}, path, blank, sieve, geographic, extent_).count;
  }

  std::shared_ptr<const SiteStore> sort_on_disk(const Preparation& preparation, const Progress& progress) {
    const std::vector<Spill> spills{{scratch_->file("spill"), count_}};
    const double spare = request_.budget.spare;
    const DiskSort sort(scratch_->path(), channels_, preparation,
                        DiskSort::choose_splitters(spills, channels_, preparation, spare),
                        bucket_size_for(count_, spare));
    if (progress) progress("sorting", 0);
    sort.deal(0, spills[0]);
    sort.route(1);
    std::filesystem::remove(spills[0].path);
    for (size_t bin = 0; bin < sort.bins(); ++bin) {
      sort.sort(bin);
      if (progress) progress("sorting", static_cast<double>(bin + 1) / static_cast<double>(sort.bins()));
    }
    std::filesystem::remove(sort.dealt_path(0));
    return sort.open();
  }

  const LoadRequest& request_;
  const PointReader& reader_;
  Extent extent_;
  size_t dims_ = 2;
  size_t channels_ = 1;
  std::uint64_t count_ = 0;
  Points points_;
  std::shared_ptr<ScratchFolder> scratch_;
  std::optional<Output> spill_;
};

}  // namespace

ReadPurpose purpose_of(const LoadRequest& request) {
  return {.takes_all_values = request.job.caller == kInfo,
          .expects_repeats = request.job.duplicates.given || request.job.binning,
          .group = request.job.label_column(),
          .group_option = request.job.cleaning.reads_labels() ? "level-by" : "group",
          .extras = request.job.known.columns(),
          .classes = *request.job.known.kind == ValueKind::Class,
          .target = request.target,
          .ground = request.ground};
}

Dataset load_dataset(const std::vector<std::string>& inputs, const LoadRequest& request, RunReport& report,
                     const Progress& progress) {
  PointReader reader(request.job.read, purpose_of(request), report, progress);
  Collector collector(request, reader);
  reader.read(inputs, collector.sink());
  return collector.finish(report, progress);
}

Dataset load_dataset(const Points& points, const LoadRequest& request, RunReport& report) {
  auto [table, columns] = table_of(points, purpose_of(request));
  return load_dataset(std::move(table), columns, request, report);
}

Dataset load_dataset(std::unique_ptr<Table> table, const ColumnChoice& columns, const LoadRequest& request,
                     RunReport& report) {
  ReadPurpose purpose = purpose_of(request);
  purpose.columns = columns;
  PointReader reader(request.job.read, purpose, report);
  Collector collector(request, reader);
  reader.read_table(*table, "the points", collector.sink());
  table.reset();
  return collector.finish(report, {});
}

Column coded_channel(const Points& points, size_t channel, Words& words) {
  Column codes = points.values[channel];
  if (channel >= points.labels.size() || points.labels[channel].empty()) return codes;
  const std::vector<std::string>& labels = points.labels[channel];
  for (const std::string& label : labels) words.try_emplace(label_number(label), label);
  for (double& code : codes) {
    if (std::isnan(code)) continue;
    if (code < 0 || code >= static_cast<double>(labels.size()) || code != std::floor(code))
      fail("a column of classes has {}, and the code {} refers to none of them; codes are whole numbers from 0",
           counted(labels.size(), "label"), code);
    code = label_number(labels[static_cast<size_t>(code)]);
  }
  return codes;
}

std::pair<std::unique_ptr<Table>, ColumnChoice> table_of(const Points& points, const ReadPurpose& purpose) {
  const size_t dims = points.dims();
  if (dims < 2 || dims > 3 || points.values.empty())
    fail("points need two or three coordinates and at least one value");
  if (!points.value_names.empty() && points.value_names.size() != points.channels())
    fail("there must be one name for each value column");
  Schema schema{.format = "arrays", .crs = points.crs};
  std::vector<Column> columns = points.coords;
  Words words;
  for (size_t c = 0; c < points.channels(); ++c) columns.push_back(coded_channel(points, c, words));
  ColumnChoice choice;
  for (size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].size() != points.size()) fail("all columns of the points must have the same length");
    const std::string unnamed = points.channels() == 1 ? "value" : fmt::format("value{}", c - dims + 1);
    schema.columns.push_back({c < dims                     ? std::string(1, "xyz"[c])
                              : points.value_names.empty() ? unnamed
                                                           : points.value_names[c - dims]});
    TableColumn& column = schema.columns.back();
    column.numeric = c < dims || c - dims >= points.labels.size() || points.labels[c - dims].empty();
    if (c >= dims && (column.name == purpose.group ||
                      std::ranges::count(purpose.extras, column.name, &ExtraColumn::name) > 0))
      continue;
    if (!column.numeric && !purpose.classes)
      fail("'{}' holds words; to map them give --kind class", printable(column.name));
    (c < dims ? choice.coords : choice.values).push_back(c);
  }
  if (choice.values.empty())
    fail("the points have no value column left, since other options use all their columns; add a value column");
  if (!points.errors.empty()) {
    if (points.errors.size() != points.size()) fail("there must be one error for each point");
    schema.columns.push_back({std::string(kOwnErrors)});
    columns.push_back(points.errors);
  }
  return {memory_table(std::move(schema), std::move(columns), std::move(words)), std::move(choice)};
}

double working_bytes(const JobSpec& job, const Method& method, size_t channels, bool locates) {
  const auto needs = [&](const Method& used) {
    const Footprint footprint = used.footprint(channels);
    return footprint.to_fit + (locates ? footprint.to_locate : 0);
  };
  return needs(method) +
         (job.given.has("max-distance") || job.has_errors() || job.distance ? needs(*nearest_method()) : 0) +
         (job.coverage.outlined() && !method.can().on_mesh ? needs(*tin_method()) : 0);
}

std::vector<size_t> empty_channels(const InputReport& input) {
  std::vector<size_t> channels;
  for (size_t c = 0; c < input.values.size(); ++c) {
    if (input.values[c].min > input.values[c].max) channels.push_back(c);
  }
  return channels;
}

Spill sift_spill(const Spill& spill, const std::string& path, const Points& blank, const Sieve& sieve,
                 bool geographic, Extent& extent) {
  constexpr std::uint64_t kBatch = 1 << 14;
  const RowFile rows(spill.path);
  StagedFile file(path);
  Output out(file);
  Spill sifted{path, 0};
  for (std::uint64_t first = 0; first < spill.count; first += kBatch) {
    Points batch = blank;
    rows.append_to(batch, first, std::min(kBatch, spill.count - first));
    sieve(batch);
    extent.add(batch.coords, geographic);
    write_rows(out, batch);
    sifted.count += batch.size();
  }
  out.close();
  file.commit();
  return sifted;
}

void account_for_sites(const Dataset& dataset, RunReport& report) {
  report.input.merged = report.input.points - dataset.sites->size();
  report.input.points = dataset.sites->size();
  if (dataset.frame.crs().geographic) report.method.details.push_back(dataset.frame.description());
}

}  // namespace grid
