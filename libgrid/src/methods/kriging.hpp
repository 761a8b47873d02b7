/// Ordinary kriging, in 2-D and 3-D: the best linear unbiased predictor under a covariance model that is fitted
/// by restricted likelihood. One global solve for a few thousand sites; local neighbourhoods beyond. At a site
/// it returns the site's value; with a nugget, the surface beside the site may differ from it.
#pragma once

#include "methods/method.hpp"

namespace grid {

Method kriging_method();

}  // namespace grid
