#include "io/raster/grid_writer.hpp"

#include <filesystem>
#include <mutex>
#include <utility>

#include "core/meter.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/ownership.hpp"
#include "io/raster/contour_file.hpp"
#include "io/raster/fidelity.hpp"
#include "io/raster/preview.hpp"
#include "io/raster/samples.hpp"

namespace grid {
namespace {

size_t bands_at_once(const RasterInfo& info) {
  const size_t steps = info.steps.bands();
  return steps > kStepsAtOnce ? info.band_names.size() / steps * kStepsAtOnce : info.band_names.size();
}

/// float32 has every whole number only up to 16,777,216, and would merge the classes beyond.
void require_exact_codes(std::span<const double> codes, const std::string& path) {
  for (const double code : codes) {
    if (std::abs(code) > 0x1p24 && std::abs(code) < 0x1p63 && code == std::floor(code) &&
        static_cast<float>(code) != code)
      fail("{}: float32 would change the class {} to {}; give --type float64", path, code,
           double{static_cast<float>(code)});
  }
}

}  // namespace

std::array<size_t, 3> tile_size(const GridSpec& spec, size_t bands) {
  const size_t levels = std::min<size_t>(spec.size[2], 16);
  size_t side = 256;
  while (side > 16 &&
         (side * side * levels * bands > (1 << 18) || side / 2 >= std::max(spec.size[0], spec.size[1])))
    side /= 2;
  return {levels > 1 ? std::min<size_t>(side, 64) : side, levels > 1 ? std::min<size_t>(side, 64) : side,
          levels};
}

Window Tiling::operator[](size_t index) const {
  Window window;
  for (size_t a = 0; a < 3; ++a) {
    const size_t offset = index % along(a) * tile_[a];
    index /= along(a);
    window.first[a] = whole_.first[a] + offset;
    window.size[a] = std::min(tile_[a], whole_.size[a] - offset);
  }
  return window;
}

void copy_window(const Window& part, size_t bands, const double* from, const Window& from_window, double* to,
                 const Window& to_window) {
  for (size_t line = 0; line < bands * part.size[2] * part.size[1]; ++line) {
    const auto start_in = [&](const Window& w) {
      const size_t row = line % part.size[1] + part.first[1] - w.first[1];
      const size_t level = line / part.size[1] % part.size[2] + part.first[2] - w.first[2];
      return line / part.size[1] / part.size[2] * w.cells() + (level * w.size[1] + row) * w.size[0] +
             part.first[0] - w.first[0];
    };
    std::copy_n(from + start_in(from_window), part.size[0], to + start_in(to_window));
  }
}

void refuse_hopeless_size(const std::array<double, 3>& counts) {
  constexpr double kMostCells = 2e11;
  const double cells = counts[0] * counts[1] * counts[2];
  if (cells <= kMostCells && *std::ranges::max_element(counts) < 1e9) return;
  fail_usage(
      "the grid would have {:.0f} cells ({:.0f} x {:.0f}{}), beyond the limit of {:.0e}; choose a larger "
      "--spacing or "
      "smaller --bounds",
      cells, counts[0], counts[1], counts[2] > 1 ? fmt::format(" x {:.0f}", counts[2]) : "", kMostCells);
}

void require_disk_space(const std::string& path, const GridSpec& spec, size_t bands,
                        const RasterFormat& format) {
  const double bytes =
      static_cast<double>(spec.cells()) * static_cast<double>(bands * (format.doubles ? 8 : 4));
  require_disk_space(path, bytes, fmt::format("a grid of {} cells", spec.cells()), "a larger --spacing");
}

void require_disk_space(const std::string& path, double bytes, std::string_view what, std::string_view remedy) {
  std::error_code unknown;
  const auto room = static_cast<double>(std::filesystem::space(folder_of(path), unknown).available);
  if (unknown || bytes <= room) return;
  fail("{}: {} needs {}, but the disk has only {} of space left; choose {} or another place", path, what,
       byte_size(bytes), byte_size(room), remedy);
}

struct GridWriter::EncodedTile {
  Window window;
  std::vector<size_t> bands;
  Array<double> values;
  Array<double> blocks;  ///< Raw storage: for each band and level, a whole tile in the stored type.
  std::vector<SampleTally> tallies;
};

GridWriter::GridWriter(const std::string& path, RasterInfo info, const WriteSettings& settings)
    : format_(raster_format(path, settings)),
      tile_(tile_size(info.spec, bands_at_once(info))),
      file_(path, format_.name),
      warnings_(check_fidelity(path, info, format_)) {
  const GridSpec& spec = info.spec;
  if (!format_.holds_cubes && spec.dims == 3)
    fail_usage("{} cannot hold a 3-D grid; use .nc, .vti or .tif", format_.name);
  if (!format_.holds_bands && info.band_names.size() > 1) {
    fail_usage("{} holds one band, and this job makes {}; use .tif or .nc", format_.name,
               info.band_names.size());
  }
  require_disk_space(path, spec, info.band_names.size(), format_);
  const InputGuard apart({}, {{path, format_.name}, {*settings.preview}, {*settings.contours}});
  info.unit = settings.unit.value_or(info.unit);
  if (settings.unit && info.kind == ValueKind::Class) fail_usage("--unit does not apply to classes");
  if (settings.preview) preview_ = std::make_unique<Preview>(settings, info);
  if (settings.contours) contours_ = std::make_unique<ContourFile>(settings, info, warnings_);
  report_ = {.path = path,
             .format = format_.name,
             .grid = spec,
             .bands = {},
             .cells = spec.cells(),
             .preview = *settings.preview,
             .contours = *settings.contours,
             .legend = info.legend};
  for (const std::string& name : info.band_names) report_.bands.push_back({name, kInfinity, -kInfinity});
  if (format_.convert) interim_.emplace(folder_of(path));
  raster_.emplace(interim_ ? interim_->file("grid.tif") : file_.path(), path, std::move(info), format_,
                  tile_[0]);
}

GridWriter::~GridWriter() = default;

void GridWriter::encode(EncodedTile& tile) const {
  const auto [width, height, levels] = tile.window.size;
  const size_t block = tile_[0] * tile_[1];
  const size_t bands = tile.bands.size();
  if (!format_.doubles && raster_->info().kind == ValueKind::Class)
    require_exact_codes(tile.values, file_.destination());
  tile.blocks.resize(bands * levels * block / (format_.doubles ? 1 : 2));
  if (width * height < block) std::ranges::fill(tile.blocks, 0.0);
  tile.tallies.assign(bands, {});
  for (size_t plane = 0; plane < bands * levels; ++plane) {
    for (size_t row = 0; row < height; ++row) {
      const std::span values(&tile.values[(plane * height + row) * width], width);
      const size_t place = plane * block + row * tile_[0];
      SampleTally& tally = tile.tallies[plane / levels];
      if (format_.doubles) {
        store_samples(values, format_.nodata, &tile.blocks[place], tally);
      } else {
        store_samples(values, format_.nodata, reinterpret_cast<float*>(tile.blocks.data()) + place, tally);
      }
    }
  }
}

void GridWriter::store(const EncodedTile& tile) {
  const Window& window = tile.window;
  const size_t step = tile_[0] * tile_[1] / (format_.doubles ? 1 : 2);
  for (size_t own = 0; own < tile.bands.size(); ++own) {
    const size_t band = tile.bands[own];
    const SampleTally& tally = tile.tallies[own];
    if (!format_.doubles && std::max(-tally.min, tally.max) > 3.4028235e38) {
      fail("{}: values reach {:.3g}, beyond float32; give --type float64", file_.destination(),
           std::max(-tally.min, tally.max));
    }
    report_.bands[band].min = std::min(report_.bands[band].min, tally.min);
    report_.bands[band].max = std::max(report_.bands[band].max, tally.max);
    collisions_ += tally.collisions;
    if (band == 0) report_.nodata += tally.blanks;
    for (size_t level = 0; level < window.size[2]; ++level) {
      raster_->write_block(band, window.first[2] + level, window.first[0], window.first[1],
                           &tile.blocks[(own * window.size[2] + level) * step]);
    }
  }
  written_ += window.cells() * tile.bands.size();
}

void GridWriter::write(const Window& whole, const std::function<void(const Window&, Bands)>& fill,
                       const Progress& progress, std::span<const size_t> bands) {
  const Tiling tiling(whole, tile_);
  std::vector<EncodedTile> slots(pipeline_slots());
  for (EncodedTile& tile : slots) {
    for (size_t b = 0; b < (bands.empty() ? report_.bands.size() : bands.size()); ++b)
      tile.bands.push_back(bands.empty() ? b : bands[b]);
  }
  const auto total = static_cast<double>(report_.cells * report_.bands.size());
  std::mutex mutex;
  auto done = static_cast<double>(written_);
  std::vector<size_t> counted(slots.size());  // of the values of each tile
  const auto count_up_to = [&](size_t s, double share) {
    const auto values = static_cast<size_t>(share * static_cast<double>(slots[s].values.size()));
    const std::scoped_lock lock(mutex);
    done += static_cast<double>(values - std::exchange(counted[s], values));
    if (progress) progress("gridding", done / total);
  };
  size_t next = 0;
  run_pipeline(
      slots.size(),
      [&](size_t s) {
        slots[s].window = tiling[next];
        counted[s] = 0;
        return next++ < tiling.count();
      },
      [&](size_t s) {
        EncodedTile& tile = slots[s];
        tile.values.resize(tile.bands.size() * tile.window.cells());
        // A tile that is much of the grid reports from within.
        const Progress within = [&](std::string_view, double share) { count_up_to(s, share); };
        metered(progress && 10 * static_cast<double>(tile.values.size()) > total ? within : Progress(), "",
                [&] {
                  const PieceOfWork piece(1, 0.2);
                  fill(tile.window, {tile.values.data(), tile.window.cells()});
                });
        encode(tile);
      },
      [&](size_t s) {
        store(slots[s]);
        count_up_to(s, 1);
      });
}

void GridWriter::finish(const Progress& progress) {
  if (written_ != report_.cells * report_.bands.size())
    throw Error("internal error: a grid was finished with tiles missing");
  raster_->close();
  const double steps = (format_.convert ? 1 : 0) + (contours_ ? 1 : 0) + (preview_ ? 1 : 0);
  auto take_step = [&, done = 0.0](const std::function<void()>& step) mutable {
    if (progress) progress("writing", done / steps);
    step();
    if (progress) progress("writing", ++done / steps);
  };
  if (format_.convert) take_step([&] { format_.convert(*raster_, format_, file_); });
  keep_crs(file_, raster_->info(), format_, warnings_);
  if (contours_) {
    const auto draw = [&](const Contour& contour) {
      if (preview_) preview_->add(contour);
    };
    take_step([&] { contours_->write(*raster_, report_.bands, draw, warnings_); });
  }
  if (preview_) take_step([&] { preview_->write(*raster_, warnings_); });
  raster_.reset();
}

void GridWriter::commit(RunReport& report) {
  std::vector<StagedFile*> files{&file_};
  if (contours_) files.push_back(&contours_->file());
  if (preview_) files.push_back(&preview_->file());
  for (const StagedFile* file : files) file->check();
  for (StagedFile* file : files) file->commit();
  report_.unsupported = report.output.unsupported;
  report.output = report_;
  report.warnings.insert(report.warnings.end(), warnings_.begin(), warnings_.end());
  if (collisions_ == 0) return;
  report.warnings.push_back(
      fmt::format("{} of data equal the nodata value {}, and will read as empty; choose another --nodata",
                  counted(collisions_, "cell"), format_.nodata));
}

}  // namespace grid
