// Series, classes and faults on their way into files, which GDAL then reads.
#include <gtest/gtest.h>
#include <ogrsf_frmts.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "grid/model.hpp"
#include "io/gdal/library.hpp"
#include "io/input.hpp"
#include "io/map/geometry.hpp"
#include "io/map/ticks.hpp"
#include "io/raster/grid_writer.hpp"
#include "io/raster/variables.hpp"

namespace grid {

using namespace carto;

namespace {

using Names = std::vector<std::string>;
using Numbers = std::vector<double>;

/// Cells of 1 from the origin, with values from the band and the position.
Raster raster_of(Names bands, size_t width, size_t height,
                 const std::function<double(size_t, double, double)>& value) {
  Raster raster{{.size = {width, height, 1}}, "EPSG:32633", std::move(bands), {}};
  for (size_t band = 0; band < raster.band_names.size(); ++band) {
    for (size_t row = height; row-- > 0;) {
      for (size_t column = 0; column < width; ++column)
        raster.values.push_back(value(band, raster.spec.node(0, column), raster.spec.node(1, row)));
    }
  }
  return raster;
}

Raster series_of(const Names& labels, const Names& runs = {}) {
  Names bands = labels;
  for (const std::string& run : runs) {
    for (const std::string& label : labels) bands.push_back(fmt::format("{}_{}", label, run));
  }
  Raster raster =
      raster_of(bands, 3, 2, [](size_t band, double x, double y) { return 100.0 * band + 10 * y + x; });
  raster.steps = {"tmax (°C)", "date", labels};
  return raster;
}

Raster classes() {
  Raster raster =
      raster_of({"soil"}, 1100, 40, [](size_t, double x, double) { return std::fmod(x, 2) < 1 ? 1 : 3; });
  raster.kind = ValueKind::Class;
  raster.legend = {"clay", "sandy loam", "<b>löss</b>"};
  return raster;
}

Numbers numbers_in(const GDALMDArray& array) {
  std::vector<GUInt64> start(array.GetDimensionCount());
  std::vector<size_t> count;
  for (const auto& dimension : array.GetDimensions()) count.push_back(dimension->GetSize());
  Numbers numbers(array.GetTotalElementsCount());
  EXPECT_TRUE(array.Read(start.data(), count.data(), nullptr, nullptr,
                         GDALExtendedDataType::Create(GDT_Float64), numbers.data()));
  return numbers;
}

Names axes_of(const GDALMDArray& array) {
  Names names;
  for (const auto& dimension : array.GetDimensions()) names.push_back(dimension->GetName());
  return names;
}

class WrittenMaps : public testing::Test {
 protected:
  std::string file(std::string_view name) const { return folder_.file(name); }
  std::string text(std::string_view name) const { return Input::open_raw(file(name)).read_rest(); }

  std::shared_ptr<GDALMDArray> variable(const std::string& name) {
    if (!netcdf_) netcdf_ = open_netcdf(file("o.nc"));
    auto array = netcdf_->GetRootGroup()->OpenMDArray(name);
    if (!array) throw std::runtime_error("no variable " + name);
    return array;
  }

  struct Line {
    double level = 0;
    double length = 0;
    OGREnvelope box{};
  };

  /// The contours of a raster that has these faults.
  std::vector<Line> contours(const Raster& raster, std::vector<std::vector<Vec>> faults) {
    GridWriter writer(file("o.tif"),
                      {.spec = raster.spec, .band_names = raster.band_names, .faults = std::move(faults)},
                      parse_settings<WriteSettings>(
                          {{"contours", file("o.gpkg")}, {"interval", "10"}, {"preview", file("o.svg")}}));
    const Window whole{{}, raster.spec.size};
    writer.write(whole, [&](const Window& window, Bands out) {
      copy_window(window, 1, raster.values.data(), whole, out.data, window);
    });
    writer.finish();
    RunReport report;
    writer.commit(report);
    std::vector<Line> lines;
    const auto dataset = open_dataset(file("o.gpkg"), GDAL_OF_VECTOR);
    for (const auto& feature : *dataset->GetLayer(0)) {
      const OGRLineString& line = *feature->GetGeometryRef()->toLineString();
      lines.push_back({feature->GetFieldAsDouble("level"), line.get_Length()});
      line.getEnvelope(&lines.back().box);
    }
    return lines;
  }

