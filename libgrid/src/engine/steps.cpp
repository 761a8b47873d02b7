#include "engine/steps.hpp"

#include <algorithm>
#include <numeric>

#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {

StepOrder order_steps(const std::vector<std::string>& texts, const Known& known, const std::string& variable,
                      RunReport& report) {
  DateRequest request{.subject = known.by ? fmt::format("the column '{}'", printable(*known.by)) : "the header",
                      .expected = known.series || is_time_name(*known.by),
                      .counts_days = is_date_name(*known.by)};
  if (known.date_order) request.order = *known.date_order;
  DateRemarks remarks;
  const std::vector<Date> dates = read_dates(texts, request, &remarks);
  if (!remarks.note.empty()) report.notes.push_back(remarks.note);
  if (!remarks.warning.empty()) report.warnings.push_back(remarks.warning);
  if (known.date_order && dates.empty())
    fail("{} holds no dates in the order of --date-order; it has '{}'", request.subject, printable(texts[0]));
  std::vector<std::pair<int, int>> days;
  for (const std::string& text : texts) {
    if (const auto day = day_of_any_year(text)) days.push_back(*day);
  }

  std::vector<size_t> order(texts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](size_t a, size_t b) {
    if (!dates.empty()) return dates[a].seconds < dates[b].seconds;
    if (known.series) return false;
    if (days.size() == texts.size() && days[a] != days[b]) return days[a] < days[b];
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
      fail("two columns stand for the same time step, {}; choose one of them in --value", printable(label));
    }
    result.texts.back().push_back(i);
  }
  return result;
}

}  // namespace grid
