#pragma once

#include "engine/positions.hpp"
#include "io/input.hpp"

namespace grid {

/// Parts of a table of positions that wait in a scratch file, and come back once, in their order.
class WaitingPositions {
 public:
  explicit WaitingPositions(std::string scratch_parent) : scratch_parent_(std::move(scratch_parent)) {}

  void add(const SecondTable& part);
  size_t count() const { return count_; }
  /// The next part's rows. `like` has the same columns. Nothing can be added after this.
  SecondTable take(const SecondTable& like);

 private:
  std::string scratch_parent_;
  size_t count_ = 0;
  std::unique_ptr<ScratchFolder> scratch_;
  std::unique_ptr<Output> out_;
  std::optional<Input> in_;
};

}  // namespace grid
