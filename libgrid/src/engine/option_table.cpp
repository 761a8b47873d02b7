#include <array>

#include "grid/jobs.hpp"

namespace grid {
namespace {

using enum OptionGroup;

constexpr auto kOptions = std::to_array<OptionInfo>({
    {"coords", "X,Y[,Z]", Input, "Coordinate columns, by name or by position from 1; three make the job 3-D"},
    {"value", "A[,B...]", Input, "Value columns; each gives a band"},
    {"missing", "V[,V...]", Input, "Numbers that mark a missing value, such as -9999"},
    {"duplicates", "RULE", Input, "For points at one position: mean (default), median, min, max or error"},
    {"class", "N[,N...]", Input, "LAS classes to keep; 2 is ground"},
    {"return", "WHICH", Input, "LAS returns to keep: first, last or a number"},
    {"layer", "NAME", Input, "Layer, sheet or variable of a file that has several"},
    {"where", "SQL", Input, "Keep the features of a layer that match, as in \"depth > 0\""},
    {"delimiter", "CHAR", Input, "Field separator of text: a mark, tab or space (default: detected)"},
    {"decimal", "CHAR", Input, "Decimal mark of text, . or , (default: detected)"},
    {"encoding", "NAME", Input, "Encoding of text, such as cp1252 (default: detected)"},
    {"crs", "CRS", Input, "Coordinate system of the input: EPSG:N, a PROJ string or WKT"},
    {"to-crs", "CRS", Input, "Convert the points to this system, and make the output in it"},

    {"bounds", "XMIN,YMIN,XMAX,YMAX", Grid,
     "Extent (3-D: three minima, then three maxima; default: the data's)"},
    {"spacing", "D[,DY[,DZ]]", Grid,
     "Cell size, with a unit if you like: 25, 2km, 30s (default: from the density)"},
    {"size", "NX,NY[,NZ]", Grid, "Number of cells, instead of --spacing"},
    {"registration", "cell|node", Grid, "Whether the bounds are outer edges (default) or outermost nodes"},
    {"like", "RASTER", Grid, "Take the grid and the coordinate system from a raster"},

    {"method", "NAME", Method, "How to interpolate (default: auto)"},
    {"poly", "TERMS", Method, "linear (default), keystone, quad or cubic"},
    {"smooth", "D", Method, "Leave out detail shorter than this, for noisy data (default: 0)"},
    {"nq", "N", Method, "Neighbours in each quadratic fit (default: 13; in 3-D 17)"},
    {"nw", "N", Method, "Neighbours within each point's radius of influence (default: 19; in 3-D 32)"},
    {"damping", "RULE", Method,
     "For ill-determined fits: scaled (default), or renka, which depends on the unit of length"},
    {"weight", "KERNEL", Method, "inverse 1/r^p (default), linear (1 - r/R)^p, or cosine"},
    {"power", "P", Method, "The weights' exponent (default: 2)"},
    {"radius", "D", Method, "Use no point further away; with --outside extend it grows where it must"},
    {"neighbors", "N", Method,
     "Use only the N nearest points, or all (default: idw 12; kriging all, or 32 of many)"},
    {"min-neighbors", "N", Method, "No value with fewer points within the radius (default: 1)"},
    {"tension", "T", Method, "From 0, minimum curvature, to 1, a membrane (default: 0.25)"},
    {"model", "NAME", Method,
     "exponential, matern32, matern52, spherical or gaussian (default: the best of the first three)"},
    {"range", "D", Method, "The model's range parameter, as in gstat (default: fitted)"},
    {"sill", "V", Method, "Its variance without the nugget (default: fitted)"},
    {"nugget", "V", Method, "Its nugget variance (default: fitted)"},
    {"model-anisotropy", "AZIMUTH,RATIO[,ZRATIO]", Method,
     "Its main axis, and its range over the others (default: fitted, unless --range is given)"},
    {"taper", "SHARE", Method, "Fade out the outer share of a neighbourhood, against seams (default: 0.3)"},
    {"adapt", "WHAT[,WHAT...]", Method,
     "Follow the data from place to place: any of direction, skew and pattern"},
    {"parts", "LIST", Method, "As in '0.6 kriging model=matern32; 0.4 spline tension=0'"},
    {"breaklines", "FILE", Method, "Lines with heights that no triangle may cross"},

    {"outside", "nodata|extend", Coverage, "What to do beyond the convex hull, or beyond the method's reach"},
    {"max-distance", "D", Coverage, "No value further than this from a point"},
    {"max-edge", "D", Coverage, "No value in triangles of points with a longer edge"},
    {"mask", "FILE", Coverage, "Values only inside these polygons, or where this raster is not 0 or nodata"},
    {"invert-mask", "", Coverage, "Values only where the mask would allow none"},
    {"clamp", "LO,HI", Coverage, "Limit the values; either end may be empty"},
    {"log", "", Coverage, "Interpolate the logarithms of the values"},
    {"anisotropy", "AZIMUTH,RATIO", Coverage,
     "Values carry RATIO times as far along AZIMUTH (degrees from north) as across it"},
    {"z-scale", "F", Coverage, "Stretch the vertical of a 3-D job"},

    {"uncertainty", "", Bands, "Append each value's standard error"},
    {"gradient", "", Bands, "Append each value's derivatives along the axes"},

    {"format", "NAME", Output,
     "GTiff, COG, netCDF, AAIGrid, Surfer, XYZ, CSV, TXT, RSF, VTI, AVS or a GDAL driver (default: by "
     "extension)"},
    {"co", "KEY=VALUE", Output, "GDAL creation option, such as COMPRESS=DEFLATE; may be repeated"},
    {"type", "float32|float64", Output, "Stored type (default: float32; float64 for text and Surfer)"},
    {"nodata", "V", Output, "Marks cells without a value (default: nan; -9999 for ESRI ASCII)"},
    {"preview", "OUT.png", Output, "Also write a shaded, coloured picture"},

    {"methods", "A,B...", Compare, "The methods to compare (default: all that apply)"},
    {"test", "POINTS", Compare, "Score on these points, instead of holding some out"},
    {"folds", "N|loo", Compare, "So many random folds, or leave one out (default: folds that suit the data)"},
    {"blocks", "D", Compare, "Hold out squares of this side"},
    {"group", "COLUMN", Compare, "Hold out together all points with the same label, such as a track or hole"},
    {"seed", "N", Compare, "For other folds (default: 1)"},
    {"report", "OUT.html", Compare, "Write a page with maps, residuals, the variogram and likely blunders"},
    {"csv", "FILE", Compare, "Write the ranking as CSV"},
    {"grids", "FOLDER", Compare, "Write each method's GeoTIFF"},

    {"resampling", "KERNEL", Warp, "bilinear (default), nearest or cubic"},
    {"cols", "A,B,C[,D]", Warp, "Columns of new line, new sample, old line, old sample; or of line, sample, z"},
    {"gcp-cols", "X,Y,COLUMN,ROW", Warp, "Columns of map coordinates and of the pixel they belong to"},

    {"threads", "N", Run, "Number of threads (default: all cores)"},
    {"memory", "SIZE", Run, "Cap on the memory used, such as 2G (default: 75% of what is allowed)"},
    {"scratch", "FOLDER", Run, "Where points go that exceed the memory (default: beside the output)"},
    {"json", "FILE", Run, "Write the run's report as JSON"},
});

}  // namespace

std::span<const OptionInfo> option_table() {
  return kOptions;
}

bool takes_option(Job job, const OptionInfo& option) {
  const std::string_view name = option.name;
  switch (option.group) {
    case Input:
      return job != Job::Warp || name == "crs" || name == "delimiter" || name == "decimal" ||
             name == "encoding";
    case Grid: return job != Job::Info && (job != Job::Warp || name != "registration");
    case Method: return job == Job::Grid || job == Job::Sample || (job == Job::Warp && name != "breaklines");
    case Coverage: return job == Job::Grid || job == Job::Sample || job == Job::Compare;
    case Bands: return job == Job::Grid || job == Job::Sample;
    case Output: return job == Job::Grid || (job == Job::Warp && name != "preview");
    case Compare: return job == Job::Compare;
    case Warp: return job == Job::Warp;
    case Run:
      return (name != "memory" && name != "scratch") || job == Job::Grid || job == Job::Sample ||
             job == Job::Info;
  }
  return false;
}

}  // namespace grid
