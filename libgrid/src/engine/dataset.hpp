/// Reading and preparing, in memory or through scratch files.
#pragma once

#include "engine/memory.hpp"
#include "engine/preparation.hpp"
#include "io/output.hpp"
#include "io/point_reader.hpp"
#include "methods/method.hpp"

namespace grid {

/// Sites, and what ties them to the user's world.
struct Dataset {
  Frame frame{};
  std::shared_ptr<const SiteSource> sites{};
  std::vector<std::string> value_names{};
  Crs source_crs{};
  std::optional<GridSpec> input_grid{};
  /// Where further scratch files may go; empty if the sites are in memory.
  std::string folder{};
  std::shared_ptr<ScratchFolder> scratch{};
};

struct LoadRequest {
  Options options{};
  ReadPurpose purpose{};
  bool prefers_sphere = false;
  /// Beyond this budget, the points go to a scratch folder in `scratch_parent`.
  MemoryBudget budget{kInfinity, kInfinity};
  double working_bytes_per_site = 0;
  std::string scratch_parent{};
};

Dataset load_dataset(const std::vector<std::string>& inputs, const LoadRequest& request, RunReport& report,
                     const Progress& progress = {});
Dataset load_dataset(const Points& points, const LoadRequest& request, RunReport& report);

/// Completes the report's counts once the sites are known.
void account_for_sites(const Dataset& dataset, RunReport& report);

}  // namespace grid
