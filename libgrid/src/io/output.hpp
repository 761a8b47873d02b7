/// Outputs that appear whole or not at all.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "grid/errors.hpp"

namespace grid {

/// A new, private folder that goes away with this object, or at `remove_scratch_folders`.
class ScratchFolder {
 public:
  explicit ScratchFolder(const std::string& parent);
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  std::string file(std::string_view name) const { return path_ + "/" + std::string(name); }
  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

/// For a process that a signal is about to end: removes every scratch folder, and blocks all later commits.
void remove_scratch_folders();

/// Whether a path is "-", a device or a pipe.
bool is_stream(const std::string& path);

/// Absolute, and with links followed, even to a file that is yet to be made.
std::filesystem::path resolved_path(const std::filesystem::path& path);

/// $TMPDIR or /tmp.
std::string temporary_folder();
/// Where an output's scratch files belong: beside it, or in the temporary folder if it is a stream.
std::string folder_of(const std::string& output);

/// A file that is written in a scratch folder beside its destination, then moved there with any side files.
/// Those of an older file go. For "-", a device or a pipe, `commit` copies it out instead.
class StagedFile {
 public:
  /// Throws at once if the destination cannot be written. `format` is as for `side_files_of_output`.
  explicit StagedFile(const std::string& destination, std::string format = "");

  const std::string& destination() const { return destination_; }
  /// Where to write.
  const std::string& path() const { return path_; }
  /// Throws if `commit` would be refused. Call it on each of several outputs before the first is committed.
  void check() const;
  void commit();

 private:
  friend class Delivery;

  void move_into_place() const;

  std::string destination_;
  std::string format_;
  std::shared_ptr<ScratchFolder> folder_;  ///< A `Delivery` may keep it for longer.
  std::string path_;
};

/// Makes the outputs of a job appear together. While it lives, files for these destinations wait when they are
/// committed, so that a failure in writing the last leaves all the older ones as they were.
class Delivery {
 public:
  explicit Delivery(std::vector<std::string> destinations);
  ~Delivery();
  Delivery(const Delivery&) = delete;
  Delivery& operator=(const Delivery&) = delete;

  /// Puts the waiting files in place. Without this call they are dropped.
  void complete();

 private:
  friend class StagedFile;

  /// Returns whether a delivery takes the file over.
  static bool hold(const StagedFile& file);

  std::vector<std::string> destinations_;
  std::vector<StagedFile> waiting_;
};

/// The reader of a pipe has gone. That is its choice, and no fault.
class ClosedPipe : public DataError {
 public:
  using DataError::DataError;
};

/// Buffered writing that reports every failure.
class Output {
 public:
  /// "-" is standard output. `name` is the path that the user knows.
  Output(const std::string& path, std::string name);
  explicit Output(const StagedFile& file) : Output(file.path(), file.destination()) {}
  ~Output();
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  void write(std::string_view bytes);
  template <class T>
  void write_raw(const T* items, size_t count) {
    write({reinterpret_cast<const char*>(items), count * sizeof(T)});
  }
  /// Without this call, what is still buffered is dropped.
  void close();

 private:
  void send(std::string_view bytes);

  int descriptor_;
  std::string name_;
  std::string buffer_;
};

/// Fills a staged file; it is still to be committed.
void write_staged(const StagedFile& file, std::string_view bytes);
/// Writes and commits.
void write_file(const std::string& destination, std::string_view bytes);

/// The checks of `InputGuard`, for outputs whose side files follow from their extensions.
void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs);

}  // namespace grid
