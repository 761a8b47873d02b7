/// Interpolates log f, and returns the exponential of the result. Errors and slopes of a logarithm are relative
/// ones, so they are multiplied by the value.
#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

class LogarithmStage final : public StageOf<LogarithmStage> {
 public:
  static constexpr std::array kOptions{OptionSpec{
      {"log", "", rows::Coverage, "Interpolate the logarithms of the values"}, rows::kFlag, rows::kMapping}};
  static constexpr StageInfo kInfo{.name = "logarithm", .options = kOptions, .copies_sites = true};

  void bind(Binder& option) override { option("log", is_wanted_); }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    const auto take_logarithms = [values = data.values()](Points& points) {
      for (size_t i = 0; i < points.errors.size(); ++i) points.errors[i] /= points.values[0][i];
      for (Column& column : std::span(points.values).first(values)) {
        parallel_ranges(column.size(), 1 << 16, [&](size_t first, size_t last) {
          for (size_t i = first; i < last; ++i) column[i] = std::log(column[i]);
        });
      }
    };
    FitContext inner = context;
    for (Breakline& line : inner.breaklines) {
      for (Vec& vertex : line) vertex[2] = std::log(vertex[2]);
    }
    LogarithmStage own = *this;
    own.sites_ = data.sites;
    return own.around(parts[0].plan(mapped(data, take_logarithms), inner));
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    for (Estimate& own : estimates) {
      for (double& value : own.value) value = std::exp(value);
      const auto scale = [&](Column& relative) {
        for (size_t i = 0; i < relative.size(); ++i) relative[i] *= own.value[i];
      };
      scale(own.error);
      std::ranges::for_each(own.slopes, scale);
    }
    return estimates;
  }

  void describe(Findings& findings) const override {
    findings.notes.emplace_back(
        "with --log the values are medians, so totals computed from the map are too low; for means, use the "
        "default method without --log. --quantiles gives intervals either way");
    if (std::isnan(findings.expected_error)) return;
    const SitesPtr sample = at_most(*sites_, kManySites);
    double squares = 0;
    for (const double value : sample->values(0)) squares += square(value);
    findings.expected_error *= std::sqrt(squares / static_cast<double>(sample->size()));
  }

 private:
  bool is_wanted_ = false;
  SourcePtr sites_;
};

}  // namespace

StagePtr logarithm_stage() {
  return std::make_shared<LogarithmStage>();
}

}  // namespace grid
