#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#pragma GCC visibility push(default)
namespace grid {

/// Settings, spelled as on the command line without the dashes: `{{"method", "idw"}, {"radius", "2km"}}`.
/// A flag has an empty value. The typed getters throw UsageError, naming the option.
class Options {
 public:
  using Entries = std::map<std::string, std::string, std::less<>>;

  Options() = default;
  Options(std::initializer_list<Entries::value_type> entries) : entries_(entries) {}

  Options& set(std::string_view name, std::string_view value = "");
  Options& set(std::string_view name, double value);
  Options& erase(std::string_view name);

  bool has(std::string_view name) const { return entries_.contains(name); }
  std::string text(std::string_view name, std::string_view fallback = "") const;
  /// The comma-separated items, which may be quoted as in CSV; none if the option is absent.
  std::vector<std::string> list(std::string_view name) const;
  std::vector<double> numbers(std::string_view name) const;
  std::optional<double> number(std::string_view name, double least, double greatest) const;
  std::optional<double> positive(std::string_view name) const;
  std::optional<std::size_t> count(std::string_view name, std::size_t least, std::size_t greatest) const;
  /// The position of the value among `choices`; 0, the default, if the option is absent.
  std::size_t choice(std::string_view name, std::initializer_list<std::string_view> choices) const;

  const Entries& entries() const { return entries_; }
  /// The options as shell words, `--method` first.
  std::string command_line() const;

 private:
  Entries entries_;
};

enum class OptionGroup { Input, Grid, Method, Coverage, Bands, Output, Compare, Warp, Run };

struct OptionInfo {
  std::string_view name;
  std::string_view value;  ///< The placeholder in help texts; empty for a flag.
  OptionGroup group;
  std::string_view help;
};

/// Every option. The command line, the Python module and the help read this table.
std::span<const OptionInfo> option_table();

struct MethodInfo {
  std::string_view name;
  std::string_view summary;
  std::vector<std::string_view> options;  ///< Those of the Method group that it takes.
  bool three_d = false;
  bool gradient = false;
  bool worldwide = false;  ///< Can measure on the sphere.
  bool continuous = false;
  bool smooth = false;  ///< Has a continuous slope.
  bool exact = false;   ///< Passes through the data.
  bool overshoots = false;
};

std::vector<MethodInfo> methods();

/// The library's version, such as "1.0.0".
std::string_view version();

}  // namespace grid
#pragma GCC visibility pop
