#pragma once

#include "core/box.hpp"
#include "core/settings.hpp"
#include "core/text.hpp"

namespace grid {

enum class SampleType { Float32, Float64 };

/// In the order of the choices of `--colors`.
enum class Ramp { Usual, Diverging, Depth, Heat, Grey };

struct Nodata {
  double mark = kNaN;
};

inline void parse_value(const OptionText& option, Nodata& value) {
  if (lower(option.text) != "nan") value.mark = option.number();
}

/// How to write a raster. What is not given is up to the format.
struct WriteSettings {
  Setting<std::string> format, preview, title, unit, contours;
  Setting<double> interval;
  Setting<Levels> levels;
  Setting<Ramp> colours;
  Setting<std::vector<std::string>> creation_options;
  Setting<SampleType> type;
  Setting<Nodata> nodata;
  bool data_file = false;

  void bind(Binder& option) {
    option("format", format);
    option("co", creation_options);
    option("type", type);
    option("nodata", nodata);
    option("data-file", data_file);
    option("preview", preview);
    option("title", title);
    option("unit", unit);
    option("contours", contours);
    option("interval", interval);
    option("levels", levels);
    option("colors", colours);
  }
};

}  // namespace grid
