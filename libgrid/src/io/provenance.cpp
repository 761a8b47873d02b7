#include "io/provenance.hpp"

#include <unistd.h>

#include <array>
#include <ctime>

namespace grid {

std::string host_name() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return host.data();
}

std::string time_stamp() {
  const std::time_t now = std::time(nullptr);
  std::tm calendar{};
  std::array<char, 64> date{};
  std::strftime(date.data(), date.size(), "%a %b %e %H:%M:%S %Y", localtime_r(&now, &calendar));
  return date.data();
}

}  // namespace grid
