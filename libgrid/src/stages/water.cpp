#include "stages/water.hpp"

#include <utility>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/idw.hpp"
#include "methods/nearest.hpp"
#include "methods/terrain/valleys.hpp"

namespace grid {
namespace {

class WaterStage final : public StageOf<WaterStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{{"streams", "FILE", rows::Coverage,
                  "Stream lines, with or without heights; they become valley floors that never run uphill"},
                 rows::kInputPath,
                 rows::kFitting},
      OptionSpec{{"lakes", "FILE", rows::Coverage,
                  "Lake polygons; each is made flat, at its own height or else at that of its shore"},
                 rows::kInputPath,
                 rows::kFitting}};
  static constexpr StageInfo kInfo{
      .name = "water", .options = kOptions, .copies_sites = true, .per_channel = true, .only_for_output = true};

  void bind(Binder& option) override {
    option("streams", streams_path_);
    option("lakes", lakes_path_);
  }

  void record(const Record& field, bool /*same_points*/) override {
    is_settled_ = true;
    field("depth of valleys", valley_.depth);
    field("width of valleys", valley_.width);
    field.require(valley_.width > 0 && std::isfinite(valley_.depth), "a valley needs a width and a depth");
    field("heights before bending", unbent_);
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    WaterStage own = *this;
    own.lay_out(data, context);
    // Breaklines have their own heights, from which no valley could be taken.
    if (!is_settled_ && streams_path_ && context.breaklines.empty())
      own.valley_.fit(*data.sites, *own.streams_, context.space);
    own.is_settled_ = true;
    std::vector<std::string> unused;
    if (unbent_.size() == own.places()[0].size()) own.bend(unused);
    const auto level = [valley = own.valley_, streams = own.streams_](Points& points) {
      const Column sinks = valley.at(points.coords, *streams);
      for (size_t i = 0; i < points.size(); ++i) points.values[0][i] -= sinks[i];
    };
    Recipe planned = own.around(parts[0].plan(own.valley_.depth > 0 ? mapped(data, level) : data, context));
    const SourcePtr values = data.covariates == 0
                                 ? data.sites
                                 : mapped_sites(data.sites, [](Points& points) { points.values.resize(1); });
    planned.parts.push_back(Recipe::derived(values, {}, {.kind = Reach::Kind::Nearest}, distance_surface));
    return planned;
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    Estimate& own = estimates[0];
    own.slopes.clear();
    const Column changes = changes_ ? query.evaluate(*changes_) : Column();
    const Column gaps = changes_ ? std::move(parts[1].predict(query)[0].value) : Column();
    const Column sinks = valley_.at(query.work(), *streams_);
    for (size_t i = 0; i < query.size(); ++i) {
      double& value = own.value[i];
      value += sinks[i];
      if (!changes_) continue;
      const Vec p = Positions(query.work())[i];
      const Course::Hit stream = streams_->nearest(p);
      const Course::Hit shore = shores_->nearest(p);
      const double distance = std::min(stream.distance, shore.distance);
      // The change fades towards the points, which keep their heights.
      const double to_points = std::fmin(gaps[i], 1e6 * reach_);
      value += changes[i] * smooth_step(to_points / (to_points + distance + 1e-100), 0, 1) *
               std::exp(-square(distance / reach_));
      if (stream.distance < floor_ + step_ && std::isfinite(stream.of(floors_)))
        value = std::lerp(stream.of(floors_), value, smooth_step(stream.distance, floor_, floor_ + step_));
      if (shore.distance < kInfinity && waters_->in_lake.contains(p[0], p[1])) value = levels_[shore.vertex];
    }
    return estimates;
  }

  void describe(Findings& findings) const override {
    if (valley_.depth > 0)
      findings.details.push_back(fmt::format(
          "the streams lie in valleys that are {:.3g} deep on average, and whose sides are {:.3g} wide",
          valley_.depth, valley_.width));
  }

  std::vector<Column> places() const {
    std::vector<Column> at(2);
    for (const auto& course : {streams_, shores_}) {
      for (const Vec& vertex : course->vertices()) {
        for (size_t a = 0; a < 2; ++a) at[a].push_back(vertex[a]);
      }
    }
    return at;
  }

  StagePtr with_heights(const Column& heights, std::vector<std::string>& warnings) const {
    const auto own = std::make_shared<WaterStage>(*this);
    own->unbent_.assign(heights.begin(), heights.end());
    own->bend(warnings);
    return own;
  }

