// `scatgrid volume`: integrates d = surface − base over each zone, above and below each level.
#include <mutex>
#include <numeric>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "engine/remarks.hpp"
#include "io/text/write_table.hpp"
#include "jobs/bin/placement.hpp"
#include "jobs/volume/surfaces.hpp"
#include "jobs/volume/totals.hpp"
#include "jobs/volume/zones.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

constexpr size_t kUsualRealisations = 200;

struct VolumeSettings {
  Setting<std::string> base, zones;
  Setting<Levels> levels;
  Setting<size_t> realisations, seed;
  bool uncertainty = false;

  void bind(Binder& option) {
    option("base", base);
    option("zones", zones);
    option("levels", levels);
    option("simulate", realisations);
    option("seed", seed);
    option("uncertainty", uncertainty);
    if (!levels) levels.value.values = {0};
    if ((realisations || seed) && !uncertainty)
      fail_usage(
          "in volume, --simulate and --seed control the simulations that estimate the uncertainty, so they "
          "need --uncertainty");
  }
  bool has_base_file() const { return base && *base != "rim"; }
};

double quantile_of(std::vector<double> numbers, double share) {
  std::ranges::sort(numbers);
  const double place = std::clamp(share * static_cast<double>(numbers.size()) - 0.5, 0.0,
                                  static_cast<double>(numbers.size() - 1));
  const auto below = static_cast<size_t>(place);
  return std::lerp(numbers[below], numbers[std::min(below + 1, numbers.size() - 1)],
                   place - static_cast<double>(below));
}

class Integrator {
 public:
  Integrator(const JobSpec& job, const VolumeSettings& settings, const Paths& inputs, const std::string& output,
             RunReport& report, const Progress& progress)
      : settings_(settings),
        report_(report),
        progress_(progress),
        count_(settings.uncertainty ? settings.realisations.value_or(kUsualRealisations) : 0),
        surface_(inputs, options_for_grid(job), count_, nullptr, output, report, progress),
        spec_(*surface_.design().grid),
        crs_(surface_.design().dataset.frame.crs()) {
    if (settings.base && spec_.dims == 3)
      fail_usage("--base applies only to 2-D surfaces, and this job is 3-D; give cut-offs as --levels");
    if (settings.has_base_file()) open_base(job, output);
    if (count_ > 0 && !surface_.is_simulated() && !(base_ && base_->is_simulated()))
      fail_usage("a raster is taken as exact, so --uncertainty needs points for the surface or the base");
    count_ = std::max<size_t>(count_, 1);
    zones_ = settings.zones
                 ? read_zones(*settings.zones, spec_, surface_.design().dataset.source_crs, crs_, report)
                 : std::vector{whole_zone(spec_)};
    surface_.design().budget.require(
        32.0 * static_cast<double>(zones_.size() * (settings.levels->values.size() + 1) * count_),
        "a total for every zone, level and realisation");
    for (const Zone& zone : zones_) {
      sums_.push_back({{settings.levels->values, count_}, {kNoLevel, 2}});
      if (*settings.base == "rim") rims_.push_back(span_rim(zone));
    }
  }

  /// Each block of the surface meets each block of the base; with the points in memory there is one of each.
  VolumeReport run() {
    BlockRenderer upper(surface_.design());
    std::optional<BlockRenderer> lower;
    if (base_) lower.emplace(base_->design());
    const std::vector<Block> base_blocks = lower ? lower->plan(spec_) : std::vector<Block>();
    for (const Block& block : upper.plan(spec_)) {
      upper.render(spec_, block, [&](const BlockRenderer::Fill& fill) {
        if (!lower) return integrate(block.window, fill, {});
        for (const Block& other : base_blocks) {
          const Window shared = overlap(block.window, other.window);
          if (shared.cells() > 0)
            lower->render(spec_, other,
                          [&](const BlockRenderer::Fill& fill_base) { integrate(shared, fill, fill_base); });
        }
      });
    }
    return table();
  }

 private:
  static constexpr std::array<double, 1> kNoLevel{0};
  struct ZoneSums {
    LevelTotals totals;
    LevelTotals covered;  ///< The first realisation counts cells within the grid, and the second the area
                          ///< without a value.
  };

  static Options options_for_grid(const JobSpec& job) {
    Options options = job.given;
    for (const std::string_view name : {"base", "zones", "levels", "uncertainty", "simulate", "json"})
      options.erase(name);
    return options;
  }

