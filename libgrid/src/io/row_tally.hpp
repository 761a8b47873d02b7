/// What became of a file's rows, and how to say it.
#pragma once

#include "grid/report.hpp"
#include "io/table.hpp"

namespace grid {

class RowTally {
 public:
  RowTally(const Schema& schema, const std::string& file) : schema_(schema), file_(file) {}

  /// Counts a batch with its remarks, and takes these from it.
  void add(Rows& rows);
  /// One of the last batch's rows has no position or no value.
  void add_unusable(const Rows& rows, size_t row, bool only_position_is_empty);
  void add_filled(std::uint64_t rows) { filled_ += rows; }

  /// Adds the counts and remarks to the report. Throws DataError if the file seems to be misunderstood.
  void conclude(const ReadSettings& settings, RunReport& report) const;

 private:
  struct Count {
    std::uint64_t rows = 0;
    std::vector<std::string> first;  ///< Their places.

    std::string places(std::string_view separator = ", ") const;
  };
  void note(Count& count, std::uint64_t number, std::string_view more = "") const;
  std::string advice() const;

  const Schema& schema_;
  const std::string& file_;
  std::uint64_t rows_ = 0;
  std::uint64_t filtered_ = 0;
  std::uint64_t filled_ = 0;
  std::uint64_t unplaced_ = 0;
  std::array<Count, 5> remarked_;  ///< By kind.
  Count unusable_;
  std::vector<std::uint32_t> explained_;  ///< The offsets in the last batch that have a remark.
  std::string word_;                      ///< The first that stood for a number,
  std::uint64_t word_count_ = 0;          ///< and how often.
};

}  // namespace grid
