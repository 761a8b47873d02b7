#include "io/strays.hpp"

#include "core/box.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

using Mark = Outskirts::Mark;

constexpr size_t kMarksKept = 64;
constexpr size_t kRun = 64;
constexpr size_t kPlacesNamed = 3;
constexpr double kFar = 5;            // times the size of the rest
constexpr std::uint64_t kEnough = 8;  // rows, to know that size

/// Times this, the outermost coordinate of a side is the least.
constexpr double sign_of(size_t side) {
  return side % 2 == 0 ? 1 : -1;
}

/// The mark of a coordinate, which is made if need be; null if it is not among the outermost.
Mark* mark_for(std::vector<Mark>& marks, double sign, double value) {
  const auto place = static_cast<size_t>(
      std::ranges::lower_bound(marks, sign * value, {}, [&](const Mark& mark) { return sign * mark.value; }) -
      marks.begin());
  if (place == kMarksKept) return nullptr;
  if (place == marks.size() || marks[place].value != value) {
    marks.insert(marks.begin() + static_cast<std::ptrdiff_t>(place), Mark{value, kInfinity, -kInfinity});
    if (marks.size() > kMarksKept) marks.pop_back();
  }
  return &marks[place];
}

void add_place(Mark& mark, const std::array<std::uint64_t, 2>& place) {
  if (mark.places.size() == kPlacesNamed && place > mark.places.back()) return;
  if (mark.places.size() == kPlacesNamed) mark.places.pop_back();
  mark.places.insert(std::ranges::lower_bound(mark.places, place), place);
}

void add_row(Mark& mark, double other, const std::array<std::uint64_t, 2>& place) {
  mark.other_least = std::min(mark.other_least, other);
  mark.other_greatest = std::max(mark.other_greatest, other);
  ++mark.rows;
  add_place(mark, place);
}

Mark& origin_mark(std::vector<Mark>& origins, double x, double y) {
  const auto found =
      std::ranges::find_if(origins, [&](const Mark& m) { return m.value == x && m.other_least == y; });
  return found != origins.end() ? *found : origins.emplace_back(Mark{x, y, y});
}

/// The box of the points that belong together. It starts without the outer twentieth on each side, and takes
/// in whatever is near for its size.
class Core {
 public:
  Core(const Outskirts& outskirts, bool geographic) : geographic_(geographic) {
    box_.lo[2] = box_.hi[2] = 0;
    for (size_t side = 0; side < 4; ++side) {
      const std::vector<Mark>& marks = outskirts.sides[side];
      size_t inner = 0;
      for (std::uint64_t passed = 0; outskirts.rows >= kEnough && inner + 1 < marks.size(); ++inner) {
        const Mark& mark = marks[inner];
        // One position, however often it is repeated, may be a code for "unknown".
        const bool is_one =
            inner == 0 && mark.other_least == mark.other_greatest && 2 * mark.rows < outskirts.rows;
        passed += is_one ? 1 : mark.rows;
        if (passed > std::max<std::uint64_t>(outskirts.rows / 20, outskirts.rows < 2 * kEnough ? 1 : 2)) break;
        outside_[side / 2].push_back(&mark);
      }
      (side % 2 == 0 ? box_.lo : box_.hi)[side / 2] = marks[inner].value;
    }
    while (take_in(0) + take_in(1) > 0) {
    }
  }

  double size() const { return box_.longest(); }
  const std::vector<const Mark*>& outside(size_t axis) const { return outside_[axis]; }
  double gap(size_t axis, double value) const {
    value = nearest(axis, value);
    return std::max({box_.lo[axis] - value, value - box_.hi[axis], 0.0});
  }

 private:
  double nearest(size_t axis, double value) const {
    const double middle = box_.centre()[0];
    return geographic_ && axis == 0 ? middle + std::remainder(value - middle, 360) : value;
  }

  size_t take_in(size_t axis) {
    return std::erase_if(outside_[axis], [&](const Mark* mark) {
      if (size() > 0 && gap(axis, mark->value) > kFar * size()) return false;
      const double value = nearest(axis, mark->value);
      box_.lo[axis] = std::min(box_.lo[axis], value);
      box_.hi[axis] = std::max(box_.hi[axis], value);
      return true;
    });
  }

  bool geographic_;
  Box box_;
  std::array<std::vector<const Mark*>, 2> outside_;
};

std::string places_of(const Mark& mark, const std::vector<std::string>& files) {
  std::vector<std::string> places;
  for (size_t i = 0; i < mark.places.size(); ++i) {
    const auto [file, number] = mark.places[i];
    const bool same = i > 0 && file == mark.places[i - 1][0];
    places.push_back(same ? std::to_string(number) : fmt::format("{} {}", files[file], number));
  }
  return join(places) + (mark.rows > places.size() ? ", ..." : "");
}

}  // namespace

void Mark::add(const Mark& more) {
  other_least = std::min(other_least, more.other_least);
  other_greatest = std::max(other_greatest, more.other_greatest);
  rows += more.rows;
  for (const auto& place : more.places) add_place(*this, place);
}

