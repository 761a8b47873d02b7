#include "io/text/cells.hpp"

#include "core/box.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

bool means_undetected(std::string_view word) {
  return word.size() <= 12 &&
         std::string_view("|nd|n.d.|bdl|bd|lod|loq|dl|mdl|rl|not detected|").find("|" + lower(word) + "|") !=
             std::string_view::npos;
}

/// The text of the number in ">30".
std::optional<std::string_view> lower_bound_in(std::string_view field) {
  for (const std::string_view sign : {">=", ">", "≥"}) {
    if (field.size() <= 60 && field.starts_with(sign)) return trim(field.substr(sign.size()));
  }
  return {};
}

FieldValue read_limit(std::string_view text, char decimal) {
  return read_field(text, decimal != 0 || text.find(',') != std::string_view::npos ? decimal : '.');
}

}  // namespace

std::optional<std::string_view> detection_limit(std::string_view field) {
  if (field.size() < 2 || field.size() > 60) return std::nullopt;
  // A laboratory's qualifier; "32U" is a zone.
  if (field.ends_with('U') && is_digit(field[0]) && field.find_first_of(" .,") != std::string_view::npos)
    return trim(field.substr(0, field.size() - 1));
  if (field.ends_with(')')) field.remove_suffix(1);
  for (const std::string_view sign : {"<=", "<", "≤"}) {
    const size_t at = field.find(sign);
    if (at == std::string_view::npos) continue;
    const std::string_view before = trim(field.substr(0, std::min(at, field.find('('))));
    const std::string_view limit = trim(field.substr(at + sign.size()));
    if (limit.empty() || !(before.empty() || means_undetected(before))) return std::nullopt;
    if (means_undetected(limit)) return "";
    return is_digit(limit[0]) || limit[0] == '.' || limit[0] == ',' ? std::optional(limit) : std::nullopt;
  }
  return means_undetected(field) ? std::optional<std::string_view>("") : std::nullopt;
}

CellReader::Cell CellReader::read(std::string_view field, char decimal, ReadAs as) const {
  using Kind = FieldValue::Kind;
  if (field.empty()) return {kEmptyCell};
  if (missing_.holds(field)) return {kNaN};
  const FieldValue value = read_field(field, decimal);
  if (value.kind == Kind::Number) return {value.number};
  const Cell unread{.number = kNaN, .is_text = value.kind == Kind::Text};
  if (const auto bound = as == ReadAs::Measurement ? lower_bound_in(field) : std::nullopt) {
    const FieldValue limit = read_limit(*bound, decimal);
    return limit.kind == Kind::Number ? Cell{.number = limit.number, .side = 1} : unread;
  }
  const auto text = as == ReadAs::Number ? std::nullopt : detection_limit(field);
  if (!text) return unread;
  const bool needs_limit = rule_ != NonDetects::Zero && rule_ != NonDetects::Skip;
  const FieldValue limit = read_limit(*text, decimal);
  if (limit.kind != Kind::Number && (needs_limit || !text->empty())) return unread;
  return {
      .number = std::array{limit.number / 2, limit.number, 0.0, kNaN, limit.number}[static_cast<size_t>(rule_)],
      .is_non_detect = true,
      .side = rule_ == NonDetects::Bound ? -1 : 0};
}

std::string_view CellReader::plain(std::string_view field) const {
  if (missing_.holds(field)) return "NA";
  if (const auto bound = lower_bound_in(field); bound && parse_number(*bound)) return *bound;
  const auto limit = field.ends_with('U') ? std::nullopt : detection_limit(field);
  return limit && !limit->empty() ? *limit : limit && field.starts_with('<') ? "NA" : field;
}

RowRemark not_a_number(std::uint32_t offset, std::string_view field, const std::string& column, char decimal) {
  const bool other_mark = (read_field(field, '.').kind != read_field(field, ',').kind || decimal == 0) &&
                          field.find_first_of(".,") != std::string_view::npos;
  const std::string word = printable(as_utf8(field.substr(0, 60)));
  return {.offset = offset,
          .cause = fmt::format("'{}' in {} is not a number{}", word, printable(column, 60),
                               detection_limit(field) == ""
                                   ? " (it gives no detection limit; see --non-detects zero)"
                               : other_mark ? " (see --decimal)"
                                            : ""),
          .word = word};
}

}  // namespace grid
