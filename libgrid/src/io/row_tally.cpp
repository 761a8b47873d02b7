#include "io/row_tally.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace grid {
namespace {

constexpr size_t kRowsNamed = 3;

}  // namespace

std::string RowTally::Count::places(std::string_view separator) const {
  return join(first, separator) + (rows > first.size() && separator == ", " ? ", ..." : "");
}

void RowTally::note(Count& count, std::uint64_t number, std::string_view more) const {
  if (count.rows++ < kRowsNamed)
    count.first.push_back(fmt::format("{} {}{}{}", schema_.row_word, number, more.empty() ? "" : ": ", more));
}

void RowTally::add(Rows& rows) {
  using enum RowRemark::Kind;
  rows_ += rows.size();
  filtered_ += rows.filtered;
  explained_.clear();
  for (const RowRemark& remark : rows.remarks) {
    note(remarked_[static_cast<size_t>(remark.kind)], rows.first_number + remark.offset,
         remark.kind == Unreadable                               ? remark.cause
         : remark.kind == NonDetect || remark.kind == LowerBound ? printable(remark.word)
                                                                 : "");
    explained_.push_back(remark.offset);
    if (remark.kind != Unreadable || remark.word.empty()) continue;
    if (word_.empty()) word_ = remark.word;
    word_count_ += remark.word == word_ ? 1 : 0;
  }
  std::erase_if(rows.remarks,
                [](const RowRemark& remark) { return remark.side == 0; });  // bounds are yet to be read
}

void RowTally::add_unusable(const Rows& rows, size_t row, bool only_position_is_empty) {
  if (std::ranges::binary_search(explained_, rows.offset(row))) return;
  note(unusable_, rows.number(row));
  unplaced_ += only_position_is_empty ? 1 : 0;
}

std::string RowTally::advice() const {
  if (word_count_ < 2 || word_.find(',') != std::string::npos) return "";
  return fmt::format(
      "if '{}' marks a missing value, give --missing {}{}", word_, shell_word(word_),
      std::ranges::all_of(schema_.columns, &TableColumn::numeric) ? "" : "; to map words, give --kind class");
}

void RowTally::conclude(const ReadSettings& settings, RunReport& report) const {
  const auto& [unreadable, titles, non_detects, commented, lower_bounds] = remarked_;
  const auto say = [&](bool warns, const std::string& text) {
    (warns ? report.warnings : report.notes).push_back(file_ + ": " + text);
  };
  if (too_many_unreadable(unreadable.rows, rows_ - titles.rows)) {
    fail(
        "{}: {} of {} cannot be read as {} ({}). Mend them, or check --coords, --value, --delimiter and "
        "--decimal{}",
        file_, grouped(unreadable.rows), counted(rows_, "row"), schema_.format, unreadable.places("; "),
        advice().empty() ? "" : "; " + advice());
  }
  if (unreadable.rows > 0) {
    say(true, fmt::format("{} could not be read ({}){}", counted(unreadable.rows, "row"),
                          unreadable.places("; "), advice().empty() ? "" : "; " + advice()));
  }
  const std::string_view fate = settings.keeps_rows ? "left blank" : "skipped";
  if (titles.rows > 0) {
    say(2 * titles.rows > rows_,
        fmt::format("{} of text among the rows {} ({})", counted(titles.rows, "line"), fate, titles.places()));
  }
  if (commented.rows > 0) {
    say(settings.keeps_rows, fmt::format("{} passed over for starting with the mark of a comment ({})",
                                         counted(commented.rows, "row"), commented.places()));
  }
  if (non_detects.rows > 0) {
    constexpr std::array kFates{"taken as half the limit", "taken as the limit", "taken as zero", "skipped",
                                "taken as upper bounds"};
    say(false, fmt::format(
                   "{} below a detection limit {} ({}); --non-detects chooses half, limit, zero, skip or bound",
                   counted(non_detects.rows, "value"), kFates[static_cast<size_t>(*settings.non_detects)],
                   non_detects.places()));
  }
  if (lower_bounds.rows > 0)
    say(false, fmt::format("read as lower bounds: {} ({})", counted(lower_bounds.rows, "value"),
                           lower_bounds.places()));
  if (filled_ > 0) say(false, fmt::format("the position above is repeated in {}", counted(filled_, "row")));
  if (unusable_.rows > 0) {
    const bool like_casts = 3 * unplaced_ >= rows_ && unplaced_ > 1 && schema_.row_word == "line";
    say(like_casts,
        fmt::format("{} {} for lack of a position or value ({}){}", counted(unusable_.rows, "row"), fate,
                    unusable_.places(),
                    like_casts ? "; if an empty position repeats the one above, give --fill-down" : ""));
  }
  report.input.rows += rows_ + filtered_;
  report.input.filtered += filtered_;
  report.input.skipped += filtered_;
}

}  // namespace grid
