#pragma once

#include "core/settings.hpp"

namespace grid {

/// The cap on the process's resident size, and how much of it is left for points and grids.
struct MemoryBudget {
  double cap = 0;
  double spare = 0;

  /// From a given cap, or from what the machine and the control group allow.
  static MemoryBudget from(const Setting<ByteSize>& memory);

  /// Throws DataError saying how much `what` needs, unless `bytes` fit.
  void require(double bytes, std::string_view what) const;
};

}  // namespace grid
