#include "sflintshape2d/arguments.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <random>

#include "core/text.hpp"
#include "io/provenance.hpp"

namespace grid::madagascar {
namespace {

std::optional<std::string> datapath_in(const std::string& file) {
  if (access(file.c_str(), R_OK) != 0) return std::nullopt;
  std::optional<std::string> prefix;
  const std::string text = Input::open(file).read_rest();
  for (const std::string_view line : split_lines(text)) {
    const std::vector<std::string_view> words = split_words(line);
    const bool applies = (words.size() == 1 && !prefix) || (words.size() == 2 && words[0] == host_name());
    if (applies && words.back().starts_with("datapath=")) prefix = words.back().substr(9);
  }
  return prefix;
}

std::string datapath(const Arguments& arguments) {
  if (const auto given = arguments.text("datapath")) return *given;
  if (const auto local = datapath_in(".datapath")) return *local;
  if (const char* variable = std::getenv("DATAPATH")) return variable;
  const char* home = std::getenv("HOME");
  return (home ? datapath_in(std::string(home) + "/.datapath") : std::nullopt).value_or("./");
}

bool is_standard_output(const std::string& path) {
  struct stat own {};
  struct stat other {};
  return fstat(STDOUT_FILENO, &own) == 0 && lstat(path.c_str(), &other) == 0 && own.st_dev == other.st_dev &&
         own.st_ino == other.st_ino;
}

}  // namespace

Arguments::Arguments(const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    define_key(word, keys_);
    if (!word.starts_with("par=")) continue;
    for (const std::string& inner : rsf_words(Input::open(keys_["par"]).read_rest())) define_key(inner, keys_);
  }
}

std::optional<std::string> Arguments::text(std::string_view key) const {
  const auto found = keys_.find(key);
  return found == keys_.end() ? std::nullopt : std::optional(found->second);
}

bool Arguments::flag(std::string_view key) const {
  return text(key).value_or("").find_first_of("yY1") == 0;
}

double Arguments::number(std::string_view key, std::optional<double> fallback) const {
  const auto value = text(key);
  if (!value && !fallback) fail_usage("need {}=", key);
  if (!value) return *fallback;
  for (size_t length = std::min<size_t>(value->size(), 400); length > 0; --length) {
    if (const auto leading = parse_number(value->substr(0, length))) return *leading;
  }
  fail_usage("{}={} is not a number", key, printable(*value));
}

std::string samples_path(const Arguments& arguments, std::string_view program) {
  if (lseek(STDOUT_FILENO, 0, SEEK_CUR) < 0) return "";
  if (const auto named = arguments.text("out") ? arguments.text("out") : arguments.text("--out"))
    return *named == "stdout" ? "" : *named;
  if (is_standard_output("/dev/null")) return "";
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(".", ignored)) {
    if (is_standard_output(entry.path())) return datapath(arguments) + entry.path().filename().string() + "@";
  }
  for (std::random_device random;;) {
    std::string path = datapath(arguments) + std::string(program);
    for (int i = 0; i < 6; ++i) path += static_cast<char>('a' + random() % 26);
    if (!std::filesystem::exists(path, ignored)) return path;
  }
}

}  // namespace grid::madagascar
