/// VICAR's command grammar: the union of the shell's and TAE's.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

namespace grid::tieconv {

struct Declaration {
  std::string_view name;
  bool takes_list = false;
  std::vector<std::string_view>
      keywords{};  ///< Its legal values, which may also stand alone as -WORD or 'WORD.
};

/// Values by the parameter's full name; keywords come spelled out in capitals.
using Assignments = std::map<std::string, std::vector<std::string>, std::less<>>;

/// `declarations` are in positional order. Throws UsageError.
Assignments parse_command(std::string_view text, std::span<const Declaration> declarations);

/// Checks values against their declaration, and stores them. No values is the null value.
void assign(const Declaration& declaration, std::vector<std::string> values, Assignments& assignments);

}  // namespace grid::tieconv
