/// Decodes LAZ of point formats 0 to 10, COPC included, to plain LAS point records.
///
///     laz::Reader reader(input, preamble);
///     reader.read({.fields = {{8, 4}}}, [&](const laz::Batch& batch) { use(batch.records); });  // X, Y and Z
#pragma once

#include <functional>

#include "io/laz/chunk_table.hpp"

namespace grid::laz {

struct Selection {
  /// The bytes of a record that are needed; all of them if there is none. X, Y, the return numbers and the
  /// scanner channel always come. Formats 6 to 10 skip the other fields, which then hold false values.
  std::vector<Field> fields{};
  /// The chunks from `first_chunk` up to, but without, `end_chunk`.
  size_t first_chunk = 0;
  size_t end_chunk = SIZE_MAX;
  /// In real coordinates, z included. COPC skips the nodes that miss it; points outside it still come.
  std::optional<Box> box{};
};

/// Consecutive records of one chunk. They last until `deliver` returns.
struct Batch {
  std::string_view records;
  size_t count = 0;
  std::uint64_t first_point = 0;  ///< Counted from 0 in the whole file.
  size_t slot = 0;                ///< Below `pipeline_slots()`, and shared with no other batch under way.
};

using BatchSink = std::function<void(const Batch&)>;

class Reader {
 public:
  /// `preamble` is what has been read from `input`: all before the point data. `input` must outlive the reader.
  /// Throws DataError for damage, and for a coding that `needs_laz_tool` would have named.
  ///
  /// A pipe or gzip is read front to back, and formats 0 to 5 then decode on one core. If these also have
  /// chunks of varying size, the packed bytes are held in memory, because only the table at their end tells the
  /// sizes.
  Reader(Input& input, std::string_view preamble);

  const Layout& layout() const { return layout_; }
  /// Empty if the chunks are found only by reading: in a pipe or gzip, or without a sound table.
  std::span<const Chunk> chunks() const { return chunks_; }
  /// Damage that was worked around, without the file's name. `read` can add to them.
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// Decodes on all threads, and calls `deliver` for one batch at a time, in file order. Before that `prepare`,
  /// if given, gets the batch on any thread, so that converting it can be parallel too. Each slot holds one
  /// packed chunk and at most 16 MB of records.
  ///
  /// Throws DataError naming the first damaged chunk. Can be called again only if there are `chunks()`.
  void read(const Selection& selection, const BatchSink& deliver, const BatchSink& prepare = {});

 private:
  std::vector<Box> boxes_for(const Selection& selection);

  Input& input_;
  Layout layout_;
  std::optional<PackedFile> file_;
  std::vector<Chunk> chunks_;
  std::vector<std::string> warnings_;
};

}  // namespace grid::laz
