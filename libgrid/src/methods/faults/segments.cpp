#include "methods/faults/segments.hpp"

#include <numeric>

namespace grid {

std::vector<Segment> segments_of(std::span<const Line> lines) {
  std::vector<Segment> segments;
  for (std::uint32_t l = 0; l < lines.size(); ++l) {
    for (std::uint32_t v = 0; v + 1 < lines[l].size(); ++v) {
      const Segment segment{xy_of(lines[l][v]), xy_of(lines[l][v + 1]), l, v};
      if (segment.a != segment.b) segments.push_back(segment);
    }
  }
  return segments;
}

SegmentIndex::SegmentIndex(std::vector<Segment> segments, const Box& box)
    : segments_(std::move(segments)),
      origin_(xy_of(box.lo)),
      per_cell_(std::clamp(3 * std::sqrt(static_cast<double>(segments_.size())), 8.0, 1024.0) /
                (box.longest() > 0 ? box.longest() : 1)) {
  for (size_t a = 0; a < 2; ++a) size_[a] = static_cast<size_t>(box.extent(a) * per_cell_) + 1;
  starts_.resize(size_[0] * size_[1] + 2);
  for (const bool counts : {true, false}) {
    for (std::uint32_t s = 0; s < segments_.size(); ++s) {
      for_cells_along(in_cells(segments_[s].a), in_cells(segments_[s].b), size_,
                      [&](size_t column, size_t row) {
                        const size_t cell = row * size_[0] + column;
                        if (counts) {
                          ++starts_[cell + 2];
                        } else {
                          held_[starts_[cell + 1]++] = s;
                        }
                        return true;
                      });
    }
    if (counts) std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    held_.resize(starts_.back());
  }
}

void SegmentIndex::gather(Xy p, double radius, std::vector<std::uint32_t>& found) const {
  const auto cell = [&](double place, size_t axis) {
    return static_cast<size_t>(
        static_cast<std::int64_t>(std::clamp(place, 0.0, static_cast<double>(size_[axis]) - 1)));
  };
  const Xy low = in_cells(p - Xy{radius, radius});
  const Xy high = in_cells(p + Xy{radius, radius});
  found.clear();
  for (size_t row = cell(low.y, 1); row <= cell(high.y, 1); ++row) {
    for (const std::uint32_t s : held(cell(low.x, 0), cell(high.x, 0), row)) {
      if (found.empty() || found.back() != s) found.push_back(s);
    }
  }
  std::erase_if(found, [&](std::uint32_t s) {
    const Xy miss = segments_[s].at(segments_[s].share_nearest(p)) - p;
    return dot(miss, miss) > square(radius) * (1 + 1e-9);
  });
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
}

}  // namespace grid