  static Window overlap(const Window& a, const Window& b) {
    Window shared;
    for (size_t k = 0; k < 3; ++k) {
      shared.first[k] = std::max(a.first[k], b.first[k]);
      shared.size[k] =
          std::max(std::min(a.first[k] + a.size[k], b.first[k] + b.size[k]), shared.first[k]) - shared.first[k];
    }
    return shared;
  }

  /// Points are read and gridded as the surface's are, but the surface's own lines and masks are not theirs.
  void open_base(const JobSpec& job, const std::string& output) {
    if (grid_of_raster({*settings_.base}, {})) {
      base_raster_ = read_ground_raster(*settings_.base, surface_.design().budget.spare / 8);
      return;
    }
    Options options = options_for_grid(job);
    for (const auto& [name, value] : Options::Entries(options.entries())) {
      if (option_spec(name).info.group == OptionGroup::Grid) options.erase(name);
    }
    options.erase("breaklines").erase("breakline-value").erase("mask").erase("invert-mask");
    options.erase("tie").erase("onto").erase("feather").erase("level-by");
    options.erase("streams").erase("lakes").erase("breaklines-where");
    const Crs& source = surface_.design().dataset.source_crs;
    if (source.known() && !options.has("crs") && open_table(*settings_.base, job.read)->schema().crs.empty() &&
        !source.geographic)
      options.set("crs", source.wkt);
    if (crs_.known()) options.set("to-crs", crs_.wkt);
    RunReport own;
    base_.emplace(Paths{*settings_.base}, options.set("seed", std::to_string(*settings_.seed ^ 0x5EED)), count_,
                  &surface_.design(), output, own, progress_);
    report_.notes.push_back(fmt::format("the base is gridded from {} of {}, by {}",
                                        counted(own.input.points, "point"), *settings_.base, own.method.name));
    for (const std::string& warning : own.warnings) report_.warnings.push_back("the base: " + warning);
  }

  /// Triangles between the surface's heights along the outline, a cell apart.
  SurfacePtr span_rim(const Zone& zone) const {
    const std::array<double, 6> t = spec_.geotransform();
    const Box nodes = node_box(spec_);
    Points rim{std::vector<Column>(2)};
    std::vector<Column> at(2);
    for (const Zone::Ring& ring : zone.rings()) {
      for (size_t v = 1; v < ring.size(); ++v) {
        const double pieces = std::min(std::ceil(std::sqrt(squared_distance(ring[v - 1], ring[v]))), 1e5);
        for (double k = 0; k < pieces; ++k) {
          for (size_t a = 0; a < 2; ++a) {
            const double place = t[3 * a] + t[4 * a + 1] * rim.coords[a].emplace_back(std::lerp(
                                                               ring[v - 1][a], ring[v][a], k / pieces));
            at[a].push_back(settings_.zones ? place : std::clamp(place, nodes.lo[a], nodes.hi[a]));
          }
        }
      }
    }
    rim.values = surface_.sample(at);
    std::vector<std::uint32_t> known;
    for (std::uint32_t i = 0; i < rim.size(); ++i) {
      if (!std::isnan(rim.values[0][i])) known.push_back(i);
    }
    if (2 * known.size() < rim.size() || known.size() < 3)
      fail(
          "--base rim: the surface has no value along most of the outline of the zone '{}'; give --outside "
          "extend, or a smaller zone",
          printable(zone.name()));
    return tin_method()->fit(*prepare(gather(rim, known)), FitContext().extended());
  }

  double area_of_cell(double row) const {
    const std::array<double, 6> t = spec_.geotransform();
    const double plan = crs_.geographic ? cell_area(spec_, crs_, std::clamp(t[3] + t[5] * row, -90.0, 90.0))
                                        : spec_.spacing[0] * spec_.spacing[1];
    return spec_.dims == 3 ? plan * spec_.spacing[2] : plan;
  }

  void integrate(const Window& whole, const BlockRenderer::Fill& fill, const BlockRenderer::Fill& fill_base) {
    const Tiling tiling(whole, tile_size(spec_, count_ + 1));
    parallel_for(tiling.count(), [&](size_t t) {
      const Window window = tiling[t];
      Column heights;
      for (size_t z = 0; z < zones_.size(); ++z) {
        const std::vector<double> shares = zones_[z].shares(window);
        if (std::ranges::none_of(shares, [](double share) { return share > 0; })) continue;
        if (heights.empty()) heights = heights_in(window, fill, fill_base);
        add_tile(z, window, shares, rims_.empty() ? heights : above_rim(heights, *rims_[z], window));
      }
      const std::scoped_lock lock(mutex_);
      if (progress_)
        progress_("measuring",
                  static_cast<double>(done_ += window.cells()) / static_cast<double>(spec_.cells()));
    });
  }

