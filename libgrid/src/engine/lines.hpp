#pragma once
/// From the files of `--faults` and `--breaklines` to what methods take, and what is to be said of them.

#include "engine/design.hpp"

namespace grid {

/// The lines of an option's files. Their heights are left as they are.
std::vector<DrawnLine> in_work_coordinates(const Design& design, const std::string& path,
                                           std::string_view option, RunReport& report);

/// Those of `--faults`, and the shores of `--within`. Null if they cut nothing.
std::shared_ptr<const Faults> faults_for(const Design& design, RunReport& report);

/// All with heights, which agree where lines meet. The design's context has its faults.
std::vector<Breakline> breaklines_for(const Design& design, RunReport& report);

/// Warns if some of these positions, in the user's coordinates, lie in a block that holds no point.
void warn_of_empty_blocks(const Design& design, std::vector<Column> at, RunReport& report);
void warn_of_empty_blocks(const Design& design, const GridSpec& spec, RunReport& report);

/// `remark_on_cropping`, for the design's breaklines and mask.
void note_cropped_breaklines(const Design& design, const GridSpec& spec, RunReport& report);

/// In the user's coordinates, as far as they cross the grid.
std::vector<std::vector<Vec>> faults_to_draw(const Design& design, const GridSpec& spec);

}  // namespace grid
