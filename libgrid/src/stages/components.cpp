/// Angles and classes: the components of `Coding` are interpolated alike, and then put together again.
#include "core/angles.hpp"
#include "core/text.hpp"
#include "model/stage.hpp"
#include "model/together.hpp"

namespace grid {
namespace {

class ComponentsStage final : public StageOf<ComponentsStage> {
 public:
  static constexpr StageInfo kInfo{.name = "components", .copies_sites = true};

  void bind(Binder& option) override { option("kind", kind_); }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    const Coding& coding = data.origin->coding;
    if (!coding.has_components()) return around(parts[0].plan(data, context));
    const size_t count = coding.components();
    std::vector<Member> members;
    for (size_t k = 0; k < count; ++k) {
      members.push_back({mapped(data, [k, count](Points& points) {
        std::swap(points.values[0], points.values[k]);
        points.values.erase(points.values.begin() + 1,
                            points.values.begin() + static_cast<std::ptrdiff_t>(count));
        // An angle's error is shared between its cosine and its sine.
        for (double& error : points.errors) error *= kDegree / std::numbers::sqrt2;
      })});
    }
    ComponentsStage own = *this;
    std::vector<Recipe> recipes(parts.begin(), parts.begin() + (parts.size() == count ? std::ssize(parts) : 1));
    // The indicators are themselves the uncertainty of a class, and need no standard errors.
    for (Recipe& recipe : recipes) {
      recipe = recipe.without([&](const Stage& stage) {
        const bool is_dropped = coding.kind == ValueKind::Class && stage.info().name == "calibration";
        own.gives_probability_ = own.gives_probability_ || is_dropped;
        return is_dropped;
      });
    }
    plan_together(recipes, members, context);
    Recipe planned{own.clone()};
    for (Member& member : members) {
      if (!member.failure.empty()) fail("{}", member.failure);
      planned.parts.push_back(std::move(member.recipe));
    }
    return planned;
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    const Coding& coding = query.origin().coding;
    if (!coding.has_components()) return parts[0].predict(query);
    Estimates components;
    std::vector<Column> values;
    for (const Recipe& part : parts)
      values.push_back(std::move(components.emplace_back(part.predict(query)[0]).value));
    Estimate own = components[0];
    own.value.resize(query.size());
    for (size_t i = 0; i < query.size(); ++i) own.value[i] = coding.decode(values, i);
    if (coding.kind == ValueKind::Angle) turn_into_degrees(values, components, own);
    if (gives_probability_) own.error = probabilities(values);
    return {std::move(own)};
  }

  void describe(Findings& findings) const override {
    if (*kind_ != ValueKind::Number) findings.expected_error = kNaN;
  }

 private:
  static void turn_into_degrees(const std::vector<Column>& values, const Estimates& parts, Estimate& angle) {
    constexpr double kUniformSpread = 103.9;  // of an angle that could be any
    for (size_t i = 0; i < angle.value.size(); ++i) {
      const double c = values[0][i];
      const double s = values[1][i];
      const double length2 = c * c + s * s;
      if (!angle.error.empty())
        angle.error[i] = std::min(std::hypot(s * parts[0].error[i], c * parts[1].error[i]) / length2 / kDegree,
                                  kUniformSpread);
      for (size_t a = 0; a < angle.slopes.size(); ++a)
        angle.slopes[a][i] = (c * parts[1].slopes[a][i] - s * parts[0].slopes[a][i]) / length2 / kDegree;
    }
  }

  /// Of the likeliest class. Each interpolated indicator estimates its class's, but may leave 0 to 1.
  static Column probabilities(const std::vector<Column>& indicators) {
    Column shares(indicators[0].size());
    for (size_t i = 0; i < shares.size(); ++i) {
      double greatest = 0;
      double total = 0;
      for (const Column& indicator : indicators) {
        const double own = std::clamp(indicator[i], 1e-9, 1.0);
        greatest = std::max(greatest, own);
        total += own;
      }
      shares[i] = greatest / total;
    }
    return shares;
  }

  Setting<ValueKind> kind_;
  bool gives_probability_ = false;
};

}  // namespace

StagePtr components_stage() {
  return std::make_shared<ComponentsStage>();
}

}  // namespace grid
