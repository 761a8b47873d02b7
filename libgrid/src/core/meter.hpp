/// Progress of work whose length nobody knows beforehand, read off the parallel loops that it runs.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

namespace grid {

/// Runs `work`, and tells `progress` of the stage's start and of every further hundredth, one call at a time.
void metered(const std::function<void(std::string_view, double)>& progress, std::string_view stage,
             const std::function<void()>& work);

/// While it lives, what its thread does counts as one piece of the metered work. It costs nothing outside it.
/// Each loop takes a share of what is left of the piece, so the meter slows down but never runs over.
class PieceOfWork {
 public:
  class Meter;
  struct Size {
    Meter* meter = nullptr;
    double share = 0;  ///< Of the whole stage.
  };

  /// The piece is `share` of what is left of the enclosing one, and is expected to run about so many loops.
  explicit PieceOfWork(double share, double loops = 1) : PieceOfWork(take(share), loops) {}
  explicit PieceOfWork(const Size& size, double loops = 1);
  ~PieceOfWork();
  PieceOfWork(const PieceOfWork&) = delete;
  PieceOfWork& operator=(const PieceOfWork&) = delete;

  /// The size of each item of a loop that starts now.
  static Size for_items(size_t count);

 private:
  static Size take(double share);

  Size left_;
  double loops_;
  PieceOfWork* outer_;
};

}  // namespace grid
