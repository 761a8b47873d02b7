#pragma once
/// From the labels of `--by`, or the names of the columns of `--series`, to the steps of a series.

#include "engine/known.hpp"
#include "grid/report.hpp"

namespace grid {

struct StepOrder {
  Steps steps;
  std::vector<std::vector<size_t>> texts;  ///< For each step, the places of the texts that name it.
};

/// Dates are put in order, and so are the labels of `--by`.
StepOrder order_steps(const std::vector<std::string>& texts, const Known& known, const std::string& variable,
                      RunReport& report);

}  // namespace grid
