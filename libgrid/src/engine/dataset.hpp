/// Reading and preparing, in memory or through scratch files.
#pragma once

#include "engine/memory.hpp"
#include "engine/preparation.hpp"
#include "engine/store/disk_sort.hpp"
#include "io/output.hpp"
#include "io/point_reader.hpp"
#include "model/coding.hpp"
#include "model/covariates.hpp"

namespace grid {

/// Which column, and which of its rows, make a map.
struct RowChoice {
  size_t column = 0;
  std::vector<double> steps{};  ///< The codes of its rows; empty for all.
};

/// Sites, and what ties them to the user's world.
struct Dataset {
  Frame frame{};
  std::shared_ptr<const SiteSource> sites{};
  std::vector<std::string> value_names{};
  std::vector<ColumnRole> roles{};       ///< Of the sites' channels.
  std::vector<size_t> empty_channels{};  ///< Value columns that have no value in any row.
  Crs source_crs{};
  std::optional<GridSpec> input_grid{};
  /// Where further scratch files may go; empty if the sites are in memory.
  std::string folder{};
  std::shared_ptr<ScratchFolder> scratch{};

  std::vector<BoundedValue> bounds{};           ///< In the user's coordinates.
  std::vector<std::array<Vec, 3>> triangles{};  ///< Of inputs that are meshes, likewise.
  std::shared_ptr<Ground> ground{};             ///< That was subtracted from the heights.

  /// If more is known than positions and values, there are sites for each of `value_names`. They hold the
  /// components of its value, then the covariates, then any label; null where there are none.
  std::vector<SourcePtr> variables{};
  std::vector<RowChoice> choices{};  ///< For each of those.
  Coding coding{};
  Steps steps{};
  std::shared_ptr<const Covariates> covariates{};

  size_t channel_with(ColumnRole role) const {
    return static_cast<size_t>(std::ranges::find(roles, role) - roles.begin());
  }
};

struct LoadRequest {
  const JobSpec& job;
  Crs target{};  ///< To convert to, if known.
  /// Beyond this budget, the points go to a scratch folder in `scratch_parent`.
  MemoryBudget budget{kInfinity, kInfinity};
  std::string scratch_parent{};
  std::shared_ptr<Ground> ground{};
};

/// What a job reads its inputs for.
ReadPurpose purpose_of(const LoadRequest& request);

Dataset load_dataset(const std::vector<std::string>& inputs, const LoadRequest& request, RunReport& report,
                     const Progress& progress = {});
Dataset load_dataset(const Points& points, const LoadRequest& request, RunReport& report);
/// From a table whose `columns` need no choosing.
Dataset load_dataset(std::unique_ptr<Table> table, const ColumnChoice& columns, const LoadRequest& request,
                     RunReport& report);

/// Points in memory as a table and its columns, of which those that `purpose` names are no values.
std::pair<std::unique_ptr<Table>, ColumnChoice> table_of(const Points& points, const ReadPurpose& purpose = {});

/// A channel, with its labels as the codes that the readers give them; these are added to `words`.
Column coded_channel(const Points& points, size_t channel, Words& words);

/// The memory for each site, beyond the site itself, to make this method's values and the job's bands around
/// them. `locates` says that positions are looked up one by one.
double working_bytes(const JobSpec& job, const Method& method, size_t channels, bool locates);

/// Completes the report's counts once the sites are known.
void account_for_sites(const Dataset& dataset, RunReport& report);

std::vector<size_t> empty_channels(const InputReport& input);

/// Copies the points of a spill that pass the sieve to `path`, and adds them to `extent`. `blank` has the
/// spill's columns.
Spill sift_spill(const Spill& spill, const std::string& path, const Points& blank, const Sieve& sieve,
                 bool geographic, Extent& extent);

}  // namespace grid
