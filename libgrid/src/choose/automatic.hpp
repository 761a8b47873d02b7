/// The default: `multiscale`, with such shares of natural neighbours and of a spline as held-out sites speak
/// for. All its other rules are in automatic.cpp, each with the failure that it prevents. Its plan is that of
/// the explicit method that it chose.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr automatic_method();

}  // namespace grid
