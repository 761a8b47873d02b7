/// Finds the lines of a survey from its geometry: flight lines, tracks, contours and drill holes.
#pragma once

#include "core/point_tree.hpp"

namespace grid {

class SurveyLines {
 public:
  /// The vertices of contours are joined by their equal values, and other sites by lying close in a row.
  SurveyLines(SitesPtr sites, bool contours);

  const PointTree& tree() const { return tree_; }
  bool is_on_line(std::uint32_t site) const;
  /// The site itself is among them. Not thread-safe.
  const std::vector<std::uint32_t>& joined_to(std::uint32_t site) const;

  /// The part of a site's line that lies within `gaps` times the distance to the next line, nearest first.
  struct Stretch {
    std::vector<std::uint32_t> sites;
    std::uint32_t across = 0;  ///< The nearest site of the next line.
    std::uint32_t along = 0;   ///< One of its own line, about as far away.
  };
  /// Empty if there is no other line near, or it has more than `most` sites.
  Stretch stretch_around(std::uint32_t site, double gaps, size_t most = SIZE_MAX) const;

  enum class Kind {
    None,      ///< The sites do not lie on lines.
    Plain,     ///< A line says no more of itself than of the ground beside it.
    Telltale,  ///< It says much more, as do contours, lines that are out of level, and many drill holes.
  };
  Kind kind_at(std::span<const std::uint32_t> sample) const;

 private:
  SitesPtr sites_;
  PointTree tree_;
  bool contours_;
  mutable std::vector<std::vector<std::uint32_t>> joined_;  ///< As far as they have been asked for.
};

}  // namespace grid
