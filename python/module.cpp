// The library, thinly. Arrays pass as buffers, so that the module is tied to no version of NumPy.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "grid/model.hpp"
#include "io/input_list.hpp"
#include "io/output.hpp"
#include "io/ownership.hpp"
#include "jobs/cluster/cluster_job.hpp"

namespace py = pybind11;

namespace grid {
namespace {

using Strings = std::map<std::string, std::string>;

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

/// Runs `work` without the GIL, giving it a progress callback that hears Ctrl-C.
template <class Work>
auto unlocked(Work work) {
  const py::gil_scoped_release release;
  return work(Progress([](std::string_view, double) {
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }));
}

void bind_data(py::module_& module) {
  py::class_<Numbers>(module, "Numbers", py::buffer_protocol()).def_buffer([](Numbers& numbers) {
    return py::buffer_info(numbers.values.data(), std::ssize(numbers.values));
  });
  py::class_<Points>(module, "Points")
      .def(py::init([](const std::vector<py::buffer>& coords, const std::vector<py::buffer>& values,
                       std::vector<std::string> names, std::string crs) {
        return Points{columns_from(coords), columns_from(values), std::move(names), std::move(crs)};
      }));
  py::class_<RunReport>(module, "Report")
      .def("to_json", &RunReport::to_json)
      .def("summary", &RunReport::summary);
  py::class_<Raster>(module, "Raster", py::buffer_protocol())
      .def_buffer(
          [](Raster& raster) { return py::buffer_info(raster.values.data(), std::ssize(raster.values)); })
      .def_readonly("crs", &Raster::crs)
      .def_readonly("band_names", &Raster::band_names)
      .def_property_readonly("transform", [](const Raster& raster) { return raster.spec.geotransform(); })
      .def("axes",
           [](const Raster& raster) {
             std::vector<std::vector<double>> axes(raster.spec.dims);
             for (size_t a = 0; a < axes.size(); ++a)
               axes[a] = raster.spec.raster_axis(a, 0, raster.spec.size[a]);
             return axes;
           })
      .def(
          "write",
          [](const Raster& raster, const std::string& path, const Strings& options) {
            RunReport report;
            write_raster(raster, path, options_from(options), &report);
            return report.warnings;
          },
          py::call_guard<py::gil_scoped_release>());
  py::class_<Model>(module, "Model")
      .def_property_readonly("band_names", &Model::band_names)
      .def_property_readonly("report", &Model::report)
      .def("predict",
           [](const Model& model, const std::vector<py::buffer>& at) {
             return numbers_from(
                 unlocked([&, columns = columns_from(at)](const Progress&) { return model.predict(columns); }));
           })
      .def("grid", py::overload_cast<>(&Model::grid, py::const_), py::call_guard<py::gil_scoped_release>());
}

void bind_functions(py::module_& module) {
  module.def("read", [](const Paths& paths, const Strings& options) {
    RunReport report;
    Points points =
        unlocked([&](const Progress&) { return read_points(paths, options_from(options), &report); });
    return std::tuple{numbers_from(std::move(points.coords)), numbers_from(std::move(points.values)),
                      points.value_names, points.crs, report};
  });
  module.def("fit", [](const Points& points, const Strings& options) {
    return unlocked([&](const Progress& progress) { return fit(points, options_from(options), progress); });
  });
  module.def("compare", [](const Points& points, const Strings& options) {
    return unlocked([&](const Progress& progress) { return compare(points, options_from(options), progress); });
  });
  module.def("grid_files", [](const Paths& inputs, const std::string& output, const Strings& options) {
    return unlocked(
        [&](const Progress& progress) { return run_grid(inputs, output, options_from(options), progress); });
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
  grid::bind_data(module);
  grid::bind_functions(module);
  grid::bind_stages(module);
}
