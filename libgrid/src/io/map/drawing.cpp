#include "io/map/drawing.hpp"

#include "core/text.hpp"

namespace grid::carto {
namespace {

/// The length of the character that valid UTF-8 starts with.
size_t first_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  return lead < 0xC0 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
}

char32_t code_of(std::string_view character) {
  if (character.size() == 1) return static_cast<unsigned char>(character[0]);
  char32_t code = static_cast<unsigned char>(character[0]) & (0x7FU >> character.size());
  for (const char byte : character.substr(1)) code = code << 6 | (static_cast<unsigned char>(byte) & 0x3FU);
  return code;
}

/// In ems.
double width_of(char32_t code) {
  if (code >= 0x2E80) return 1.05;
  if (code >= 0x80) return code == U'°' || code == U'·' ? 0.5 : 0.76;
  const auto c = static_cast<char>(code);
  const auto is_among = [&](std::string_view set) { return set.find(c) != std::string_view::npos; };
  if (is_among(" .,:;'|ijlIJ")) return 0.31;
  if (is_among("()[]-/\\!ftr")) return 0.4;
  if (is_among("mwMW%@")) return 0.97;
  if (is_among("+<=>#&^~")) return 0.84;
  return c >= 'A' && c <= 'Z' ? 0.72 : c >= 'a' && c <= 'z' ? 0.61 : 0.64;
}

}  // namespace

std::string drawable(std::string_view text) {
  const std::string valid = printable(text, 1000);
  std::string result;
  for (std::string_view rest = valid; !rest.empty();
       rest.remove_prefix(std::min(first_length(rest), rest.size()))) {
    const std::string_view character = rest.substr(0, first_length(rest));
    const char32_t code = code_of(character);
    const bool is_none = (code & 0xFFFE) == 0xFFFE || (code >= 0xFDD0 && code <= 0xFDEF) ||
                         (code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF;
    result += is_none ? "?" : character;
  }
  return result;
}

double text_width(std::string_view text, double size, bool bold) {
  const std::string valid = drawable(text);
  double ems = 0;
  for (std::string_view rest = valid; !rest.empty(); rest.remove_prefix(first_length(rest)))
    ems += width_of(code_of(rest.substr(0, first_length(rest))));
  return ems * size * (bold ? 1.14 : 1);
}

std::string fitted(std::string_view text, double width, double size, bool bold) {
  std::string valid = drawable(text);
  if (text_width(valid, size, bold) <= width + 0.01) return valid;
  size_t end = 0;
  for (double used = size; end < valid.size(); end += first_length(valid.substr(end, 1))) {
    used += text_width(valid.substr(end, first_length(valid.substr(end, 1))), size, bold);
    if (used > width) break;
  }
  return valid.substr(0, end) + "…";
}

}  // namespace grid::carto
