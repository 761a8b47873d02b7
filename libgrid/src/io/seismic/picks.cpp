#include "io/seismic/picks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/text/fields.hpp"
#include "io/text/text_table.hpp"

namespace grid {
namespace {

using TextLines = std::vector<std::string_view>;

/// li, di, cdp, t or v for their usual names; else "".
std::string role_of(std::string_view name) {
  std::string word = lower(trim(name.substr(0, name.find_first_of("(["))));
  std::erase_if(word, [](char c) { return c == '-' || c == '_'; });
  for (const std::string_view names : {" li inline iline il line ", " di crossline xline xl ", " cdp cmp ",
                                       " t time twt timems depth ", " v vel velocity vrms vstack gamma "}) {
    if (!word.empty() && names.find(" " + word + " ") != std::string_view::npos)
      return std::string(split_words(names)[0]);
  }
  return "";
}

class PickReader {
 public:
  PickReader(const std::string& file, const PickLayout& layout) : file_(file), layout_(layout) {
    for (const std::string& name : layout.columns) roles_.push_back(role_of(name));
  }

  /// A keyword line, then times and velocities in turn.
  Picks free_format(const TextLines& lines, const std::string& keyword) {
    for_each_line(lines, [&](std::string_view line) {
      std::string spaced(line);
      std::ranges::replace(spaced, ',', ' ');
      std::vector<std::string_view> words = split_words(spaced);
      if (words.empty() || words[0].starts_with('*') ||
          (picks_.functions.empty() && upper(words[0]) != keyword) || upper(words[0]) == "END")
        return;
      const bool opens = upper(words[0]) == keyword;
      std::vector<double> numbers;
      for (const std::string_view word : std::span(words).subspan(opens ? 1 : 0))
        numbers.push_back(number(word));
      if (opens) return begin(bin_of(numbers, keyword));
      if (numbers.size() % 2 != 0) fail("{}: a time has no velocity", place());
      for (size_t i = 0; i < numbers.size(); i += 2) add(numbers[i], numbers[i + 1]);
    });
    return finish(keyword);
  }

  Picks velf(const TextLines& lines) {
    for_each_line(lines, [&](std::string_view line) {
      if (line.starts_with("SPNT")) {
        const auto cdp = card_field(line, 6, 10, place());
        const auto crossline = card_field(line, 16, 10, place());
        const auto in_line = card_field(line, 46, 10, place());
        if (!cdp && !(crossline && in_line)) fail("{}, column 6: SPNT has no CDP number", place());
        begin(crossline && in_line ? Bin{*in_line, *crossline} : layout_.cdps.bin_of(*cdp, file_));
      }
      for (size_t column = 21; line.starts_with("VELF") && column < 71; column += 10) {
        add(card_field(line, column, 5, place()).value_or(0),
            card_field(line, column + 5, 5, place()).value_or(0));
      }
    });
    return finish("VELF");
  }

  Picks keyword_listing(const TextLines& lines) {
    double time = kNaN;
    for_each_line(lines, [&](std::string_view line) {
      std::string spaced = upper(line);
      std::ranges::replace(spaced, '=', ' ');
      const std::vector<std::string_view> words = split_words(spaced);
      if (words[0] == "DESC" || words[0].ends_with("KEYNAME")) return;
      for (size_t i = 0; i < words.size(); i += 2) {
        const std::string role = role_of(words[i]);
        if (i + 1 == words.size() || !(role == "cdp" || role == "t" || (role == "v" && !std::isnan(time))))
          fail("{}: expected CDP=, or TIME= and VEL=, not '{}'", place(), printable(words[i], 40));
        if (role == "cdp") begin(layout_.cdps.bin_of(number(words[i + 1]), file_));
        if (role == "t") time = number(words[i + 1]);
        if (role == "v") add(std::exchange(time, kNaN), number(words[i + 1]));
      }
    });
    return finish("keyword listing");
  }

  /// One pick a row; a function ends where the bin changes.
  Picks columns(std::string_view text) {
    const auto table = open_text_table(Input::from_memory(file_, std::string(text)), {}, "");
    const Schema& schema = table->schema();
    if (roles_.empty()) {
      for (const TableColumn& column : schema.columns) roles_.push_back(role_of(column.name));
      if (schema.columns.size() == 4 && schema.columns[0].name.empty()) roles_ = {"li", "di", "t", "v"};
    }
    std::vector<WantedColumn> wanted;
    const bool by_cdp = std::ranges::count(roles_, "li") == 0;
    for (const char* role : {by_cdp ? "cdp" : "li", by_cdp ? "cdp" : "di", "t", "v"}) {
      wanted.push_back({static_cast<size_t>(std::ranges::find(roles_, role) - roles_.begin())});
      if (wanted.back().index < std::min(roles_.size(), schema.columns.size())) continue;
      fail_usage("{}: say what its {} hold, as in --columns li,di,t,v or --columns cdp,-,-,t,v", file_,
                 counted(schema.columns.size(), "column"));
    }
    table->read(wanted, [&](Rows& rows) {
      for (size_t i = 0; i < rows.size(); ++i) {
        line_ = rows.first_number + rows.offset(i);
        const auto& c = rows.columns;
        if (std::isnan(c[0][i] + c[1][i] + c[2][i] + c[3][i]))
          fail("{}: a number is missing or unreadable", place());
        const Bin bin = by_cdp ? layout_.cdps.bin_of(c[0][i], file_) : Bin{c[0][i], c[1][i]};
        const auto& functions = picks_.functions;
        if (functions.empty() || functions.back().bin.line != bin.line ||
            functions.back().bin.depth_point != bin.depth_point)
          begin(bin);
        add(c[2][i], c[3][i]);
      }
    });
    return finish(fmt::format("columns ({})", join(roles_)));
  }

