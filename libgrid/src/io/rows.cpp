#include "io/rows.hpp"

#include <algorithm>
#include <numeric>

#include "core/box.hpp"

namespace grid {

double label_number(std::string_view text) {
  std::uint64_t hash = 0xCBF29CE484222325;  // FNV-1a
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  return static_cast<double>(hash & ((std::uint64_t{1} << 52) - 1));
}

void Rows::keep(std::span<const char> flags) {
  if (offsets.empty()) {
    offsets.resize(size());
    std::iota(offsets.begin(), offsets.end(), 0);
  }
  std::erase_if(remarks, [&](const RowRemark& remark) {
    const auto row = std::ranges::lower_bound(offsets, remark.offset);
    return row != offsets.end() && *row == remark.offset &&
           flags[static_cast<size_t>(row - offsets.begin())] == 0;
  });
  const auto compact = [&](auto& items) {
    size_t kept = 0;
    for (size_t i = 0; i < flags.size(); ++i) {
      items[kept] = items[i];
      kept += flags[i] != 0 ? 1 : 0;
    }
    items.resize(kept);
  };
  for (Column& column : columns) compact(column);
  compact(offsets);
}

FillDown::FillDown(std::vector<size_t> followers) : columns_(std::move(followers)) {
  columns_.insert(columns_.begin(), {0, 1});
  last_.assign(columns_.size(), kNaN);
}

std::uint64_t FillDown::apply(Rows& rows) {
  const double no_label = label_number("");
  std::uint64_t filled = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    const int gaps = (is_empty_cell(rows.columns[0][i]) ? 1 : 0) + (is_empty_cell(rows.columns[1][i]) ? 1 : 0);
    filled += gaps > 0 ? 1 : 0;
    for (size_t c = 0; c < columns_.size(); ++c) {
      double& cell = rows.columns[columns_[c]][i];
      if ((is_empty_cell(cell) || cell == no_label) && (c < 2 || gaps == 2)) cell = last_[c];
      last_[c] = cell;
    }
  }
  rows.words.merge(last_words_);
  last_words_.clear();
  for (const double code : last_) {
    if (const auto word = rows.words.find(code); word != rows.words.end()) last_words_.insert(*word);
  }
  return filled;
}

}  // namespace grid
