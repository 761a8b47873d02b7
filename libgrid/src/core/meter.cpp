#include "core/meter.hpp"

#include <atomic>
#include <mutex>
#include <utility>

namespace grid {

class PieceOfWork::Meter {
 public:
  explicit Meter(std::function<void(double)> report) : report_(std::move(report)) {}

  void add(double share) { done_ += share; }

  void tell() {
    if (done_ < told_ + 0.01) return;
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (lock) report_(told_ = std::min(done_.load(), 1.0));
  }

 private:
  std::function<void(double)> report_;
  std::atomic<double> done_ = 0, told_ = 0;
  std::mutex mutex_;
};

namespace {

thread_local PieceOfWork* current_piece = nullptr;

}  // namespace

void metered(const std::function<void(std::string_view, double)>& progress, std::string_view stage,
             const std::function<void()>& work) {
  if (!progress) return work();
  progress(stage, 0);
  PieceOfWork::Meter meter([&](double fraction) { progress(stage, fraction); });
  const PieceOfWork whole({&meter, 1});
  work();
}

PieceOfWork::PieceOfWork(const Size& size, double loops) : left_(size), loops_(loops), outer_(current_piece) {
  if (left_.meter) left_.meter->tell();
  current_piece = this;
}

PieceOfWork::~PieceOfWork() {
  current_piece = outer_;
  if (left_.meter) left_.meter->add(left_.share);
}

PieceOfWork::Size PieceOfWork::take(double share) {
  constexpr double kInvisible = 1e-4;
  if (!current_piece || current_piece->left_.share < kInvisible) return {};
  const Size taken{current_piece->left_.meter, share * current_piece->left_.share};
  current_piece->left_.share -= taken.share;
  return taken;
}

PieceOfWork::Size PieceOfWork::for_items(size_t count) {
  if (!current_piece || count == 0) return {};
  // Half of the piece is spent after the expected number of loops, and two thirds after twice as many.
  Size size = take(1 / ++current_piece->loops_);
  size.share /= static_cast<double>(count);
  return size;
}

}  // namespace grid
