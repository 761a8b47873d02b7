#include "io/text/foreign.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace grid {
namespace {

/// "" if it is none of them.
std::string_view foreign_format(std::string_view start) {
  const std::vector<std::string_view> lines = split_lines(trim(start));
  if (lines.empty()) return "";
  const std::string first = lower(trim(lines[0]));
  const auto has_line = [&](std::string_view mark) {
    return std::ranges::any_of(lines,
                               [&](std::string_view line) { return lower(trim(line)).starts_with(mark); });
  };
  const auto words_in = [&](size_t line) { return line < lines.size() ? split_words(lines[line]).size() : 0; };
  if (first.starts_with("-996") && words_in(0) == 4 && words_in(1) == 4 && words_in(3) == 7)
    return "an Irap grid, which must be a plain file";
  if (first.starts_with("fsasci ")) return "a CPS-3 grid";
  if (first.starts_with("gocad ")) return "a GOCAD object";
  if (first.starts_with("# vtk datafile")) return "a VTK data set";
  if (first == "$meshformat") return "a Gmsh mesh";
  if (first == "off" && words_in(1) == 3) return "an OFF mesh";
  if (first.starts_with("solid") && has_line("facet normal")) return "an STL mesh";
  if (has_line("~v") && has_line("vers")) return "a well log (LAS of the CWLS)";
  const auto is_sentence = [](std::string_view line) {
    return line.size() > 7 && line.starts_with("$G") && line[6] == ',';
  };
  return 4 * std::ranges::count_if(lines, is_sentence) > std::ssize(lines) ? "a GPS receiver's NMEA log" : "";
}

}  // namespace

void refuse_foreign_text(std::string_view start, const std::string& file) {
  const std::string_view format = foreign_format(start);
  if (format.empty()) return;
  fail(
      "{}: it is {}, which is not read; export its points as x, y and value or, to take its lines for columns "
      "all the same, give --coords",
      file, format);
}

}  // namespace grid
