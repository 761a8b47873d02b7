/// From points in reading order to a store, in two passes whose parts are independent: each spill is dealt out
/// to bins along the curve, then each bin is sorted on its own.
#pragma once

#include "engine/preparation.hpp"
#include "engine/store/site_store.hpp"

namespace grid {

/// A file of rows as they were read.
struct Spill {
  std::string path;
  std::uint64_t count = 0;
};

class DiskSort {
 public:
  /// Works in `folder`. Bins end at the keys in `splitters`; see `choose_splitters`.
  DiskSort(std::string folder, size_t channels, Preparation preparation, std::vector<std::uint64_t> splitters,
           size_t bucket_size);

  /// Keys that cut the spills into bins that can be sorted within `spare_memory`.
  static std::vector<std::uint64_t> choose_splitters(const std::vector<Spill>& spills, size_t channels,
                                                     const Preparation& preparation, double spare_memory);

  size_t bins() const { return splitters_.size() + 1; }

  /// Each step writes its result atomically, and may be repeated.
  void deal(size_t number, const Spill& spill) const;
  /// Lists for each bin where its rows lie in so many dealt spills, so that `sort` reads no other index.
  void route(size_t spills) const;
  void sort(size_t bin) const;
  std::shared_ptr<const SiteStore> open(const StoreOutline* outline = nullptr) const;

  std::string dealt_path(size_t spill) const;
  std::string routes_path() const;
  std::string sorted_path(size_t bin) const;

 private:
  std::string folder_;
  size_t channels_;
  Preparation preparation_;
  std::vector<std::uint64_t> splitters_;
  size_t bucket_size_;
};

}  // namespace grid
