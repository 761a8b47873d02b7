#include "engine/steps.hpp"

#include <algorithm>
#include <numeric>

#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {

StepOrder order_steps(const std::vector<std::string>& texts, const Known& known, const std::string& variable) {
  DateRequest request{.subject = known.by ? fmt::format("the column '{}'", printable(*known.by)) : "the header",
                      .expected = known.series || is_time_name(*known.by)};
  if (known.date_order) request.order = *known.date_order;
  const std::vector<Date> dates = read_dates(texts, request);
  if (known.date_order && dates.empty())
    fail("{} holds no dates in the order of --date-order; it has '{}'", request.subject, printable(texts[0]));
  const bool are_months =
      std::ranges::all_of(texts, [](const std::string& text) { return month_named(text) > 0; });

  std::vector<size_t> order(texts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](size_t a, size_t b) {
    if (!dates.empty()) return dates[a].seconds < dates[b].seconds;
    if (known.series) return false;
    if (are_months && month_named(texts[a]) != month_named(texts[b]))
      return month_named(texts[a]) < month_named(texts[b]);
    return reads_before(texts[a], texts[b]);
  });

  StepOrder result{{.variable = variable, .axis = !dates.empty() ? "time" : known.by.value_or("step")}, {}};
  Steps& steps = result.steps;
  for (const size_t i : order) {
    const std::string& label = dates.empty() ? texts[i] : dates[i].name;
    if (steps.labels.empty() || steps.labels.back() != label) {
      steps.labels.push_back(label);
      if (!dates.empty()) steps.times.push_back(dates[i].seconds);
      result.texts.emplace_back();
    } else if (known.series) {
      fail("two columns are the step {}; choose one of them in --value", printable(label));
    }
    result.texts.back().push_back(i);
  }
  return result;
}

}  // namespace grid
