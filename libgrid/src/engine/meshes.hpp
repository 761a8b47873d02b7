/// Triangles that come with the inputs, and those that `--mesh` writes.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Makes the inputs' triangles the surface, and their outline the mask, unless the job asks for something else.
void keep_triangles(Design& design);

/// Of a design that is planned with `tin`.
void write_triangles(const Design& design);

}  // namespace grid
