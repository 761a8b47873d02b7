#include "io/netcdf/cf_cells.hpp"

namespace grid {
namespace {

class CfCells {
 public:
  CfCells(CfVariable variable, bool south_first, std::string file)
      : variable_(std::move(variable)),
        south_first_(south_first),
        file_(std::move(file)),
        width_(variable_.shape.back()),
        height_(variable_.shape[variable_.shape.size() - 2]) {
    const std::vector<GUInt64> chunk = variable_.array->GetBlockSize();
    strip_rows_ = std::clamp<size_t>(chunk[chunk.size() - 2], 1, kMostKept / width_ + 1);
  }

  void operator()(int band, const std::array<int, 2>& first, const std::array<int, 2>& size, double* values) {
    const auto columns = static_cast<size_t>(size[0]);
    const auto rows = static_cast<size_t>(size[1]);
    const size_t top =
        south_first_ ? height_ - static_cast<size_t>(first[1]) - rows : static_cast<size_t>(first[1]);
    const bool by_strips = columns == width_ && rows < strip_rows_;
    const Column own = by_strips ? Column() : box(band, static_cast<size_t>(first[0]), columns, top, rows);
    for (size_t r = 0; r < rows; ++r) {
      const size_t row = south_first_ ? rows - 1 - r : r;
      std::copy_n(by_strips ? row_of_strip(band, top + row) : &own[row * columns], columns,
                  values + r * columns);
    }
  }

 private:
  static constexpr size_t kMostKept = size_t{1} << 22;

  Column box(int band, size_t left, size_t columns, size_t top, size_t rows) const {
    const size_t rank = variable_.shape.size();
    std::vector<GUInt64> start(rank);
    std::vector<size_t> count(rank, 1);
    auto rest = static_cast<size_t>(band - 1);
    for (size_t a = rank - 2; a-- > 0; rest /= variable_.shape[a]) start[a] = rest % variable_.shape[a];
    std::tie(start[rank - 2], count[rank - 2], start[rank - 1], count[rank - 1]) =
        std::tuple{top, rows, left, columns};
    return variable_.read(start, count, file_);
  }

  /// A compressed chunk would be unpacked again for each few rows, so a whole row of chunks is kept.
  const double* row_of_strip(int band, size_t row) {
    const size_t top = row - row % strip_rows_;
    if (!strips_.contains(band) && strips_.size() * strip_rows_ * width_ > 2 * kMostKept) strips_.clear();
    auto& [own_top, strip] = strips_[band];
    if (strip.empty() || own_top != top)
      strip = box(band, 0, width_, top, std::min(strip_rows_, height_ - top));
    own_top = top;
    return &strip[(row - top) * width_];
  }

  CfVariable variable_;
  bool south_first_;
  std::string file_;
  size_t width_;
  size_t height_;
  size_t strip_rows_ = 1;
  std::map<int, std::pair<size_t, Column>> strips_;
};

}  // namespace

CellSource cf_cells(CfVariable variable, bool south_first, std::string file) {
  return CfCells(std::move(variable), south_first, std::move(file));
}

}  // namespace grid
