// Whether the columns that were taken for coordinates look like coordinates, in that order.
#include "core/box.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

/// What the first rows of a column look like. Sizes are magnitudes, without the outer tenths.
struct Shape {
  double least = kNaN;
  double middle = kNaN;  ///< With its sign.
  double greatest = kNaN;
  bool whole = false;
  bool fine = false;  ///< Most have more than two decimals.

  explicit Shape(const TableColumn& column) {
    std::vector<double> numbers;
    std::ranges::copy_if(column.sample, std::back_inserter(numbers), [](double v) { return std::isfinite(v); });
    if (numbers.empty()) return;
    const auto has_decimals = [](double v) { return std::abs(v - std::round(v)) > 1e-6; };
    whole = std::ranges::none_of(numbers, has_decimals);
    fine = 2 * std::ranges::count_if(numbers, [&](double v) { return has_decimals(100 * v); }) >
           std::ssize(numbers);
    std::ranges::sort(numbers, {}, [](double v) { return std::abs(v); });
    least = std::abs(numbers[numbers.size() / 10]);
    middle = numbers[numbers.size() / 2];
    greatest = std::abs(numbers[numbers.size() - 1 - numbers.size() / 10]);
  }

  bool within(double low, double high) const { return least >= low && greatest <= high; }
  /// Far from zero for its spread, as the coordinates of a survey are.
  bool is_compact() const { return greatest < 2 * least; }
};

bool are_map_coordinates(const Shape& x, const Shape& y) {
  return x.within(1e4, 1.9e7) && y.within(1e4, 1.9e7) && std::max(x.least, y.least) >= 1e5;
}

bool are_degrees(const Shape& x, const Shape& y) {
  return x.fine && y.fine && x.within(1, 360) && y.within(1, 360) && std::min(x.greatest, y.greatest) <= 90 &&
         x.is_compact() && y.is_compact();
}

/// Transverse Mercator grids count millions of metres from the equator, and less from their false origin.
bool is_northing_first(const Shape& first, const Shape& second) {
  return first.within(1e6, 1e7) && second.within(1e5, first.least) &&
         (second.greatest < 1e6 || first.least > 3e6);
}

bool is_latitude_first(const Shape& first, const Shape& second) {
  return are_degrees(first, second) && first.greatest <= 90 && second.least > 90;
}

class Doubter {
 public:
  Doubter(const Schema& schema, const ColumnChoice& choice, bool names_values, const Crs& crs)
      : schema_(schema),
        choice_(choice),
        names_values_(names_values),
        crs_(crs),
        x_(choice.coords[0]),
        y_(choice.coords[1]),
        first_(schema.columns[x_]),
        second_(schema.columns[y_]) {}

  /// Depths from and to, or the directions of a drill hole.
  bool are_along_a_hole() const {
    const TableColumn& from = schema_.columns[x_];
    const TableColumn& to = schema_.columns[y_];
    if (is_named(from.name, " from depthfrom fromdepth mfrom top topdepth depthtop von ") ||
        is_named(to.name, " to depthto todepth mto azimuth azi az dip "))
      return true;
    size_t chained = 0;
    for (size_t i = 0; i < std::min(from.sample.size(), to.sample.size()); ++i) {
      if (from.sample[i] >= to.sample[i]) return false;
      chained += i > 0 && from.sample[i] == to.sample[i - 1] ? 1 : 0;
    }
    return x_ > 0 && !schema_.columns[0].numeric && chained >= 3 && 2 * chained > from.sample.size();
  }

  std::string doubt() const {
    if (std::isnan(first_.middle + second_.middle)) return "";
    if (const auto pair = choice_.guessed ? better_pair() : std::nullopt) {
      const Shape a(schema_.columns[*pair]);
      const Shape b(schema_.columns[*pair + 1]);
      const bool turned = is_northing_first(a, b) || is_latitude_first(a, b);
      return fmt::format(
          "{}, but look like line numbers or codes, and {} like coordinates; if so give {}, "
          "and if not {}",
          taken(), both(*pair, *pair + 1), turned ? option(*pair + 1, *pair) : option(*pair, *pair + 1),
          option(x_, y_));
    }
    if (choice_.guessed && may_number_the_points()) {
      return fmt::format("{}, but the first may number the points; if so give {} or {}, and if not {}", taken(),
                         option(y_, y_ + 1), option(y_ + 1, y_), option(x_, y_));
    }
    if (const std::string reason = choice_.lon_lat ? "" : reason_to_turn(); !reason.empty()) {
      return fmt::format("{}, but {}, which would mirror the map; if so give {}, and if not {}", taken(),
                         reason, option(y_, x_), option(x_, y_));
    }
    if (choice_.guessed && (is_no_coordinate(x_, true) || is_no_coordinate(y_, false))) {
      return fmt::format(
          "{} only because they come first, and do not look like coordinates; name the right ones "
          "with --coords X,Y, or confirm these with {}",
          taken(), option(x_, y_));
    }
    return "";
  }

