/// Hands on what is to be expected of values that are only bounds; see `methods/bounds.hpp`.
#include "methods/bounds.hpp"
#include "core/text.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

class BoundsStage final : public StageOf<BoundsStage> {
 public:
  static constexpr StageInfo kInfo{.name = "bounds", .learns = true};

  bool is_wanted(const Binder& /*bound*/) const override { return true; }

  void record(const Record& field, bool /*same_points*/) override { field("honoured", honours_); }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    // Among so many sites, those at the floor hardly need to be told from their neighbours.
    constexpr size_t kMostAtFloor = 200'000;
    constexpr double kBytesPerSite = 150;
    const bool has_floor = !std::isnan(data.floor) && data.sites->size() <= kMostAtFloor;
    if (!data.bounds && !has_floor) return parts[0].plan(data, context);
    BoundsStage own = *this;
    own.honours_ = honours_ || parts[0].first_leaf().method->can().states_error;
    own.count_ = data.bounds ? data.bounds->size() : 0;
    if (!has_floor && (!own.honours_ || own.count_ == 0)) return own.around(parts[0].plan(data, context));
    if (context.require_memory)
      context.require_memory(kBytesPerSite * static_cast<double>(data.sites->size()), "honouring bounds");
    const SitesPtr sites = data.sites->load();
    std::vector<BoundSide> sides(sites->size());
    for (size_t i = 0; i < sides.size(); ++i) {
      if (has_floor && sites->values(0)[i] == data.floor) sides[i] = BoundSide::AtMost;
      if (own.honours_ && own.count_ > 0 && data.bounds->contains(sites->positions()[i]))
        sides[i] = data.bounds->at(sites->positions()[i]);
    }
    const Column values = expect_beyond_bounds(sites->with_values(sites->values(0)), sides, context.space);
    const auto expected = std::make_shared<std::map<Vec, double>>();
    for (size_t i = 0; i < sides.size(); ++i) {
      if (sides[i] != BoundSide::None) expected->emplace(sites->positions()[i], values[i]);
    }
    Observations inner = data;
    inner.subject = nullptr;
    inner.sites = mapped_sites(data.sites, [expected](Points& points) {
      for (size_t i = 0; i < points.size(); ++i) {
        const auto found = expected->find(Positions(points.coords)[i]);
        if (found != expected->end()) points.values[0][i] = found->second;
      }
    });
    return own.around(parts[0].plan(inner, context));
  }

  void describe(Findings& findings) const override {
    if (honours_ || count_ == 0) return;
    findings.notes.push_back(fmt::format(
        "this method treats a limit such as <0.5 as a measured value, at {}; auto and multiscale honour bounds",
        counted(count_, "point")));
  }

 private:
  bool honours_ = false;
  size_t count_ = 0;
};

}  // namespace

StagePtr bounds_stage() {
  return std::make_shared<BoundsStage>();
}

}  // namespace grid
