#pragma once

#include "vi3d/cube.hpp"

namespace grid::vi3d {

/// In the format that `--format` or the extension of `-O` names; otherwise USP. Also draws `--picture`.
void write_cube(const Cube& cube, const Flags& flags, RunReport& report);

}  // namespace grid::vi3d
