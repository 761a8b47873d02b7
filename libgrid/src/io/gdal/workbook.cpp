// By ECMA-376, part 1, section 18.
#include "io/workbook.hpp"

#include <cpl_minixml.h>

#include <cmath>
#include <map>
#include <utility>

#include "core/text.hpp"
#include "io/dates.hpp"
#include "io/gdal/library.hpp"
#include "io/table.hpp"

namespace grid {
namespace {

/// Where the next tag `name` starts, with or without a prefix; its closing tag if `name` starts with "/".
size_t find_tag(std::string_view xml, std::string_view name, size_t from) {
  const bool closing = name.starts_with('/');
  name.remove_prefix(closing ? 1 : 0);
  for (size_t at = from; (at = xml.find('<', at)) != std::string_view::npos; ++at) {
    const size_t start = at + (closing ? 2 : 1);
    const size_t end = xml.find_first_of(" \t\r\n/<>", start);
    if (end == std::string_view::npos) break;
    const std::string_view whole = xml.substr(start, end - start);
    if ((xml[at + 1] == '/') == closing && whole.substr(whole.find(':') + 1) == name) return at;
  }
  return std::string_view::npos;
}

/// Parses each element `name` by itself, since the tree of a whole sheet would take fifty times its size.
void for_each_element(Input input, const std::string& name,
                      const std::function<void(const CPLXMLNode&)>& visit) {
  constexpr size_t kLongest = size_t{64} << 20;
  decode_text(input);
  const GdalErrors quiet;
  std::string xml;
  for (std::string piece; !(piece = input.read(std::max<size_t>(xml.size(), 1 << 18))).empty();) {
    xml += piece;
    size_t done = 0;
    for (size_t start = 0; (start = find_tag(xml, name, done)) != std::string::npos;) {
      size_t end = xml.find('>', start);
      if (end != std::string::npos && xml[end - 1] != '/') end = xml.find('>', find_tag(xml, "/" + name, end));
      done = end == std::string::npos ? start : end + 1;
      if (end == std::string::npos) break;
      const CPLXMLTreeCloser element(CPLParseXMLString(xml.substr(start, done - start).c_str()));
      if (!element) fail("{}: its XML is damaged; save the workbook again", input.name());
      CPLStripXMLNamespace(element.get(), nullptr, TRUE);
      visit(*element);
    }
    const bool is_within = find_tag(xml, name, done) != std::string::npos;
    xml.erase(0, is_within ? done : std::max(done, std::min(xml.rfind('<'), xml.size())));
    if (xml.size() > kLongest) break;
  }
  if (xml.size() > kLongest || find_tag(xml, name, 0) != std::string::npos)
    fail("{}: its XML is damaged; save the workbook again", input.name());
}

std::string xml_value(const CPLXMLNode& node, const char* path) {
  return CPLGetXMLValue(&node, path, "");
}

std::vector<const CPLXMLNode*> children_named(const CPLXMLNode& node, std::string_view name) {
  std::vector<const CPLXMLNode*> found;
  for (const CPLXMLNode* child = node.psChild; child; child = child->psNext) {
    if (child->eType == CXT_Element && name == child->pszValue) found.push_back(child);
  }
  return found;
}

/// A text, which may come in runs of different fonts.
std::string rich_text(const CPLXMLNode& node) {
  std::string text = xml_value(node, "t");
  for (const CPLXMLNode* run : children_named(node, "r")) {
    const bool had_blank = xml_value(*run, "t.space") == "preserve" && !text.empty() && !is_space(text.back());
    const std::string own = xml_value(*run, "t");
    text += (had_blank && !own.ends_with(' ') ? " " : "") + own;  // the parser drops leading blanks
  }
  return text;
}

/// The letters of a number format, without its literal texts, colours and locale. "[h]" counts hours.
std::string format_letters(std::string_view code) {
  std::string letters;
  for (size_t i = 0; i < code.size() && code[i] != ';'; ++i) {
    if (code[i] == '"' || code[i] == '[') {
      const size_t end = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
      if (code[i] == '[' && lower(code.substr(i, end - i)).find_first_not_of("[hms") == std::string::npos)
        letters += 'h';
      i = end;
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (is_letter(code[i])) {
      letters += static_cast<char>(code[i] | 0x20);
    }
  }
  return letters;
}

/// From 0, of a reference such as "AB12".
size_t column_of_reference(std::string_view reference) {
  size_t column = 0;
  for (size_t i = 0; i < std::min<size_t>(reference.size(), 4) && is_letter(reference[i]); ++i)
    column = 26 * column + static_cast<size_t>((reference[i] | 0x20) - 'a' + 1);
  return column - 1;
}

size_t whole_number(const std::string& text) {
  return static_cast<size_t>(parse_integer(text).value_or(0));
}

}  // namespace

Workbook::Workbook(Parts parts, std::string file) : parts_(std::move(parts)), file_(std::move(file)) {
  std::map<std::string, std::string> sheet_paths;
  for_each_element(part("xl/_rels/workbook.xml.rels"), "Relationship", [&](const CPLXMLNode& link) {
    const std::string type = xml_value(link, "Type");
    const std::string target = xml_value(link, "Target");
    const std::string path = target.starts_with('/') ? target.substr(1) : "xl/" + target;
    if (type.ends_with("/worksheet")) sheet_paths[xml_value(link, "Id")] = path;
    std::optional<Input> input =
        type.ends_with("/styles") || type.ends_with("/sharedStrings") ? parts_(path) : std::nullopt;
    if (!input) return;
    if (type.ends_with("/styles")) return read_styles(std::move(*input));
    strings_.clear();
    for_each_element(std::move(*input), "si",
                     [&](const CPLXMLNode& item) { strings_.push_back(rich_text(item)); });
  });
  for_each_element(part("xl/workbook.xml"), "workbookPr", [&](const CPLXMLNode& properties) {
    from_1904_ =
        from_1904_ || xml_value(properties, "date1904") == "1" || xml_value(properties, "date1904") == "true";
  });
  for_each_element(part("xl/workbook.xml"), "sheet", [&](const CPLXMLNode& sheet) {
    const auto path = sheet_paths.find(xml_value(sheet, "id"));
    if (path == sheet_paths.end()) return;  // a chart
    names_.push_back(xml_value(sheet, "name"));
    paths_.push_back(path->second);
  });
}

Input Workbook::part(const std::string& path) const {
  std::optional<Input> input = parts_(path);
  if (!input) fail("{}: it lacks its part {}; save the workbook again", file_, printable(path));
  return std::move(*input);
}

void Workbook::read_styles(Input styles) {
  std::map<size_t, Shown> formats;
  for (size_t id = 14; id <= 58; ++id) {
    if (id <= 22 || (id >= 27 && id <= 36) || id >= 50) formats[id] = Shown::Date;
  }
  for (const size_t id : {18U, 19U, 20U, 21U, 32U, 33U, 45U, 46U, 47U}) formats[id] = Shown::Time;
  const std::string xml = styles.read_rest();
  for_each_element(Input::from_memory(styles.name(), xml), "numFmts", [&](const CPLXMLNode& list) {
    for (const CPLXMLNode* format : children_named(list, "numFmt")) {
      const std::string letters = format_letters(xml_value(*format, "formatCode"));
      const auto has = [&](const char* any) { return letters.find_first_of(any) != std::string::npos; };
      const bool is_calendar = letters.find_first_not_of("ymdhsap") == std::string::npos;
      formats[whole_number(xml_value(*format, "numFmtId"))] = !is_calendar || !has("ymdhs") ? Shown::Number
                                                              : has("yd") || !has("hs")     ? Shown::Date
                                                                                            : Shown::Time;
    }
  });
  styles_.clear();
  for_each_element(Input::from_memory(styles.name(), xml), "cellXfs", [&](const CPLXMLNode& list) {
    for (const CPLXMLNode* style : children_named(list, "xf"))
      styles_.push_back(formats[whole_number(xml_value(*style, "numFmtId"))]);
  });
}

std::string Workbook::cell_text(const std::string& type, size_t style, const std::string& value) const {
  if (type == "s" && !value.empty()) {
    if (whole_number(value) >= strings_.size())
      fail("{}: a cell refers to text that is missing from the file; save the workbook again", file_);
    return strings_[whole_number(value)];
  }
  const std::optional<double> number = type.empty() || type == "n" ? parse_number(value) : std::nullopt;
  if (!number) return value;
  const Shown shown = style < styles_.size() ? styles_[style] : Shown::Number;
  if (shown == Shown::Number || *number < 0 || *number > 3e6) return exact_text(*number);
  if (shown == Shown::Date || *number >= 1000) return timestamp_text(spreadsheet_seconds(*number, from_1904_));
  const std::int64_t thousandths = std::llround(*number * 86'400'000);
  const std::int64_t seconds = thousandths / 1000;
  return fmt::format("{:02}:{:02}:{:02}{}", seconds / 3600, seconds / 60 % 60, seconds % 60,
                     thousandths % 1000 == 0 ? "" : fmt::format(".{:03}", thousandths % 1000));
}

std::string Workbook::text_of_sheet(size_t sheet) const {
  constexpr size_t kMostRows = 1 << 20;
  std::vector<std::string> lines;
  std::vector<size_t> widths;
  for_each_element(part(paths_[sheet]), "row", [&](const CPLXMLNode& row) {
    lines.resize(std::max(lines.size() + 1, std::min(whole_number(xml_value(row, "r")), kMostRows)));
    widths.resize(lines.size());
    size_t next = 0;
    for (const CPLXMLNode* cell : children_named(row, "c")) {
      const std::string reference = xml_value(*cell, "r");
      const size_t column = std::max(next, reference.empty() ? 0 : column_of_reference(reference));
      if (column >= kMostColumns) fail("{}: it has more than {} columns", file_, grouped(kMostColumns));
      next = column + 1;
      const auto inline_texts = children_named(*cell, "is");
      std::string text =
          inline_texts.empty()
              ? cell_text(xml_value(*cell, "t"), whole_number(xml_value(*cell, "s")), xml_value(*cell, "v"))
              : rich_text(*inline_texts[0]);
      if (text.empty()) continue;
      std::ranges::replace_if(text, is_space, ' ');
      lines.back().append(column - std::exchange(widths.back(), column), '\t').append(text);
    }
  });
  const size_t width = widths.empty() ? 0 : std::ranges::max(widths);
  std::string text;
  for (size_t i = 0; i < lines.size(); ++i) {
    const size_t padding = lines[i].empty() ? 0 : width - widths[i];
    text.append(std::exchange(lines[i], {})).append(padding, '\t') += '\n';
  }
  return text;
}

}  // namespace grid
