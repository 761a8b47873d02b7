#include "engine/store/disk_sort.hpp"

#include <bit>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "engine/store/row_file.hpp"
#include "io/input.hpp"

namespace grid {
namespace {

/// A run of one bin's rows in a dealt file.
struct Piece {
  std::uint32_t spill;
  std::uint32_t bin;
  std::uint64_t first;
  std::uint64_t count;
};

template <class Visit>
void for_each_piece(const std::string& path, const Visit& visit) {
  Input index = Input::open_raw(path);
  for (Piece piece{}; index.peek(sizeof(Piece)).size() == sizeof(Piece);) {
    index.read(reinterpret_cast<char*>(&piece), sizeof(Piece));
    visit(piece);
  }
}

Points no_points(size_t dims, size_t channels) {
  return {std::vector<Column>(dims), std::vector<Column>(channels)};
}

}  // namespace

DiskSort::DiskSort(std::string folder, size_t channels, Preparation preparation,
                   std::vector<std::uint64_t> splitters, size_t bucket_size)
    : folder_(std::move(folder)),
      channels_(channels),
      preparation_(std::move(preparation)),
      splitters_(std::move(splitters)),
      bucket_size_(bucket_size) {}

std::string DiskSort::dealt_path(size_t spill) const {
  return fmt::format("{}/dealt-{}", folder_, spill);
}
std::string DiskSort::routes_path() const {
  return folder_ + "/routes";
}
std::string DiskSort::sorted_path(size_t bin) const {
  return fmt::format("{}/sorted-{}", folder_, bin);
}

std::vector<std::uint64_t> DiskSort::choose_splitters(const std::vector<Spill>& spills, size_t channels,
                                                      const Preparation& preparation, double spare_memory) {
  constexpr double kSamplesPerBin = 400;  // a bin's size is then known to 5 %
  double total = 0;
  for (const Spill& spill : spills) total += static_cast<double>(spill.count);
  const double per_bin = 0.65 * spare_memory / sorting_bytes(preparation.frame.work_dims() + channels);
  const auto bins = static_cast<size_t>(std::ceil(total / per_bin));
  const auto stride =
      static_cast<std::uint64_t>(std::max(1.0, total / (kSamplesPerBin * static_cast<double>(bins))));
  Points sample = no_points(preparation.frame.dims(), channels);
  for (const Spill& spill : spills) {
    const RowFile file(spill.path);
    for (std::uint64_t start = 0; start < spill.count; start += stride) {
      const std::uint64_t row = start + scramble(sample.size() + start + spill.count) % stride;
      if (row < spill.count) file.append_to(sample, row, 1);
    }
  }
  preparation.frame.to_work(sample.coords);
  std::vector<std::uint64_t> keys;
  keys.reserve(sample.size());
  for (size_t i = 0; i < sample.size(); ++i) keys.push_back(preparation.curve.key(Positions(sample.coords)[i]));
  std::ranges::sort(keys);
  std::vector<std::uint64_t> splitters;
  for (size_t bin = 1; bin < bins && !keys.empty(); ++bin) splitters.push_back(keys[bin * keys.size() / bins]);
  return splitters;
}

void DiskSort::deal(size_t number, const Spill& spill) const {
  struct Slot {
    std::uint64_t first = 0;
    Array<double> rows;
    std::vector<std::uint32_t> ends;
  };
  const size_t width = preparation_.frame.work_dims() + channels_;
  const size_t chunk = std::max<size_t>(100'000, 1000 * bins()) / width + 1;
  const std::uint64_t total = spill.count;
  const RowFile source(spill.path);
  StagedFile file(dealt_path(number));
  Output out(file);
  std::vector<Piece> pieces;
  std::vector<Slot> slots(pipeline_slots());
  std::uint64_t next = 0;
  run_pipeline(
      slots.size(), [&](size_t s) { return (slots[s].first = std::exchange(next, next + chunk)) < total; },
      [&](size_t s) {
        auto& [first, rows, ends] = slots[s];
        Points points = no_points(preparation_.frame.dims(), channels_);
        source.append_to(points, first, std::min<std::uint64_t>(chunk, total - first));
        preparation_.frame.to_work(points.coords);
        const Positions at = points.coords;
        Array<std::uint32_t> places(at.size);
        ends.assign(bins() + 1, 0);
        for (size_t i = 0; i < at.size; ++i) {
          const std::uint64_t key = preparation_.curve.key(at[i]);
          size_t bin = 0;  // a binary search without branches: the keys come in no order
          for (size_t step = std::bit_floor(splitters_.size()); step > 0; step /= 2) {
            const size_t probe = std::min(bin + step, splitters_.size());
            bin = splitters_[probe - 1] <= key ? probe : bin;
          }
          places[i] = static_cast<std::uint32_t>(bin);
          ++ends[bin + 1];
        }
        std::partial_sum(ends.begin(), ends.end(), ends.begin());
        for (std::uint32_t& place : places) place = ends[place]++;
        rows.resize(at.size * width);
        for (size_t c = 0; c < width; ++c) {
          const Column& column = c < points.dims() ? points.coords[c] : points.values[c - points.dims()];
          for (size_t i = 0; i < at.size; ++i) rows[places[i] * width + c] = column[i];
        }
      },
      [&](size_t s) {
        const auto& [first, rows, ends] = slots[s];
        for (size_t bin = 0, start = 0; bin < bins(); start = ends[bin++]) {
          if (ends[bin] > start)
            pieces.push_back({static_cast<std::uint32_t>(number), static_cast<std::uint32_t>(bin),
                              first + start, ends[bin] - start});
        }
        out.write_raw(rows.data(), rows.size());
      });
  out.close();
  write_file(dealt_path(number) + ".index",
             {reinterpret_cast<const char*>(pieces.data()), pieces.size() * sizeof(Piece)});
  file.commit();
}

void DiskSort::route(size_t spills) const {
  const size_t most_held = std::max<size_t>(1 << 16, 16 * bins());
  const ScratchFolder scratch(folder_);
  const std::string routes = scratch.file("routes");
  std::filesystem::create_directory(routes);
  std::vector<std::vector<Piece>> by_bin(bins());
  size_t held = 0;
  const auto flush = [&] {
    for (size_t bin = 0; bin < bins(); ++bin) {
      const std::vector<Piece> pieces = std::exchange(by_bin[bin], {});
      std::ofstream file(fmt::format("{}/{}", routes, bin), std::ios::binary | std::ios::app);
      file.write(reinterpret_cast<const char*>(pieces.data()),
                 static_cast<std::streamsize>(pieces.size() * sizeof(Piece)));
      file.close();
      if (!file) fail("scratch space in {}: cannot write to it; check that the disk has space left", folder_);
    }
  };
  for (size_t spill = 0; spill < spills; ++spill) {
    for_each_piece(dealt_path(spill) + ".index", [&](const Piece& piece) {
      by_bin[piece.bin].push_back(piece);
      if (++held % most_held == 0) flush();
    });
  }
  flush();
  std::error_code error;
  std::filesystem::rename(routes, routes_path(), error);
  if (error && !std::filesystem::exists(routes_path()))
    fail("scratch space in {}: cannot write to it: {}", folder_, error.message());
}

void DiskSort::sort(size_t bin) const {
  std::vector<Piece> pieces;
  size_t total = 0;
  for_each_piece(fmt::format("{}/{}", routes_path(), bin), [&](const Piece& piece) {
    pieces.push_back(piece);
    total += piece.count;
  });
  Points points = no_points(preparation_.frame.work_dims(), channels_);
  for (Column& column : points.coords) column.reserve(total);
  for (Column& column : points.values) column.reserve(total);
  for (auto piece = pieces.begin(); piece != pieces.end();) {
    const size_t spill = piece->spill;
    const RowFile file(dealt_path(spill));
    for (; piece != pieces.end() && piece->spill == spill; ++piece)
      file.append_to(points, piece->first, piece->count);
  }
  SegmentWriter writer(sorted_path(bin), bucket_size_);
  if (total > 0) writer.append(*preparation_.apply(std::move(points)));
  writer.commit();
}

std::shared_ptr<const SiteStore> DiskSort::open(const StoreOutline* outline) const {
  std::vector<std::string> segments;
  segments.reserve(bins());
  for (size_t bin = 0; bin < bins(); ++bin) segments.push_back(sorted_path(bin));
  return std::make_shared<SiteStore>(std::move(segments), preparation_.frame.work_dims(), channels_,
                                     preparation_.curve, outline);
}

}  // namespace grid
