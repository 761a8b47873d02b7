#include "io/repeat_watch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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

bool holds_clock(const TableColumn& column) {
  return holds_dates(column) && (column.example.find(':') != std::string::npos ||
                                 (column.numeric && lower(column.name).find("time") != std::string::npos));
}

}  // namespace

RepeatWatch::RepeatWatch(const Schema& schema, size_t dims, std::optional<size_t> step,
                         std::vector<WantedColumn>& wanted)
    : schema_(schema),
      dims_(dims),
      step_(step),
      plane_{wanted[0].index, wanted[1].index},
      first_slot_(wanted.size()) {
  enum Sign { kClock, kDate, kHeight, kText };
  for (const Sign sign : {kClock, kDate, kHeight, kText}) {
    for (size_t c = 0; c < schema.columns.size() && watched_.size() < kMostWatched; ++c) {
      const TableColumn& column = schema.columns[c];
      const bool tells = sign == kClock    ? watched_.empty() && holds_clock(column)
                         : sign == kDate   ? holds_dates(column)
                         : sign == kHeight ? dims == 2 && (c == schema.vertical || is_height_name(column.name))
                                           : !column.numeric && !column.blank;
      // The steps may well be the days or months of a finer date.
      if (!tells || (step && holds_dates(column)) || std::ranges::count(wanted, c, &WantedColumn::index) > 0)
        continue;
      has_clock_ = has_clock_ || sign == kClock;
      is_height_[watched_.size()] = sign == kHeight;
      watched_.push_back(c);
      wanted.push_back({c, sign == kClock ? ReadAs::Clock : ReadAs::Fingerprint});
    }
  }
}

void RepeatWatch::Clashes::add(size_t column, const Seen& before, const Seen& now, std::uint64_t weight) {
  if (column < watched) std::tie(watched, numbers) = std::pair{column, std::array{before.number, now.number}};
  count += weight;
}

bool RepeatWatch::continues_halt(const Seen& now, std::uint64_t position) {
  constexpr double kLongestPause = 60;  // seconds
  const double time = now.labels[0];
  const auto [last_position, last_time] = std::exchange(last_, {position, time});
  if (rows_ <= kWatchedWhole && std::isfinite(time) && time != last_time)
    times_recur_ = times_recur_ || !times_.insert(time).second;
  times_are_shared_ = times_are_shared_ || (time == last_time && position != last_position && rows_ > 1);
  return position == last_position && std::abs(time - last_time) <= kLongestPause;
}

void RepeatWatch::add(const Rows& rows) {
  for (size_t i = 0; i < rows.size() && !watched_.empty(); ++i) {
    std::uint64_t key = step_ ? scramble(std::bit_cast<std::uint64_t>(rows.columns[*step_][i])) : 0;
    for (size_t a = 0; a < dims_; ++a)
      key = scramble(key + std::bit_cast<std::uint64_t>(rows.columns[a][i] + 0.0));
    if (++rows_ > kWatchedWhole && key % kSampled != 0) continue;
    const std::uint64_t weight = rows_ > kWatchedWhole ? kSampled : 1;
    Seen now{rows.number(i), rows.columns[dims_][i]};
    for (size_t w = 0; w < watched_.size(); ++w) now.labels[w] = rows.columns[first_slot_ + w][i];
    const bool halts = has_clock_ && continues_halt(now, key);
    const auto found = seen_.find(key);
    if (found == seen_.end()) {
      if (seen_.size() < kMostPositions) seen_.emplace(key, now);
      continue;
    }
    const Seen& before = found->second;
    const auto differ = [](double a, double b) { return a < b || a > b; };  // not if either is NaN
    const auto tally = [&](Clashes& clashes, bool only_heights) {
      for (size_t w = 0; w < watched_.size() && differ(before.value, now.value); ++w) {
        if (differ(before.labels[w], now.labels[w]) && (is_height_[w] || !only_heights))
          return clashes.add(w, before, now, weight);
      }
    };
    tally(all_, false);
    tally(beyond_halts_, halts);
  }
}

std::string RepeatWatch::remark() const {
  const Clashes& clash = clashes();
  if (clash.count == 0) return "";
  const size_t index = watched_[clash.watched];
  const TableColumn& column = schema_.columns[index];
  const std::string example = column.example.empty() ? "..." : column.example;
  // One instant of a moving logger is one point, and so neither a map nor a choice.
  const bool moves = has_clock_ && clash.watched == 0 && !times_recur_ && !times_are_shared_;
  const std::string filter =
      name_in_filter(schema_, index) + (moves ? " > " : " = ") +
      (column.numeric && (parse_number(example) || example == "...") ? example : "'" + example + "'");
  const std::string name = column.name.empty() ? std::to_string(index + 1) : shell_word(printable(column.name));
  return fmt::format(
      "rows at one position are merged although they differ in '{0}' ({1}s {2} and {3}); choose among them, as "
      "with --where {4},{5} or confirm it with --duplicates mean",
      printable(column_title(schema_, index)), schema_.row_word, clash.numbers[0], clash.numbers[1],
      quoted_filter(filter),
      is_height_[clash.watched]
          ? fmt::format(" make a cube with --coords {},{},{},", plane_[0] + 1, plane_[1] + 1, index + 1)
      : moves || step_ ? ""
                       : fmt::format(" make a map of each with --by {},", name));
}

}  // namespace grid
