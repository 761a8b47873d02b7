#pragma once
/// Deals the rows out to the maps that are to be made of them.

#include "engine/dataset.hpp"
#include "engine/preparation.hpp"

namespace grid {

/// What the reader has learnt of the columns beside the numbers.
struct ColumnWords {
  const Words& words;
  const std::vector<ExtraColumn>& extras;
};

/// If any class is a word, sorts the classes as people would, and makes their legend.
void name_classes(Coding& coding, const Words& words);

/// The maps of a series, whose `codes` are those of `--by`. Fills in the steps, and names the maps.
std::vector<RowChoice> list_steps(const Known& known, const std::vector<double>& codes, const Words& words,
                                  std::vector<std::string>& names, Steps& steps, RunReport& report);

/// `dataset.sites` are the rows as the reader gave them, sorted but not merged. Fills in the dataset's
/// variables, steps, coding and covariates, and accounts for the rows in the report. `dataset.sites` become
/// those of the only variable, or else all the distinct positions.
void make_variables(Dataset& dataset, const JobSpec& job, const Preparation& preparation,
                    const ColumnWords& reader, RunReport& report);

}  // namespace grid
