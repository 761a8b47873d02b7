#include "io/columns.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace grid {
namespace {

std::string titles(const Schema& schema, const std::vector<size_t>& indices) {
  std::vector<std::string> names;
  for (const size_t index : indices) {
    if (names.size() == 60) return join(names) + ", ...";
    names.push_back(printable(column_title(schema, index), 60));
  }
  return join(names);
}

std::vector<size_t> columns_where(const Schema& schema, const std::function<bool(size_t)>& wanted) {
  std::vector<size_t> indices;
  for (size_t i = 0; i < schema.columns.size(); ++i) {
    if (wanted(i)) indices.push_back(i);
  }
  return indices;
}

class Chooser {
 public:
  Chooser(const Schema& schema, const ColumnRequest& request, const std::string& file)
      : schema_(schema), request_(request), file_(file) {
    for (const TableColumn& column : schema.columns) {
      readings_.push_back(column.role != Role::None ? NameReading{column.role, 4}
                                                    : read_column_name(column.name));
    }
  }

  ColumnChoice choose() {
    for (const std::string& item : request_.coords) choice_.coords.push_back(one_column(item, "coords"));
    const bool wants_all = request_.values.size() == 1 && lower(request_.values[0]) == "all" &&
                           !find_column(schema_, request_.values[0]);
    for (size_t i = 0; i < request_.values.size() && !wants_all; ++i) add_values(request_.values[i]);
    if (choice_.coords.empty()) find_coordinates();
    if (wants_all) choice_.values = candidates(true);
    if (choice_.values.empty() && request_.needs_values) find_value();
    const Role first = readings_[choice_.coords[0]].role;
    const Role second = readings_[choice_.coords[1]].role;
    if (first == Role::Latitude && second == Role::Longitude) {
      fail_usage("{}: --coords takes the longitude first; write --coords {},{}", file_, choice_.coords[1] + 1,
                 choice_.coords[0] + 1);
    }
    if (choice_.coords[0] == choice_.coords[1]) fail_usage("--coords names the same column twice");
    choice_.lon_lat = first == Role::Longitude && second == Role::Latitude;
    return choice_;
  }

 private:
  /// A number may be the position of one column and the name of another.
  size_t one_column(const std::string& item, std::string_view option) {
    const size_t index = require_column(schema_, item, option, file_);
    const auto named = parse_integer(item) ? find_column(schema_, "name:" + item) : std::nullopt;
    if (!named || *named == index) return index;
    const bool is_coordinate = readings_[index].role != Role::None && readings_[index].role != Role::Label;
    if (option == "coords" && is_coordinate) return index;
    const std::string title = printable(column_title(schema_, index));
    const std::string doubt = fmt::format(
        "{0} in --{1} is both the name of column {2} and the position of the column '{3}'; write name:{0} for "
        "the first, or {4} for the second",
        item, option, *named + 1, title, shell_word("name:" + title));
    if (parse_number(title) || is_coordinate || !schema_.columns[index].numeric) fail("{}: {}", file_, doubt);
    choice_.warnings.push_back(doubt + ", which is used");
    return index;
  }

  void add_values(const std::string& item) {
    const size_t dash = item.find('-', 1);
    const auto first = dash == std::string::npos ? std::nullopt : parse_integer(item.substr(0, dash));
    const auto last = first ? parse_integer(item.substr(dash + 1)) : std::nullopt;
    if (!last || find_column(schema_, item)) return choice_.values.push_back(one_column(item, "value"));
    const bool positions = *first >= 1 && *last <= std::ssize(schema_.columns);
    const auto end = [&](std::int64_t number) {  // beyond the positions, such as years, they can be names
      return find_column(schema_, fmt::format("{}{}", positions ? "" : "name:", number));
    };
    if (!end(*first) || !end(*last) || *end(*first) > *end(*last)) {
      fail(
          "{}: --value {} is not a valid range of its {}; give two of their positions, the lower first, as in "
          "4-9",
          file_, printable(item), counted(schema_.columns.size(), "column"));
    }
    for (size_t i = *end(*first); i <= *end(*last); ++i) choice_.values.push_back(i);
  }

