#include "io/repeat_watch.hpp"

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

constexpr std::uint64_t kWatchedWhole = 20'000;
constexpr std::uint64_t kSampled = 64;
constexpr size_t kMostPositions = 40'000;

std::string name_in_filter(const Schema& schema, size_t index) {
  const std::string& name = schema.columns[index].name;
  if (name.empty()) return fmt::format("column{}", index + 1);
  const bool plain = is_letter(name[0]) &&
                     std::ranges::all_of(name, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
  return plain ? name : '"' + printable(name) + '"';
}

/// Double quotes read better around SQL, where they are safe.
std::string quoted_filter(const std::string& filter) {
  return filter.find_first_of("\"$`\\!") == std::string::npos ? '"' + filter + '"' : shell_word(filter);
}

}  // namespace

RepeatWatch::RepeatWatch(const Schema& schema, size_t dims, std::vector<WantedColumn>& wanted)
    : schema_(schema), dims_(dims), plane_{wanted[0].index, wanted[1].index}, first_slot_(wanted.size()) {
  for (size_t rank = 0; rank < 3; ++rank) {
    for (size_t c = 0; c < schema.columns.size() && watched_.size() < kMostWatched; ++c) {
      const TableColumn& column = schema.columns[c];
      const bool tells = rank == 0   ? holds_dates(column)
                         : rank == 1 ? dims == 2 && (c == schema.vertical || is_height_name(column.name))
                                     : !column.numeric && !column.blank;
      if (!tells || std::ranges::count(wanted, c, &WantedColumn::index) > 0) continue;
      watched_.push_back(c);
      wanted.push_back({c, ReadAs::Fingerprint});
    }
  }
}

void RepeatWatch::add(const Rows& rows) {
  for (size_t i = 0; i < rows.size() && !watched_.empty(); ++i) {
    std::uint64_t key = 0;
    for (size_t a = 0; a < dims_; ++a)
      key = scramble(key + std::bit_cast<std::uint64_t>(rows.columns[a][i] + 0.0));
    if (++rows_ > kWatchedWhole && key % kSampled != 0) continue;
    const std::uint64_t weight = rows_ > kWatchedWhole ? kSampled : 1;
    Seen now{rows.number(i), rows.columns[dims_][i]};
    for (size_t w = 0; w < watched_.size(); ++w) now.labels[w] = rows.columns[first_slot_ + w][i];
    const auto found = seen_.find(key);
    if (found == seen_.end()) {
      if (seen_.size() < kMostPositions) seen_.emplace(key, now);
      continue;
    }
    const Seen& before = found->second;
    const auto differ = [](double a, double b) { return a < b || a > b; };  // not if either is NaN
    for (size_t w = 0; w < watched_.size() && differ(before.value, now.value); ++w) {
      if (!differ(before.labels[w], now.labels[w])) continue;
      if (w < clash_.watched) clash_ = {w, {before.number, now.number}};
      clashes_ += weight;
      break;
    }
  }
}

std::string RepeatWatch::remark() const {
  if (clash_.watched == kMostWatched) return "";
  const size_t index = watched_[clash_.watched];
  const TableColumn& column = schema_.columns[index];
  const std::string example = column.example.empty() ? "..." : column.example;
  const std::string filter =
      name_in_filter(schema_, index) + " = " +
      (column.numeric && example.find(':') == std::string::npos ? example : "'" + example + "'");
  const bool is_height = column.numeric && !holds_dates(column);
  return fmt::format(
      "rows at one position are merged although they differ in '{0}' ({1}s {2} and {3}); choose among them, as "
      "with --where {4},{5} or confirm it with --duplicates mean",
      printable(column_title(schema_, index)), schema_.row_word, clash_.numbers[0], clash_.numbers[1],
      quoted_filter(filter),
      is_height
          ? fmt::format(" make a cube with --coords {},{},{},", plane_[0] + 1, plane_[1] + 1, index + 1)
          : fmt::format(" make a map of each with --by {},",
                        column.name.empty() ? std::to_string(index + 1) : shell_word(printable(column.name))));
}

}  // namespace grid
