// libFuzzer's entry points. FUZZ_TARGET names the parser; its seeds are put in the folder FUZZ_CORPUS.
#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "core/option_table.hpp"
#include "core/text.hpp"
#include "fuzz/targets.hpp"
#include "io/output.hpp"

namespace {

const grid::test::FuzzTarget& target() {
  static const grid::test::FuzzTarget& chosen = []() -> auto& {
    const char* name = std::getenv("FUZZ_TARGET");
    const auto found =
        std::ranges::find(grid::test::fuzz_targets(), name ? name : "", &grid::test::FuzzTarget::name);
    if (found == grid::test::fuzz_targets().end())
      grid::fail_usage("FUZZ_TARGET names no parser; use scripts/fuzz");
    return *found;
  }
  ();
  return chosen;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* corpus = std::getenv("FUZZ_CORPUS");
  for (size_t i = 0; corpus && i < target().seeds.size(); ++i)
    grid::write_file(fmt::format("{}/seed-{}", corpus, i), target().seeds[i]);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  try {
    target().parse({reinterpret_cast<const char*>(data), size});
  } catch (const grid::Error&) {
    return 0;  // a clear refusal is a right answer
  }
  return 0;
}

/// The readers are built without the stages, and look up none of their options.
std::vector<grid::OptionSpec> grid::options_of_stages() {
  return {};
}