  /// Two names that differ only in "lat" and "lon", such as INTPTLAT and INTPTLON, over numbers that fit.
  bool find_twin_degrees() {
    const auto within = [&](size_t i, double limit) {
      return is_free(i) &&
             std::ranges::none_of(schema_.columns[i].sample, [&](double v) { return std::abs(v) > limit; });
    };
    std::vector<std::array<size_t, 2>> twins;
    for (size_t y = 0; y < schema_.columns.size(); ++y) {
      const std::string name = lower(schema_.columns[y].name);
      const size_t at = name.rfind("lat");
      if (at == std::string::npos || !within(y, 90)) continue;
      for (const char* word : {"lon", "long", "lng"}) {
        const std::string twin = std::string(name).replace(at, 3, word);
        for (const size_t x :
             columns_where(schema_, [&](size_t i) { return lower(schema_.columns[i].name) == twin; })) {
          if (within(x, 360)) twins.push_back({x, y});
        }
      }
    }
    if (twins.size() != 1) return false;
    choice_.coords = {twins[0][0], twins[0][1]};
    readings_[twins[0][0]] = {Role::Longitude, 2};
    readings_[twins[0][1]] = {Role::Latitude, 2};
    return true;
  }

  bool is_free(size_t i) const {
    return schema_.columns[i].numeric &&
           std::ranges::count(choice_.coords, i) + std::ranges::count(choice_.values, i) == 0;
  }

  /// The free columns; without the labels if `needed` others remain.
  std::vector<size_t> measurements(size_t needed) const {
    auto found =
        columns_where(schema_, [&](size_t i) { return is_free(i) && readings_[i].role != Role::Label; });
    return found.size() >= needed ? found : columns_where(schema_, [&](size_t i) { return is_free(i); });
  }

  /// The columns that claim a role most strongly. A name counts even if its column seems to hold text.
  std::vector<size_t> claimants(Role role, int least) const {
    const auto claims = [&](size_t i) {
      return readings_[i].role == role && (schema_.columns[i].numeric || readings_[i].strength >= 3);
    };
    for (const size_t i : columns_where(schema_, claims)) least = std::max(least, readings_[i].strength);
    return columns_where(schema_, [&](size_t i) { return claims(i) && readings_[i].strength == least; });
  }

  void find_coordinates() {
    if (!schema_.doubt.empty()) fail("{}: {}", file_, schema_.doubt);
    const std::array plane{claimants(Role::X, 1), claimants(Role::Y, 1)};
    const std::array globe{claimants(Role::Longitude, 1), claimants(Role::Latitude, 1)};
    const auto strength = [&](const std::array<std::vector<size_t>, 2>& pair) {
      return pair[0].empty() || pair[1].empty()
                 ? 0
                 : std::min(readings_[pair[0][0]].strength, readings_[pair[1][0]].strength);
    };
    if (strength(plane) > 0 || strength(globe) > 0) {
      bool on_globe = strength(globe) >= strength(plane);
      if (std::min(strength(plane), strength(globe)) > 1 && strength(plane) < 4)
        on_globe = request_.geographic.value_or(on_globe);
      for (const std::vector<size_t>& axis : on_globe ? globe : plane) {
        if (axis.size() > 1) {
          fail("{}: several columns could be the same coordinate ({}); choose with --coords X,Y", file_,
               titles(schema_, axis));
        }
        choice_.coords.push_back(axis[0]);
      }
    } else if (!find_twin_degrees()) {
      coordinates_by_position();
    }
    if (request_.dims == 3) find_third_coordinate();
  }

  void coordinates_by_position() {
    const bool needs_value = request_.needs_values && choice_.values.empty();
    const std::vector<size_t> free = measurements(request_.dims + (needs_value ? 1 : 0));
    if (free.size() < 2)
      fail("{}: it has no two columns of numbers for x and y (read as {})", file_, schema_.format);
    for (size_t place = 0; place < free.size(); ++place) {
      const auto [role, strength] = readings_[free[place]];
      const bool across = role == Role::X || role == Role::Longitude;
      const bool up = role == Role::Y || role == Role::Latitude;
      if (strength < 3 || !((across && place != 0) || (up && place != 1))) continue;
      fail(
          "{}: '{}' is a coordinate, but it is unclear which column is the other one; name both with --coords "
          "X,Y (columns: {})",
          file_, titles(schema_, {free[place]}), titles(schema_, free));
    }
    choice_.coords = {free[0], free[1]};
    choice_.guessed = true;
  }

  void find_third_coordinate() {
    if (schema_.vertical) return choice_.coords.push_back(*schema_.vertical);
    const std::vector<size_t> free = measurements(1);
    if (free.empty()) fail("{}: it has no column for z; a 3-D job needs three coordinates", file_);
    const auto named = std::ranges::find_if(free, [&](size_t i) {
      const std::string name = lower(schema_.columns[i].name);
      return (name.starts_with('z') && (name.size() == 1 || !is_letter(name[1]))) || name.starts_with("elev") ||
             name.starts_with("depth");
    });
    choice_.coords.push_back(named != free.end() ? *named : free[0]);
  }

