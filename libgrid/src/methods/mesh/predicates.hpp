/// Exact geometric tests. A floating-point filter settles nearly all calls inline; CGAL settles the rest.
#pragma once

#include <cmath>

namespace grid {

struct Xy {
  double x = 0;
  double y = 0;
  bool operator==(const Xy&) const = default;
};

int exact_orientation(Xy a, Xy b, Xy c);
int exact_in_circle(Xy a, Xy b, Xy c, Xy p);

/// 1 if a, b, c turn counter-clockwise, −1 if clockwise, 0 if they lie on a line.
inline int orientation(Xy a, Xy b, Xy c) {
  const double left = (b.x - a.x) * (c.y - a.y);
  const double right = (b.y - a.y) * (c.x - a.x);
  const double det = left - right;
  // The error bounds here and below are Shewchuk's, rounded up; the constant term covers underflow.
  if (std::abs(det) > 4e-16 * (std::abs(left) + std::abs(right)) + 1e-290) [[likely]] {
    return det > 0 ? 1 : -1;
  }
  return exact_orientation(a, b, c);
}

/// 1 if p is inside the circle through the counter-clockwise a, b, c; −1 if outside; 0 if on it.
inline int in_circle(Xy a, Xy b, Xy c, Xy p) {
  const double ax = a.x - p.x;
  const double ay = a.y - p.y;
  const double bx = b.x - p.x;
  const double by = b.y - p.y;
  const double cx = c.x - p.x;
  const double cy = c.y - p.y;
  const double a2 = ax * ax + ay * ay;
  const double b2 = bx * bx + by * by;
  const double c2 = cx * cx + cy * cy;
  const double det = a2 * (bx * cy - by * cx) + b2 * (cx * ay - cy * ax) + c2 * (ax * by - ay * bx);
  // a2·b2 + b2·c2 + c2·a2 bounds the sum of the terms' magnitudes.
  if (std::abs(det) > 2e-15 * (a2 * b2 + c2 * (a2 + b2)) + 1e-290) [[likely]] {
    return det > 0 ? 1 : -1;
  }
  return exact_in_circle(a, b, c, p);
}

}  // namespace grid
