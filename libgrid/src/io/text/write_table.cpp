#include "io/text/write_table.hpp"

#include <utility>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/output.hpp"

namespace grid {

void TableWriter::write(const std::vector<Column>& columns, std::span<const TextColumn> texts) {
  constexpr size_t kRows = 8192;
  const std::vector<std::string> names = std::exchange(names_, {});
  std::vector<std::pair<const Column*, const TextColumn*>> order;
  std::vector<std::string> titles;
  for (size_t c = 0; c <= columns.size(); ++c) {
    for (const TextColumn& column : texts) {
      if (std::min(column.before, columns.size()) != c) continue;
      order.emplace_back(nullptr, &column);
      titles.push_back(csv_field(column.name));
    }
    if (c < columns.size()) order.emplace_back(&columns[c], nullptr);
    if (c < names.size()) titles.push_back(csv_field(names[c]));
  }
  if (!names.empty()) out_.write(join(titles, {&separator_, 1}) + '\n');
  const size_t count = columns[0].size();
  std::vector<std::pair<size_t, std::string>> slots(pipeline_slots());
  size_t next = 0;
  run_pipeline(
      slots.size(), [&](size_t s) { return (slots[s].first = std::exchange(next, next + kRows)) < count; },
      [&](size_t s) {
        auto& [first, text] = slots[s];
        text.clear();
        for (size_t row = first; row < std::min(count, first + kRows); ++row) {
          for (const auto& [numbers, words] : order) {
            if (numbers) append_exact(text, (*numbers)[row]);
            if (words) text += csv_field(words->texts[row]);
            text += separator_;
          }
          text.back() = '\n';
        }
      },
      [&](size_t s) { out_.write(slots[s].second); });
}

void TableWriter::commit() {
  out_.close();
  file_.commit();
}

void write_table(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, char separator, std::span<const TextColumn> texts) {
  TableWriter writer(path, names, separator);
  writer.write(columns, texts);
  writer.commit();
}

}  // namespace grid
