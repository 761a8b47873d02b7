/// The same positions with other values, such as logarithms or residuals.
#pragma once

#include "core/sites.hpp"

namespace grid {

/// Changes the values and the errors of some sites in place, each by itself. It may be called on any thread.
using SiteMap = std::function<void(Points&)>;

/// A view of sites on disk, which maps them as they are read. So nothing is written a second time.
class MappedSites final : public SiteSource {
 public:
  MappedSites(SourcePtr base, SiteMap map);

  void append_to(Points& points, size_t first, size_t count) const override;
  /// The sites beneath all views.
  static const SiteSource& base_of(const SiteSource& sites);
  /// Maps some of those as `sites` would.
  static SitesPtr map_like(const SiteSource& sites, SitesPtr some);

 private:
  SourcePtr base_;
  SiteMap map_;
};

/// Sites in memory are mapped at once, and others get a view.
SourcePtr mapped_sites(const SourcePtr& sites, SiteMap map);

}  // namespace grid
