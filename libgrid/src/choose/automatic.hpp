/// Chooses by cross-validation: the best method, a blend of several where that predicts better, and among
/// equals the faster. Its plan is that of the explicit method it chose.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr automatic_method();

}  // namespace grid
