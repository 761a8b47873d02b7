#pragma once

#include <mutex>
#include <set>

#include "core/box.hpp"
#include "core/record.hpp"
#include "grid/points.hpp"
#include "grid/report.hpp"
#include "io/ground.hpp"

namespace grid {

/// One item of `--covariate`.
struct CovariateSpec {
  std::string name;    ///< For people.
  std::string column;  ///< Of the points; may be empty,
  std::string raster;  ///< and so may this.
  bool classes = false;
};

/// A job's covariates, wherever they are needed. Thread-safe.
class Covariates {
 public:
  /// Positions will be in `crs`. Opens the rasters.
  Covariates(std::vector<CovariateSpec> specs, Crs crs);

  const std::vector<CovariateSpec>& specs() const { return specs_; }
  std::vector<bool> classes() const;
  /// For a 3-D job. Only a raster's first band is read, which would turn a cube into one of its levels.
  void refuse_cubes() const;

  /// One raster's values at positions in the user's coordinates.
  Column read(size_t covariate, const Column& x, const Column& y) const;
  /// `known` has a column for each covariate, which may be empty. Fills its gaps from the rasters.
  void complete(std::vector<Column>& known, const Column& x, const Column& y) const;

  /// Takes the ranges from the sites, whose channels from `first` on are the covariates.
  void widen_ranges(const Points& sites, size_t first);
  /// Those ranges, and what has been counted, for another process. The counts that are read are added.
  void record(const Record& field) const;
  /// Counts the values that a result was made from.
  void tally(const std::vector<Column>& values) const;
  /// Says so if many of them were missing, or beyond the ranges; then starts counting anew.
  void remark(std::string_view noun, RunReport& report) const;

 private:
  struct State {
    std::vector<std::shared_ptr<Ground>> idle;  ///< A reader serves one thread at a time.
    double least = kInfinity;
    double greatest = -kInfinity;
    std::set<double> classes;
    std::uint64_t seen = 0, missing = 0, beyond = 0;
  };

  std::vector<CovariateSpec> specs_;
  Crs crs_;
  mutable std::mutex mutex_;
  mutable std::vector<State> states_;
};

}  // namespace grid
