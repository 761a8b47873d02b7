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
    for (const std::string& name : request_.coords)
      choice_.coords.push_back(require_column(schema_, name, "coords", file_));
    for (const std::string& name : request_.values)
      choice_.values.push_back(require_column(schema_, name, "value", file_));
    if (choice_.coords.empty()) find_coordinates();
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
    } else {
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
      fail("{}: '{}' is a coordinate, but its partner is unclear; name both with --coords X,Y (columns: {})",
           file_, titles(schema_, {free[place]}), titles(schema_, free));
    }
    choice_.coords = {free[0], free[1]};
  }

  void find_third_coordinate() {
    const std::vector<size_t> free = measurements(1);
    if (free.empty()) fail("{}: it has no column for z; a 3-D job needs three coordinates", file_);
    const auto named = std::ranges::find_if(free, [&](size_t i) {
      const std::string name = lower(schema_.columns[i].name);
      return (name.starts_with('z') && (name.size() == 1 || !is_letter(name[1]))) || name.starts_with("elev") ||
             name.starts_with("depth");
    });
    choice_.coords.push_back(named != free.end() ? *named : free[0]);
  }

  void find_value() {
    if (schema_.value && is_free(*schema_.value)) return choice_.values.push_back(*schema_.value);
    std::vector<size_t> free = measurements(1);
    // A second pair of coordinates is no candidate while there is another.
    const auto other_pair = [&](Role a, Role b) {
      const auto first = claimants(a, 3);
      const auto second = claimants(b, 3);
      if (free.size() <= 2 || first.size() != 1 || second.size() != 1) return;
      std::erase_if(free, [&](size_t i) { return i == first[0] || i == second[0]; });
    };
    other_pair(Role::X, Role::Y);
    other_pair(Role::Longitude, Role::Latitude);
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
