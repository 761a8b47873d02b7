#include "io/laz/reader.hpp"

#include <exception>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/laz/copc.hpp"
#include "io/laz/layered.hpp"
#include "io/laz/pointwise.hpp"

namespace grid::laz {
namespace {

/// Usual chunks fit, and so have passed every check before any of their points is delivered.
constexpr size_t kBatchBytes = size_t{16} << 20;
/// Input of a known size that is no plain file is held in memory up to this size, for the sake of its table.
constexpr u64 kMostHeld = u64{16} << 20;

/// One chunk on its way through the pipeline.
struct Task {
  size_t number = 0;
  Chunk chunk{};
  PaddedBytes bytes{};
  std::unique_ptr<ChunkDecoder> decoder{};
  u64 decoded = 0;
  Array<char> records{};
  Batch batch{};
  std::exception_ptr error{};
};

/// One call of `Reader::read`.
class Pass {
 public:
  Pass(const Layout& layout, const std::string& name, const Selection& selection, const BatchSink& deliver,
       const BatchSink& prepare)
      : layout_(layout),
        name_(name),
        selection_(selection),
        fields_(selection.fields.empty() ? std::vector<Field>{{0, layout.record_length}} : selection.fields),
        deliver_(deliver),
        prepare_(prepare) {}

  void read_listed(const PackedFile& file, std::span<const Chunk> chunks, std::span<const Box> boxes) const {
    size_t number = selection_.first_chunk;
    const size_t end = std::min(selection_.end_chunk, chunks.size());
    const auto next = [&](Task& task) {
      while (number < end && !boxes.empty() && !boxes[number].touches(*selection_.box)) ++number;
      if (number >= end) return false;
      task.number = number;
      task.chunk = chunks[number++];
      return true;
    };
    run(next, &file);
  }

  /// Layered chunks state their lengths, so they can be cut from a stream and still be decoded in parallel.
  void walk_layered(Input& input) const {
    size_t number = 0;
    Chunk chunk{.position = layout_.first_chunk_start()};
    const auto next = [&](Task& task) {
      while (chunk.first_point < layout_.points && number < selection_.end_chunk) {
        task.number = number++;
        task.chunk = chunk;
        naming_chunk(task, [&] { cut_layered(input, task); });
        chunk.position += task.bytes.size();
        chunk.first_point += task.chunk.points;
        if (task.number >= selection_.first_chunk) return true;
      }
      return false;
    };
    run(next, nullptr);
  }

  /// Only decoding a pointwise chunk shows where the next one starts. Damage may therefore show only in that
  /// the last does not stop at `end`, where the table is said to be.
  void walk_pointwise(Input& input, std::optional<u64> end) const {
    Task task{.chunk = {.position = layout_.first_chunk_start()}};
    for (Chunk& chunk = task.chunk; chunk.first_point < layout_.points && task.number < selection_.end_chunk;
         ++task.number) {
      chunk.points = std::min<u64>(layout_.chunk_size, layout_.points - chunk.first_point);
      naming_chunk(task, [&] {
        const u64 next = chunk.position + stream_pointwise(input, task);
        chunk.first_point += chunk.points;
        if (end && chunk.first_point == layout_.points && next != *end)
          throw Damage("it does not end at the chunk table, for which an earlier chunk may be to blame");
        chunk.position = next;
      });
    }
  }

 private:
  template <class Step>
  void naming_chunk(const Task& task, const Step& step) const {
    try {
      step();
    } catch (const Damage& damage) {
      fail("{}: LAZ chunk {}, at byte {}, is damaged or cut short: {}; get a new copy of the file", name_,
           task.number + 1, task.chunk.position, damage.what());
    }
  }

  void cut_layered(Input& input, Task& task) const {
    const LayeredHead head = parse_layered_head(layout_, input.peek(layered_head_length(layout_)));
    const u64 left = layout_.points - task.chunk.first_point;
    const bool expected = layout_.chunk_size > 0 ? head.points == std::min<u64>(layout_.chunk_size, left)
                                                 : head.points > 0 && head.points <= left;
    if (!expected) throw Damage(fmt::format("it claims {}, against the header", counted(head.points, "point")));
    task.chunk.points = head.points;
    task.bytes = PaddedBytes(input.read(head.chunk_length));
    if (task.bytes.size() < head.chunk_length) throw Damage("its data end before its points do");
  }

  /// Returns the chunk's length.
  u64 stream_pointwise(Input& input, Task& task) const {
    constexpr size_t kPieceBytes = size_t{1} << 18;
    const size_t most = PointwiseDecoder::most_bytes_a_point(layout_);
    std::optional<PointwiseDecoder> decoder;
    u64 length = 0;
    for (task.decoded = 0; task.decoded < task.chunk.points;) {
      const size_t count = std::min<u64>(ceil_div(kPieceBytes, most), task.chunk.points - task.decoded);
      task.bytes = PaddedBytes(std::string(input.peek(count * most)));
      if (decoder) {
        decoder->continue_in(task.bytes);
      } else {
        decoder.emplace(layout_, task.bytes);
      }
      decode_batch(*decoder, task, count);
      length += input.read(decoder->taken()).size();
      if (task.number < selection_.first_chunk) continue;
      if (prepare_) prepare_(task.batch);
      deliver_(task.batch);
    }
    return length;
  }

