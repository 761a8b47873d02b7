#include "tieconv/parameters.hpp"

#include <filesystem>

#include "core/text.hpp"
#include "io/input.hpp"
#include "io/output.hpp"
#include "io/vicar/parms.hpp"
#include "methods/poly.hpp"
#include "tieconv/grammar.hpp"

namespace grid::tieconv {
namespace {

const std::vector<Declaration>& declarations() {
  static const std::vector<Declaration> table{{"INP"},
                                              {"OUT"},
                                              {"TIEPOINT", true},
                                              {"NAH"},
                                              {"NAV"},
                                              {"MODE", false, {"LGEOM", "GEOMA", "MGEOM", "GEOMV", "GEOMZ"}},
                                              {"COLS", true},
                                              {"PRINT", false, {"PRINT"}},
                                              {"PLOT", false, {"PLOT"}},
                                              {"ABEND", false, {"ABEND"}},
                                              {"ABENDG", false, {"ABENDG"}},
                                              {"POLY", false, {"LINEAR", "KEYSTONE", "QUAD", "CUBIC"}},
                                              {"MINS"},
                                              {"MAXS"},
                                              {"MINL"},
                                              {"MAXL"},
                                              {"REJECT"},
                                              {"GRIDTOL"},
                                              {"PARMS"}};
  return table;
}

void add_dataset(const std::string& path, Assignments& given) {
  for (const Parameter& parameter : read_parms(VicarFile(path, Input::open(path).read_rest()))) {
    const auto declaration = std::ranges::find(declarations(), parameter.name, &Declaration::name);
    if (declaration == declarations().end())
      fail("{}: it sets {}, which is no parameter of tieconv", path, printable(parameter.name));
    std::vector<std::string> values = parameter.strings;
    for (const double number : parameter.numbers) values.push_back(exact_text(number));
    if (!given.contains(parameter.name)) assign(*declaration, std::move(values), given);
  }
}

/// One argument may hold many words, but not if it is a path with blanks in it.
std::string with_path_quoted(const std::string& argument) {
  const size_t value = argument.find('=') + 1;
  const std::filesystem::path path = argument.substr(value);
  const auto is_spaced = [](const std::filesystem::path& part) {
    std::error_code ignored;
    return part.string().find_first_of(" ,") != std::string::npos && std::filesystem::exists(part, ignored);
  };
  if (argument.find('"') != std::string::npos || !(is_spaced(path) || is_spaced(path.parent_path())))
    return argument;
  return argument.substr(0, value) + '"' + path.string() + '"';
}

double real(const std::string& name, const std::string& text) {
  const auto number = parse_number(text);
  if (!number || std::abs(*number) > 1e150) fail_usage("{}: '{}' is not a number", name, printable(text));
  return *number;
}

}  // namespace

Parameters parse_parameters(const std::vector<std::string>& arguments) {
  std::string command;
  for (const std::string& argument : arguments) command += with_path_quoted(argument) + " ";
  Assignments given = parse_command(trim(command), declarations());
  const auto text = [&](const char* name) { return given[name].empty() ? "" : given[name][0]; };
  const auto number = [&](const char* name) {
    return given[name].empty() ? std::nullopt : std::optional(real(name, text(name)));
  };
  if (const auto dataset = given.find("PARMS"); dataset != given.end() && !dataset->second.empty())
    add_dataset(dataset->second[0], given);
  if (text("OUT").empty()) fail_usage("OUT is required: name the grid to write");
  if (text("MODE").empty()) fail_usage("MODE is required: give -GEOMV, -LGEOM, -MGEOM, -GEOMA or -GEOMZ");

  Parameters p;
  p.input = text("INP");
  p.output = text("OUT");
  refuse_overwriting({p.input, text("PARMS")}, {p.output});
  p.mode = static_cast<Mode>(
      Options{{"MODE", text("MODE")}}.choice("MODE", {"lgeom", "geoma", "mgeom", "geomv", "geomz"}));
  for (size_t axis = 0; axis < 2; ++axis) {
    const char* name = axis == 0 ? "NAV" : "NAH";
    const auto cells = text(name).empty() ? 0 : parse_integer(text(name));
    if (!cells || *cells < 0 || *cells > 1'000'000'000)
      fail_usage("{} must be a whole number of cells, not '{}'", name, printable(text(name)));
    p.cells[axis] = *cells > 0              ? static_cast<size_t>(*cells)
                    : p.mode == Mode::Lgeom ? 10
                    : p.mode == Mode::Geomv ? 50
                                            : 30;
  }
  p.least = {number("MINL"), number("MINS")};
  p.greatest = {number("MAXL"), number("MAXS")};
  p.reject = number("REJECT").value_or(p.reject);
  p.grid_tolerance = number("GRIDTOL").value_or(p.grid_tolerance);
  if (p.reject < 0 || p.grid_tolerance < 0)
    fail_usage("{} cannot be negative", p.reject < 0 ? "REJECT" : "GRIDTOL");
  if (!text("POLY").empty()) p.poly = kPolyTerms[OptionText{option_spec("poly"), text("POLY")}.choice()];
  p.print = !text("PRINT").empty();
  p.plot = !text("PLOT").empty();
  p.abend = !text("ABEND").empty();
  p.abend_without_grid = !text("ABENDG").empty();
  if (p.plot && p.poly) fail_usage("PLOT draws triangles, and POLY has none; give one of the two");

  p.names_columns = !given["COLS"].empty();
  p.columns = given["COLS"].empty() ? std::vector<std::string>{"1", "2", "3", "4"} : given["COLS"];
  if (p.columns.size() < p.row_width() || p.columns.size() > 4) {
    fail_usage("COLS must name {} columns for {}, not {}", p.row_width(), text("MODE"), p.columns.size());
  }
  p.columns.resize(p.row_width());
  if (!p.input.empty()) return p;
  for (const std::string& value : given["TIEPOINT"]) p.tiepoints.push_back(real("TIEPOINT", value));
  if (p.tiepoints.empty()) fail_usage("there are no tiepoints: give INP or TIEPOINT");
  if (p.tiepoints.size() % p.row_width() != 0) {
    fail_usage("TIEPOINT has {}, but {} takes {} for each point", counted(p.tiepoints.size(), "value"),
               text("MODE"), p.row_width());
  }
  return p;
}

}  // namespace grid::tieconv
