/// Points in memory to values in memory.
///
///     const grid::Points points = grid::read_points({"wells.csv"}, {{"value", "depth"}});
///     const grid::Model model = grid::fit(points, {{"method", "tin"}, {"spacing", "25"}});
///     grid::write_raster(model.grid(), "depth.tif");
#pragma once

#include <memory>

#include "grid/errors.hpp"
#include "grid/options.hpp"
#include "grid/points.hpp"
#include "grid/report.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// Faults and breaklines in memory, in the coordinate system of the model. A vertex is x, y and a height, which
/// faults ignore. A breakline whose heights are NaN is draped on the points.
struct Lines {
  using Line = std::vector<std::array<double, 3>>;
  std::vector<Line> faults{};
  std::vector<Line> breaklines{};
};

/// A fitted method. Immutable, thread-safe and cheap to copy.
class Model {
 public:
  /// A column for each band, at positions in the model's CRS; NaN where there is no value.
  std::vector<Column> predict(const std::vector<Column>& positions) const;
  /// The same for a model whose covariates are columns: `at` has them as channels of the same names.
  std::vector<Column> predict_points(const Points& at) const;

  /// The grid that the options given to `fit` describe; by default, one that suits the points.
  Raster grid() const;
  Raster grid(const GridSpec& spec) const;
  /// The geometry of `grid()`; or another around the same points, from options of the Grid group.
  GridSpec grid_spec(const Options& options = {}, RunReport* report = nullptr) const;

  /// The channels; then their standard errors and their gradients, if asked for.
  const std::vector<std::string>& band_names() const;
  const RunReport& report() const;
  /// Of its positions and grids, as WKT; empty if unknown.
  const std::string& crs() const;
  /// All that was chosen and fitted, as the JSON that the option "settings" reads from a file.
  std::string settings() const;
  /// The method of its first value with every setting settled, and lengths as bare numbers.
  Options method_options() const;

 private:
  struct State;
  explicit Model(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  friend Model fit_with_lines(const Points& points, const Lines& lines, const Options& options,
                              const Progress& progress);

  std::shared_ptr<const State> state_;
};

/// Takes the options of `scatgrid grid`, other than those about files. Rows with NaN are skipped.
Model fit(const Points& points, const Options& options = {}, const Progress& progress = {});

/// The same, with lines in memory in place of the files of "faults" and "breaklines".
Model fit_with_lines(const Points& points, const Lines& lines, const Options& options = {},
                     const Progress& progress = {});

/// Cross-validates the methods, with the options of `scatgrid compare`; "group" names a value column of labels.
RunReport compare(const Points& points, const Options& options = {}, const Progress& progress = {});

/// Reads any supported files, with the options of the Input group. Repeated positions are kept.
/// "group" appends a column of labels, as numbers, for `compare`.
Points read_points(const std::vector<std::string>& paths, const Options& options = {},
                   RunReport* report = nullptr);

/// Writes in the format that the extension names, with the options of the Output group.
void write_raster(const Raster& raster, const std::string& path, const Options& options = {},
                  RunReport* report = nullptr);

}  // namespace grid
#pragma GCC visibility pop