 private:
  /// A stream's floor is so wide that it holds the centre of every cell that the stream crosses.
  void lay_out(const Observations& data, const FitContext& context) {
    constexpr double kMostPieces = 300'000;
    waters_ = data.origin->waters;
    std::vector<std::vector<Vec>> rings;
    lake_of_ring_.clear();
    for (size_t l = 0; l < waters_->lakes.size(); ++l) {
      std::ranges::copy(waters_->lakes[l], std::back_inserter(rings));
      lake_of_ring_.resize(rings.size(), l);
    }
    double length = 0;
    for (const auto* lines : {&waters_->streams, &std::as_const(rings)}) {
      for (const std::vector<Vec>& line : *lines) {
        for (size_t v = 1; v < line.size(); ++v)
          length += std::hypot(line[v][0] - line[v - 1][0], line[v][1] - line[v - 1][1]);
      }
    }
    const double spacing = even_spacing(
        data.sites->box(), std::min<size_t>(data.sites->size() + 20 * context.breaklines.size(), 10'000));
    const double cell = context.lattice ? std::ranges::max(context.lattice->step) : 0;
    step_ = std::max({cell > 0 ? cell : spacing / 8, length / kMostPieces, 1e-100});
    reach_ = std::max(spacing, 3 * step_);
    floor_ = 0.71 * cell;
    if (streams_path_ && (!is_settled_ || valley_.depth > 0)) {
      const Valleys settled = std::exchange(valley_, Valleys(*data.sites, context.space, floor_));
      std::tie(valley_.depth, valley_.width) = std::pair(settled.depth, settled.width);
    }
    streams_ = std::make_shared<Course>(waters_->streams, step_);
    shores_ = std::make_shared<Course>(rings, step_);
  }

  void level_lakes(std::span<const double> unbent, std::vector<std::string>& warnings) {
    std::vector<std::vector<double>> shores(waters_->lakes.size());
    for (size_t v = 0; v < unbent.size(); ++v) {
      if (!std::isnan(unbent[v])) shores[lake_of_ring_[shores_->line_of_vertex()[v]]].push_back(unbent[v]);
    }
    std::vector<double> levels;
    for (size_t l = 0; l < shores.size(); ++l) {
      std::vector<double> given;
      for (const Vec& vertex : waters_->lakes[l][0]) given.push_back(vertex[2]);
      const double shore = shores[l].empty() ? kNaN : median_of(shores[l]);
      const double level = levels.emplace_back(std::isnan(given[0]) ? shore : median_of(given));
      if (shores[l].empty() || !warnings.empty()) continue;
      const auto [low, high] = std::ranges::minmax(shores[l]);
      if (std::abs(level - shore) > 3 * (high - low) + 0.02 * reach_ + 0.2 * std::abs(shore))
        warnings.push_back(
            fmt::format("{}: lake {} has the height {:.6g}, but its shore is at {:.6g}; check that the "
                        "polygon's numeric field is a height",
                        *lakes_path_, l + 1, level, shore));
    }
    levels_.clear();
    for (const size_t ring : shores_->line_of_vertex()) levels_.push_back(levels[lake_of_ring_[ring]]);
  }

  void bend(std::vector<std::string>& warnings) {
    constexpr double kWeightOfKnown = 1e6;
    const std::vector<Vec>& at = streams_->vertices();
    level_lakes(std::span(unbent_).subspan(at.size()), warnings);
    Column wanted;
    Column weights;
    for (size_t v = 0; v < at.size(); ++v) {
      const double known =
          waters_->in_lake.contains(at[v][0], at[v][1]) ? levels_[shores_->nearest(at[v]).vertex] : at[v][2];
      wanted.push_back(std::isnan(known) ? unbent_[v] : known);
      weights.push_back(std::isnan(wanted[v]) ? 0 : std::isnan(known) ? 1 : kWeightOfKnown);
    }
    floors_ = falling_heights(*streams_, wanted, weights, step_);
    Points changes{places(), {floors_}};
    changes.values[0].insert(changes.values[0].end(), levels_.begin(), levels_.end());
    for (size_t v = 0; v < unbent_.size(); ++v)
      changes.values[0][v] =
          std::isfinite(changes.values[0][v] - unbent_[v]) ? changes.values[0][v] - unbent_[v] : 0;
    changes_ = idw_method()->with({{"neighbors", "24"}})->fit(*prepare(std::move(changes)));
  }

  Setting<std::string> streams_path_, lakes_path_;
  bool is_settled_ = false;
  Valleys valley_;
  std::vector<double> unbent_;
  std::shared_ptr<const Waters> waters_;
  std::shared_ptr<const Course> streams_, shores_;
  std::vector<size_t> lake_of_ring_;
  double floor_ = 0, step_ = 1, reach_ = 1;
  Column floors_, levels_;  ///< At the vertices of the streams, and of the shores.
  SurfacePtr changes_;
};

}  // namespace

std::vector<Column> water_places(const Stage& stage) {
  return dynamic_cast<const WaterStage&>(stage).places();
}

StagePtr with_water_heights(const Stage& stage, const Column& heights, std::vector<std::string>& warnings) {
  return dynamic_cast<const WaterStage&>(stage).with_heights(heights, warnings);
}

StagePtr water_stage() {
  return std::make_shared<WaterStage>();
}

}  // namespace grid
