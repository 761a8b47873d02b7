/// The multiscale model's variogram: a power law with one bend. It grows as h^near at lags h well below the
/// range, and as h^far well beyond it. It is built as a sum of Matérn 5/2 structures, one for each octave of
/// ranges a, with the weights a^near·(1 + a²)^((far − near)/2), and so is valid in any dimension.
#pragma once

#include <complex>

#include "core/matrix.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

/// A horizontal anisotropy that keeps areas: the logarithm of its ratio, at twice the angle from the east to
/// its short axis. So sums and means of them make sense.
using Elongation = std::complex<double>;

Matrix matrix_of(Elongation elongation);

/// Layers dip `angle` degrees below the horizontal, towards `azimuth`.
struct Dip {
  double angle = 0;
  double azimuth = 0;

  /// Of the layers that lie at right angles to a vector.
  static Dip across(const Vec& normal);
  /// The dip of the same layers once a linear map has moved the positions.
  Dip mapped(const Matrix& map) const;
};

/// Above 2 the field is smooth at short lags. Below 0 the variogram levels off at long ones.
struct Exponents {
  double near = 1;
  double far = 1;
};

void parse_value(const OptionText& option, Dip& dip);
std::string spell_value(const OptionSpec& spec, const Dip& dip);
void parse_value(const OptionText& option, Exponents& exponents);
std::string spell_value(const OptionSpec& spec, const Exponents& exponents);

struct Variogram {
  Exponents exponents{};
  double range = 1;  ///< Where it bends, along the azimuth.
  double sill = 1;   ///< Its value there, without the nugget.
  double nugget = 0;
  ModelAxes axes{};
  Dip dip{};

  /// Turns offsets towards the east, the north and up into ranges.
  Matrix metric() const;
};

/// The variogram in sills, by the squared lag in ranges. The leading bits of that float are the index, so the
/// entries lie evenly within each octave.
class VariogramTable {
 public:
  static constexpr int kBitsInOctave = 7;
  static constexpr int kFirstOctave = -44;
  static constexpr int kOctaves = 68;

  /// Structures longer than `longest`, in ranges, are left out, and the others keep their weights.
  explicit VariogramTable(Exponents exponents, double longest = kInfinity);
  /// Of any other variogram, by the lag.
  explicit VariogramTable(const std::function<double(double)>& variogram);

  const float* data() const { return values_.data(); }
  double at(double lag2) const;

 private:
  std::vector<float> values_;
};

}  // namespace grid