 private:
  ScratchFolder folder_{temporary_folder()};
  GDALDatasetUniquePtr netcdf_;
};

TEST_F(WrittenMaps, DatesAreATimeAxisAndEachRunOfBandsAVariable) {
  Raster raster = series_of({"1970-01-02", "1970-02-01"}, {"stderr", "dfdx", "dfdy", "distance"});
  raster.steps.times = {86'400, 31 * 86'400};
  write_raster(raster, file("o.nc"));
  EXPECT_EQ(numbers_in(*variable("time")), (Numbers{1, 31}));
  EXPECT_EQ(variable("time")->GetUnit(), "days since 1970-01-01 00:00:00");
  EXPECT_EQ(variable("stderr")->GetUnit(), "°C");
  for (double first = 0; const char* name : {"tmax____C_", "stderr", "dfdx", "dfdy", "distance"}) {
    EXPECT_EQ(axes_of(*variable(name)), (Names{"time", "y", "x"}));
    Numbers expected;
    for (const double step : {0, 100}) {
      for (const double place : {5.5, 6.5, 7.5, 15.5, 16.5, 17.5}) expected.push_back(first + step + place);
    }
    EXPECT_EQ(numbers_in(*variable(name)), expected) << name;
    first += 200;
  }
}

TEST_F(WrittenMaps, TimesOfDayAreKeptToTheSecondAndOneDistanceServesAllSteps) {
  Raster raster = series_of({"a", "b"});
  raster.steps = {"t", "when", raster.band_names, {-1, 1.7e9 + 1}};
  raster.band_names.emplace_back("distance");
  raster.values.resize(18);
  std::fill_n(raster.values.begin() + 12, 6, 7.0);
  write_raster(raster, file("o.nc"), {{"co", "COMPRESS=DEFLATE"}});
  EXPECT_EQ(numbers_in(*variable("time")), raster.steps.times);
  EXPECT_EQ(variable("time")->GetUnit(), "seconds since 1970-01-01 00:00:00");
  EXPECT_EQ(variable("t")->GetBlockSize(), (std::vector<GUInt64>{1, 2, 3}));
  EXPECT_EQ(numbers_in(*variable("distance")), Numbers(6, 7));
}

TEST_F(WrittenMaps, ASeriesOfCubesHasFourAxes) {
  Raster raster{{.dims = 3, .size = {1, 1, 3}},
                "",
                {"2001", "2002"},
                {1, 2, 3, 4, 5, 6},
                {"t", "year", {"2001", "2002"}}};
  write_raster(raster, file("o.nc"));
  EXPECT_EQ(axes_of(*variable("t")), (Names{"year", "z", "y", "x"}));
  EXPECT_EQ(numbers_in(*variable("year")), (Numbers{2001, 2002}));
  EXPECT_EQ(numbers_in(*variable("t")), (Numbers{1, 2, 3, 4, 5, 6}));
}

TEST_F(WrittenMaps, GdalPlacesASeriesWhateverItsAxis) {
  for (const char* flavour : {"FORMAT=NC4", "FORMAT=NC"}) {
    for (const Numbers& times : {Numbers{}, Numbers{0, 60}}) {
      Raster raster = series_of({"autumn", "spring"});
      raster.steps.times = times;
      write_raster(raster, file("o.nc"), {{"co", flavour}});
      // In the classic format the labels are rows of letters, which GDAL offers as a second raster.
      const bool has_two = times.empty() && std::string_view(flavour) == "FORMAT=NC";
      const auto dataset =
          open_dataset(has_two ? "NETCDF:\"" + file("o.nc") + "\":tmax____C_" : file("o.nc"), GDAL_OF_RASTER);
      ASSERT_EQ(dataset->GetRasterCount(), 2) << flavour << times.size();
      EXPECT_STREQ(dataset->GetSpatialRef()->GetAuthorityCode(nullptr), "32633");
      EXPECT_EQ(grid_of(*dataset)->geotransform(), raster.spec.geotransform());
      Numbers values(6);
      read_valid_cells(*dataset->GetRasterBand(2), {0, 0}, {3, 2}, values.data(), "");
      EXPECT_EQ(values, Numbers(raster.values.begin() + 6, raster.values.end()));
    }
  }
}

TEST_F(WrittenMaps, LabelsStandBesideANumberedAxis) {
  write_raster(series_of({"autumn", "frühling"}), file("o.nc"));
  const GUInt64 second = 1;
  const size_t count = 1;
  char* label = nullptr;
  ASSERT_TRUE(variable("date_label")
                  ->Read(&second, &count, nullptr, nullptr, GDALExtendedDataType::CreateString(), &label));
  EXPECT_STREQ(label, "frühling");
  EXPECT_EQ(variable("date")->GetDataType().GetClass(), GEDTC_NUMERIC);
  CPLFree(label);
}

TEST_F(WrittenMaps, StepsThatDoNotSuitTheBandsAreRefused) {
  Raster raster = series_of({"a", "b"});
  raster.steps.times = {1};
  EXPECT_THROW(write_raster(raster, file("o.nc")), DataError);
  raster.steps = {.labels = {"a", "b", "c"}};
  EXPECT_THROW(write_raster(raster, file("o.nc")), DataError);
  EXPECT_FALSE(std::filesystem::exists(file("o.nc")));
}

TEST_F(WrittenMaps, ALegendIsStoredAndReported) {
  RunReport report;
  for (const char* name : {"o.tif", "o.cog", "o.asc"}) {
    write_raster(classes(), file(name), {}, &report);
    const auto dataset = open_dataset(file(name), GDAL_OF_RASTER);
    EXPECT_NE(dataset->GetSpatialRef(), nullptr);  // only now does GDAL read a TIFF's side file
    const CPLStringList names(CSLDuplicate(dataset->GetRasterBand(1)->GetCategoryNames()));
    ASSERT_EQ(names.size(), 4) << name;
    EXPECT_STREQ(names[1], "clay");
    EXPECT_STREQ(names[3], "<b>löss</b>");
  }
  EXPECT_EQ(nlohmann::json::parse(report.to_json())["output"]["legend"][1],
            (nlohmann::json{{"code", 2}, {"name", "sandy loam"}}));
  EXPECT_NE(report.summary().find("1 = clay, 2 = sandy loam"), std::string::npos);
  std::filesystem::remove(file("o.tif.aux.xml"));
  EXPECT_STREQ(open_dataset(file("o.tif"), GDAL_OF_RASTER)->GetMetadataItem("SCATGRID_CLASS_2"), "sandy loam");

  write_raster(classes(), file("o.nc"));
  EXPECT_EQ(variable("soil")->GetAttribute("flag_values")->ReadAsDoubleArray(), (Numbers{1, 2, 3}));
  EXPECT_STREQ(variable("soil")->GetAttribute("flag_meanings")->ReadAsString(), "clay sandy_loam _b_l__ss__b_");
  EXPECT_STREQ(variable("soil")->GetAttribute("class_names")->ReadAsString(), "clay\nsandy loam\n<b>löss</b>");
}

TEST_F(WrittenMaps, OverviewsOfClassesAndAnglesHoldNoMeans) {
  for (const ValueKind kind : {ValueKind::Class, ValueKind::Angle}) {
    Raster raster = classes();
    raster.kind = kind;
    raster.legend.clear();
    write_raster(raster, file("o.cog"));
    Range range{};
    const auto dataset = open_dataset(file("o.cog"), GDAL_OF_RASTER);
    ASSERT_EQ(dataset->GetRasterBand(1)->GetOverview(0)->ComputeRasterMinMax(FALSE, range.data()), CE_None);
    for (const double end : range) EXPECT_TRUE(end == 1 || end == 3) << end;
    EXPECT_THROW(write_raster(raster, file("p.cog"), {{"co", "RESAMPLING=CUBIC"}}), UsageError);
    EXPECT_THROW(write_raster(raster, file("p.tif"), {{"contours", file("p.gpkg")}}), UsageError);
  }
}

TEST_F(WrittenMaps, ThePreviewNamesTheClassesThatOccurAndMarksAngles) {
  Raster raster = classes();
  std::fill_n(raster.values.begin(), 4400, 1.0);
  std::fill_n(raster.values.end() - 4400, 4400, 3.0);
  write_raster(raster, file("o.tif"), {{"preview", file("o.svg")}});
  EXPECT_NE(text("o.svg").find(">clay<"), std::string::npos);
  EXPECT_NE(text("o.svg").find(">&lt;b&gt;löss&lt;/b&gt;<"), std::string::npos);
  EXPECT_EQ(text("o.svg").find("sandy"), std::string::npos);
  raster.kind = ValueKind::Angle;
  raster.legend.clear();
  write_raster(raster, file("o.tif"), {{"preview", file("o.svg")}});
  EXPECT_NE(text("o.svg").find(">270°<"), std::string::npos);
}

TEST_F(WrittenMaps, ALongSeriesShowsSomeStepsAndContoursThemAll) {
  Names labels;
  Numbers times;
  for (int day = 1; day <= 30; ++day) {
    labels.push_back(fmt::format("1970-01-{:02}", day));
    times.push_back(86'400.0 * (day - 1));
  }
  Raster raster = series_of(labels, {"stderr"});
  raster.steps.times = times;
  write_raster(raster, file("o.tif"),
               {{"preview", file("o.svg")}, {"contours", file("o.gpkg")}, {"interval", "10"}});
  for (const char* shown : {">1970-01-01<", ">1970-01-30<", "4 of 30 steps", ">standard error (°C)"})
    EXPECT_NE(text("o.svg").find(shown), std::string::npos) << shown;
  const auto dataset = open_dataset(file("o.gpkg"), GDAL_OF_VECTOR);
  size_t step = 0;
  for (const auto& feature : *dataset->GetLayer(0)) {
    EXPECT_EQ(feature->GetFieldAsDouble("level"), 100.0 * step + 10);
    EXPECT_EQ(feature->GetFieldAsString("band"), labels.at(step));
    EXPECT_EQ(feature->GetFieldAsString("time"), fmt::format("1970/01/{:02}", ++step));
  }
  EXPECT_EQ(step, 30U);
}

TEST_F(WrittenMaps, ContoursStopAtAFaultAndNoneRunsAlongIt) {
  // Between the nodes, through them, and aslant; the last reaches far beyond the grid.
  for (const auto& [west, lean] : {Spot{50, 0}, Spot{50.5, 0}, Spot{20, 0.6}}) {
    const auto fault = [&, west = west, lean = lean](double y) { return west + lean * y; };
    const Raster raster =
        raster_of({"z"}, 100, 100, [&](size_t, double x, double y) { return y + (x > fault(y) ? 205 : 0); });
    const std::vector<Line> lines = contours(raster, {{{fault(-1e6), -1e6, 0}, {fault(1e6), 1e6, 0}}});
    ASSERT_EQ(lines.size(), 9U + 10U);
    for (const Line& line : lines) {
      const bool is_east = line.level > 100;
      const double y = line.level - (is_east ? 205 : 0);
      EXPECT_NEAR(line.box.MinY, y, 1e-4);
      EXPECT_NEAR(line.box.MaxY, y, 1e-4);
      const double gap = is_east ? line.box.MinX - fault(y) : fault(y) - line.box.MaxX;
      EXPECT_TRUE(gap >= 0 && gap < 1.5) << gap;
    }
    EXPECT_NE(text("o.svg").find(">fault<"), std::string::npos);
  }
}

TEST_F(WrittenMaps, ARingThatOneFaultCutsStaysOneLine) {
  const Raster cone = raster_of(
      {"z"}, 70, 70, [](size_t, double x, double y) { return std::min(std::hypot(x - 35, y - 35), 34.0); });
  const std::vector<Line> lines = contours(cone, {{{50, 35.2, 0}, {90, 35.2, 0}}});
  ASSERT_EQ(lines.size(), 3U);
  for (const Line& line : lines)
    EXPECT_NEAR(line.length, 2 * std::numbers::pi * line.level - (line.level > 15 ? 1 : 0), 0.1);
}

TEST(Units, OnlyAWellKnownOneIsTakenFromAName) {
  using Split = std::pair<std::string, std::string>;
  EXPECT_EQ(split_unit("zinc (mg/kg)"), Split("zinc", "mg/kg"));
  EXPECT_EQ(split_unit("depth[m]"), Split("depth", "m"));
  EXPECT_EQ(split_unit("rain_mm"), Split("rain", "mm"));
  for (const char* name : {"depth (corrected)", "flow_in", "site_a", "(m)", "z ()", "_m", ")", "z (/)", ""})
    EXPECT_EQ(split_unit(name), Split(name, ""));
}

}  // namespace
}  // namespace grid
