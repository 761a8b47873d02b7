#include "io/output.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <mutex>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "io/input.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

constexpr size_t kBuffer = 1 << 18;

struct Registry {
  std::mutex mutex;
  std::set<std::string> folders;
};

Registry& registry() {
  static auto* const instance = new Registry;  // never destroyed: a signal may come during exit
  return *instance;
}

/// Follows links, so that replacing the file keeps them.
fs::path resolved(const std::string& path) {
  std::error_code error;
  const fs::path result = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? fs::path(path) : result;
}

std::string checked_folder_of(const std::string& destination) {
  std::error_code ignored;
  if (destination.empty()) fail_usage("an output's name is empty");
  if (destination.ends_with('/') || fs::is_directory(destination, ignored)) {
    fail("{}: it is a folder; name a file to write", destination);
  }
  std::string folder = folder_of(destination);
  const bool protected_file = access(destination.c_str(), W_OK) != 0 && errno == EACCES;
  if (protected_file || access((folder + "/.").c_str(), W_OK) != 0) {
    fail("{}: cannot write it: {}", destination,
         errno == ENOENT ? "its folder does not exist" : std::strerror(errno));
  }
  return folder;
}

}  // namespace

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || path == "/dev/stdout" || path == "/dev/stderr" || fs::is_other(path, ignored);
}

ScratchFolder::ScratchFolder(const std::string& parent) : path_(parent + "/.scatgrid-XXXXXX") {
  const std::lock_guard lock(registry().mutex);
  if (!mkdtemp(path_.data())) fail("cannot write in {}: {}", parent, std::strerror(errno));
  registry().folders.insert(path_);
}

ScratchFolder::~ScratchFolder() {
  const std::lock_guard lock(registry().mutex);
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  registry().folders.erase(path_);
}

void remove_scratch_folders() {
  registry().mutex.lock();  // for good
  for (const std::string& folder : registry().folders) {
    // Other threads may still be creating files in it.
    std::error_code error;
    for (int attempt = 0; attempt < 10 && fs::exists(folder, error); ++attempt) fs::remove_all(folder, error);
  }
}

std::string temporary_folder() {
  const char* folder = std::getenv("TMPDIR");
  return folder && *folder != '\0' ? folder : "/tmp";
}

std::string folder_of(const std::string& output) {
  return is_stream(output) ? temporary_folder() : resolved(output).parent_path().string();
}

StagedFile::StagedFile(const std::string& destination)
    : destination_(destination),
      folder_(checked_folder_of(destination)),
      path_(folder_.file(is_stream(destination) ? "stream" : resolved(destination).filename().string())) {}

void StagedFile::commit() {
  if (is_stream(destination_)) {
    Input staged = Input::open_raw(path_);
    Output out(destination_, destination_);
    for (std::string piece; !(piece = staged.read(kBuffer)).empty();) out.write(piece);
    return out.close();
  }
  const std::lock_guard lock(registry().mutex);
  const fs::path target = resolved(destination_);
  std::error_code error;
  if (fs::exists(target, error)) fs::permissions(path_, fs::status(target).permissions(), error);
  const auto move = [&](const fs::path& from) {
    fs::rename(from, target.parent_path() / from.filename(), error);
    if (error) fail("{}: cannot write it: {}", destination_, error.message());
  };
  move(path_);
  // GDAL would trust the statistics, overviews and georeferencing that it cached for the older file.
  for (const char* stale : {".aux.xml", ".ovr"}) fs::remove(target.string() + stale, error);
  for (const fs::path& side_file : std::vector<fs::path>(fs::directory_iterator(folder_.path()), {}))
    move(side_file);
}

Output::Output(const std::string& path, std::string name)
    : descriptor_(path == "-" || path == "/dev/stdout" ? STDOUT_FILENO
                  : path == "/dev/stderr"              ? STDERR_FILENO
                                          : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)),
      name_(name == "-" ? "standard output" : std::move(name)) {
  if (descriptor_ < 0) fail("{}: cannot write it: {}", name_, std::strerror(errno));
  fcntl(descriptor_, F_SETPIPE_SZ, 1 << 20);  // fewer wake-ups; fails harmlessly on anything but a pipe
}

Output::~Output() {
  if (descriptor_ > STDERR_FILENO) ::close(descriptor_);
}

void Output::send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = ::write(descriptor_, bytes.data(), bytes.size());
    if (sent < 0 && errno == EPIPE) throw ClosedPipe(name_ + ": its reader has gone");
    if (sent < 0 && errno != EINTR) fail("{}: cannot write it: {}", name_, std::strerror(errno));
    bytes.remove_prefix(static_cast<size_t>(std::max<ssize_t>(sent, 0)));
  }
}

void Output::write(std::string_view bytes) {
  if (buffer_.size() + bytes.size() > kBuffer) {
    send(buffer_);
    buffer_.clear();
  }
  if (bytes.size() >= kBuffer / 4 && buffer_.empty()) return send(bytes);
  buffer_ += bytes;
}

void Output::close() {
  send(buffer_);
  buffer_.clear();
  const int descriptor = std::exchange(descriptor_, -1);
  if (descriptor > STDERR_FILENO && ::close(descriptor) != 0)
    fail("{}: cannot write it: {}", name_, std::strerror(errno));
}

void write_staged(const StagedFile& file, std::string_view bytes) {
  Output out(file);
  out.write(bytes);
  out.close();
}

void write_file(const std::string& destination, std::string_view bytes) {
  StagedFile file(destination);
  write_staged(file, bytes);
  file.commit();
}

void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
  std::set<fs::path> taken;
  for (const std::string& output : outputs) {
    if (output.empty() || (output != "-" && is_stream(output))) continue;
    if (!taken.insert(output == "-" ? fs::path(output) : resolved(output)).second) {
      fail_usage("two outputs would both go to {}; give them different names",
                 output == "-" ? "standard output" : output);
    }
    for (const std::string& input : inputs) {
      std::error_code ignored;
      if (output != "-" && fs::equivalent(input == "-" ? "/dev/stdin" : input, output, ignored)) {
        fail_usage("{} is an input, and would be overwritten; choose another name for the output", output);
      }
    }
  }
}

}  // namespace grid
