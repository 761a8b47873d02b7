#include "engine/store/site_store.hpp"

#include <cstring>
#include <utility>

#include "core/point_tree.hpp"
#include "engine/store/row_file.hpp"
#include "io/input.hpp"

namespace grid {
namespace {

std::uint32_t count_on_edge(const Positions& at) {
  const auto n = static_cast<double>(at.size);
  std::array<double, 5> means{};  // of x, y, xx, xy and yy
  for (size_t i = 0; i < at.size; ++i) {
    const double x = at.axis[0][i] - at.axis[0][0];
    const double y = at.axis[1][i] - at.axis[1][0];
    const std::array terms{x, y, x * x, x * y, y * y};
    for (size_t t = 0; t < terms.size(); ++t) means[t] += terms[t];
  }
  for (double& mean : means) mean /= n;
  const double xx = means[2] - square(means[0]);
  const double yy = means[4] - square(means[1]);
  const double unevenness = std::hypot(xx - yy, 2 * (means[3] - means[0] * means[1]));
  const double width_over_length = std::sqrt((xx + yy - unevenness) / (xx + yy + unevenness));
  const double rows = std::sqrt(n * width_over_length);
  return static_cast<std::uint32_t>(rows > 2 ? 2 * n / rows : n);
}

}  // namespace

SegmentWriter::SegmentWriter(const std::string& path, size_t bucket_size)
    : file_(path), out_(file_), bucket_size_(bucket_size) {}

void SegmentWriter::append(const Sites& sites) {
  if (sites.size() == 0) return;
  const PointTree tree(sites, bucket_size_);
  for (const PointTree::Node& node : tree.nodes()) {
    if (node.is_leaf())
      buckets_.push_back(
          {node.box, 0, node.count, count_on_edge(sites.positions().slice(node.first, node.count))});
  }
  if (!sites.has_errors()) return write_rows(out_, sites.points());
  Points rows = sites.points();
  rows.values.push_back(std::move(rows.errors));
  write_rows(out_, rows);
}

void SegmentWriter::commit() {
  out_.close();
  write_file(file_.destination() + ".index",
             {reinterpret_cast<const char*>(buckets_.data()), buckets_.size() * sizeof(Bucket)});
  file_.commit();
}

SiteStore::SiteStore(std::vector<std::string> segments, size_t dims, size_t channels, const Curve& curve,
                     const StoreOutline* outline, bool has_errors)
    : segments_(std::move(segments)) {
  if (outline) {
    outline_ = *outline;
  } else {
    std::call_once(indexed_, [this] { outline_ = read_indexes(); });
  }
  layout_ = {outline_.segment_ends.back(), dims, channels, outline_.box, curve, has_errors};
}

StoreOutline SiteStore::read_indexes() const {
  StoreOutline outline;
  std::uint64_t sites = 0;
  for (const std::string& segment : segments_) {
    const std::string index = Input::open_raw(segment + ".index").read_rest();
    for (size_t place = 0; place + sizeof(Bucket) <= index.size(); place += sizeof(Bucket)) {
      Bucket& bucket = buckets_.emplace_back();
      std::memcpy(&bucket, &index[place], sizeof(Bucket));
      bucket.first = sites;
      sites += bucket.count;
      outline.box.add(bucket.box);
    }
    outline.segment_ends.push_back(sites);
  }
  return outline;
}

std::span<const Bucket> SiteStore::buckets() const {
  std::call_once(indexed_, [this] { read_indexes(); });
  return buckets_;
}

void SiteStore::append_to(Points& points, size_t first, size_t count) const {
  const std::vector<std::uint64_t>& ends = outline_.segment_ends;
  if (has_errors()) points.values.push_back(std::exchange(points.errors, {}));
  while (count > 0) {
    const auto segment = static_cast<size_t>(std::ranges::upper_bound(ends, first) - ends.begin());
    const size_t taken = std::min<size_t>(count, ends[segment] - first);
    RowFile(segments_[segment]).append_to(points, first - (segment > 0 ? ends[segment - 1] : 0), taken);
    first += taken;
    count -= taken;
  }
  if (!has_errors()) return;
  points.errors = std::move(points.values.back());
  points.values.pop_back();
}

SitesPtr SiteStore::load_runs(std::span<const SiteRun> runs) const {
  size_t total = 0;
  for (const SiteRun& run : runs) total += run.count;
  Points points = blank();
  for (Column& column : points.coords) column.reserve(total);
  for (Column& column : points.values) column.reserve(total);
  for (const SiteRun& run : runs) append_to(points, run.first, run.count);
  return std::make_shared<Sites>(std::move(points), curve());
}

std::vector<bool> sparse_buckets(const SiteStore& store) {
  constexpr size_t kGroup = 64;
  const auto buckets = store.buckets();
  std::vector<Column> centres(2);
  for (const Bucket& bucket : buckets) {
    for (size_t a = 0; a < 2; ++a) centres[a].push_back(bucket.box.centre()[a]);
  }
  const auto area = [](const Box& box) { return box.extent(0) * box.extent(1); };
  std::vector<bool> sparse;
  for (std::vector<std::pair<size_t, size_t>> runs{{0, buckets.size()}}; !runs.empty();) {
    const auto [first, last] = runs.back();
    runs.pop_back();
    if (last - first > kGroup) {
      size_t middle = store.curve().cut(centres, first, last);
      if (middle <= first || middle >= last) middle = (first + last) / 2;
      runs.insert(runs.end(), {{middle, last}, {first, middle}});
      continue;
    }
    Box all;
    double covered = 0;
    for (const Bucket& bucket : buckets.subspan(first, last - first)) {
      all.add(bucket.box);
      covered += area(bucket.box);
    }
    sparse.resize(last, covered <= area(all) / 2 || area(all) < 0.01 * square(all.longest()));
  }
  return sparse;
}

size_t bucket_size_for(std::uint64_t count, double spare_memory) {
  // Buckets are about half full, and the search through them needs as much again as the index.
  const double index_bytes_at_one = 4.0 * sizeof(Bucket) * static_cast<double>(count);
  return static_cast<size_t>(std::max(256.0, index_bytes_at_one / (0.1 * spare_memory)));
}

}  // namespace grid
