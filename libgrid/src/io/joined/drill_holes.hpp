/// Places along deviated holes, by minimum curvature: between two survey stations a hole is a circular arc.
#pragma once

#include <map>
#include <string>

#include "core/box.hpp"

namespace grid {

class DrillHoles {
 public:
  /// All holes are vertical.
  DrillHoles() = default;
  /// Reads a table of depths, azimuths and dips. `key` names its column of holes, and may be missing from it.
  DrillHoles(const std::string& path, const std::string& key, std::vector<std::string>& notes);

  bool has_survey(const std::string& hole) const { return holes_.contains(hole); }
  /// East, north and up from the collar. Beyond its first and its last station a hole runs straight on.
  Vec offset(const std::string& hole, double depth) const;

 private:
  struct Station {
    double depth;
    Vec heading, place;
  };
  static Vec along_arc(const Station& from, const Station& to, double depth);

  std::map<std::string, std::vector<Station>> holes_;
};

}  // namespace grid
