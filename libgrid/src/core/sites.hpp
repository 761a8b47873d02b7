/// Prepared points: in work coordinates, at distinct positions, in canonical order.
#pragma once

#include <functional>
#include <memory>

#include "core/curve.hpp"
#include "grid/points.hpp"

namespace grid {

class Sites;
using SitesPtr = std::shared_ptr<const Sites>;

struct SiteLayout {
  size_t size = 0;
  size_t dims = 2;
  size_t channels = 1;
  Box box;
  Curve curve;
  bool has_errors = false;
};

/// Sites in memory or on disk. Both give the same sequence, so whatever is computed from it is the same too.
class SiteSource {
 public:
  virtual ~SiteSource() = default;

  size_t size() const { return layout_.size; }
  size_t dims() const { return layout_.dims; }
  size_t channels() const { return layout_.channels; }
  const Box& box() const { return layout_.box; }
  const Curve& curve() const { return layout_.curve; }
  /// Whether the sites come with `Points::errors`.
  bool has_errors() const { return layout_.has_errors; }

  /// Appends `count` sites from `first` to `points`, which has the right number of columns.
  virtual void append_to(Points& points, size_t first, size_t count) const = 0;
  /// All the sites; free if they are in memory.
  virtual SitesPtr load() const;

  /// No points, with the columns of these sites.
  Points blank() const;
  /// Visits all sites in order, in slices of a fixed length.
  void for_each_slice(const std::function<void(const Points&)>& visit) const;

 protected:
  SiteLayout layout_;
};

using SourcePtr = std::shared_ptr<const SiteSource>;

class Sites final : public SiteSource, public std::enable_shared_from_this<Sites> {
 public:
  /// `points` must be distinct and in the order of `curve`; `prepare` makes them so.
  Sites(Points points, const Curve& curve);

  const Points& points() const { return points_; }
  Positions positions() const { return points_.coords; }
  const Column& values(size_t channel) const { return points_.values[channel]; }
  /// The variance of a site's measurement; 0 if the errors are not known.
  double noise(size_t site) const { return has_errors() ? square(points_.errors[site]) : 0; }

  void append_to(Points& points, size_t first, size_t count) const override;
  SitesPtr load() const override { return shared_from_this(); }
  /// The sites at the given ascending indices.
  SitesPtr subset(std::span<const std::uint32_t> indices) const;
  /// The same sites, with their errors, and one other channel.
  SitesPtr with_values(Column values) const;

 private:
  Points points_;
};

enum class Duplicates { Mean, Median, Min, Max, Error };

/// What a column beside the coordinates holds. Values come first.
enum class ColumnRole {
  Value,      ///< A measurement. Repeats merge by the rule of `Duplicates`; a mean weighs by precision.
  Covariate,  ///< Repeats merge into their mean.
  Class,      ///< A code. Of several at one position the commonest is kept.
  Label,      ///< A number that stands for a text. Of several at one position the least is kept.
};

/// Thrown for `Duplicates::Error`, with the position in work coordinates.
struct RepeatedPosition {
  Vec position;
};

/// Sorts the points and merges those at the same position, channel by channel.
SitesPtr prepare(Points points, Duplicates rule = Duplicates::Mean);
/// Channels beyond those of `roles` are values.
void sort_and_merge(Points& points, Duplicates rule, const Curve& curve,
                    std::span<const ColumnRole> roles = {});

/// Its two steps.
void sort_along(Points& points, const Curve& curve);
void merge_repeats(Points& points, Duplicates rule, std::span<const ColumnRole> roles);

/// `Box::around`, on all threads.
Box bounding_box(const Positions& positions);

/// The rows at these indices, without names and labels.
Points gather(const Points& points, std::span<const std::uint32_t> indices);

/// Appends rows to a table that has the same columns or none yet.
void append_points(Points& to, const Points& from, size_t first, size_t count);

}  // namespace grid
