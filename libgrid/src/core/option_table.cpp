#include "core/option_table.hpp"

#include <algorithm>
#include <array>
#include <deque>

#include "core/text.hpp"
#include "grid/jobs.hpp"

namespace grid {
namespace rows {
namespace {

// clang-format off
constexpr auto kOptions = std::to_array<OptionSpec>({
    {{"coords", "X,Y[,Z]", Input, "Coordinate columns, by name or by position from 1; three make the job 3-D"},
     kList, kReading},
    {{"value", "A[,B...]", Input, "Value columns, each a band: names, positions, a range such as 4-9, all, or name:7"}, kList, kReading},
    {{"error", "COLUMN|V", Input, "Each measurement's standard error, in the value's unit"},
     kText, kMapping | kRead},
    {{"covariate", "SPEC[,SPEC...]", Input,
      "What else is known everywhere: dem.tif, elev=dem.tif with the points' own column, or only a column"},
     kList, kMapping | kRead},
    {{"by", "COLUMN", Input, "One map for each date or label in this column, a band each"}, kText, kMapping | kRead},
    {{"group", "COLUMN", Input, "Names the lines, passes or holes, which validation then holds out whole"},
     kText, kMapping | kRead},
    {{"outliers", "warn|drop|keep", Input, "What to do with values far beyond their neighbours (default: {})"},
     choice("warn drop keep"), kMapping, "warn"},
    {{"level-by", "COLUMN|lines|files", Input, "Remove the offset and the slow drift of each line, pass or file"},
     kText, kMapping | kRead},
    {{"date-order", "dmy|mdy|ymd", Input, "How to read the dates of --by or --series, such as 03/04/2021"},
     choice("dmy mdy ymd"), kMapping},
    {{"series", "", Input, "The value columns are the steps of one variable"}, kFlag, kMapping},
    {{"kind", "number|angle|class", Input, "Angles in degrees wrap at 360; classes, codes or words, are never averaged"},
     choice("number angle class"), kMapping | kRead},
    {{"missing", "V[,V...]", Input, "Numbers or words that mark a missing value, such as -9999 or MM"},
     kList, kReading | kOnPoints},
    {{"non-detects", "RULE", Input, "For values such as <0.5: half (default), limit, zero, skip, or bound for 'at most 0.5'"},
     choice("half limit zero skip bound"), kReading, "", kTextReader | kLayerReader},
    {{"fill-down", "", Input, "An empty position repeats the one above"}, kFlag, kReading, "", kTextReader | kLayerReader},
    {{"strays", "RULE", Input, "For points far from all others: warn (default), drop or keep"},
     choice("warn drop keep"), kReading | kOnPoints},
    {{"duplicates", "RULE", Input, "For points at one position: mean (default), median, min, max or error"},
     choice("mean median min max error"), kFromFiles | kOnPoints},
    {{"class", "N[,N...]", Input, "LAS classes to keep; 2 is ground"},
     OptionType{Kind::List, 0, 255}, kReading, "", kLasReader},
    {{"return", "WHICH", Input, "LAS returns to keep: first, last or a number"},
     count(1, 15), kReading, "", kLasReader},
    {{"above", "ground|RASTER", Input, "Make heights relative to the ground: the TIN of LAS class 2, or a raster"},
     kText, kReading},
    {{"positions", "FILE", Input, "The coordinates stand in this table of stations or collars"}, kInputPath, kReading},
    {{"key", "COLUMN", Input, "The column that joins the readings to --positions (default: the labels that both have)"}, kText, kReading},
    {{"surveys", "FILE", Input, "Depths, azimuths and dips down the holes, which place from-to intervals"}, kInputPath, kReading},
    {{"composite", "D", Input, "Average the intervals of each hole to this length"}, number(kAboveZero), kReading},
    {{"layer", "NAME", Input, "Layer, sheet, variable or member of a file that has several"},
     kText, kReading, "", kLayerReader},
    {{"where", "SQL", Input, "Keep the rows that match, as in \"depth > 0 AND kind = 'rock'\""}, kText, kReading},
    {{"delimiter", "CHAR", Input, "Field separator of text: a mark, tab or space (default: detected)"},
     kText, kReading | kWarp, "", kTextReader},
    {{"decimal", "CHAR", Input, "Decimal mark of text, . or , (default: detected)"},
     kText, kReading | kWarp, "", kTextReader | kLayerReader},
    {{"encoding", "NAME", Input, "Encoding of text, such as cp1252 (default: detected)"},
     kText, kReading | kWarp, "", kTextReader},
    {{"crs", "CRS", Input, "Coordinate system of the input: EPSG:N, a PROJ string or WKT"},
     kText, kReading | kOnPoints | kWarp},
    {{"to-crs", "CRS", Input, "Convert the points to this system, and make the output in it"},
     kText, kReading | kOnPoints},

    {{"bounds", "XMIN,YMIN,XMAX,YMAX", Grid,
      "Extent (3-D: three minima, then three maxima; default: the data's)"}, kList, kMapping | kWarp},
    {{"spacing", "D[,DY[,DZ]]", Grid,
      "Cell size, with a unit if you like: 25, 2km, 30s (default: from the density)"},
     OptionType{Kind::List, kAboveZero}, kMapping | kWarp},
    {{"size", "NX,NY[,NZ]", Grid, "Number of cells, instead of --spacing"}, kList, kMapping | kWarp},
    {{"registration", "cell|node", Grid, "Whether the bounds are outer edges (default) or outermost nodes"},
     choice("cell node"), kMapping},
    {{"like", "FILE", Grid, "Take the grid and the coordinate system from a raster or a cube, or the extent from polygons"},
     kInputPath, kMapping | kWarp},

    {{"method", "NAME", Method, "How to interpolate (default: {})"}, kText, kInterpolating, "auto"},
    {{"settings", "FILE", Input, "Apply the model and the options that --save-settings wrote"}, kInputPath, kFitting},
    {{"poly", "TERMS", Method, "linear (default), keystone, quad or cubic"},
     choice("linear keystone quad cubic"), kInterpolating},
    {{"smooth", "D", Method, "Leave out detail shorter than this, for noisy data (default: {})"},
     length(0), kInterpolating, "0"},
    {{"nq", "N", Method, "Neighbours in each quadratic fit (default: 13; in 3-D 17)"},
     count(5, 4000), kInterpolating},
    {{"nw", "N", Method, "Neighbours within each point's radius of influence (default: 19; in 3-D 32)"},
     count(1, 4000), kInterpolating},
    {{"damping", "RULE", Method,
      "For ill-determined fits: scaled (default), or renka, which depends on the unit of length"},
     choice("scaled renka"), kInterpolating},
    {{"weight", "KERNEL", Method, "inverse 1/r^p (default), linear (1 - r/R)^p, or cosine"},
     choice("inverse linear cosine"), kInterpolating},
    {{"power", "P", Method, "The weights' exponent (default: {})"}, number(0, 100), kInterpolating, "2"},
    {{"radius", "D", Method, "Use no point further away; with --outside extend it grows where it must"},
     length(), kInterpolating},
    {{"neighbors", "N", Method,
      "Use only the N nearest points, or all (default: idw 12; kriging all, or 32 of many)"},
     count(0, 1e6, "all"), kInterpolating},
    {{"min-neighbors", "N", Method, "No value with fewer points within the radius (default: {})"},
     count(1, 1e6), kInterpolating, "1"},
    {{"tension", "T", Method, "From 0, minimum curvature, to 1, a membrane (default: {})"},
     number(0, 1), kInterpolating, "0.25"},
    {{"model", "NAME", Method,
      "exponential, matern32, matern52, spherical or gaussian (default: the best of the first three)"},
     choice("exponential/matern12/exp matern32 matern52 spherical/sph gaussian/gau"), kInterpolating},
    {{"exponents", "NEAR,FAR", Method,
      "The powers of distance by which the variogram grows within --range and beyond it (default: fitted)"},
     kList, kInterpolating},
    {{"range", "D", Method, "The model's range parameter; for kriging, as in gstat (default: fitted)"},
     length(), kInterpolating},
    {{"sill", "V", Method, "Its variance without the nugget (default: fitted)"},
     number(kAboveZero), kInterpolating},
    {{"nugget", "V", Method, "Its nugget variance (default: fitted)"}, number(0), kInterpolating},
    {{"model-anisotropy", "AZIMUTH,RATIO[,ZRATIO]", Method,
      "Its main axis, and its range over the others (default: fitted, unless --range is given)"},
     kList, kInterpolating},
    {{"dip", "ANGLE,AZIMUTH", Method,
      "In 3-D the layers dip ANGLE degrees below the horizontal, towards AZIMUTH (default: fitted)"},
     kList, kFitting},
    {{"mix", "NATURAL,SPLINE", Method, "The shares of these two methods in the surface, as in 0.2,0.1 (default: none)"},
     kList, kInterpolating},
    {{"level-gaps", "D", Method, "Keep a gap flat, like a lake, if it is over 8 D wide and its rim is level"},
     length(0), kInterpolating},
    {{"at-points", "keep|smooth", Method,
      "Exactly at a point, give its value or the smooth surface (default: smooth on a grid with few points on it)"},
     choice("keep smooth"), kInterpolating},
    {{"taper", "SHARE", Method, "Fade out the outer share of a neighbourhood, against seams (default: {})"},
     number(0, 1), kInterpolating, "0.3"},
    {{"adapt", "WHAT[,WHAT...]", Method,
      "Follow the data from place to place: any of direction, skew and pattern"},
     OptionType{.kind = Kind::List, .words = "direction skew pattern"}, kInterpolating},
    {{"calibrate", "", Method, "Rescale a given model's standard errors on held-out points, as a fitted model's are"},
     kFlag, kFitting},
    {{"means", "D", Method,
      "Work from the means of cells this wide, for lines, clusters and fine grids; a blend keeps lakes flat"},
     length(0), kInterpolating},
    {{"parts", "LIST", Method, "As in '0.6 kriging model=matern32; 0.4 spline tension=0'"},
     kText, kInterpolating},
    {{"statistic", "S[,S...]", Method,
      "bin, a band each: mean (default), min, max, median, count, density, sum, std or p1 to p99"},
     kList, kGrid | kFit, "mean"},
    {{"fill", "METHOD", Method, "bin: interpolate the empty cells from the others, by this method and its options"},
     kText, kGrid | kFit},
    {{"breaklines", "FILE", Method, "Lines whose heights the surface takes, and at which its slope may break; repeatable"},
     kInputPath, kMapping},
    {{"breakline-value", "V", Method, "Every breakline has this value, such as 0 for a shoreline"},
     OptionType{Kind::Number, -OptionType().greatest}, kMapping},
    {{"faults", "FILE", Method, "Lines or polygons across which the surface may jump"}, kInputPath, kMapping},

    {{"outside", "nodata|extend", Coverage, "What to do beyond the convex hull, or beyond the method's reach"},
     choice("nodata extend"), kMapping},
    {{"max-edge", "D", Coverage, "No value in triangles of points with a longer edge"}, length(), kMapping},
    {{"mask", "FILE", Coverage, "Values only inside these polygons, or where this raster is not 0 or nodata"},
     kInputPath, kMapping},
    {{"within", "FILE", Coverage, "Polygons that are the mask, the default extent, and a barrier to values"}, kInputPath, kMapping},
    {{"along", "FILE", Coverage, "A river's centre line; distances are measured along it and across it"}, kInputPath, kMapping},
    {{"breaklines-where", "EXPR", Coverage, "Only the breaklines that match, as in \"Layer = 'DITCH'\""}, kText, kMapping},
    {{"ordered", "", Coverage, "The value columns are surfaces that never cross"}, kFlag, kFitting},
    {{"carry-over", "yes|no", Coverage, "A station's own level fills the steps that it misses (default: yes for auto, if that helps)"}, choice("no yes"), kFitting},
    {{"invert-mask", "", Coverage, "Values only where the mask would allow none"}, kFlag, kMapping},
    {{"anisotropy", "AZIMUTH,RATIO", Coverage,
      "Values carry RATIO times as far along AZIMUTH (degrees from north) as across it"}, kList, kMapping},
    {{"z-scale", "F", Coverage, "Stretch the vertical of a 3-D job"}, number(kAboveZero), kMapping, "1"},

    {{"format", "NAME", Output,
      "GTiff, COG, netCDF, AAIGrid, Surfer, XYZ, CSV, TXT, RSF, VTI, AVS or a GDAL driver (default: by "
      "extension)"}, kText, kWriting},
    {{"co", "KEY=VALUE", Output, "GDAL creation option, such as COMPRESS=DEFLATE; may be repeated"},
     kList, kWriting},
    {{"type", "float32|float64", Output, "Stored type (default: float32; float64 for text and Surfer)"},
     choice("float32 float64"), kWriting},
    {{"nodata", "V", Output, "Marks cells without a value (default: nan; -9999 for ESRI ASCII)"},
     kText, kWriting},
    {{"data-file", "", Output, "For RSF: put the samples in a file of their own, OUT@"}, kFlag, kGrid | kWrite},
    {{"keep", "A[,B...]", Output, "Columns of --at to copy into the result, or all"}, kList, kSample},
    {{"step", "D", Output, "--at holds lines: write a row every D along each, with its chainage"}, length(), kSample},
    {{"drain", "", Output, "Remove all pits, with the least change to the surface"}, kFlag, kGrid | kFit},
    {{"mesh", "OUT", Output, "Also write the triangles of tin: .xml (LandXML), .dxf, .obj or .ply"}, kOutputPath, kFitting},
    {{"preview", "OUT", Output, "Also draw a map with a legend, as PNG or SVG"}, kOutputPath, kGrid | kWrite},
    {{"title", "TEXT", Output, "The preview's title (default: the value's name)"}, kText, kGrid | kWrite},
    {{"unit", "TEXT", Output, "The values' unit, for the preview and the file (default: from the column's name)"},
     kText, kGrid | kWrite},
    {{"contours", "OUT", Output, "Also write contour lines, in the vector format that the extension names"},
     kOutputPath, kGrid | kWrite},
    {{"interval", "D", Output, "Between contours (default: a round one)"}, number(kAboveZero), kGrid | kWrite},
    {{"levels", "L[,L...]|FROM:TO:STEP", Output, "The contours' levels; for volume, the levels above the base (default: 0)"},
     kText, kGrid | kWrite | kVolume},
    {{"colors", "NAME", Output, "The preview's ramp: default, diverging (about zero), depth, heat or grey"},
     choice("default diverging depth heat grey/gray"), kGrid | kWrite},
    {{"base", "FILE|rim", Input, "Points or a raster to measure from, or rim for each zone's own outline (default: 0)"},
     kText, kVolume},
    {{"zones", "FILE", Input, "Polygons, each of which gets its own rows"}, kInputPath, kVolume},
    {{"report", "OUT.html", Output, "Write a page with the map, the variogram, the validation and an account of the method"},
     kOutputPath, kGrid | kComparing},
    {{"residuals", "FILE", Output, "Write a row for each point, with the value that is predicted without it"},
     kOutputPath, kFitting},
    {{"check", "FILE", Output, "Score the map on these independent points"}, kInputPath, kFitting},
    {{"save-settings", "FILE", Output, "Write all that was chosen and fitted, as JSON, for --settings"},
     kOutputPath, kFitting},

    {{"methods", "A,B...", Compare, "The methods to compare (default: all that apply)"}, kList, kComparing},
    {{"test", "POINTS", Compare, "Score on these points, instead of holding some out"}, kInputPath, kComparing},
    {{"try", "SPEC", Compare, "Also score these settings, as in 'kriging model=spherical range=900'; repeatable"},
     kText, kComparing},
    {{"folds", "N|loo", Compare, "So many random folds, or leave one out (default: folds that suit the data)"},
     count(2, 1000, "loo"), kComparing},
    {{"blocks", "D", Compare, "Hold out squares of this side"}, length(), kComparing},
    {{"seed", "N", Compare, "For other folds, or other realisations (default: {})"}, count(0, 0x1p63), kMapping, "1"},
    {{"csv", "FILE", Compare, "Write the ranking as CSV"}, kOutputPath, kComparing},
    {{"grids", "FOLDER", Compare, "Write each method's GeoTIFF"}, kText, kComparing},

    {{"resampling", "KERNEL", Warp, "bilinear (default), nearest or cubic"},
     choice("bilinear nearest cubic"), kWarp},
    {{"cols", "A,B,C[,D]", Warp,
      "Columns of new line, new sample, old line, old sample; or of line, sample, z"}, kList, kWarp},
    {{"gcp-cols", "X,Y,COLUMN,ROW", Warp, "Columns of map coordinates and of the pixel they belong to"},
     kList, kWarp},

    {{"threads", "N", Run, "Number of threads (default: all cores)"},
     count(1, 1024), kFromFiles | kOnPoints | kWarp},
    {{"memory", "SIZE", Run, "Cap on the memory used, such as 2G (default: 75% of what is allowed)"},
     kText, kFromFiles},
    {{"scratch", "FOLDER", Run, "Where points go that exceed the memory (default: beside the output)"},
     kText, kFromFiles},
    {{"offline", "", Run, "Refuse any input that would make GDAL or PROJ use the network"},
     kFlag, kReading | kFit | kWarp},
    {{"json", "FILE", Run, "Write the run's report as JSON"}, kOutputPath, kFromFiles | kComparePoints | kWarp},
});
// clang-format on

}  // namespace
}  // namespace rows

std::span<const OptionSpec> option_specs() {
  static const std::vector<OptionSpec> specs = [] {
    std::vector<OptionSpec> all(rows::kOptions.begin(), rows::kOptions.end());
    std::ranges::copy(options_of_stages(), std::back_inserter(all));
    // `volume` grids one number as `grid` does.
    const auto others = split_words(
        "by series date-order kind statistic fill gradient distance quantiles exceed ordered carry-over");
    for (OptionSpec& spec : all) {
      const bool shapes_surface = spec.info.group <= OptionGroup::Bands ||
                                  spec.info.group == OptionGroup::Run || spec.info.name == "seed" ||
                                  spec.info.name == "unit";
      if ((spec.callers & kGrid) != 0 && shapes_surface && std::ranges::count(others, spec.info.name) == 0)
        spec.callers |= kVolume;
    }
    std::ranges::stable_sort(all, {}, [](const OptionSpec& spec) { return spec.info.group; });
    return all;
  }();
  return specs;
}

const OptionSpec& option_spec(std::string_view name) {
  const auto spec = std::ranges::find(option_specs(), name, [](const OptionSpec& s) { return s.info.name; });
  if (spec == option_specs().end()) fail_usage("there is no option --{}", printable(name));
  return *spec;
}

void check_options(Caller caller, const Options& options) {
  for (const auto& [name, value] : options.entries()) {
    const OptionSpec& spec = option_spec(name);
    if ((spec.callers & caller) == 0) fail_usage("--{} does not apply here", name);
    if ((spec.type.kind == OptionType::Kind::Flag) != value.empty())
      fail_usage("--{} {}", name, value.empty() ? "needs a value" : "takes no value");
  }
}

std::span<const OptionInfo> option_table() {
  static std::deque<std::string> helps;
  static const std::vector<OptionInfo> table = [] {
    std::vector<OptionInfo> infos;
    infos.reserve(option_specs().size());
    for (const OptionSpec& spec : option_specs()) {
      infos.emplace_back(spec.info).help =
          helps.emplace_back(fmt::format(fmt::runtime(spec.info.help), spec.fallback));
    }
    return infos;
  }();
  return table;
}

bool takes_option(Job job, const OptionInfo& option) {
  const unsigned caller = job == Job::Volume ? kVolume : 1U << static_cast<unsigned>(job);
  return (option_spec(option.name).callers & caller) != 0;
}

}  // namespace grid
