#include "io/input_list.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "core/text.hpp"
#include "io/gdal_table.hpp"
#include "io/input.hpp"
#include "io/unpack.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kLidar = ".las";
constexpr std::string_view kKinds =
    ".las .csv .tsv .txt .xyz .dat .pts .shp .gpkg .geojson .gpx .kml .nc .xlsx";

/// Its extension, if that is one of points.
std::string kind_of(std::string_view name) {
  const std::string type = extension(unpacked_name(name));
  if (type == ".laz") return std::string(kLidar);
  return std::ranges::count(split_words(kKinds), type) > 0 ? type : "";
}

bool is_present(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

/// A tile that is there both packed and unpacked would count twice.
void refuse_twins(const std::vector<std::string>& files) {
  std::map<std::string, std::string> by_stem;
  for (const std::string& file : files) {
    fs::path stem = fs::path(unpacked_name(file)).replace_extension();
    if (stem.extension() == ".copc") stem.replace_extension();
    const auto [other, is_new] = by_stem.try_emplace(stem.string(), file);
    if (!is_new)
      fail("{} and {} seem to hold the same points; move one away, or name the files", other->second, file);
  }
}

void add_folder(const std::string& folder, InputList& list) {
  std::map<std::string, std::vector<std::string>> by_kind;
  size_t entries = 0;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with('.')) continue;
    ++entries;
    if (const std::string kind = kind_of(name); !kind.empty()) by_kind[kind].push_back(entry.path().string());
  }
  if (error) fail("{}: cannot read this folder: {}", folder, error.message());
  if (by_kind.empty())
    fail("{}: it is a folder with no LAS, LAZ or table of points directly in it; name the files", folder);
  const auto lidar = by_kind.find(std::string(kLidar));
  if (lidar == by_kind.end() && by_kind.size() > 1) {
    fail("{0}: it is a folder of both {1} and {2} files; name those to read, as in {3}/*{1}", folder,
         by_kind.begin()->first, by_kind.rbegin()->first, shell_path(folder));
  }
  std::vector<std::string>& files = (lidar == by_kind.end() ? by_kind.begin() : lidar)->second;
  std::ranges::sort(files);
  refuse_twins(files);
  if (files.size() < entries) {
    list.notes.push_back(fmt::format("{}: {} taken, and {} of another kind passed over", folder,
                                     counted(files.size(), "file"), grouped(entries - files.size())));
  }
  list.files.insert(list.files.end(), files.begin(), files.end());
}

/// Beside the list; failing that, in the working folder.
fs::path locate(std::string_view name, const std::string& list_path) {
  const fs::path beside = fs::path(list_path).parent_path() / name;
  return is_present(beside) || !is_present(name) ? beside : fs::path(name);
}

/// What a line names; nothing if it is blank or a comment.
std::string_view entry_of(std::string_view line) {
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  return trim(line).starts_with('#') ? "" : trim(line);
}

/// Every line at its start names a file. A missing one must look like a file of points and not like a row.
bool is_list(const std::string& path) {
  constexpr size_t kStart = 8192;
  if (std::error_code ignored; path == "-" || !fs::is_regular_file(path, ignored)) return false;
  Input input = Input::open_raw(path);
  const std::string_view start = input.peek(kStart);
  if (start.find('\0') != std::string_view::npos) return false;
  std::vector<std::string_view> lines = split_lines(start);
  if (start.size() == kStart) lines.pop_back();
  std::ranges::transform(lines, lines.begin(), entry_of);
  std::erase(lines, "");
  return !lines.empty() && std::ranges::all_of(lines, [&](std::string_view name) {
    std::error_code ignored;
    const std::vector<std::string_view> words = split_words(name);
    const bool like_row = name.find_first_of(",;\t|") != std::string_view::npos || words.size() > 3 ||
                          (words.size() > 1 && parse_number(words[words.size() - 2]));
    return (!kind_of(name).empty() && !like_row) || fs::is_regular_file(locate(name, path), ignored);
  });
}

void add_list(const std::string& path, InputList& list) {
  const std::string text = Input::open_raw(path).read_rest();
  std::set<fs::path> seen;
  size_t number = 0;
  for (const std::string_view line : split_lines(text)) {
    ++number;
    const std::string_view name = entry_of(line);
    if (name.empty()) continue;
    const fs::path file = locate(name, path);
    if (!is_present(file))
      fail("{}, line {}: there is no file {}; correct or remove the line", path, number,
           printable(file.string()));
    if (!seen.insert(fs::weakly_canonical(file)).second)
      fail("{}, line {}: {} is listed twice; remove the line", path, number, printable(name));
    list.files.push_back(file == "-" ? "./-" : file.string());
  }
  list.lists.push_back(path);
}

}  // namespace

InputList list_inputs(const std::vector<std::string>& paths) {
  InputList list;
  for (const std::string& path : paths) {
    if (std::error_code ignored; path != "-" && fs::is_directory(path, ignored) && !is_dataset_folder(path)) {
      add_folder(path, list);
    } else if (is_list(path)) {
      add_list(path, list);
    } else {
      list.files.push_back(path);
    }
  }
  return list;
}

bool is_dataset_folder(const std::string& path) {
  return extension(path) == ".gdb" || is_gdal_raster(path, true);
}

}  // namespace grid
