#include "core/mapped_sites.hpp"

namespace grid {
namespace {

SitesPtr mapped_copy(const Sites& sites, const SiteMap& map) {
  Points points = sites.points();
  map(points);
  return std::make_shared<Sites>(std::move(points), sites.curve());
}

}  // namespace

MappedSites::MappedSites(SourcePtr base, SiteMap map) : base_(std::move(base)), map_(std::move(map)) {
  Points first = base_->blank();
  base_->append_to(first, 0, 1);
  map_(first);
  layout_ = {base_->size(), base_->dims(),  first.channels(),
             base_->box(),  base_->curve(), !first.errors.empty()};
}

void MappedSites::append_to(Points& points, size_t first, size_t count) const {
  Points own = base_->blank();
  base_->append_to(own, first, count);
  map_(own);
  append_points(points, own, 0, count);
}

const SiteSource& MappedSites::base_of(const SiteSource& sites) {
  const auto* view = dynamic_cast<const MappedSites*>(&sites);
  return view ? base_of(*view->base_) : sites;
}

SitesPtr MappedSites::map_like(const SiteSource& sites, SitesPtr some) {
  const auto* view = dynamic_cast<const MappedSites*>(&sites);
  return view ? mapped_copy(*map_like(*view->base_, std::move(some)), view->map_) : some;
}

SourcePtr mapped_sites(const SourcePtr& sites, SiteMap map) {
  if (const auto* held = dynamic_cast<const Sites*>(sites.get())) return mapped_copy(*held, map);
  return std::make_shared<MappedSites>(sites, std::move(map));
}

}  // namespace grid
