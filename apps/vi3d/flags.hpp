#pragma once

#include <map>
#include <optional>

#include "grid/options.hpp"
#include "io/seismic/picks.hpp"

namespace grid::vi3d {

/// USP's flags, whose values may be glued on, and our long options.
class Flags {
 public:
  explicit Flags(const std::vector<std::string>& words);

  /// By name without the dash: "N", "tdfn", "picture".
  bool has(std::string_view name) const { return given_.has(name); }
  std::string text(std::string_view name, std::string_view fallback = "") const {
    return given_.text(name, fallback);
  }

  /// Values that the command line does not give are then taken from the card.
  void fall_back_on(std::map<std::string, double> card) { card_ = std::move(card); }
  std::optional<double> number(const std::string& name) const;
  /// Throws UsageError if there is no value and no fallback.
  double positive(const std::string& name, std::optional<double> fallback = std::nullopt) const;
  std::int64_t whole(const std::string& name, std::optional<std::int64_t> fallback = std::nullopt) const;

  PickLayout pick_layout() const;

 private:
  double required(const std::string& name, std::optional<double> fallback) const;

  Options given_;
  std::map<std::string, double> card_;
};

}  // namespace grid::vi3d
