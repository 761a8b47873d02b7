/// Velocity functions as text.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace grid {

/// A place in a survey: line index (inline) and depth-point index (crossline).
struct Bin {
  double line = 0;
  double depth_point = 0;
};

struct VelocityFunction {
  Bin bin{};
  size_t file_line = 0;
  std::vector<double> times{};  ///< Strictly rising.
  std::vector<double> velocities{};
};

struct Picks {
  std::string format{};
  std::vector<VelocityFunction> functions{};
  std::map<std::string, double> card{};  ///< The non-zero fields of a 1MC3D card, by the name of vi3d's flag.
  bool gamma = false;
};

/// CDP numbers run along each line in turn.
struct CdpNumbering {
  std::optional<double> per_line{};
  double first_cdp = 1;
  Bin first_bin{1, 1};

  /// Throws UsageError if `per_line` is not known.
  Bin bin_of(double cdp, const std::string& file) const;
};

struct PickLayout {
  /// What the numbers of a row, or of a HANDVEL or VFUNC line, mean: li, di, cdp, t, v, or anything else to
  /// skip.
  std::vector<std::string> columns{};
  CdpNumbering cdps{};
  bool cards = false;  ///< Take the text for TDFN cards unless it is plainly something else.
};

/// TDFN cards, HANDVEL, VFUNC, VELF, a keyword listing or plain columns, by content.
Picks read_picks(std::string_view text, const std::string& file, const PickLayout& layout);

Picks read_tdfn(const std::vector<std::string_view>& lines, const std::string& file);

/// Appends a pick. Throws DataError, naming `place`, unless the time rises.
void add_pick(VelocityFunction& function, double time, double velocity, const std::string& place);

/// The number in columns `first` … `first + width − 1` (from 1) of a card; nothing if they are blank.
std::optional<double> card_field(std::string_view card, size_t first, size_t width, const std::string& place);

}  // namespace grid
