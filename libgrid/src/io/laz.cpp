#include "io/laz.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "core/platform.hpp"
#include "io/bytes.hpp"
#include "io/laz/layout.hpp"

namespace grid {
namespace {

/// Runs a program, with no shell, its messages going to `log`. Returns whether it succeeded, or nothing if it
/// is not installed.
std::optional<bool> run(std::vector<std::string> words, const std::string& log) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t files{};
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
  // A program that embeds us may block Ctrl-C; the child must still hear it.
  posix_spawnattr_t attributes{};
  sigset_t no_signals{};
  sigemptyset(&no_signals);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &no_signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, arguments[0], &files, &attributes, arguments.data(), platform::environment());
  posix_spawn_file_actions_destroy(&files);
  posix_spawnattr_destroy(&attributes);
  if (error != 0) return std::nullopt;
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127) return std::nullopt;  // POSIX's other way to say so
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

std::string foreign_coding(Input& packed) {
  const auto points_start =
      ByteReader(packed.peek(100), std::endian::little, packed.name()).get<std::uint32_t>(96);
  const std::string_view preamble = packed.peek(points_start);
  if (preamble.size() < points_start)
    fail("{}: it ends within its variable-length records; the file is cut short", packed.name());
  return laz::foreign_coding(preamble, packed.name());
}

}  // namespace

bool needs_laz_tool(Input& packed) {
  return !foreign_coding(packed).empty();
}

std::string unpack_laz(Input& packed, const ScratchFolder& folder) {
  const std::string why = foreign_coding(packed);
  const bool usable_name = packed.is_plain_file() && extension(packed.path()) == ".laz";
  const std::string source =
      usable_name ? std::filesystem::absolute(packed.path()).string() : folder.file("packed.laz");
  if (!usable_name) write_file(source, packed.read_rest());
  std::string target = folder.file("unpacked.las");
  const std::string log = folder.file("log");
  for (const std::vector<std::string>& command :
       {std::vector<std::string>{"laszip", "-i", source, "-o", target},
        std::vector<std::string>{"laszip64", "-i", source, "-o", target},
        std::vector<std::string>{"pdal", "translate", source, target, "--writers.las.forward=all"}}) {
    const auto succeeded = run(command, log);
    if (!succeeded) continue;
    if (*succeeded && std::filesystem::exists(target)) return target;
    fail("{}: {} could not unpack it: {}", packed.name(), command[0],
         printable(trim(Input::open_raw(log).read(400))));
  }
  fail(
      "{0}: {1}, and none of laszip, laszip64 and pdal is on the PATH. Install one, or rewrite the file "
      "elsewhere with a current LAZ tool: 'laszip -i {0} -o points.las' or 'pdal translate {0} points.las'",
      packed.name(), why.empty() ? "it is compressed LAZ" : why);
}

}  // namespace grid
