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
    {{"value", "A[,B...]", Input,
      "Value columns, one band each: names, positions, a range (4-9) or all; name:7 is the column named 7"},
     kList, kReading},
    {{"error", "COLUMN|V", Input, "Each measurement's standard error, in the value's unit"},
     kText, kMapping | kRead},
    {{"covariate", "SPEC[,SPEC...]", Input,
      "Predictors of the value: a raster (dem.tif), a column and its raster (elev=dem.tif), or a column"},
     kList, kMapping | kRead},
    {{"by", "COLUMN", Input, "One map for each date or label in this column, a band each"}, kText, kMapping | kRead},
    {{"group", "COLUMN", Input,
      "Column that names each survey line, pass or drill hole; cross-validation leaves each out as a whole"},
     kText, kMapping | kRead},
    {{"outliers", "warn|drop|keep", Input, "What to do with values far beyond their neighbours (default: {})"},
     choice("warn drop keep"), kMapping, "warn"},
    {{"level-by", "COLUMN|lines|files", Input,
      "Remove stripes by correcting the offset and slow drift of each survey line, pass or file"},
     kText, kMapping | kRead},
    {{"date-order", "dmy|mdy|ymd", Input, "How to read the dates of --by or --series, such as 03/04/2021"},
     choice("dmy mdy ymd"), kMapping},
    {{"series", "", Input,
      "Treat the value columns as time steps of one variable, such as one column for each month"},
     kFlag, kMapping},
    {{"kind", "number|angle|class", Input,
      "Type of the values: numbers, angles in degrees (which wrap at 360), or classes (never averaged)"},
     choice("number angle class"), kMapping | kRead},
    {{"missing", "V[,V...]", Input, "Numbers or words that mark a missing value, such as -9999 or MM"},
     kList, kReading | kOnPoints},
    {{"non-detects", "RULE", Input, "For values such as <0.5: half (default), limit, zero, skip, or bound for 'at most 0.5'"},
     choice("half limit zero skip bound"), kReading, "", kTextReader | kLayerReader},
    {{"fill-down", "", Input,
      "Give a row without coordinates those of the row above"},
     kFlag, kReading, "", kTextReader | kLayerReader},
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
    {{"positions", "FILE", Input,
      "Take the coordinates from this table of stations or drill-hole collars"}, kInputPath, kReading},
    {{"key", "COLUMN", Input,
      "Column that joins the readings to --positions (default: the column of labels that both share)"},
     kText, kReading},
    {{"surveys", "FILE", Input,
      "Table of downhole surveys (depth, azimuth, dip), used to locate the from-to samples in 3-D"},
     kInputPath, kReading},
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
    {{"smooth", "D", Method, "Smooth away detail shorter than this distance, for noisy data (default: {})"},
     length(0), kInterpolating, "0"},
    {{"nq", "N", Method, "Neighbours in each quadratic fit (default: 13; in 3-D 17)"},
     count(5, 4000), kInterpolating},
    {{"nw", "N", Method, "Neighbours within each point's radius of influence (default: 19; in 3-D 32)"},
     count(1, 4000), kInterpolating},
    {{"damping", "RULE", Method,
      "How to stabilise poorly determined fits: scaled (default), or renka, which depends on the length unit"},
     choice("scaled renka"), kInterpolating},
    {{"weight", "KERNEL", Method, "inverse 1/r^p (default), linear (1 - r/R)^p, or cosine"},
     choice("inverse linear cosine"), kInterpolating},
    {{"power", "P", Method, "The weights' exponent (default: {})"}, number(0, 100), kInterpolating, "2"},
    {{"radius", "D", Method, "Search radius; --outside extend widens it where it holds too few points"},
     length(), kInterpolating},
    {{"neighbors", "N", Method,
      "Use only the N nearest points, or all (default: idw 12; kriging all up to 3,000 points, then 32)"},
     count(0, 1e6, "all"), kInterpolating},
    {{"min-neighbors", "N", Method,
      "Leave a cell empty if fewer than N points lie within the radius (default: {})"},
     count(1, 1e6), kInterpolating, "1"},
    {{"tension", "T", Method, "From 0, minimum curvature, to 1, a membrane (default: {})"},
     number(0, 1), kInterpolating, "0.25"},
    {{"model", "NAME", Method,
      "Variogram model: exponential, matern32, matern52, spherical or gaussian (default: best "
      "of the first three)"},
     choice("exponential/matern12/exp matern32 matern52 spherical/sph gaussian/gau"), kInterpolating},
    {{"exponents", "NEAR,FAR", Method,
      "The variogram grows as distance^NEAR within --range, and as distance^FAR beyond it (default: fitted)"},
     kList, kInterpolating},
    {{"range", "D", Method,
      "Range parameter of the variogram; for kriging, as gstat defines it (default: fitted)"},
     length(), kInterpolating},
    {{"sill", "V", Method, "Partial sill of the variogram, which excludes the nugget (default: fitted)"},
     number(kAboveZero), kInterpolating},
    {{"nugget", "V", Method,
      "Nugget of the variogram: the variance of noise and of very local variation (default: fitted)"},
     number(0), kInterpolating},
    {{"model-anisotropy", "AZIMUTH,RATIO[,ZRATIO]", Method,
      "Direction of the longest range, and its ratio to the other ranges (default: fitted, "
      "unless --range is given)"},
     kList, kInterpolating},
    {{"dip", "ANGLE,AZIMUTH", Method,
      "In 3-D the layers dip ANGLE degrees below the horizontal, towards AZIMUTH (default: fitted)"},
     kList, kFitting},
    {{"mix", "NATURAL,SPLINE", Method,
      "Mix in these shares of the methods natural and spline, as in 0.2,0.1 (default: none)"},
     kList, kInterpolating},
    {{"level-gaps", "D", Method,
      "Keep a gap in the data flat, like a lake, if it is over 8 times D wide and its edge is level"},
     length(0), kInterpolating},
    {{"at-points", "keep|smooth", Method,
      "At a data point, keep its measured value or smooth it (default: smooth if few points "
      "lie on grid nodes)"},
     choice("keep smooth"), kInterpolating},
    {{"taper", "SHARE", Method,
      "Fade out this outer fraction of each search neighbourhood, to avoid seams in the map (default: {})"},
     number(0, 1), kInterpolating, "0.3"},
    {{"adapt", "WHAT[,WHAT...]", Method,
      "Let the model vary from place to place; list any of direction, skew and pattern"},
     OptionType{.kind = Kind::List, .words = "direction skew pattern"}, kInterpolating},
    {{"calibrate", "", Method,
      "Rescale the standard errors of your own variogram by cross-validation, as is done for a fitted one"},
     kFlag, kFitting},
    {{"means", "D", Method,
      "First average the points in cells this wide, for dense lines or clusters; a blend keeps "
      "lakes flat instead"},
     length(0), kInterpolating},
    {{"parts", "LIST", Method,
      "Weights and methods to blend, as in '0.6 kriging model=matern32; 0.4 spline tension=0'"},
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
    {{"max-edge", "D", Coverage,
      "Leave cells empty where the triangle between the points has an edge longer than this"},
     length(), kMapping},
    {{"mask", "FILE", Coverage, "Values only inside these polygons, or where this raster is not 0 or nodata"},
     kInputPath, kMapping},
    {{"within", "FILE", Coverage,
      "Interpolate only inside these polygons, such as a lake, and around islands; also the default extent"},
     kInputPath, kMapping},
    {{"along", "FILE", Coverage, "A river's centre line; distances are measured along it and across it"}, kInputPath, kMapping},
    {{"breaklines-where", "EXPR", Coverage, "Only the breaklines that match, as in \"Layer = 'DITCH'\""}, kText, kMapping},
    {{"ordered", "", Coverage,
      "Treat the value columns as stacked surfaces, such as horizons, and keep them from crossing"},
     kFlag, kFitting},
    {{"carry-over", "yes|no", Coverage,
      "Estimate a station's missing readings in a time series (default: yes for auto, if that helps)"},
     choice("no yes"), kFitting},
    {{"invert-mask", "", Coverage,
      "Invert --mask, so that only the cells outside it get values"}, kFlag, kMapping},
    {{"anisotropy", "AZIMUTH,RATIO", Coverage,
      "Make features RATIO times as long along AZIMUTH (degrees from north) as across it"}, kList, kMapping},
    {{"z-scale", "F", Coverage,
      "Multiply vertical distances by F in a 3-D job; use F above 1 for layered ground"},
     number(kAboveZero), kMapping, "1"},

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
    {{"step", "D", Output,
      "Sample along the lines of --at, with a row every D and its distance along the line (chainage)"},
     length(), kSample},
    {{"drain", "", Output, "Remove all pits, with the least change to the surface"}, kFlag, kGrid | kFit},
    {{"mesh", "OUT", Output, "Also write the triangles of tin: .xml (LandXML), .dxf, .obj or .ply"}, kOutputPath, kFitting},
    {{"preview", "OUT", Output, "Also draw a map with a legend, as PNG or SVG"}, kOutputPath, kGrid | kWrite},
    {{"title", "TEXT", Output, "The preview's title (default: the value's name)"}, kText, kGrid | kWrite},
    {{"unit", "TEXT", Output, "The values' unit, for the preview and the file (default: from the column's name)"},
     kText, kGrid | kWrite},
    {{"contours", "OUT", Output, "Also write contour lines, in the vector format that the extension names"},
     kOutputPath, kGrid | kWrite},
    {{"interval", "D", Output,
      "Contour interval (default: a round number)"}, number(kAboveZero), kGrid | kWrite},
    {{"levels", "L[,L...]|FROM:TO:STEP", Output, "The contours' levels; for volume, the levels above the base (default: 0)"},
     kText, kGrid | kWrite | kVolume},
    {{"colors", "NAME", Output, "The preview's ramp: default, diverging (about zero), depth, heat or grey"},
     choice("default diverging depth heat grey/gray"), kGrid | kWrite},
    {{"base", "FILE|rim", Input,
      "Base surface: points, a raster, or rim to span the heights along each zone's outline (default: 0)"},
     kText, kVolume},
    {{"zones", "FILE", Input, "Report the volumes separately for each of these polygons"}, kInputPath, kVolume},
    {{"report", "OUT.html", Output, "Write a page with the map, the variogram, the validation and an account of the method"},
     kOutputPath, kGrid | kComparing},
    {{"residuals", "FILE", Output,
      "Write cross-validation residuals: a row for each point, with the value predicted without it"},
     kOutputPath, kFitting},
    {{"check", "FILE", Output, "Score the map on these independent points"}, kInputPath, kFitting},
    {{"save-settings", "FILE", Output,
      "Save the chosen method and its fitted model as JSON, for reuse with --settings"},
     kOutputPath, kFitting},

    {{"methods", "A,B...", Compare, "The methods to compare (default: all that apply)"}, kList, kComparing},
    {{"test", "POINTS", Compare, "Score on these points, instead of holding some out"}, kInputPath, kComparing},
    {{"try", "SPEC", Compare, "Also score these settings, as in 'kriging model=spherical range=900'; repeatable"},
     kText, kComparing},
    {{"folds", "N|loo", Compare,
      "Cross-validate with N random folds, or loo for leave-one-out (default: folds that suit the data)"},
     count(2, 1000, "loo"), kComparing},
    {{"blocks", "D", Compare,
      "Cross-validate by holding out square blocks of this width"}, length(), kComparing},
    {{"seed", "N", Compare,
      "Random seed for the cross-validation folds and for --simulate (default: {})"},
     count(0, 0x1p63), kMapping, "1"},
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
    {{"scratch", "FOLDER", Run,
      "Folder for temporary files if the points do not fit in memory (default: beside the output)"},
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
