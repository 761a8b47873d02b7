/// The innermost stage. It checks that the method suits the sites, and keeps what planning found, such as the
/// choice of `auto` and the error to expect, so that planning again need not validate again.
#include "choose/method_table.hpp"
#include "core/text.hpp"
#include "model/stage.hpp"
#include "validate/map_folds.hpp"

namespace grid {
namespace {

class ChoiceStage final : public StageOf<ChoiceStage> {
 public:
  static constexpr StageInfo kInfo{.name = "choice"};

  bool is_wanted(const Binder& /*bound*/) const override { return true; }

  void record(const Record& field, bool same_points) override {
    field("description", found_.description);
    field("reason", found_.reason);
    field("expected error", found_.expected_error);
    field("details", found_.details);
    field("notes", found_.notes);
    field("extends", extends_);
    is_settled_ = same_points;
    if (same_points) return;
    owes_error_ = !std::isnan(found_.expected_error);
    found_ = {};
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    const Method& method = *parts[0].method;
    require_suitable(method, *data.sites, context);
    Recipe part = parts[0].plan(data, extends_ && !context.is_outlined() ? context.extended() : context);
    if (is_settled_) return around(std::move(part));
    const Plan& plan = part.leaf->plan;
    ChoiceStage own = *this;
    own.is_settled_ = true;
    own.extends_ = plan.extends && !context.extends();
    own.found_ = {plan.description, plan.reason, plan.expected_error, plan.details, plan.notes};
    // Settings that were printed are given to spare the validation.
    const bool is_fitted = method.can().states_error && method.fits_its_scale() && data.sites->size() > 2;
    if (!method.can().chooses && (data.lines || is_fitted || owes_error_))
      own.estimate_error(*plan.method, data, context);
    return own.around(std::move(part));
  }

  void describe(Findings& findings) const override { findings = found_; }

 private:
  void estimate_error(const Method& method, const Observations& data, const FitContext& context) {
    try {
      found_.expected_error = map_folds(data, context).expected_error(method, data, context);
    } catch (const DataError& error) {
      found_.notes.push_back(
          fmt::format("no error can be stated, since cross-validation failed: {}", error.what()));
    }
  }

  bool is_settled_ = false;
  bool owes_error_ = false;  ///< The one that was saved is of other points.
  bool extends_ = false;     ///< `auto` chose a method that would otherwise leave gaps.
  Findings found_;
};

}  // namespace

StagePtr choice_stage() {
  return std::make_shared<ChoiceStage>();
}

}  // namespace grid
