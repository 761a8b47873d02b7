/// Words and numbers, to and from text, in no locale.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grid/errors.hpp"

namespace grid {

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw DataError(fmt::format(message, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail_usage(fmt::format_string<Args...> message, Args&&... args) {
  throw UsageError(fmt::format(message, std::forward<Args>(args)...));
}

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
constexpr bool is_letter(char c) {
  return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}
constexpr bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::string upper(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
/// Splits at runs of white space.
std::vector<std::string_view> split_words(std::string_view text);
/// Splits at LF, CRLF or CR.
std::vector<std::string_view> split_lines(std::string_view text);
std::string join(const std::vector<std::string>& items, std::string_view separator = ", ");
/// Whether the word is one of those in the list, which spaces separate.
bool is_listed(std::string_view list, std::string_view word);

/// The lower-case extension of a path with its dot, or "".
std::string extension(std::string_view path);

/// The whole of `text` as a finite number, in C's or Fortran's spelling.
std::optional<double> parse_number(std::string_view text);
std::optional<std::int64_t> parse_integer(std::string_view text);

/// To so many significant decimal digits.
double rounded(double value, int digits);

/// The shortest text that reads back as the same number; "nan" for NaN.
std::string exact_text(double value);
void append_exact(std::string& text, double value);
/// "1,234,567".
std::string grouped(std::uint64_t count);
/// "1 point", "2,500 points".
std::string counted(std::uint64_t count, std::string_view noun);
/// "1.5 GB", in powers of 1024.
std::string byte_size(double bytes);

bool is_utf8(std::string_view text);
/// Users' text made fit for one line of a message or header: valid UTF-8, no control characters, of bounded
/// length.
std::string printable(std::string_view text, std::size_t limit = 200);
std::string shell_word(std::string_view text);
/// One CSV field, quoted where needed, that no spreadsheet takes for a formula.
std::string csv_field(std::string_view text);
/// For XML and HTML, in content or in a quoted attribute.
std::string markup_text(std::string_view text);

}  // namespace grid
