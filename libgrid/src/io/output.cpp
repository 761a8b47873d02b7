#include "io/output.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <set>
#include <utility>

#include "core/platform.hpp"
#include "core/supervisor.hpp"
#include "core/text.hpp"
#include "io/input.hpp"
#include "io/ownership.hpp"

namespace grid {
namespace {

namespace fs = std::filesystem;

constexpr size_t kBuffer = 1 << 18;

struct Registry {
  std::mutex mutex;
  std::set<std::string> folders;
  std::vector<Delivery*> deliveries;
};

Registry& registry() {
  static auto* const instance = new Registry;  // never destroyed: a signal may come during exit
  return *instance;
}

/// Another data set of the same stem that reads this .prj file too, or "".
std::string sharer_of(const fs::path& side_file, const fs::path& main_file) {
  std::error_code ignored;
  if (side_file.extension() != ".prj" || !fs::exists(side_file, ignored)) return "";
  for (const char* type : {".shp", ".asc"}) {
    const fs::path other = fs::path(side_file).replace_extension(type);
    if (fs::exists(other, ignored) && !fs::equivalent(other, main_file, ignored))
      return other.filename().string();
  }
  return "";
}

/// The staged side files, each with its place. Readers look for them beside a link, not beside its target.
std::vector<std::pair<fs::path, fs::path>> side_moves(const fs::path& staged, const fs::path& destination) {
  const fs::path target = resolved_path(destination);
  std::vector<std::pair<fs::path, fs::path>> moves;
  for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(staged.parent_path()), {})) {
    if (file == staged) continue;
    const std::string name = file.filename().string();
    moves.emplace_back(file, target.parent_path() / name);
    if (!fs::is_symlink(destination) || !fs::is_regular_file(file)) continue;
    const std::string main_name = target.filename().string();
    const fs::path beside_link = name.starts_with(main_name)
                                     ? fs::path(destination.string() + name.substr(main_name.size()))
                                     : fs::path(destination).replace_extension(file.extension());
    if (resolved_path(beside_link) != resolved_path(moves.back().second)) moves.emplace_back(file, beside_link);
  }
  return moves;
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

fs::path resolved_path(const fs::path& path) {
  std::error_code error;
  fs::path place = fs::absolute(path, error);
  for (int hop = 0; hop < 40 && fs::is_symlink(place, error) && !fs::exists(place, error); ++hop)
    place = place.parent_path() / fs::read_symlink(place, error);
  const fs::path result = fs::weakly_canonical(place, error);
  return error ? path : result;
}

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
  return is_stream(output) ? temporary_folder() : resolved_path(output).parent_path().string();
}

StagedFile::StagedFile(const std::string& destination, std::string format)
    : destination_(destination),
      format_(std::move(format)),
      folder_(std::make_shared<ScratchFolder>(checked_folder_of(destination))),
      path_(folder_->file(is_stream(destination) ? "stream" : resolved_path(destination).filename().string())) {
}

void StagedFile::check() const {
  if (is_stream(destination_)) return;
  const fs::path target = resolved_path(destination_);
  if (const std::string owner = InputGuard::owner_of(target); !owner.empty())
    fail_usage("{} belongs to the input {}, and would be overwritten; choose another name for the output",
               destination_, owner);
  for (const auto& [from, to] : side_moves(path_, destination_)) {
    std::string owner = InputGuard::owner_of(to);
    if (const std::string other = sharer_of(to, target);
        !other.empty() && Input::open_raw(from).read_rest() != Input::open_raw(to).read_rest())
      owner = other;
    if (owner.empty()) continue;
    fail("{} would replace {}, which belongs to {}; choose another name for the output", destination_,
         to.filename().string(), owner);
  }
}

void StagedFile::commit() {
  throw_if_cancelled();
  if (!Delivery::hold(*this)) move_into_place();
}

void StagedFile::move_into_place() const {
  if (is_stream(destination_)) {
    Input staged = Input::open_raw(path_);
    Output out(destination_, destination_);
    for (std::string piece; !(piece = staged.read(kBuffer)).empty();) out.write(piece);
    return out.close();
  }
  check();
  const fs::path target = resolved_path(destination_);
  const auto moves = side_moves(path_, destination_);
  std::vector<std::string> stale = side_files_of_output(destination_, format_);
  std::error_code error;
  std::erase_if(stale, [&](const std::string& file) {
    return !fs::is_regular_file(file, error) || !InputGuard::owner_of(file).empty() ||
           !sharer_of(file, target).empty();
  });

  const std::lock_guard lock(registry().mutex);
  const auto require_success = [&] {
    if (error) fail("{}: cannot write it: {}", destination_, error.message());
  };
  if (fs::exists(target, error)) fs::permissions(path_, fs::status(target).permissions(), error);
  fs::rename(path_, target, error);
  require_success();
  for (const std::string& file : stale) fs::remove(file, error);
  for (size_t i = 0; i < moves.size(); ++i) {
    if (i > 0 && moves[i].first == moves[i - 1].first) {
      fs::copy_file(moves[i - 1].second, moves[i].second, fs::copy_options::overwrite_existing, error);
    } else {
      fs::rename(moves[i].first, moves[i].second, error);
    }
    require_success();
  }
}

Delivery::Delivery(std::vector<std::string> destinations) : destinations_(std::move(destinations)) {
  const std::lock_guard lock(registry().mutex);
  registry().deliveries.push_back(this);
}

Delivery::~Delivery() {
  const std::lock_guard lock(registry().mutex);
  std::erase(registry().deliveries, this);
}

bool Delivery::hold(const StagedFile& file) {
  const std::lock_guard lock(registry().mutex);
  for (Delivery* delivery : registry().deliveries) {
    const auto own = std::ranges::find(delivery->destinations_, file.destination());
    if (own == delivery->destinations_.end()) continue;
    delivery->destinations_.erase(own);
    delivery->waiting_.push_back(file);
    return true;
  }
  return false;
}

void Delivery::complete() {
  throw_if_cancelled();
  for (const StagedFile& file : waiting_) file.check();
  // Streams go first, since writing them may fail, and a rename hardly does.
  std::ranges::stable_partition(waiting_, [](const StagedFile& file) { return is_stream(file.destination()); });
  std::exception_ptr closed;
  for (const StagedFile& file : waiting_) {
    try {
      file.move_into_place();
    } catch (const ClosedPipe&) {
      closed = std::current_exception();
    }
  }
  if (closed) std::rethrow_exception(closed);
}

Output::Output(const std::string& path, std::string name)
    : descriptor_(path == "-" || path == "/dev/stdout" ? STDOUT_FILENO
                  : path == "/dev/stderr"              ? STDERR_FILENO
                                          : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)),
      name_(name == "-" ? "standard output" : std::move(name)) {
  if (descriptor_ < 0) fail("{}: cannot write it: {}", name_, std::strerror(errno));
  platform::widen_pipe(descriptor_);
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
  std::vector<PlannedOutput> planned;
  planned.reserve(outputs.size());
  for (const std::string& output : outputs) planned.push_back({output});
  const InputGuard guard(inputs, planned);
}

}  // namespace grid