void Outskirts::add(const Rows& batch, const std::array<double, 2>& origin) {
  const size_t count = batch.size();
  const double* x = batch.columns[0].data();
  const double* y = batch.columns[1].data();
  const auto is_origin = [&](size_t i) { return x[i] == origin[0] && y[i] == origin[1]; };
  const auto place = [&](size_t i) { return std::array<std::uint64_t, 2>{files.size() - 1, batch.number(i)}; };
  const auto limit = [&](size_t side) {
    return sides[side].size() < kMarksKept ? kInfinity : sign_of(side) * sides[side].back().value;
  };
  const auto add_to_side = [&](size_t side, size_t first, size_t last, bool backward) {
    const double* own = side < 2 ? x : y;
    Mark* mark = nullptr;
    double bound = limit(side);
    for (size_t step = first; step < last; ++step) {
      const size_t i = backward ? first + last - 1 - step : step;
      if (sign_of(side) * own[i] > bound || is_origin(i)) continue;
      if (!mark || mark->value != own[i]) mark = mark_for(sides[side], sign_of(side), own[i]);
      add_row(*mark, side < 2 ? y[i] : x[i], place(i));
      bound = limit(side);
    }
  };

  // Nearly all runs of rows are passed over by their ranges alone.
  std::vector<std::array<double, 4>> outermost(ceil_div(count, kRun));
  rows += count;
  for (size_t run = 0; run < outermost.size(); ++run) {
    const size_t first = run * kRun;
    const size_t last = std::min(first + kRun, count);
    auto& [west, east, south, north] = outermost[run];
    west = east = south = north = kInfinity;
    for (size_t i = first; i < last; ++i) {
      west = std::min(west, x[i]);
      east = std::min(east, -x[i]);
      south = std::min(south, y[i]);
      north = std::min(north, -y[i]);
    }
    if (origin[0] < west || -origin[0] < east || origin[1] < south || -origin[1] < north) continue;
    for (size_t i = first; i < last; ++i) {
      if (!is_origin(i)) continue;
      add_row(origin_mark(origins, x[i], y[i]), y[i], place(i));
      --rows;
    }
  }
  for (size_t side = 0; side < 4 && count > 0; ++side) {
    // Sorted rows are taken from their outer end, or each would displace the last.
    const bool backward = outermost.back()[side] < outermost.front()[side];
    for (size_t step = 0; step < outermost.size(); ++step) {
      const size_t run = backward ? outermost.size() - 1 - step : step;
      if (outermost[run][side] <= limit(side))
        add_to_side(side, run * kRun, std::min((run + 1) * kRun, count), backward);
    }
  }
}

void Outskirts::add(const Outskirts& later) {
  const auto renumbered = [&](Mark mark) {
    for (auto& place : mark.places) place[0] += files.size();
    return mark;
  };
  for (size_t side = 0; side < 4; ++side) {
    for (const Mark& mark : later.sides[side]) {
      if (Mark* own = mark_for(sides[side], sign_of(side), mark.value)) own->add(renumbered(mark));
    }
  }
  for (const Mark& mark : later.origins)
    origin_mark(origins, mark.value, mark.other_least).add(renumbered(mark));
  files.insert(files.end(), later.files.begin(), later.files.end());
  rows += later.rows;
}

void Strays::remove_from(Points& points) const {
  size_t kept = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const std::array position{points.coords[0][i], points.coords[1][i]};
    const bool is_stray = std::ranges::count(origins, position) > 0 ||
                          std::ranges::binary_search(coordinates[0], position[0]) ||
                          std::ranges::binary_search(coordinates[1], position[1]);
    if (is_stray) continue;
    for (Column& column : points.coords) column[kept] = column[i];
    for (Column& column : points.values) column[kept] = column[i];
    ++kept;
  }
  for (Column& column : points.coords) column.resize(kept);
  for (Column& column : points.values) column.resize(kept);
}

Strays judge_strays(const Outskirts& outskirts, StrayRule rule, bool geographic, RunReport& report) {
  if (rule == StrayRule::Keep || outskirts.rows < 3) return {};
  const Core core(outskirts, geographic);
  Strays strays;
  // Little is ever measured where the equator meets Greenwich, but a local grid may well start at 0,0.
  const double far_for_origin = outskirts.rows < kEnough ? (geographic ? kFar : 100) : geographic ? 1 : kFar;
  for (const Mark& origin : outskirts.origins) {
    const double gap = std::hypot(core.gap(0, origin.value), core.gap(1, origin.other_least));
    if (core.size() == 0 || gap <= far_for_origin * core.size()) continue;
    strays.origins.push_back({origin.value, origin.other_least});
    report.notes.push_back(
        fmt::format("{} at 0,0, far from the rest, dropped as having no position ({}); "
                    "--strays keep keeps them",
                    counted(origin.rows, "row"), places_of(origin, outskirts.files)));
  }
  Mark far;
  std::string example;
  for (size_t axis = 0; axis < 2; ++axis) {
    for (const Mark* mark : core.outside(axis)) {
      if (rule == StrayRule::Drop) strays.coordinates[axis].push_back(mark->value);
      const bool counted_already =
          axis == 1 && std::ranges::any_of(core.outside(0), [&](const Mark* other) {
            return other->value == mark->other_least && other->value == mark->other_greatest;
          });
      if (!counted_already) far.add(*mark);
      if (example.empty()) example = fmt::format("{} = {:.10g}", "xy"[axis], mark -> value);
    }
    std::ranges::sort(strays.coordinates[axis]);
  }
  if (far.rows == 0) return strays;
  const std::string found =
      fmt::format("{} far from all the others, as at {}", counted(far.rows, "point"), example);
  const std::string places = places_of(far, outskirts.files);
  if (rule == StrayRule::Drop) {
    report.notes.push_back(fmt::format("dropped {} ({})", found, places));
  } else {
    report.warnings.push_back(
        fmt::format("{} ({}); correct the file, or give --strays drop or --strays keep", found, places));
  }
  return strays;
}

}  // namespace grid