 private:
  template <class Visit>
  void for_each_line(const TextLines& lines, Visit visit) {
    for (line_ = 1; line_ <= lines.size(); ++line_) {
      if (!holds_no_data(lines[line_ - 1])) visit(lines[line_ - 1]);
    }
  }

  std::string place() const { return fmt::format("{}, line {}", file_, line_); }

  double number(std::string_view word) const {
    const auto value = parse_number(word);
    if (!value) fail("{}: '{}' is not a number", place(), printable(word, 40));
    return *value;
  }

  Bin bin_of(const std::vector<double>& numbers, const std::string& keyword) const {
    std::vector<std::string> roles = roles_;
    if (roles.empty() && numbers.size() == 1) roles = {"cdp"};
    if (roles.empty() && numbers.size() == 2 && keyword == "VFUNC") roles = {"li", "di"};
    std::map<std::string, double> named;
    for (size_t i = 0; i < std::min(roles.size(), numbers.size()); ++i) named[roles[i]] = numbers[i];
    if (named.contains("li") && named.contains("di")) return {named["li"], named["di"]};
    if (named.contains("cdp")) return layout_.cdps.bin_of(named["cdp"], file_);
    fail_usage("{}: the {} after {} have no fixed order; name them, as in --columns li,di", place(),
               counted(numbers.size(), "number"), keyword);
  }

  void begin(const Bin& bin) { picks_.functions.push_back({bin, line_}); }

  void add(double time, double velocity) {
    if (velocity == 0) return;  // padding
    if (picks_.functions.empty()) fail("{}: a pick comes before any function begins", place());
    add_pick(picks_.functions.back(), time, velocity, place());
  }

  Picks finish(std::string format) {
    for (const VelocityFunction& function : picks_.functions) {
      if (function.times.empty())
        fail("{}, line {}: the function has no pair of time and velocity", file_, function.file_line);
    }
    picks_.format = std::move(format);
    return std::move(picks_);
  }

  const std::string& file_;
  const PickLayout& layout_;
  std::vector<std::string> roles_;
  size_t line_ = 0;
  Picks picks_;
};

}  // namespace

Bin CdpNumbering::bin_of(double cdp, const std::string& file) const {
  if (!per_line)
    fail_usage(
        "{}: its functions are placed by CDP number; say how many CDPs a line has with --cdps-per-line N",
        file);
  const double line = std::floor((cdp - first_cdp) / *per_line);
  return {first_bin.line + line, first_bin.depth_point + cdp - first_cdp - line * *per_line};
}

void add_pick(VelocityFunction& function, double time, double velocity, const std::string& place) {
  if (!function.times.empty() && time <= function.times.back())
    fail("{}: times must rise, but {} follows {}", place, time, function.times.back());
  if (std::abs(velocity) > 1e30 || std::abs(time) > 1e30)
    fail("{}: the pick ({}, {}) is impossibly large", place, time, velocity);
  function.times.push_back(time);
  function.velocities.push_back(velocity);
}

Picks read_picks(std::string_view text, const std::string& file, const PickLayout& layout) {
  const TextLines lines = split_lines(text);
  const auto any_line = [&](std::string_view start) {
    return std::ranges::any_of(
        lines, [&](std::string_view line) { return upper(trim(line).substr(0, start.size())) == start; });
  };
  PickReader reader(file, layout);
  const bool cards = any_line("0TDFN") || any_line("9TDFN") || any_line("1MC3D");
  Picks picks = cards                                   ? read_tdfn(lines, file)
                : any_line("HANDVEL")                   ? reader.free_format(lines, "HANDVEL")
                : any_line("VFUNC")                     ? reader.free_format(lines, "VFUNC")
                : any_line("SPNT")                      ? reader.velf(lines)
                : any_line("CDP=") || any_line("CDP =") ? reader.keyword_listing(lines)
                : layout.cards                          ? read_tdfn(lines, file)
                                                        : reader.columns(text);
  if (picks.functions.empty()) fail("{}: it holds no velocity function", file);
  return picks;
}

}  // namespace grid
