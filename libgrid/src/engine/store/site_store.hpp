/// Sites on disk, in canonical order, with an index of small buckets in memory.
#pragma once

#include <mutex>

#include "core/sites.hpp"
#include "io/output.hpp"

namespace grid {

/// A run of consecutive sites.
struct Bucket {
  Box box;
  std::uint64_t first = 0;
  std::uint32_t count = 0;
  std::uint32_t on_edge = 0;  ///< About how many lie on its two long sides, in 2-D: all, if they form a line.
};

/// Writes one segment of a store: `path`, and its buckets in `path`.index.
class SegmentWriter {
 public:
  SegmentWriter(const std::string& path, size_t bucket_size);
  /// The sites follow those before them in canonical order.
  void append(const Sites& sites);
  void commit();

 private:
  StagedFile file_;
  Output out_;
  size_t bucket_size_;
  std::vector<Bucket> buckets_;
};

/// Consecutive sites of a store.
struct SiteRun {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
  bool dormant = false;  ///< They only serve as neighbours of the sites that matter.
};

/// All that is needed to read a store's sites without its index.
struct StoreOutline {
  std::vector<std::uint64_t> segment_ends{};
  Box box{};
};

class SiteStore final : public SiteSource {
 public:
  /// The segments follow each other in canonical order.
  /// With an `outline`, their indexes are read only if `buckets` is called.
  SiteStore(std::vector<std::string> segments, size_t dims, size_t channels, const Curve& curve,
            const StoreOutline* outline = nullptr, bool has_errors = false);

  const std::vector<std::string>& segments() const { return segments_; }
  const StoreOutline& outline() const { return outline_; }
  std::span<const Bucket> buckets() const;
  void append_to(Points& points, size_t first, size_t count) const override;
  /// The sites of the given ascending runs.
  SitesPtr load_runs(std::span<const SiteRun> runs) const;

 private:
  StoreOutline read_indexes() const;

  std::vector<std::string> segments_;
  StoreOutline outline_;
  mutable std::once_flag indexed_;
  mutable Array<Bucket> buckets_;
};

/// Marks the buckets that, with their neighbours, leave most of the ground empty, as survey lines do. 2-D only.
std::vector<bool> sparse_buckets(const SiteStore& store);

/// Buckets as small as a tenth of `spare_memory` allows for the index of `count` sites.
size_t bucket_size_for(std::uint64_t count, double spare_memory);

}  // namespace grid
