#include "io/raster/variables.hpp"

namespace grid {
namespace {

using BandRole = RasterVariable::Role;

/// Whether a band is called `word`, alone or after the name of its value.
bool is_called(std::string_view name, const std::string& word) {
  return name == word || name.ends_with("_" + word);
}

std::string slope_name(size_t axis) {
  return std::string("dfd") + "xyz"[axis];
}

/// Of a stage's band.
BandRole role_of_word(std::string_view word) {
  const auto is_numbered = [&](std::string_view stem) {
    return word.starts_with(stem) && parse_number(word.substr(stem.size()));
  };
  return is_numbered("exceed_")                   ? BandRole::Probability
         : is_numbered("q") || is_numbered("sim") ? BandRole::Level
                                                  : BandRole::Other;
}

/// How many bands at the end are a stage's bands for so many channels.
size_t count_further(const std::vector<std::string>& names, size_t channels) {
  const std::string stem = channels > 1 ? names[0] + "_" : "";
  size_t count = 0;
  while ((count + 2) * channels <= names.size()) {
    const std::string& name = names[names.size() - (count + 1) * channels];
    if (!name.starts_with(stem) || role_of_word(name.substr(stem.size())) == BandRole::Other) break;
    ++count;
  }
  return count;
}

bool suits_names(const BandLayout& layout, const RasterInfo& info) {
  const std::vector<std::string>& names = info.band_names;
  if (layout.channels == 0 || layout.count() != names.size()) return false;
  for (size_t c = 0; c < layout.channels; ++c) {
    const auto is_own = [&](size_t band, const std::string& word) {
      if (!info.steps.labels.empty()) return names[band].find(word) != std::string::npos;
      return names[band] == word || names[band] == names[c] + "_" + word;
    };
    if (layout.errors && !is_own(layout.error(c), error_name(info.kind))) return false;
    if (layout.distances > 0 && !is_own(layout.distance(c), "distance")) return false;
    for (size_t a = 0; a < layout.slopes; ++a) {
      if (!is_own(layout.slope(c, a), slope_name(a))) return false;
    }
  }
  return true;
}

BandLayout layout_of(const RasterInfo& info) {
  const size_t bands = info.band_names.size();
  const size_t steps = info.steps.bands();
  const auto is_possible = [&](const BandLayout& layout) { return steps == 0 || layout.channels == steps; };
  if (info.layout && info.layout->count() == bands && is_possible(*info.layout)) return *info.layout;
  // Without a layout, further bands are known only beside one value or one series.
  const size_t further = count_further(info.band_names, std::max<size_t>(steps, 1));
  const size_t plain = bands - further * std::max<size_t>(steps, 1);
  for (const size_t slopes : {3U, 2U, 0U}) {
    for (const bool errors : {true, false}) {
      const size_t each = (errors ? 2 : 1) + slopes;
      for (const BandLayout& layout :
           {BandLayout{plain / (each + 1), errors, slopes, plain / (each + 1), steps > 0, further},
            BandLayout{(plain - 1) / each, errors, slopes, 1, steps > 0, further},
            BandLayout{plain / each, errors, slopes, 0, steps > 0, further}}) {
        if (is_possible(layout) && suits_names(layout, info)) return layout;
      }
    }
  }
  return {steps > 0 ? steps : bands};
}

bool is_tally(const RasterInfo& info, const std::string& name) {
  const bool binned =
      std::ranges::count(info.metadata, std::pair<std::string, std::string>("SCATGRID_METHOD", "bin")) > 0;
  return binned && (is_called(name, "count") || is_called(name, "density"));
}

std::string unit_of(const RasterInfo& info, const std::string& name) {
  if (info.kind == ValueKind::Class) return "";
  if (is_tally(info, name)) return info.band_names.size() == 1 ? info.unit : "";
  if (!info.unit.empty()) return info.unit;
  if (info.kind == ValueKind::Angle) return "degree";
  return split_unit(info.subject.empty() ? name : info.subject).second;
}

std::vector<RasterVariable> list_variables(const RasterInfo& info, const BandLayout& layout) {
  const bool series = !info.steps.labels.empty();
  const size_t run = series ? info.steps.labels.size() : 1;
  const size_t values = layout.channels / run;
  std::vector<RasterVariable> list;
  const auto add = [&](BandRole role, size_t band, size_t value, const std::string& word) -> RasterVariable& {
    const std::string stem = values > 1 && series          ? info.steps.variables[value]
                             : info.steps.variable.empty() ? "value"
                                                           : info.steps.variable;
    const std::string in_series = word.empty() ? stem : values > 1 ? stem + "_" + word : word;
    return list.emplace_back(RasterVariable{
        .name = series ? in_series : info.band_names[band], .role = role, .first = band, .has_steps = series});
  };
  for (size_t v = 0; v < values; ++v) {
    RasterVariable& value = add(BandRole::Value, v * run, v, "");
    value.kind = info.kind;
    value.unit = unit_of(info, value.name);
    if (layout.errors) value.error = values + v;
  }
  for (size_t v = 0; v < values && layout.errors; ++v) {
    const std::string unit = list[v].unit;
    add(BandRole::Error, layout.error(v * run), v, error_name(info.kind)).unit = unit;
  }
  for (size_t v = 0; v < values; ++v) {
    for (size_t a = 0; a < layout.slopes; ++a)
      add(BandRole::Slope, layout.slope(v * run, a), v, slope_name(a)).stride =
          layout.slopes_by_axis ? 1 : layout.slopes;
  }
  for (size_t v = 0; v < std::min(values, layout.distances); ++v)
    add(BandRole::Distance, layout.distance(v * run), v, "distance").has_steps =
        series && layout.distances == layout.channels;
  for (size_t k = 0; k < layout.further; ++k) {
    // The first step's band is called after the step, and then after the stage's word.
    const size_t stem = layout.channels > 1 ? info.band_names[0].size() + 1 : 0;
    const std::string word = info.band_names[layout.further_band(0, k)].substr(stem);
    for (size_t v = 0; v < values; ++v) {
      const std::string unit = role_of_word(word) == BandRole::Level ? list[v].unit : "";
      add(role_of_word(word), layout.further_band(v * run, k), v, word).unit = unit;
    }
  }
  return list;
}

}  // namespace

std::string error_name(ValueKind kind) {
  return kind == ValueKind::Class ? "probability" : "stderr";
}

std::vector<RasterVariable> variables_of(const RasterInfo& info) {
  const BandLayout layout = layout_of(info);
  std::vector<RasterVariable> list = list_variables(info, layout);
  // Bands of a series that have no known role are still stored.
  for (size_t band = layout.count(); band < info.band_names.size(); ++band)
    list.push_back({.name = info.band_names[band], .role = BandRole::Other, .first = band});
  return list;
}

std::vector<RasterVariable> variables_by_band(const RasterInfo& info) {
  std::vector<RasterVariable> by_band(info.band_names.size());
  for (const RasterVariable& variable : variables_of(info)) {
    for (size_t step = 0; step < (variable.has_steps ? info.steps.labels.size() : 1); ++step)
      by_band[variable.band(step)] = variable;
  }
  return by_band;
}

std::pair<std::string, std::string> split_unit(const std::string& name) {
  // After an underscore, a letter or a short word such as "in" is as often something else.
  constexpr std::string_view kAnywhere =
      " m cm mm km ft feet metres meters ppm ppb ppt mgal hpa kpa mbar degc degf psu ntu dbm percent ";
  constexpr std::string_view kInBrackets =
      " % ‰ ° °c °f c f k deg degree degrees in mi nmi usft µm um s ms h d yr a g mg µg μg ug ng kg t l ml ha "
      "m2 "
      "m² m3 m³ cm3 cm³ km2 km² pa mpa bar dbar nt db w kw kwh mj mol mmol µmol umol bq ohm ohm.m ohm-m µs us "
      "kt knots mph day year ";
  const auto is_among = [](std::string_view word, std::string_view words) {
    return !word.empty() && word.find(' ') == std::string_view::npos &&
           words.find(" " + lower(word) + " ") != std::string_view::npos;
  };
  const bool bracketed = name.ends_with(')') || name.ends_with(']');
  const size_t start = name.rfind(!bracketed ? '_' : name.back() == ')' ? '(' : '[');
  if (start == std::string::npos || start == 0) return {name, ""};
  const std::string unit(trim(name.substr(start + 1, name.size() - start - (bracketed ? 2 : 1))));
  const bool known = !unit.empty() && std::ranges::all_of(split(unit, '/'), [&](std::string_view part) {
    return is_among(part, kAnywhere) || (bracketed && is_among(part, kInBrackets));
  });
  if (!known) return {name, ""};
  return {std::string(trim(name.substr(0, start))), unit};
}

bool are_whole_days(const std::vector<double>& times) {
  return std::ranges::all_of(times, [](double time) { return std::fmod(time, 86'400) == 0; });
}

}  // namespace grid
