/// Positions at which a fitted recipe is asked for values, and what it answers.
#pragma once

#include <unordered_map>

#include "methods/method.hpp"
#include "model/coding.hpp"
#include "model/covariates.hpp"
#include "model/frame.hpp"

namespace grid {

struct Waters;

/// What ties observations to the user's world.
struct Origin {
  Frame frame{};
  SourcePtr positions{};  ///< Of all the job's variables and steps.
  std::shared_ptr<const Covariates> covariates{};
  Coding coding{};
  std::shared_ptr<const Waters> waters{};  ///< Of `--streams` and `--lakes`.
};

/// A method that has been planned on its observations, at the end of a branch of a recipe. Only leaves need
/// the sites near a position, so only they are fitted block by block.
struct Leaf {
  Observations data;
  FitContext context;
  Plan plan;
  /// If it is fitted together with other steps: the leaf that stands for all, and which of its bands is this.
  std::shared_ptr<const Leaf> host{};
  size_t band = 0;

  bool needs_distances() const { return context.distances || (context.errors && !plan.has_errors); }
  /// Whether it needs triangles only to know where values belong.
  bool needs_outline() const { return context.is_outlined() && !plan.method->can().on_mesh; }
};

struct LeafFit {
  SurfacePtr values{};
  SurfacePtr distances{};  ///< To the nearest site, if needed.
  SurfacePtr outline{};    ///< NaN where no value belongs, if needed.
};
using LeafFits = std::unordered_map<const Leaf*, LeafFit>;

/// Fits on `sites`: all of the leaf's, or those that a block depends on. `values` may be given, if already
/// fitted.
LeafFit fit_leaf(const Leaf& leaf, const SiteSource& sites, const Dormant& dormant = {},
                 SurfacePtr values = {});

/// One channel's results, a number for each position. What was not asked for is empty.
struct Estimate {
  Column value{};
  Column own_error{};  ///< The method's standard error, before calibration.
  Column error{};
  Column distance{};
  std::vector<Column> slopes{};   ///< Along the user's axes.
  std::vector<Column> further{};  ///< A method's further bands, or those that stages declare, in their order.

  /// Visits all its columns that are not empty.
  void for_each_column(const std::function<void(Column&)>& visit);
};
using Estimates = std::vector<Estimate>;

/// It serves one thread. The origin and the fits must outlive it.
class Query {
 public:
  /// At positions in the user's coordinates. `known` has the covariates as far as they are known there, or
  /// none.
  Query(const Origin& origin, const LeafFits& fits, std::vector<Column> at, std::vector<Column> known = {});
  /// At the nodes of a tile, given in the user's and in work coordinates.
  Query(const Origin& origin, const LeafFits& fits, Tile tile, Tile work);
  /// At held-out sites: in work coordinates, and with all their covariates.
  static Query at_sites(const Origin& origin, const LeafFits& fits, std::vector<Column> work,
                        std::vector<Column> covariates);

  const Origin& origin() const { return *origin_; }
  size_t size() const { return size_; }
  const std::vector<Column>& positions() const;  ///< In the user's coordinates.
  const std::vector<Column>& work() const;
  const std::vector<Column>& covariates() const { return covariates_; }

  /// The same a short way along one of the user's axes, for the values alone and without any outline.
  Query shifted(size_t axis, double step) const;
  bool wants_only_values() const { return only_values_; }

  /// All the bands of a surface in work coordinates, one after another.
  void evaluate(const Surface& surface, Bands out) const;
  Column evaluate(const Surface& surface) const;
  /// What a leaf's method says here.
  Estimates predict(const Leaf& leaf) const;

 private:
  Query(const Origin& origin, const LeafFits& fits) : origin_(&origin), fits_(&fits) {}

  const Origin* origin_;
  const LeafFits* fits_;
  size_t size_ = 0;
  std::optional<std::array<Tile, 2>> tiles_;
  mutable std::vector<Column> positions_, work_;
  std::vector<Column> covariates_;
  bool only_values_ = false;
  mutable std::unordered_map<const Leaf*, Column> of_hosts_;
  mutable std::vector<Column> on_rasters_;
};

}  // namespace grid
