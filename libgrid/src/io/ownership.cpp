#include "io/ownership.hpp"

#include <algorithm>
#include <mutex>
#include <set>

#include "core/text.hpp"
#include "io/avs.hpp"
#include "io/gdal_table.hpp"
#include "io/output.hpp"
#include "io/rsf.hpp"
#include "io/text/aseg.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;
using Owned = InputGuard::Owned;

/// Files that share the stem of the main one.
struct Family {
  std::string_view names;  ///< Extensions and drivers.
  std::string_view members;
};

constexpr std::array kFamilies{
    Family{" .shp ", ".shx .dbf .prj .cpg .qpj .qix .sbn .sbx"},
    Family{" .asc aaigrid ", ".prj"},
    Family{" .tif .tiff ", ".tfw"},
    Family{" .png ", ".pgw"},
    Family{" .jpg .jpeg ", ".jgw"},
    Family{" ehdr ", ".hdr .prj .stx .clr"},
    Family{" envi ", ".hdr .sta"},
    Family{" saga ", ".sgrd .prj"},
    Family{" rst ", ".rdc .ref"},
    Family{" rraster ", ".gri"},
    Family{" .gml ", ".xsd .gfs"},
    Family{" .tab ", ".dat .map .id .ind"},
    Family{" .mif ", ".mid"},
    Family{" .vrt ", ".tiles"},
};

std::string with_extension(const std::string& path, std::string_view type) {
  return fs::path(path).replace_extension(type).string();
}

bool is_file(const std::string& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

/// `name.aux` may as well be TeX's, or describe another raster of that stem; ERDAS's names its own.
bool is_erdas_aux_of(const std::string& aux, const std::string& raster) {
  if (!is_file(aux)) return false;
  const std::string start = Input::open_raw(aux).read(1 << 20);
  return start.starts_with("EHFA_HEADER_TAG") &&
         start.find(fs::path(raster).filename().string()) != std::string::npos;
}

std::vector<std::string> files_named_by(const std::string& path) {
  try {
    Input input = Input::open(path);
    const std::string start(input.peek(2048));
    if (start.starts_with("LASF") || start.starts_with("PK\x03\x04")) return {};
    if (start.starts_with("# AVS")) return avs_data_files(input);
    if (looks_like_rsf(start, path)) return {rsf_samples_file(read_rsf(input, false), path)};
    return is_plain_table(start, path) || !input.is_plain_file() ? std::vector<std::string>{}
                                                                 : gdal_files(path);
  } catch (const DataError&) {
    return {};  // reading it will say what is wrong
  }
}

/// Whether they are the same file, or one is a folder that holds the other.
bool overlap(const fs::path& a, const fs::path& b) {
  std::error_code ignored;
  if (fs::equivalent(a, b, ignored)) return true;
  const fs::path first = resolved_path(a);
  const fs::path second = resolved_path(b);
  const auto [left, right] = std::ranges::mismatch(first, second);
  return left == first.end() || right == second.end();
}

void refuse_shared_outputs(const std::vector<PlannedOutput>& outputs) {
  std::set<fs::path> taken;
  for (const PlannedOutput& output : outputs) {
    if (output.path.empty() || (output.path != "-" && is_stream(output.path))) continue;
    std::set<fs::path> own{output.path == "-" ? fs::path("-") : resolved_path(output.path)};
    for (const std::string& side : side_files_of_output(output.path, output.format))
      own.insert(resolved_path(side));
    for (const fs::path& file : own) {
      if (taken.insert(file).second) continue;
      fail_usage("two outputs would both go to {}; give them different names",
                 file == "-" ? "standard output" : file.filename().string());
    }
  }
}

void refuse_touching(const PlannedOutput& output, const Owned& owned) {
  if (overlap(owned.file, output.path)) {
    if (owned.file == owned.input || owned.input == "-")
      fail_usage("{} is an input, and would be overwritten; choose another name for the output", output.path);
    fail_usage("{} belongs to the input {}, and would be overwritten; choose another name for the output",
               output.path, owned.input);
  }
  for (const std::string& side : side_files_of_output(output.path, output.format)) {
    if (!overlap(owned.file, side)) continue;
    fail_usage("{} would replace {}, which belongs to the input {}; choose another name for the output",
               output.path, side, owned.input);
  }
}

struct Guarded {
  std::mutex mutex;
  std::set<const std::vector<Owned>*> lists;
};

Guarded& guarded() {
  static Guarded instance;
  return instance;
}

}  // namespace