  /// Above the base, realisation after realisation.
  Column heights_in(const Window& window, const BlockRenderer::Fill& fill,
                    const BlockRenderer::Fill& fill_base) {
    const size_t cells = window.cells();
    Column heights(count_ * cells, 0.0);
    const auto add = [&](const VolumeSurface& own, const BlockRenderer::Fill& compute, double sign) {
      Column bands(own.design().band_names.size() * cells);
      compute(window, {bands.data(), cells});
      for (size_t r = 0; r < count_; ++r) {
        const double* band = &bands[(own.first_band() + (own.is_simulated() ? r : 0)) * cells];
        for (size_t i = 0; i < cells; ++i) heights[r * cells + i] += sign * band[i];
      }
    };
    add(surface_, fill, 1);
    if (base_) add(*base_, fill_base, -1);
    if (!base_raster_) return heights;
    const Tile tile = tile_of(spec_, window);
    std::array<Column, 2> at;
    for (size_t i = 0; i < cells; ++i) {
      at[0].push_back(tile.axis[0][i % tile.size(0)]);
      at[1].push_back(tile.axis[1][i / tile.size(0)]);
    }
    const std::scoped_lock lock(mutex_);
    const Column ground = base_raster_->heights(at[0], at[1], crs_, crs_.heights);
    for (size_t i = 0; i < heights.size(); ++i) heights[i] -= ground[i % cells];
    return heights;
  }

  static Column above_rim(Column heights, const Surface& rim, const Window& window) {
    Tile tile;
    for (size_t a = 0; a < 2; ++a) {
      for (size_t k = 0; k < window.size[a]; ++k)
        tile.axis[a].push_back(static_cast<double>(window.first[a] + k) + 0.5);
    }
    Column base(heights.size());
    rim.fill(tile, {base.data(), tile.cells()});
    std::ranges::transform(heights, base, heights.begin(), std::minus());
    return heights;
  }

  void add_tile(size_t zone, const Window& window, std::span<const double> shares, const Column& heights) {
    std::vector<size_t> cells;
    Column areas;
    std::array<double, 2> covered{};
    for (size_t line = 0; line < window.size[1] * window.size[2]; ++line) {
      const double area = area_of_cell(static_cast<double>(window.first[1] + line % window.size[1]) + 0.5);
      for (size_t i = line * window.size[0]; i < (line + 1) * window.size[0]; ++i) {
        const double share = shares[i % shares.size()];
        covered[0] += share;
        if (std::isnan(heights[i])) covered[1] += share * area;
        if (std::isnan(heights[i]) || share == 0) continue;
        cells.push_back(i);
        areas.push_back(share * area);
      }
    }
    ZoneSums own{{settings_.levels->values, count_}, {kNoLevel, 2}};
    Column values(cells.size());
    for (size_t r = 0; r < count_; ++r) {
      std::ranges::transform(cells, values.begin(), [&](size_t i) { return heights[r * window.cells() + i]; });
      own.totals.add(r, values, areas);
    }
    for (size_t k = 0; k < 2; ++k) own.covered.add(k, kNoLevel, {&covered[k], 1});
    const std::scoped_lock lock(mutex_);
    sums_[zone].totals.merge(own.totals);
    sums_[zone].covered.merge(own.covered);
  }

  double missing_area(size_t zone) const {
    const double cells = zones_[zone].cells() * static_cast<double>(spec_.size[2]);
    const double outside = cells - sums_[zone].covered.figures(0)[0].area;
    return sums_[zone].covered.figures(1)[0].area +
           (outside > 1e-7 * cells ? outside * area_of_cell(zones_[zone].box().centre()[1]) : 0);
  }

  void name_units(VolumeReport& table) const {
    const double metres = crs_.geographic ? 1 : crs_.unit;
    const auto called = [](double length) {
      return length == 1 ? "m" : std::abs(length - 0.3048) < 1e-4 ? "ft" : length == 1000 ? "km" : "";
    };
    const std::string length = called(metres);
    const std::string name = surface_.design().value_name(0);
    std::string value = unit_of(surface_.design(), name);
    if (value.empty() && spec_.dims == 2) value = called(crs_.heights.unit);
    table.area_unit = !length.empty()   ? fmt::format("{}{}", length, spec_.dims)
                      : spec_.dims == 2 ? "square map units"
                                        : "cubic map units";
    table.volume_unit =
        spec_.dims == 2 && !length.empty() && value == length
            ? length + "3"
            : table.area_unit + " times " + (value.empty() ? "the unit of " + printable(name) : value);
  }

