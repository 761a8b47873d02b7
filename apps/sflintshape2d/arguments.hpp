/// Madagascar's conventions for a command line.
#pragma once

#include "io/rsf.hpp"

namespace grid::madagascar {

class Arguments {
 public:
  /// Follows `par=`.
  explicit Arguments(const std::vector<std::string>& words);

  std::optional<std::string> text(std::string_view key) const;
  bool flag(std::string_view key) const;
  /// The leading part of the value. Throws UsageError if there is none, or no such key and no fallback.
  double number(std::string_view key, std::optional<double> fallback = std::nullopt) const;

 private:
  RsfKeys keys_;
};

/// The file for the output's samples; "" if they follow the header on standard output.
std::string samples_path(const Arguments& arguments, std::string_view program);

}  // namespace grid::madagascar