std::vector<std::string> files_of_input(const std::string& path) {
  std::vector<std::string> files{path};
  std::set<fs::path> seen{resolved_path(path)};
  const auto add = [&](const std::string& file) {
    if (is_file(file) && seen.insert(resolved_path(file)).second) files.push_back(file);
  };
  for (const std::string& definitions : aseg_definition_names(path)) add(definitions);
  for (size_t i = 0; i < files.size(); ++i) {
    const std::string file = files[i];
    if (!is_file(file)) continue;
    if (extension(file) == ".shp") {
      for (const std::string_view type : split_words(kFamilies[0].members)) {
        add(with_extension(file, type));
        add(with_extension(file, upper(type)));
      }
    } else if (i == 0 || extension(files[0]) == ".vrt") {
      for (const std::string& named : files_named_by(file)) add(named);
    }
  }
  return files;
}

std::vector<std::string> side_files_of_output(const std::string& path, const std::string& format) {
  if (path.empty() || is_stream(path)) return {};
  std::vector<std::string> names{path};
  std::error_code ignored;
  if (fs::is_symlink(path, ignored)) names.push_back(resolved_path(path).string());
  std::vector<std::string> files;
  for (const std::string& name : names) {
    for (const char* suffix : {".aux.xml", ".aux", ".ovr", ".msk", ".msk.ovr"}) files.push_back(name + suffix);
    if (extension(name) == ".rsf" || lower(format) == "rsf") files.push_back(name + "@");
    if (extension(name) == ".gpkg") files.insert(files.end(), {name + "-wal", name + "-shm"});
    if (is_erdas_aux_of(with_extension(name, ".aux"), name)) files.push_back(with_extension(name, ".aux"));
    for (const Family& family : kFamilies) {
      const auto is_named = [&](const std::string& word) {
        return !word.empty() && family.names.find(" " + word + " ") != std::string_view::npos;
      };
      if (!is_named(extension(name)) && !is_named(lower(format))) continue;
      for (const std::string_view type : split_words(family.members))
        files.push_back(with_extension(name, type));
    }
  }
  std::erase(files, path);
  return files;
}

InputGuard::InputGuard(const std::vector<std::string>& inputs, const std::vector<PlannedOutput>& outputs) {
  refuse_shared_outputs(outputs);
  for (const std::string& input : inputs) {
    if (input == "-") files_.push_back({"/dev/stdin", input});
    if (input.empty() || input == "-") continue;
    for (std::string& file : files_of_input(input)) files_.push_back({std::move(file), input});
  }
  for (const PlannedOutput& output : outputs) {
    if (output.path.empty() || is_stream(output.path)) continue;
    for (const Owned& owned : files_) {
      refuse_touching(output, owned);
      // A new .prj would become the input's too.
      if (output.gains_crs && (extension(owned.file) == ".shp" || extension(owned.file) == ".asc"))
        refuse_touching(output, {with_extension(owned.file, ".prj"), owned.input});
    }
  }
  const std::lock_guard lock(guarded().mutex);
  guarded().lists.insert(&files_);
}

InputGuard::~InputGuard() {
  const std::lock_guard lock(guarded().mutex);
  guarded().lists.erase(&files_);
}

std::string InputGuard::owner_of(const fs::path& file) {
  std::error_code ignored;
  if (!fs::exists(file, ignored)) return "";
  const std::lock_guard lock(guarded().mutex);
  for (const std::vector<Owned>* list : guarded().lists) {
    for (const Owned& owned : *list) {
      if (fs::equivalent(owned.file, file, ignored)) return owned.input;
    }
  }
  return "";
}

}  // namespace grid