  VolumeReport table() const {
    using Figures = LevelTotals::Figures;
    constexpr std::array<std::pair<const char*, double Figures::*>, 6> kFigures{
        {{"area", &Figures::area},
         {"area_above", &Figures::area_above},
         {"above", &Figures::above},
         {"below", &Figures::below},
         {"net", &Figures::net},
         {"mean_above", &Figures::mean_above}}};
    VolumeReport table;
    name_units(table);
    table.columns = {"level"};
    for (const auto& figure : kFigures) table.columns.emplace_back(figure.first);
    for (const auto& figure : std::span(kFigures).first(settings_.uncertainty ? kFigures.size() : 0))
      table.columns.insert(table.columns.end(),
                           {figure.first + std::string("_p5"), figure.first + std::string("_p95")});
    table.columns.emplace_back("area_missing");
    std::vector<std::string> gaps;
    double measured = 0;
    for (size_t z = 0; z < zones_.size(); ++z) {
      std::vector<std::vector<Figures>> realisations;
      for (size_t r = 0; r < count_; ++r) realisations.push_back(sums_[z].totals.figures(r));
      for (size_t l = 0; l < realisations[0].size(); ++l) {
        table.zones.push_back(zones_[z].name());
        std::vector<double>& row = table.rows.emplace_back(1, settings_.levels->values[l]);
        std::vector<double> intervals;
        for (const auto& [name, figure] : kFigures) {
          std::vector<double> numbers;
          numbers.reserve(realisations.size());
          for (const std::vector<Figures>& own : realisations) numbers.push_back(own[l].*figure);
          std::erase_if(numbers, [](double number) { return std::isnan(number); });
          if (numbers.empty()) numbers = {kNaN};
          row.push_back(rounded(
              std::accumulate(numbers.begin(), numbers.end(), 0.0) / static_cast<double>(numbers.size()), 12));
          for (const double share : {0.05, 0.95}) intervals.push_back(rounded(quantile_of(numbers, share), 12));
        }
        if (settings_.uncertainty) row.insert(row.end(), intervals.begin(), intervals.end());
        row.push_back(rounded(missing_area(z), 12));
      }
      const double area = realisations[0][0].area;
      measured += area;
      if (missing_area(z) > 1e-3 * area)
        gaps.push_back(fmt::format("{:.3g} % of zone '{}'", 100 * missing_area(z) / (area + missing_area(z)),
                                   zones_[z].name()));
    }
    if (measured == 0)
      fail("no zone holds a cell with a value; check --zones, --base and their coordinate systems");
    if (!gaps.empty())
      (settings_.zones ? report_.warnings : report_.notes)
          .push_back(printable(join(gaps), 400) +
                     " has no value, and is left out; see the column area_missing");
    return table;
  }

  const VolumeSettings& settings_;
  RunReport& report_;
  const Progress& progress_;
  size_t count_;
  VolumeSurface surface_;
  const GridSpec& spec_;
  const Crs& crs_;
  std::optional<VolumeSurface> base_;
  std::shared_ptr<Ground> base_raster_;
  std::vector<Zone> zones_;
  std::vector<SurfacePtr> rims_;
  std::vector<ZoneSums> sums_;
  std::mutex mutex_;
  size_t done_ = 0;
};

void write_volumes(const VolumeReport& table, const std::string& path) {
  std::vector<Column> columns(table.columns.size());
  for (const std::vector<double>& row : table.rows) {
    for (size_t c = 0; c < row.size(); ++c) columns[c].push_back(row[c]);
  }
  write_table(path, table.columns, columns, ',', std::array{TextColumn{"zone", table.zones, 0}});
}

}  // namespace

RunReport run_volume(const Paths& inputs, const std::string& output, const Options& options,
                     const Progress& progress) {
  JobSpec job(kVolume, options);
  const auto settings = parse_settings<VolumeSettings>(options);
  if (settings.has_base_file()) job.input_paths.push_back(*settings.base);
  if (settings.zones) job.input_paths.push_back(*settings.zones);
  if (!output.empty() && !is_stream(output) && extension(output) != ".csv")
    fail_usage("volume writes a table; give -o a name that ends in .csv, or -");
  return run_job(job, inputs, {output}, [&](RunReport& report) {
    report.volumes = Integrator(job, settings, inputs, output.empty() ? "-" : output, report, progress).run();
    if (output.empty()) return;
    write_volumes(*report.volumes, output);
    report.output = {.path = output,
                     .format = "CSV",
                     .grid = {},
                     .bands = {},
                     .cells = report.volumes->rows.size(),
                     .preview = {}};
  });
}

}  // namespace grid
