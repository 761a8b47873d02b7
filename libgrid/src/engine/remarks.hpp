/// What the report says of a job's method and of its values.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// A settled recipe and the job's coverage, as a user would give them.
Options spell_choice(const Design& design, const Recipe& recipe, bool extends);

/// The unit of a value, from `--unit` or from its name; empty if it is not known.
std::string unit_of(const Design& design, const std::string& value);

/// Fills in `report.method` from the plans.
void describe_method(const Design& design, RunReport& report);

/// Throws if no cell has a value; notes where the values leave the data's range.
void judge_values(const Design& design, const OutputReport& output, RunReport& report);

void note_overshoot(RunReport& report, std::string_view remedy);

/// Tells around how many sites the method fell back on a simpler fit.
void note_degraded(std::uint64_t sites, RunReport& report);

/// Warns of values that are named like directions, go round the compass, and are taken as plain numbers.
void hint_at_directions(const JobSpec& job, RunReport& report);

}  // namespace grid
