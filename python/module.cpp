// The library, thinly. Arrays pass as buffers, so that the module is tied to no version of NumPy.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "core/meter.hpp"
#include "core/option_table.hpp"
#include "engine/settings_file.hpp"
#include "grid/model.hpp"
#include "io/columns.hpp"
#include "io/input_list.hpp"
#include "io/netcdf/cf_units.hpp"
#include "io/output.hpp"
#include "io/ownership.hpp"
#include "jobs/cluster/cluster_job.hpp"
#include "watch.hpp"

namespace py = pybind11;

namespace grid {
namespace {

using Strings = std::map<std::string, std::string>;
using Texts = std::vector<std::string>;

/// Numbers that Python may view without a copy.
struct Numbers {
  Column values;
};

Options options_from(const Strings& strings) {
  Options options;
  for (const auto& [name, value] : strings) options.set(name, value);
  return options;
}

std::vector<Column> columns_from(const std::vector<py::buffer>& buffers) {
  std::vector<Column> columns;
  for (const py::buffer& buffer : buffers) {
    const py::buffer_info view = buffer.request();
    if (view.format != "d" || PyBuffer_IsContiguous(view.view(), 'C') == 0)
      throw py::type_error("expected contiguous float64");
    const auto* first = static_cast<const double*>(view.ptr);
    columns.emplace_back(first, first + view.size);
  }
  return columns;
}

std::vector<Numbers> numbers_from(std::vector<Column> columns) {
  std::vector<Numbers> numbers;
  numbers.reserve(columns.size());
  for (Column& column : columns) numbers.push_back({std::move(column)});
  return numbers;
}

/// Runs `work` without the GIL.
template <class Work>
auto watched(Watch& watch, Work work) {
  const py::gil_scoped_release release;
  std::optional<decltype(work(Progress()))> result;
  watch.run([&](const Progress& progress) { result.emplace(work(progress)); });
  return std::move(*result);
}

/// The same for work that tells no progress of its own.
template <class Work>
auto watched_as(std::string_view stage, Watch& watch, Work work) {
  return watched(watch, [&](const Progress& progress) {
    decltype(work()) result;
    metered(progress, stage, [&] {
      // Nearly all of it is one loop.
      const PieceOfWork piece(1, 0.1);
      result = work();
    });
    progress(stage, 1);
    return result;
  });
}

void bind_points(py::module_& module) {
  py::class_<Numbers>(module, "Numbers", py::buffer_protocol()).def_buffer([](Numbers& numbers) {
    return py::buffer_info(numbers.values.data(), std::ssize(numbers.values));
  });
  py::class_<Points>(module, "Points")
      .def(py::init([](const std::vector<py::buffer>& coords, const std::vector<py::buffer>& values,
                       Texts names, std::string crs, std::vector<Texts> labels, const py::buffer& errors) {
        return Points{columns_from(coords), columns_from(values), std::move(names),
                      std::move(crs),       std::move(labels),    std::move(columns_from({errors})[0])};
      }))
      .def("coords", [](const Points& points) { return numbers_from(points.coords); })
      .def("values", [](const Points& points) { return numbers_from(points.values); })
      .def("errors", [](const Points& points) { return Numbers{points.errors}; })
      .def_readonly("names", &Points::value_names)
      .def_readonly("crs", &Points::crs)
      .def_readonly("labels", &Points::labels);
  module.def("find_column", [](const Texts& names, const std::string& wanted) {
    Schema schema;
    for (const std::string& name : names) schema.columns.push_back({name});
    return find_column(schema, wanted);
  });
  // A frame's columns are chosen by the rules for a file's. The last `geometry` are a geometry's x, y and z.
  module.def("choose_columns", [](const Texts& names, const std::vector<bool>& numeric, size_t geometry,
                                  const Texts& coords, const Texts& values, size_t dims, bool needs_values,
                                  const std::string& crs) {
    Schema schema{.format = "a frame"};
    for (size_t c = 0; c < names.size(); ++c) {
      const bool is_field = c + geometry < names.size();
      const size_t axis = c + geometry - names.size();
      const bool repeats_geometry = geometry > 0 && is_field && read_column_name(names[c]).strength == 3;
      const Role role = is_field ? (repeats_geometry ? Role::Label : Role::None)
                                 : std::array{Role::X, Role::Y, Role::None}.at(axis);
      schema.columns.push_back({names[c], numeric.at(c), role});
    }
    if (geometry == 3) schema.value = schema.vertical = names.size() - 1;
    ColumnRequest request{.coords = coords, .values = values, .dims = dims, .needs_values = needs_values};
    if (!crs.empty()) request.geographic = parse_crs(crs).geographic;
    const ColumnChoice choice = choose_columns(schema, request, "the frame");
    return std::tuple{choice.coords, choice.values, choice.lon_lat, choice.warnings};
  });
  module.def("reproject",
             [](const std::vector<py::buffer>& xy, const std::string& from, const std::string& to) {
               std::vector<Column> columns = columns_from(xy);
               const Reprojection reprojection(parse_crs(from), parse_crs(to));
               reprojection.apply(columns.at(0), columns.at(1));
               return std::pair{numbers_from(std::move(columns)), reprojection.doubt()};
             });
  module.def("metres_in", metres_in);
  module.def("parse_crs", [](const std::string& text) {
    const Crs crs = parse_crs(text);
    return std::tuple{crs.wkt, crs.name, crs.geographic, crs.unit};
  });
}

void bind_raster(py::module_& module) {
  py::class_<GridSpec>(module, "GridSpec")
      .def(py::init([](size_t dims, const Vec& origin, const Vec& spacing, const std::array<size_t, 3>& size,
                       bool nodes, std::optional<double> north_edge) {
        return GridSpec{dims,      origin, spacing, size, nodes ? Registration::Node : Registration::Cell,
                        north_edge};
      }))
      .def_readonly("dims", &GridSpec::dims)
      .def_readonly("origin", &GridSpec::origin)
      .def_readonly("spacing", &GridSpec::spacing)
      .def_readonly("size", &GridSpec::size)
      .def_readonly("north_edge", &GridSpec::north_edge)
      .def_property_readonly("nodes",
                             [](const GridSpec& spec) { return spec.registration == Registration::Node; })
      .def("upper_bound", &GridSpec::upper_bound)
      .def("geotransform", &GridSpec::geotransform)
      .def("axis", [](const GridSpec& spec, size_t a) { return spec.raster_axis(a, 0, spec.size.at(a)); });
  py::class_<Steps>(module, "Steps")
      .def(py::init<std::string, std::string, Texts, std::vector<double>, Texts>())
      .def_readonly("variable", &Steps::variable)
      .def_readonly("axis", &Steps::axis)
      .def_readonly("labels", &Steps::labels)
      .def_readonly("times", &Steps::times)
      .def_readonly("variables", &Steps::variables);
  py::class_<Raster>(module, "Raster", py::buffer_protocol())
      .def(py::init([](const GridSpec& spec, std::string crs, Texts band_names, const py::buffer& values,
                       Steps steps, int kind, Texts legend) {
        return Raster{spec,
                      std::move(crs),
                      std::move(band_names),
                      std::move(columns_from({values})[0]),
                      std::move(steps),
                      static_cast<ValueKind>(kind),
                      std::move(legend)};
      }))
      .def_buffer(
          [](Raster& raster) { return py::buffer_info(raster.values.data(), std::ssize(raster.values)); })
      .def_readonly("spec", &Raster::spec)
      .def_readonly("crs", &Raster::crs)
      .def_readonly("band_names", &Raster::band_names)
      .def_readonly("steps", &Raster::steps)
      .def_readonly("legend", &Raster::legend)
      .def_readwrite("points", &Raster::points)
      .def_readwrite("faults", &Raster::faults)
      .def_property_readonly("kind", [](const Raster& raster) { return static_cast<int>(raster.kind); })
      .def("write", [](const Raster& raster, const std::string& path, const Strings& options, Watch& watch) {
        return watched(watch, [&](const Progress&) {
          RunReport report;
          write_raster(raster, path, options_from(options), &report);
          return report.warnings;
        });
      });
}

void bind_jobs(py::module_& module) {
  py::class_<Watch>(module, "Watch")
      .def(py::init())
      .def("cancel", &Watch::cancel)
      .def("take_news", &Watch::take_news);
  py::class_<RunReport>(module, "Report")
      .def_property_readonly("method_options", [](const RunReport& report) { return report.method.options; })
      .def("to_json", &RunReport::to_json)
      .def("summary", &RunReport::summary);
  py::class_<Model>(module, "Model")
      .def_property_readonly("band_names", &Model::band_names)
      .def_property_readonly("crs", &Model::crs)
      .def_property_readonly("report", &Model::report)
      .def("settings", &Model::settings)
      .def("predict",
           [](const Model& model, const Points& at, Watch& watch) {
             return numbers_from(watched_as("predicting", watch, [&] {
               return at.values.empty() ? model.predict(at.coords) : model.predict_points(at);
             }));
           })
      .def("grid_spec",
           [](const Model& model, const Strings& options) {
             RunReport report;
             const GridSpec spec = model.grid_spec(options_from(options), &report);
             return std::pair{spec, report.warnings};
           })
      .def("grid", [](const Model& model, const std::optional<GridSpec>& spec, Watch& watch) {
        return watched_as("gridding", watch, [&] { return spec ? model.grid(*spec) : model.grid(); });
      });
  module.def("read", [](const Paths& paths, const Strings& options, Watch& watch) {
    RunReport report;
    Points points =
        watched(watch, [&](const Progress&) { return read_points(paths, options_from(options), &report); });
    return std::tuple{numbers_from(std::move(points.coords)),
                      numbers_from(std::move(points.values)),
                      points.value_names,
                      points.crs,
                      points.labels,
                      Numbers{std::move(points.errors)},
                      report};
  });
  module.def("fit", [](const Points& points, const Strings& options, Watch& watch) {
    return watched(watch,
                   [&](const Progress& progress) { return fit(points, options_from(options), progress); });
  });
  module.def("compare", [](const Points& points, const Strings& options, Watch& watch) {
    return watched(watch,
                   [&](const Progress& progress) { return compare(points, options_from(options), progress); });
  });
  module.def("compare_files", [](const Paths& inputs, const Strings& options, Watch& watch) {
    return watched(
        watch, [&](const Progress& progress) { return run_compare(inputs, options_from(options), progress); });
  });
  module.def("volume",
             [](const Paths& inputs, const std::string& output, const Strings& options, Watch& watch) {
               return watched(watch, [&](const Progress& progress) {
                 return run_volume(inputs, output, options_from(options), progress);
               });
             });
  module.def("grid_files",
             [](const Paths& inputs, const std::string& output, const Strings& options, Watch& watch) {
               return watched(watch, [&](const Progress& progress) {
                 return run_grid(inputs, output, options_from(options), progress);
               });
             });
}

void bind_functions(py::module_& module) {
  module.def("split_list", [](const std::string& text) { return Options{{"value", text}}.list("value"); });
  module.def("option_traits", [] {
    py::list list;
    for (const OptionSpec& spec : option_specs()) {
      list.append(py::make_tuple(spec.info.name, spec.type.kind == OptionType::Kind::InputPath,
                                 (spec.callers & kRead) != 0, (spec.callers & kFit) != 0));
    }
    return list;
  });
  module.def("saved_options", [](const std::string& path) { return saved_options(path).entries(); });
  module.def("with_paths", [](const Strings& options, const py::function& change) {
    return with_paths(options_from(options),
                      [&](const std::string& path) { return change(path).cast<std::string>(); })
        .entries();
  });
  module.def("written_options", [] {
    Texts names;
    for (const OptionSpec& spec : option_specs()) {
      if (spec.type.kind == OptionType::Kind::OutputPath) names.emplace_back(spec.info.name);
    }
    return names;
  });
  module.def("write_file", write_file);
  module.def("files_of_input", files_of_input);
  module.def("list_inputs", [](const Paths& paths) {
    InputList list = list_inputs(paths);
    return std::pair{std::move(list.files), std::move(list.notes)};
  });
  module.def("methods", [] {
    py::list list;
    for (const MethodInfo& method : methods())
      list.append(py::make_tuple(method.name, method.summary, method.options, method.three_d));
    return list;
  });
  module.def("options", [] {
    py::list list;
    for (const OptionInfo& option : option_table())
      list.append(py::make_tuple(option.name, option.value, option.help, takes_option(Job::Grid, option)));
    return list;
  });
}

void bind_stages(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> unlock;
  py::class_<ClusterJob>(module, "ClusterJob")
      .def(py::init([](std::string folder, Paths inputs, std::string output, const Strings& options) {
        return ClusterJob(std::move(folder), std::move(inputs), std::move(output), options_from(options));
      }))
      .def("find_ground", &ClusterJob::find_ground, unlock)
      .def("read", &ClusterJob::read, unlock)
      .def("survey", &ClusterJob::survey, unlock)
      .def("deal", &ClusterJob::deal, unlock)
      .def("route", &ClusterJob::route, unlock)
      .def("sort", &ClusterJob::sort, unlock)
      .def("plan", &ClusterJob::plan, unlock)
      .def("render", &ClusterJob::render, unlock)
      .def("assemble", &ClusterJob::assemble, unlock);
}

}  // namespace
}  // namespace grid

PYBIND11_MODULE(_core, module) {
  module.attr("version") = grid::version();
  const auto& error = py::register_exception<grid::Error>(module, "Error", PyExc_ValueError);
  py::register_exception<grid::DataError>(module, "DataError", error);
  py::register_exception<grid::UsageError>(module, "UsageError", error);
  grid::bind_points(module);
  grid::bind_raster(module);
  grid::bind_jobs(module);
  grid::bind_functions(module);
  grid::bind_stages(module);
}