  void decode_batch(ChunkDecoder& decoder, Task& task, size_t count) const {
    const size_t size = count * layout_.record_length;
    if (task.records.size() < size) task.records = Array<char>(size);
    decoder.decode(task.records.data(), count);
    task.batch = {{task.records.data(), size}, count, task.chunk.first_point + task.decoded, task.batch.slot};
    task.decoded += count;
  }

  /// Decodes and prepares the task's next batch, and drops its decoder after the last.
  void advance(Task& task) const {
    naming_chunk(task, [&] {
      if (task.decoded == 0) {
        task.decoder = layout_.layered() ? layered_decoder(layout_, task.bytes, task.chunk.points, fields_)
                                         : std::make_unique<PointwiseDecoder>(layout_, task.bytes);
      }
      decode_batch(*task.decoder, task,
                   std::min<u64>(kBatchBytes / layout_.record_length, task.chunk.points - task.decoded));
      if (task.decoded < task.chunk.points) return;
      task.decoder->check_used_up();
      task.decoder.reset();
    });
    if (prepare_) prepare_(task.batch);
  }

  /// `next` describes a chunk, and also loads it if there is no `file`. An error waits for its turn, so that
  /// which one is reported does not depend on timing.
  void run(const std::function<bool(Task&)>& next, const PackedFile* file) const {
    std::vector<Task> tasks(pipeline_slots());
    bool broken = false;
    const auto start = [&](size_t slot) {
      Task& task = tasks[slot];
      task.batch.slot = slot;
      task.decoded = 0;
      try {
        return !broken && next(task);
      } catch (const DataError&) {
        task.error = std::current_exception();
        return broken = true;
      }
    };
    const auto work = [&](size_t slot) {
      Task& task = tasks[slot];
      if (task.error) return;
      try {
        if (file) task.bytes = PaddedBytes(file->read(task.chunk.position, task.chunk.length));
        advance(task);
      } catch (const DataError&) {
        task.error = std::current_exception();
      }
    };
    const auto finish = [&](size_t slot) {
      Task& task = tasks[slot];
      if (task.error) std::rethrow_exception(task.error);
      deliver_(task.batch);
      while (task.decoder) {
        advance(task);
        deliver_(task.batch);
      }
    };
    run_pipeline(tasks.size(), start, work, finish);
  }

  const Layout& layout_;
  const std::string& name_;
  const Selection& selection_;
  std::vector<Field> fields_;
  const BatchSink& deliver_;
  const BatchSink& prepare_;
};

}  // namespace

Reader::Reader(Input& input, std::string_view preamble)
    : input_(input), layout_(parse_layout(preamble, input.name())) {
  if (!input.is_plain_file() && can_walk(layout_) && input.size().value_or(UINT64_MAX) > kMostHeld) {
    const std::string_view position = input.peek(8);
    if (position.size() == 8 && load<u64>(position.data()) == layout_.points_start)
      warnings_.emplace_back("its writer stopped early, so the header's count of points may be stale");
    return;
  }
  file_.emplace(input, preamble);
  try {
    chunks_ = read_chunk_table(layout_, *file_);
  } catch (const Damage& damage) {
    if (!can_walk(layout_) && layout_.points > 0) {
      fail(
          "{}: its LAZ chunk table is missing or damaged ({}), and its chunks vary in size; get a new copy of "
          "the file",
          input.name(), damage.what());
    }
    warnings_.push_back(
        fmt::format("its LAZ chunk table is missing or damaged ({}); read without it", damage.what()));
  }
  if (chunks_.empty() && !input.is_plain_file())
    input = Input::from_memory(input.name(), file_->read(layout_.points_start, file_->size()));
}

std::vector<Box> Reader::boxes_for(const Selection& selection) {
  if (!selection.box || layout_.copc.empty()) return {};
  try {
    return copc_boxes(layout_, *file_, chunks_);
  } catch (const Damage& damage) {
    warnings_.push_back(fmt::format("its COPC hierarchy is damaged ({}); read as plain LAZ", damage.what()));
    layout_.copc.clear();
    return {};
  }
}

void Reader::read(const Selection& selection, const BatchSink& deliver, const BatchSink& prepare) {
  const Pass pass(layout_, input_.name(), selection, deliver, prepare);
  if (!chunks_.empty()) return pass.read_listed(*file_, chunks_, boxes_for(selection));
  const std::string stated = input_.read(8);
  if (layout_.layered()) return pass.walk_layered(input_);
  // With `file_` the table has been looked for and found wanting, so its position is in doubt too.
  const u64 table = !file_ && stated.size() == 8 ? load<u64>(stated.data()) : 0;
  const bool known = table > layout_.first_chunk_start() && table != UINT64_MAX;
  pass.walk_pointwise(input_, known ? std::optional(table) : std::nullopt);
}

}  // namespace grid::laz
