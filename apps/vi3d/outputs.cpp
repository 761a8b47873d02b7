#include "vi3d/outputs.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "io/bytes.hpp"
#include "io/picture.hpp"
#include "io/raster/grid_writer.hpp"
#include "io/rsf.hpp"
#include "shell/program.hpp"

namespace grid::vi3d {
namespace {

std::vector<size_t> run_of(size_t first, size_t count) {
  std::vector<size_t> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

std::string format_of(const Flags& flags) {
  const std::map<std::string, std::string> formats{
      {"usp", "usp"},   {"sgy", "segy"},      {"segy", "segy"}, {"su", "su"},      {"rsf", "rsf"},
      {"nc", "netcdf"}, {"netcdf", "netcdf"}, {"tif", "gtiff"}, {"tiff", "gtiff"}, {"gtiff", "gtiff"}};
  const std::string type = extension(flags.text("O"));
  const auto found = formats.find(lower(flags.text("format", type.empty() ? "" : type.substr(1))));
  if (found == formats.end() && flags.has("format"))
    fail_usage("--format must be usp, segy, su, rsf, netcdf or gtiff");
  return found == formats.end() ? "usp" : found->second;
}

bool is_pipe(const std::string& path) {
  struct stat status {};
  return (path == "-" ? fstat(STDOUT_FILENO, &status) : stat(path.c_str(), &status)) == 0 &&
         (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

TraceEncoding rsf_encoding(const CubeLayout& cube, const Flags& flags) {
  RsfHeader header("vi3d");
  const double per_unit = flags.has("seconds") ? 1000 : 1;
  header.axis(1, cube.time.count, cube.time.first / per_unit, cube.time.step / per_unit)
      .text("label1", "Time")
      .text("unit1", flags.has("seconds") ? "s" : "ms");
  size_t number = 2;
  for (const auto& [axis, label] : {std::pair{cube.depth_points, "Crossline"}, {cube.lines, "Inline"}}) {
    header.axis(number, axis.count, static_cast<double>(axis.first), static_cast<double>(axis.step))
        .text(fmt::format("label{}", number), label);
    ++number;
  }
  return {.prelude = header.finish(RsfForm::Native, false,
                                   flags.has("data-file") ? rsf_data_file(flags.text("O")) : "")};
}

void require_room(const CubeLayout& cube, const TraceEncoding& encoding, const std::string& path) {
  const double traces = static_cast<double>(cube.lines.count) * static_cast<double>(cube.depth_points.count);
  require_disk_space(path, traces * static_cast<double>(encoding.header_size + 4 * cube.time.count),
                     fmt::format("a cube of {:.0f} traces", traces), "a larger -dli, -ddi or -dt");
}

/// Traces are mixed on all threads, in batches that stay in the cache, and leave in order.
void stream_traces(const Cube& cube, const TraceEncoding& encoding, Output& out, const Progress& progress) {
  const CubeLayout& layout = cube.layout();
  const size_t samples = layout.time.count;
  const size_t size = encoding.header_size + 4 * samples;
  const size_t width = layout.depth_points.count;
  const size_t total = layout.lines.count * width;
  const size_t batch = (1 << 19) / size + 1;
  std::vector<std::pair<size_t, Array<char>>> slots(pipeline_slots());
  size_t next = 0;
  out.write(encoding.prelude);
  run_pipeline(
      slots.size(), [&](size_t s) { return (slots[s].first = std::exchange(next, next + batch)) < total; },
      [&](size_t s) {
        const size_t first = slots[s].first;
        const size_t last = std::min(first + batch, total);
        Array<char>& bytes = slots[s].second;
        bytes.resize((last - first) * size, '\0');  // every trace sets the same fields, so the rest stays zero
        for (size_t start = first; start < last; start = (start / width + 1) * width) {
          const size_t line = start / width;
          const size_t depth_point = start % width;
          cube.mix(line, run_of(depth_point, std::min(width - depth_point, last - start)), 0, samples,
                   [&](size_t i, const float* values) {
                     char* trace = &bytes[(start - first + i) * size];
                     if (encoding.write_header) encoding.write_header(line, depth_point + i, trace);
                     trace += encoding.header_size;
                     if (encoding.order == std::endian::native)
                       return void(std::memcpy(trace, values, 4 * samples));
                     for (size_t j = 0; j < samples; ++j)
                       put_number(trace + 4 * j, __builtin_bswap32(std::bit_cast<std::uint32_t>(values[j])),
                                  std::endian::native);
                   });
        }
      },
      [&](size_t s) {
        out.write_raw(slots[s].second.data(), slots[s].second.size());
        if (progress) progress("gridding", static_cast<double>(slots[s].first) / static_cast<double>(total));
      });
  out.close();
}

/// x is DI, y is LI, and the levels are the times.
void write_grid(const Cube& cube, const std::string& path, const std::string& format,
                const Progress& progress) {
  const CubeLayout& layout = cube.layout();
  const GridSpec spec{.dims = 3,
                      .origin = {static_cast<double>(layout.depth_points.first),
                                 static_cast<double>(layout.lines.first), layout.time.first},
                      .spacing = {static_cast<double>(layout.depth_points.step),
                                  static_cast<double>(layout.lines.step), layout.time.step},
                      .size = {layout.depth_points.count, layout.lines.count, layout.time.count},
                      .registration = Registration::Node};
  refuse_hopeless_size({static_cast<double>(spec.size[0]), static_cast<double>(spec.size[1]),
                        static_cast<double>(spec.size[2])});
  GridWriter writer(
      path,
      {.spec = spec, .band_names = {layout.value_unit == 1000 ? "gamma" : "velocity"}, .level_name = "time"},
      parse_settings<WriteSettings>({{"format", format}}));
  writer.write(
      {{}, spec.size},
      [&](const Window& window, Bands out) {
        const auto& size = window.size;
        for (size_t row = 0; row < size[1]; ++row) {
          cube.mix(spec.size[1] - 1 - window.first[1] - row, run_of(window.first[0], size[0]), window.first[2],
                   size[2], [&](size_t column, const float* values) {
                     for (size_t level = 0; level < size[2]; ++level)
                       out[0][(level * size[1] + row) * size[0] + column] = values[level];
                   });
        }
      },
      progress);
  writer.finish();
  RunReport unused;
  writer.commit(unused);
}

std::string draw_slice(const Cube& cube, const Flags& flags) {
  const CubeLayout& layout = cube.layout();
  const TimeAxis& time = layout.time;
  const double last = static_cast<double>(time.count - 1);
  const double wanted = flags.has("picture-time")
                            ? std::round((*flags.number("picture-time") - time.first) / time.step)
                            : std::floor(last / 2);
  if (wanted < 0 || wanted > last)
    fail_usage("--picture-time must be from {} to {}", time.first, time.first + last * time.step);
  const auto sample = static_cast<size_t>(wanted);
  const auto span = [](const IndexAxis& axis) {
    return static_cast<double>(axis.count) * static_cast<double>(axis.step);
  };
  const std::array ground{span(layout.depth_points) * layout.cell_x, span(layout.lines) * layout.cell_y};
  const auto pixels = [&](size_t a) {
    return static_cast<size_t>(std::max(16.0, 900 * ground[a] / std::max(ground[0], ground[1])));
  };
  Plane plane{std::min(pixels(0), layout.depth_points.count), std::min(pixels(1), layout.lines.count)};
  plane.values.resize(plane.width * plane.height);
  std::vector<size_t> columns = run_of(0, plane.width);
  for (size_t& column : columns) column = column * layout.depth_points.count / plane.width;
  parallel_for(plane.height, [&](size_t row) {
    cube.mix(layout.lines.count - 1 - row * layout.lines.count / plane.height, columns,
             sample / TraceMixer::kAlignment * TraceMixer::kAlignment, 1,
             [&](size_t column, const float* values) {
               plane.values[row * plane.width + column] = values[sample % TraceMixer::kAlignment];
             });
  });
  Picture picture(pixels(0), pixels(1));
  picture.draw_plane(plane, display_range(plane.values), {0, 0}, {pixels(0), pixels(1)});
  const auto share = [&](const IndexAxis& axis, double index) {
    return (index - static_cast<double>(axis.first) + 0.5 * static_cast<double>(axis.step)) / span(axis);
  };
  for (const Bin& bin : cube.control_bins()) {
    picture.draw_dot(share(layout.depth_points, bin.depth_point) * static_cast<double>(pixels(0)),
                     (1 - share(layout.lines, bin.line)) * static_cast<double>(pixels(1)));
  }
  return picture.png();
}

}  // namespace

void write_cube(const Cube& cube, const Flags& flags, RunReport& report) {
  const std::string path = flags.text("O", "-");
  const std::string format = format_of(flags);
  if (path == "-" && isatty(STDOUT_FILENO) != 0)
    fail_usage("the cube would go to the terminal; name a file with -O, or pipe it on");
  if ((flags.has("seconds") || flags.has("data-file")) && format != "rsf")
    fail_usage("--{} applies only to RSF output", flags.has("seconds") ? "seconds" : "data-file");
  if (flags.has("data-file") && is_stream(path)) fail_usage("--data-file needs a file; name one with -O");
  std::optional<StagedFile> picture;
  if (flags.has("picture")) write_staged(picture.emplace(flags.text("picture")), draw_slice(cube, flags));
  shell::ProgressBar bar(true);
  if (format == "netcdf" || format == "gtiff") {
    write_grid(cube, path, format, bar.callback());
  } else {
    // USP is big-endian on disk, but in the host's order in a pipe.
    TraceEncoding encoding =
        format == "usp"    ? usp_encoding(cube.layout(), is_pipe(path) ? std::endian::native : std::endian::big)
        : format == "segy" ? segy_encoding(cube.layout())
        : format == "su"   ? su_encoding(cube.layout())
                           : rsf_encoding(cube.layout(), flags);
    report.warnings.insert(report.warnings.end(), encoding.warnings.begin(), encoding.warnings.end());
    std::optional<StagedFile> file;
    if (!is_stream(path)) {
      file.emplace(path);
      require_room(cube.layout(), encoding, path);
    }
    if (flags.has("data-file")) write_staged(*file, std::exchange(encoding.prelude, ""));
    Output out(file ? file->path() + (flags.has("data-file") ? "@" : "") : path, path);
    stream_traces(cube, encoding, out, bar.callback());
    if (file) file->commit();
  }
  if (picture) picture->commit();
}

}  // namespace grid::vi3d
