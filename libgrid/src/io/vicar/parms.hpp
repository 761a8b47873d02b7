/// VICAR's parameter datasets.
#pragma once

#include "io/vicar/label.hpp"

namespace grid {

struct Parameter {
  std::string name;
  std::vector<double> numbers{};
  std::vector<std::string> strings{};
  bool whole = false;  ///< Stored as integers.
};

/// The count of an entry has 16 bits.
inline constexpr size_t kMostParameterValues = 32'767;

std::vector<Parameter> read_parms(const VicarFile& file);

/// Writes numbers as int32 or float32, the types that VICAR converts between machines.
void write_parms(const std::string& path, const std::vector<Parameter>& parameters);

}  // namespace grid