  std::string both(size_t a, size_t b) const {
    if (schema_.columns[a].name.empty()) return fmt::format("columns {} and {}", a + 1, b + 1);
    return fmt::format("'{}' and '{}'", printable(column_title(schema_, a), 60),
                       printable(column_title(schema_, b), 60));
  }

  std::string option(size_t a, size_t b) const {
    return fmt::format("--coords {},{}{}", a + 1, b + 1,
                       choice_.coords.size() == 3 ? fmt::format(",{}", choice_.coords[2] + 1) : "");
  }

 private:
  std::string taken() const { return both(x_, y_) + " are taken for x and y"; }

  /// The first of two neighbours that look more like coordinates than the guess.
  std::optional<size_t> better_pair() const {
    if (!first_.whole || are_map_coordinates(first_, second_)) return std::nullopt;
    const auto is_free = [&](size_t c) {
      return schema_.columns[c].numeric && !(names_values_ && std::ranges::count(choice_.values, c) > 0);
    };
    std::optional<size_t> found;
    for (size_t c = y_; c + 1 < schema_.columns.size() && found.value_or(y_) == y_; ++c) {
      if (!is_free(c) || !is_free(c + 1) || (c > y_ && !second_.whole)) continue;
      const Shape a(schema_.columns[c]);
      const Shape b(schema_.columns[c + 1]);
      const bool leaves_a_value = names_values_ || choice_.values.size() != 1;
      if (leaves_a_value && (are_map_coordinates(a, b) || are_degrees(a, b))) found = c;
    }
    return found;
  }

  /// Whole numbers that only rise, before three more columns of which the first two have fractions.
  bool may_number_the_points() const {
    const std::vector<TableColumn>& columns = schema_.columns;
    if (x_ != 0 || y_ != 1 || columns.size() < 4 || !columns[0].name.empty() || !columns[3].numeric ||
        choice_.coords.size() > 2 || std::ranges::count(choice_.values, 2) > 0)
      return false;
    const std::vector<double>& numbers = columns[0].sample;
    return first_.whole && !second_.whole && columns[2].numeric && !Shape(columns[2]).whole &&
           std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
  }

  std::string reason_to_turn() const {
    const auto as_given = in_area_of_use(crs_, first_.middle, second_.middle);
    if (as_given == false && in_area_of_use(crs_, second_.middle, first_.middle) == true)
      return fmt::format("only the other way round do they lie where {} is used", crs_.name);
    if (!choice_.guessed || (as_given == true && !crs_.geographic)) return "";
    if (is_northing_first(first_, second_)) return "the northing seems to come first";
    if (is_latitude_first(first_, second_)) return "the latitude seems to come first";
    const auto& columns = schema_.columns;
    const bool is_point_list = x_ == 1 && y_ == 2 && columns.size() == 5 && columns[1].name.empty() &&
                               !columns[4].numeric && !crs_.geographic;
    if (is_point_list && !is_northing_first(second_, first_) && !are_degrees(first_, second_))
      return "surveyors' lists of point, two coordinates, height and description often have the northing first";
    return "";
  }

  /// By its name. A section has depths along y, but not along x.
  bool is_no_coordinate(size_t index, bool is_x) const {
    const std::string name = lower(schema_.columns[index].name);
    const bool is_code = std::ranges::any_of(split_words("fp fips code zip geoid"),
                                             [&](std::string_view end) { return name.ends_with(end); });
    return is_code || (is_x && is_height_name(name)) ||
           is_named(name, " id fid objectid state county district temp temperature salinity ");
  }

  const Schema& schema_;
  const ColumnChoice& choice_;
  bool names_values_;
  const Crs& crs_;
  size_t x_;
  size_t y_;
  Shape first_;
  Shape second_;
};

}  // namespace

std::vector<std::string> doubt_coordinates(const Schema& schema, const ColumnChoice& choice, bool names_values,
                                           const Crs& crs, const std::string& file) {
  const Doubter doubter(schema, choice, names_values, crs);
  if (choice.guessed && doubter.are_along_a_hole()) {
    fail(
        "{}: it has no coordinates: {} are measured along a drill hole. Give the collars with --positions and "
        "the downhole surveys with --surveys; to use the columns as x and y all the same, give {}",
        file, doubter.both(choice.coords[0], choice.coords[1]),
        doubter.option(choice.coords[0], choice.coords[1]));
  }
  std::string doubt = doubter.doubt();
  return doubt.empty() ? std::vector<std::string>{} : std::vector{std::move(doubt)};
}

}  // namespace grid
