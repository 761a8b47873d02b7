#include "methods/legacy/pattern/correction.hpp"

#include "methods/legacy/pattern/network.hpp"

namespace grid {
namespace {

class CorrectedSurface final : public Surface {
 public:
  CorrectedSurface(SurfacePtr adaptive, SitesPtr sites, const Covariance& covariance,
                   const SurveySummary& survey, bool errors)
      : adaptive_(std::move(adaptive)),
        residuals_(std::move(sites), covariance),
        survey_(survey),
        errors_(errors) {}

  size_t bands() const override { return errors_ ? 2 : 1; }

  void evaluate(const Positions& at, Bands out) const override {
    Column storage(2 * at.size);
    const Bands first{storage.data(), at.size};
    adaptive_->evaluate(at, first);
    for (size_t b = 0; b < bands(); ++b) std::copy_n(first[b], at.size, out[b]);
    if (survey_.spread == 0) return;
    Features features;
    std::array<double, kFeatureLanes> units{};
    residuals_.for_each_surroundings(at, false, [&](size_t i, const Surroundings& around) {
      const size_t lane = i % kFeatureLanes;
      units[lane] = describe(around, {first[0][i], square(first[1][i])}, residuals_, survey_, features, lane);
      if (lane + 1 < kFeatureLanes && i + 1 < at.size) return;
      const FeatureLanes answers = consult_network(features);
      for (size_t l = 0; l <= lane; ++l) out[0][i - lane + l] += units[l] > 0 ? units[l] * answers[l] : 0;
    });
  }

 private:
  SurfacePtr adaptive_;
  Residuals residuals_;
  SurveySummary survey_;
  bool errors_;
};

}  // namespace

SurfacePtr correct_by_pattern(SurfacePtr adaptive, SitesPtr sites, const Covariance& covariance,
                              const SurveySummary& survey, bool errors) {
  return std::make_shared<CorrectedSurface>(std::move(adaptive), std::move(sites), covariance, survey, errors);
}

}  // namespace grid
