/// Which files belong to an input, and which to an output. The first kind is never touched; the second is
/// replaced as a set.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace grid {

/// The input, and the existing files that it is read from: a shapefile's parts, a raster's side files, the
/// sources of a VRT, the samples of an RSF or AVS header.
std::vector<std::string> files_of_input(const std::string& path);

/// The files beside an output that it may write, or that would change its meaning if they were left from an
/// older one. `format` is a GDAL driver's name, if the extension does not tell.
std::vector<std::string> side_files_of_output(const std::string& path, const std::string& format = "");

struct PlannedOutput {
  std::string path;  ///< May be empty, for none.
  std::string format{};
  bool gains_crs = false;  ///< It may be in a system that its inputs do not state.
};

/// While it lives, no `StagedFile` replaces or removes a file of these inputs.
class InputGuard {
 public:
  /// Throws UsageError if an output would touch a file of an input, or two outputs the same file.
  InputGuard(const std::vector<std::string>& inputs, const std::vector<PlannedOutput>& outputs);
  ~InputGuard();
  InputGuard(const InputGuard&) = delete;
  InputGuard& operator=(const InputGuard&) = delete;

  /// The guarded input that a file belongs to, or "".
  static std::string owner_of(const std::filesystem::path& file);

  struct Owned {
    std::string file;
    std::string input;
  };

 private:
  std::vector<Owned> files_;
};

}  // namespace grid