  /// The columns that could be values. Those of a `series` may start blank, or be called "day 2".
  std::vector<size_t> candidates(bool series) const {
    std::vector<size_t> free = measurements(1);
    const auto is_bin = [&](size_t i) {
      return is_named(schema_.columns[i].name, " inline iline crossline xline ");
    };
    if (!std::ranges::all_of(free, is_bin)) std::erase_if(free, is_bin);
    // A second pair of coordinates is no candidate while there is another.
    const auto other_pair = [&](Role a, Role b) {
      const auto first = claimants(a, 3);
      const auto second = claimants(b, 3);
      if (free.size() <= 2 || first.size() != 1 || second.size() != 1) return;
      std::erase_if(free, [&](size_t i) { return i == first[0] || i == second[0]; });
    };
    other_pair(Role::X, Role::Y);
    other_pair(Role::Longitude, Role::Latitude);
    for (size_t i = 0; series && i < schema_.columns.size(); ++i) {
      const TableColumn& column = schema_.columns[i];
      const bool is_step =
          column.role == Role::None && is_time_name(column.name) && std::ranges::any_of(column.name, is_digit);
      const bool is_blank =
          column.blank && !column.name.empty() && (is_step || readings_[i].role == Role::None);
      if ((is_blank || (is_step && is_free(i))) && std::ranges::count(free, i) == 0) free.push_back(i);
    }
    std::ranges::sort(free);
    return free;
  }

  void find_value() {
    if (schema_.value && is_free(*schema_.value)) return choice_.values.push_back(*schema_.value);
    std::vector<size_t> free = candidates(false);
    for (const bool may_be_label : {false, true}) {
      std::ranges::copy_if(free.empty() ? request_.words : std::vector<size_t>(), std::back_inserter(free),
                           [&](size_t i) {
                             return std::ranges::count(choice_.coords, i) == 0 &&
                                    (may_be_label || readings_[i].role != Role::Label);
                           });
    }
    if (free.empty()) {
      fail(
          "{}: it has no column of numbers beside the coordinates (read as {}; columns: {}); name the value "
          "with --value",
          file_, schema_.format, titles(schema_, columns_where(schema_, [](size_t) { return true; })));
    }
    if (free.size() > 1 && !request_.takes_all_values) {
      fail("{}: several columns could be the value: {}. Choose with --value{}", file_, titles(schema_, free),
           choice_.coords.size() == 2 ? "; for a 3-D job also give --coords X,Y,Z" : "");
    }
    choice_.values = free;
    if (free.size() == 1 && is_named(schema_.columns[free[0]].name, " id fid oid gid objectid ")) {
      choice_.warnings.push_back(fmt::format(
          "the only numbers beside the coordinates are in '{0}', which seems to number the rows; if it is the "
          "value, say so with --value {0}",
          titles(schema_, free)));
    }
  }

  const Schema& schema_;
  const ColumnRequest& request_;
  const std::string& file_;
  std::vector<NameReading> readings_;
  ColumnChoice choice_;
};

}  // namespace

std::string column_title(const Schema& schema, size_t index) {
  return schema.columns[index].name.empty() ? fmt::format("column {}", index + 1) : schema.columns[index].name;
}

std::optional<size_t> find_column(const Schema& schema, std::string_view wanted) {
  const auto position = parse_integer(wanted);
  if (position && *position >= 1 && static_cast<size_t>(*position) <= schema.columns.size())
    return *position - 1;
  if (wanted.starts_with("name:") && std::ranges::count(schema.columns, wanted, &TableColumn::name) == 0)
    wanted.remove_prefix(5);
  const std::array<std::function<std::string(std::string_view)>, 3> spellings{
      [](std::string_view name) { return std::string(name); }, lower,
      [](std::string_view name) { return lower(trim(name.substr(0, name.find_first_of("([")))); }};
  for (const auto& spell : spellings) {
    const auto found = columns_where(
        schema, [&](size_t i) { return !wanted.empty() && spell(schema.columns[i].name) == spell(wanted); });
    if (found.size() == 1) return found[0];
    if (found.size() > 1) {
      fail("columns {} and {} are both called '{}'; choose one by its position", found[0] + 1, found[1] + 1,
           printable(wanted));
    }
  }
  return std::nullopt;
}

size_t require_column(const Schema& schema, std::string_view wanted, std::string_view option,
                      const std::string& file) {
  if (const auto index = find_column(schema, wanted)) return *index;
  fail("{}: --{} names '{}', but it has no such column; it has {}", file, option, printable(wanted),
       titles(schema, columns_where(schema, [](size_t) { return true; })));
}

ColumnChoice choose_columns(const Schema& schema, const ColumnRequest& request, const std::string& file) {
  return Chooser(schema, request, file).choose();
}

}  // namespace grid
