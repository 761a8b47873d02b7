#include "fuzz/targets.hpp"

#include "core/text.hpp"
#include "io/avs.hpp"
#include "io/bln.hpp"
#include "io/bytes.hpp"
#include "io/dates.hpp"
#include "io/las.hpp"
#include "io/laz.hpp"
#include "io/laz/reader.hpp"
#include "io/mesh/mesh_file.hpp"
#include "io/netcdf/cf_units.hpp"
#include "io/netcdf/classic.hpp"
#include "io/point_reader.hpp"
#include "io/rsf.hpp"
#include "io/seismic/traces.hpp"
#include "io/surface_grids.hpp"
#include "io/text/aseg.hpp"
#include "io/text/foreign.hpp"
#include "io/text/text_lines.hpp"
#include "io/text/text_table.hpp"
#include "io/unpack.hpp"
#include "io/vicar/ibis.hpp"
#include "io/workbook.hpp"
#include "io/zip_directory.hpp"

namespace grid::test {
namespace {

Input memory(const std::string& bytes) {
  return Input::from_memory("fuzz", bytes);
}
std::string sample(const std::string& path) {
  return Input::open(TEST_DATA "/" + path).read_rest();
}

std::string packed(const std::string& type) {
  return Input::open_raw(TEST_DATA "/formats/points.csv." + type).read_rest();
}

size_t read_points_of(const std::unique_ptr<Table>& table, const ReadSettings& settings = {}) {
  RunReport report;
  size_t numbers = 0;
  if (!table) return 0;
  PointReader reader(settings, {.takes_all_values = true}, report);
  reader.read_table(*table, "fuzz", [&](const Points& batch, std::uint64_t) {
    numbers += batch.size() * (batch.dims() + batch.channels());
  });
  judge_strays(reader.outskirts(), StrayRule::Drop, reader.crs().geographic, report);
  return numbers;
}

/// Text under the options that change how its rows are read.
size_t parse_rows(const std::string& bytes) {
  auto settings = parse_settings<ReadSettings>({{"value", "all"},
                                                {"missing", "MM,-1"},
                                                {"non-detects", "zero"},
                                                {"fill-down", ""},
                                                {"where", "column1 IS NULL OR column1 <> '7'"}});
  settings.keeps_rows = bytes.size() % 2 == 0;
  return read_points_of(open_text_table(memory(bytes), settings, ""), settings);
}

/// Text with every kind of column that is read beside the values.
size_t parse_extras(const std::string& bytes) {
  using Holds = ExtraColumn::Holds;
  RunReport report;
  size_t numbers = 0;
  PointReader reader({},
                     {.extras = {{"4", "by", Holds::Texts}, {"5", "covariate", Holds::Either}},
                      .classes = bytes.size() % 2 == 0},
                     report);
  reader.read_table(*open_text_table(memory(bytes), {}, ""), "fuzz",
                    [&](const Points& batch, std::uint64_t) { numbers += batch.size(); });
  return numbers;
}

size_t parse_dates(const std::string& bytes) {
  const std::vector<std::string_view> lines = split_lines(bytes);
  std::vector<std::string> texts(lines.begin(), lines.end());
  std::ranges::sort(texts, reads_before);
  DateRequest request{
      .subject = "fuzz", .expected = bytes.size() % 2 == 0, .counts_days = bytes.size() % 3 == 0};
  if (bytes.size() % 7 == 6) request.order = DateOrder::YearFirst;
  size_t known = 0;
  for (const std::string& text : texts) {
    if (const auto time = read_timestamp(text)) known += timestamp_text(time->seconds).size();
    known += day_of_any_year(text) ? 1 : 0;
  }
  return known + read_dates(texts, request).size();
}

/// The definitions, a form feed, and the data.
size_t parse_aseg(const std::string& bytes) {
  const size_t end = std::min(bytes.find('\f'), bytes.size());
  return read_points_of(
      open_aseg_table(memory(bytes.substr(std::min(end + 1, bytes.size()))), memory(bytes.substr(0, end)), {}));
}

/// An archive's directory, or else one text that stands for every part of a workbook.
size_t parse_workbook(const std::string& bytes) {
  const auto read = [&](std::uint64_t offset, size_t count) { return bytes.substr(offset, count); };
  if (bytes.starts_with("PK")) return read_zip_checksums(read, bytes.size(), "fuzz").size();
  const Workbook book([&](const std::string&) { return std::optional(memory(bytes)); }, "fuzz");
  return book.sheets().empty() ? 0 : book.text_of_sheet(0).size();
}

/// A unit, and perhaps a calendar on the next line.
size_t parse_units(const std::string& bytes) {
  const std::vector<std::string_view> lines = split(bytes, '\n');
  const std::optional<CfClock> clock = CfClock::parse(lines[0], lines.size() > 1 ? lines[1] : "");
  size_t known = metres_in(lines[0]) ? 1 : 0;
  if (known == 0 && !clock) fail("fuzz: it is no unit");
  for (const double time : {0.0, 59.5, -1e4, 1e7, 1e300, kNaN}) known += clock ? clock->text(time).size() : 0;
  return known;
}

size_t parse_lines(const std::string& bytes) {
  RunReport report;
  if (bytes.size() % 2 == 0) return open_bln_table(memory(bytes))->lines().size();
  return text_lines(*open_text_table(memory(bytes), {}, ""), bytes.size() % 4 == 1, "fuzz", report).size();
}

size_t parse_packed(const std::string& bytes) {
  Input input = memory(bytes);
  unpack(input);
  return input.read(1 << 20).size();
}

size_t parse_netcdf(const std::string& bytes) {
  return require_whole_netcdf(memory(bytes));
}

size_t parse_text(const std::string& bytes) {
  Input input = memory(bytes);
  const std::string encoding = decode_text(input);
  refuse_foreign_text(input.peek(2048), "fuzz");
  return read_points_of(open_text_table(std::move(input), {}, encoding));
}

size_t parse_las(const std::string& bytes) {
  if (bytes.size() > 104 && (bytes[104] & 0xC0) != 0) return 0;  // LAZ has a target of its own
  return read_points_of(open_las_table(memory(bytes), {}));
}

/// Bytes 8 and 9, of the project's id, choose what is decoded. A few bytes can stand for millions of points,
/// so it stops after some megabytes.
size_t parse_laz(const std::string& bytes) {
  constexpr size_t kMostBytes = size_t{4} << 20;
  Input input = memory(bytes);
  if (needs_laz_tool(input)) return 0;  // the table would start another program
  const ByteReader header(bytes, std::endian::little, "fuzz");
  const std::string preamble = input.read_exactly(header.get<std::uint32_t>(96), "its header");
  laz::Reader reader(input, preamble);
  const unsigned choice = header.get<std::uint8_t>(8);
  laz::Selection selection{.first_chunk = choice >> 2 & 1};
  if ((choice & 1) != 0) selection.fields = {{header.get<std::uint8_t>(9), 4}};
  if ((choice & 2) != 0) selection.box = Box{{0, 0, 0}, {1e6, 1e6, 1e6}};
  size_t decoded = 0;
  reader.read(selection, [&](const laz::Batch& batch) {
    decoded += batch.records.size();
    if (decoded > kMostBytes) fail("fuzz: enough points");
  });
  const bool is_small = reader.layout().points < kMostBytes / reader.layout().record_length;
  return decoded + (is_small ? read_points_of(open_las_table(memory(bytes), {})) : 0);
}

size_t parse_vicar(const std::string& bytes) {
  Input input = memory(bytes);
  return read_points_of(open_vicar_table(input));
}

size_t parse_rsf(const std::string& bytes) {
  Input input = memory(bytes);
  return read_points_of(open_rsf_table(input, {}));
}

size_t parse_avs(const std::string& bytes) {
  Input input = memory(bytes);
  return read_points_of(open_avs_table(input));
}

size_t parse_meshes(const std::string& bytes) {
  const std::optional<MeshFile> faces = read_dxf_faces(bytes);
  return read_points_of(mesh_table(faces                      ? *faces
                                   : bytes.starts_with("ply") ? read_ply(bytes, "fuzz")
                                   : bytes.starts_with('<')   ? read_landxml(bytes, "", "fuzz")
                                                              : read_obj(bytes, "fuzz"),
                                   "a mesh", "fuzz"));
}

size_t parse_surfaces(const std::string& bytes) {
  const std::optional<IrapGrid> grid = read_irap(bytes, "fuzz");
  return grid ? grid->values.size() : is_surface_grid(bytes) ? without_remarks(bytes).size() : 0;
}

/// Of two nodes.
std::string binary_irap() {
  std::string bytes;
  constexpr std::uint32_t kOne = 0x3F800000;
  for (const std::uint32_t word :
       {32U, 0xFFFFFC1CU, 1U, 0U, kOne, 0U, 0U, kOne, kOne, 32U, 16U, 2U,   0U,   0U, 0U,
        16U, 28U,         0U, 0U, 0U,   0U, 0U, 0U,   0U,   28U, 8U,  kOne, kOne, 8U})
    append_number(bytes, word, std::endian::big);
  return bytes;
}

size_t parse_picks(const std::string& bytes) {
  return read_picks(bytes, "fuzz", {.cdps = {.per_line = 10}}).functions.size();
}

size_t parse_traces(const std::string& bytes) {
  Input input = memory(bytes);
  return (looks_like_usp(bytes) ? read_usp(input) : read_segy(input, {})).samples.size();
}

std::string las_file(std::uint8_t minor, std::uint8_t format, std::uint16_t record) {
  constexpr auto kOrder = std::endian::little;
  std::string file = "LASF" + std::string(minor == 4 ? 371 : 223, '\0');
  file[24] = 1;
  file[25] = static_cast<char>(minor);
  file[104] = static_cast<char>(format);
  put_number(&file[94], static_cast<std::uint16_t>(file.size()), kOrder);
  put_number<std::uint32_t>(&file[100], 1, kOrder);
  put_number(&file[105], record, kOrder);
  put_number<std::uint32_t>(&file[107], 3, kOrder);
  for (size_t a = 0; a < 3; ++a) put_number(&file[131 + 8 * a], 0.01, kOrder);
  std::string keys = std::string(2, '\0') + "LASF_Projection" + std::string(37, '\0');
  put_number<std::uint16_t>(&keys[18], 34735, kOrder);
  put_number<std::uint16_t>(&keys[20], 16, kOrder);
  for (const int word : {1, 1, 0, 1, 3072, 0, 1, 32633})
    append_number(keys, static_cast<std::uint16_t>(word), kOrder);
  file += keys;
  put_number(&file[96], static_cast<std::uint32_t>(file.size()), kOrder);
  return file + std::string(size_t{3} * record, '\1');
}

std::string trace_file(const std::function<TraceEncoding(const CubeLayout&)>& encode) {
  const TraceEncoding encoding = encode({{}, {1, 1, 2}, {}, {1, 1, 2}, 25, 25, {3, 4}});
  std::string file = encoding.prelude;
  for (size_t trace = 0; trace < 2; ++trace) {
    std::string header(encoding.header_size, '\0');
    encoding.write_header(0, trace, header.data());
    file += header;
    for (int i = 0; i < 3; ++i) append_number(file, 1500.0F, encoding.order);
  }
  return file;
}

}  // namespace

std::span<const FuzzTarget> fuzz_targets() {
  using namespace std::string_literals;
  const std::string field = "# AVS\nndim=2\ndim1=2\ndim2=1\nnspace=2\nveclen=1\ndata=xdr_short\nfield=";
  static const std::vector<FuzzTarget> targets{
      {"text",
       parse_text,
       {"id,x,y,z\n1,2.5,3,4\n2,\"1,234.5\",6,NA\n3,1D2,-7,8\n",
        "sep=;\r\nTitle\r\nlat;lon;h\r\n(m);;\r\n1,5;2,25;1.234,5\r\n",
        "/ a survey\nX Y name Z\nLine 10\n1 2 two words 3\n> mark\n4 5 one 6 # note\n",
        "/DUMMY\n/9999\n# lat, lon, v, zone\n4712.5N 00830.25E 1 13S\n4713.5N 00831.25W 2 13S\n",
        "time,x,y,v,units\n10:00:00,0,0,1,mg/l\n10:00:01,0,0,2,ug/l\n", "t\n3\nx\ny\nv\n1\t2\t3\n4\t5\t6\n",
        "12°30'15\"N 8° 10' W 5\n13:10:05N 9.5E 6\n",
        "\xFF\xFE"
        "1\0,\0"
        "2\0,\0"
        "3\0\n\0"s}},
      {"rows",
       parse_rows,
       {"id,date,x,y,v,w\n#1,2021-01-15,1,2,<0.5,MM\n#2,2021-07-15,,,3,ND<2\n,,,,,\nB,,0,0,BDL,4\nC,,9,8,1,2\n",
        "# EPSG:32633\n# NULL = -999.25\n# 1: X\n# 2: Y\n# 3: Z\n500000 2 3\nSETUP 10\n500004 5 -999.25\n#7 8 "
        "9\n",
        "BEGIN HEADER\nX\nY\nFLOAT,Z\nEND HEADER\n1 2 3\n4 5 6\n"}},
      {"extras", parse_extras, {"x,y,z,date,soil\n1,2,3,2021-01-15,clay\n4,5,6,2021-01-16,7\n"}},
      {"dates",
       parse_dates,
       {"2021-03-04T12:00:30.5+01:00\n20210305", "3/14/2021 1:30 PM\n4 Mar 21\nMarch 2021",
        "2021-063\n20210304T120000Z", "Jan-21\nFeb-21", "202103\n202104\n", "45000\n45001\n"}},
      {"aseg",
       parse_aseg,
       {"DEFN ST=RECD,RT=COMM;RT:A4\nDEFN 1 ST=RECD,RT=;X:I3;Y:F4.1\nDEFN 2 ST=RECD,RT=;V:2F5.1:NULL=-9.9;END "
        "DEFN\n\fCOMM a\n  1 2.5  3.0 -9.9\n4 5 6 7\n"}},
      {"workbook",
       parse_workbook,
       {R"(<Relationship Id="a" Type="/worksheet" Target="s"/><Relationship Type="/styles"/>)"
        R"(<Relationship Type="/sharedStrings"/><workbookPr date1904="1"/><sheet name="s" r:id="a"/>)"
        R"(<si><r><t>x</t></r></si><numFmts><numFmt numFmtId="164" formatCode="[h]:mm"/></numFmts>)"
        R"(<cellXfs><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs><row r="2"><c t="s"><v>0</v></c>)"
        R"(<c r="C2" s="1"><v>0.5</v></c><c><v>45000</v></c><c><is><t>y</t></is></c></row>)",
        "PK\x01\x02" + std::string(42, '\0') + "PK\x05\x06" + std::string(8, '\0') + '\x2E' +
            std::string(9, '\0')}},
      {"lines",
       parse_lines,
       {"2,0\n1,2,3\n4,5,6\n1 1\n7;8,5\n", "1 2 3\n4 5 6\n999 999 999\n7 8 9\n1 1 1\n\n"}},
      {"units",
       parse_units,
       {"100 km", "hours since 1-1-1 00:00:0.0 -6:00", "months since 2000-01-16\n360_day"}},
      {"packed", parse_packed, {packed("gz"), packed("bz2"), packed("xz"), packed("zst")}},
      {"netcdf", parse_netcdf, {sample("formats/classic.nc"), sample("formats/cdf5.nc")}},
      {"las", parse_las, {sample("formats/extra_bytes.las"), las_file(2, 3, 34), las_file(4, 6, 30)}},
      {"laz",
       parse_laz,
       {sample("laz/f1_v2_variable.laz"), sample("laz/f5_v2.laz"), sample("laz/f8_v3_variable.laz"),
        sample("laz/f10_v3_empty_layers.laz")}},
      {"vicar",
       parse_vicar,
       {sample("tieconv/geoma_scatter/input.ibis"), sample("tieconv/mgeom_bigendian/input.ibis"),
        sample("tieconv/ibis1_input/input.ibis"), sample("tieconv/poly_keystone/expected.parms")}},
      {"rsf",
       parse_rsf,
       {sample("rsf/inline_ascii_float.rsf"), sample("rsf/piped_xdr_float.rsf"),
        "n1=5 n2=1 d1=2 d2=1 o1=3 data_format=native_char in=stdin\n\f\f\x04"
        "abcde"}},
      {"avs",
       parse_avs,
       {field + "irregular\n\f\f" + std::string(20, 'A'), field + "uniform\nmin_ext=0 1\nlabel=v\n\f\fABCD",
        field + "rectilinear\n\f\f" + std::string(16, 'A'),
        field + "uniform\nvariable 1 file=" TEST_DATA
                "/rsf/points.txt filetype=ascii skip=1 offset=1 stride=2\n"}},
      {"meshes",
       parse_meshes,
       {"v 0 0 1\nv 9 0 2\nv 0 9 3\nf 1/1 2 -1\n",
        std::string("ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\n") +
            "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n" +
            "0 0 1\n9 0 2\n0 9 3\n3 0 1 2\n",
        std::string("ply\nformat binary_big_endian 1.0\nelement vertex 2\nproperty char x\n") +
            "property char y\nproperty short z\nend_header\nABCDEFGH",
        std::string(R"(<LandXML><Surfaces><Surface name="a"><Definition><Pnts><P id="1">0 0 1</P>)") +
            R"(<P id="2">9 0 2</P><P id="3">0 9 3</P></Pnts>)" +
            "<Faces><F>1 2 3</F></Faces></Definition></Surface></Surfaces></LandXML>",
        std::string("0\nSECTION\n2\nENTITIES\n0\n3DFACE\n10\n0\n20\n0\n30\n1\n11\n9\n21\n0\n31\n2\n") +
            "12\n0\n22\n9\n32\n3\n0\nENDSEC\n"}},
      {"surfaces",
       parse_surfaces,
       {"-996 2 10 10\n0 10 0 10\n2 30 0 0\n0 0 0 0 0 0 0\n1 2 3 9999900\n", binary_irap(),
        "!\n@g, GRID, 5\n15, -9, , 4, 1\n1, 1, 0, 0, 0, 0\n0, 0, 0\n@\n+ data\n1\n"}},
      {"picks",
       parse_picks,
       {sample("vi3d/cosine/input.tdfn"), "HANDVEL 12\n0 1500 9 1600\n", "VFUNC 1 2\n0 1500\n",
        "SPNT          7\nVELF                    0 1500  400 1800\n", "CDP= 5\nTIME= 0 VEL= 1500\n",
        "li,di,t,v\n1,2,0,1500\n"}},
      {"traces",
       parse_traces,
       {sample("formats/rev2_extra_header.sgy"), sample("formats/variable_length.sgy"),
        trace_file(segy_encoding),
        trace_file([](const CubeLayout& cube) { return usp_encoding(cube, std::endian::big); })}}};
  return targets;
}

}  // namespace grid::test
