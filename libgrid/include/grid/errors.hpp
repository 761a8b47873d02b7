#pragma once

#include <stdexcept>

#pragma GCC visibility push(default)
namespace grid {

/// Base of everything that the library throws. `what()` is written for the user: the place, the cause, the
/// remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The data or a file is at fault. The programs exit with status 1.
class DataError : public Error {
 public:
  using Error::Error;
};

/// The options are at fault. The programs exit with status 2.
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace grid
#pragma GCC visibility pop
