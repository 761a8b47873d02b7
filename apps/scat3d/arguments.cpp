#include "scat3d/arguments.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "io/raster/grid_writer.hpp"

namespace grid::scat3d {
namespace {

bool is_own(const std::string& name) {
  return std::string_view(" o output lsp slice xmin xmax ymin ymax zmin zmax xsamples ysamples zsamples ")
             .find(" " + name + " ") != std::string_view::npos;
}

/// The options that take a value: this program's own, and scatgrid's for reading and writing.
Options* destination(const std::string& name, Options& own, Arguments& arguments) {
  if (is_own(name)) return &own;
  const auto option = std::ranges::find(option_table(), name, &OptionInfo::name);
  if (option == option_table().end() || name == "crs" || name == "to-crs") return nullptr;
  return option->group == OptionGroup::Input    ? &arguments.reading
         : option->group == OptionGroup::Output ? &arguments.writing
                                                : nullptr;
}

void set_box(const Options& own, Arguments& arguments) {
  GridSpec& box = arguments.box = {.dims = 3, .registration = Registration::Node};
  Vec counts{};
  for (size_t a = 0; a < 3; ++a) {
    const std::string axis(1, "xyz"[a]);
    const double least = own.number(axis + "min", -1e150, 1e150).value_or(-1);
    const double greatest = own.number(axis + "max", -1e150, 1e150).value_or(1);
    box.size[a] = own.count(axis + "samples", 1, 100'000'000).value_or(20);
    box.origin[a] = least;
    arguments.default_box = arguments.default_box && !own.has(axis + "min") && !own.has(axis + "max");
    if (own.text("slice").starts_with(axis + "=")) {
      arguments.slice_axis = a;
      box.origin[a] = *Options{{"slice", own.text("slice").substr(2)}}.number("slice", -1e150, 1e150);
      box.size[a] = 1;
    }
    if (box.size[a] > 1 && greatest <= least)
      fail_usage("{0}max ({1}) must be above {0}min ({2})", axis, greatest, least);
    if (box.size[a] > 1) box.spacing[a] = (greatest - least) / static_cast<double>(box.size[a] - 1);
    counts[a] = static_cast<double>(box.size[a]);
  }
  if (own.has("slice") && !arguments.slice_axis) fail_usage("--slice takes a plane, as in --slice z=12.5");
  refuse_hopeless_size(counts);
}

}  // namespace

Arguments parse_arguments(const std::vector<std::string>& words) {
  Arguments arguments;
  Options own;
  for (size_t i = 0; i < words.size(); ++i) {
    const std::string& word = words[i];
    const size_t dashes = word == "-" ? 0 : std::min<size_t>(word.find_first_not_of('-'), 2);
    const size_t equals = word.find('=');
    const std::string name = word.substr(dashes, equals - dashes);
    Options* options = dashes > 0 || equals != std::string::npos ? destination(name, own, arguments) : nullptr;
    if (word == "--gradient") {
      arguments.gradient = true;
    } else if (word == "-q" || word == "--quiet") {
      arguments.quiet = true;
    } else if (word == "--fill-down" || word == "--data-file") {
      options->set(name);
    } else if (options) {
      if (equals == std::string::npos && i + 1 == words.size()) fail_usage("{} needs a value", word);
      options->set(name == "o" ? "output" : name,
                   equals == std::string::npos ? words[++i] : word.substr(equals + 1));
    } else if (dashes > 0 || !arguments.input.empty()) {
      fail_usage("'{}' is no parameter of scat3d; see 'scat3d --help'", printable(word));
    } else {
      arguments.input = word;
    }
  }
  arguments.output = own.text("output");
  if (arguments.input.empty() || arguments.output.empty())
    fail_usage("name an input and an output: scat3d INPUT -o OUT");
  arguments.least_squares_points = own.count("lsp", 9, 4000);
  set_box(own, arguments);
  return arguments;
}

}  // namespace grid::scat3d
