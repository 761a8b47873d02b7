/// Which points are held out, and from what.
#pragma once

#include "methods/gaps.hpp"

namespace grid {

/// One fit and its test.
struct Trial {
  SitesPtr pool;
  std::vector<std::uint32_t> left_out;  ///< Ascending; empty if the test points come from elsewhere.
  Points test;

  SitesPtr training() const;
};

struct Validation {
  std::string description;
  std::vector<Trial> trials;
  bool leaves_one_out = false;  ///< Of one pool.
  bool is_exact = false;        ///< No quicker approximation may stand in for a method.
  bool on_patches = false;      ///< Each trial's pool is a small part of the survey.
  double block_side = 0;        ///< If whole blocks are left out.
  double spacing = 1;           ///< The typical distance between neighbouring sites.
  /// For each test point in order: which block, group or point it is. Errors within one are not independent.
  std::vector<std::uint64_t> clusters{};
  // If the tests were matched to the map's gaps:
  double gap = 0;         ///< Their median.
  double cell = 0;        ///< As in `Gaps`.
  bool contours = false;  ///< The sites are the vertices of such.
  bool by_lines = false;  ///< Whole stretches of lines are left out, so the tests lie further out than the map.
  Gaps gaps{};            ///< Of all the sites, if they were measured.

  double unexplained = 0;  ///< As in `FitContext`.

  /// All test points, trial after trial.
  Points tests() const;
  /// How much each counts, by its error, with a mean of 1; empty if they have none.
  Column weights() const;
  /// Keeps the tests at these ascending places among all.
  void keep_tests(const std::vector<std::uint32_t>& kept);
};

Validation random_folds(const SitesPtr& sites, size_t count, std::uint64_t seed);
/// Of at most 500 of the sites.
Validation leave_one_out(const SitesPtr& sites, std::uint64_t seed);
/// Whole squares (in 3-D, columns or cubes) of this side are left out together.
Validation block_folds(const SitesPtr& sites, double side, size_t count, std::uint64_t seed);
/// Sites with the same label are left out together.
Validation group_folds(const SitesPtr& sites, const Column& labels, size_t count, std::uint64_t seed);
Validation test_set(const SitesPtr& sites, Points test);

}  // namespace grid
