#include "io/las_crs.hpp"

#include <map>

#include "io/bytes.hpp"

namespace grid {
namespace {

constexpr auto kKeyOrder = std::endian::little;
constexpr std::uint16_t kModel = 1024, kGeographic = 2048, kProjected = 3072, kProjection = 3074,
                        kLinearUnit = 3076;
constexpr std::uint16_t kVertical = 4096, kVerticalUnit = 4099;
constexpr std::uint16_t kUserDefined = 32'767;

/// GeoTIFF's keys, without the empty ones that some writers leave.
class GeoKeys {
 public:
  GeoKeys(const std::string& bytes, const std::string& file) {
    const ByteReader reader(bytes, kKeyOrder, file);
    for (size_t place = 8; place + 8 <= bytes.size() && entries_.size() < reader.get<std::uint16_t>(6);
         place += 8) {
      const auto word = [&](size_t i) { return reader.get<std::uint16_t>(place + 2 * i); };
      if (word(0) != 0) entries_[word(0)] = {word(1), word(2), word(3)};
    }
  }

  bool has(std::uint16_t key) const { return entries_.contains(key); }
  /// 0 if it is not there.
  std::uint16_t code(std::uint16_t key) const {
    return has(key) && entries_.at(key)[0] == 0 ? entries_.at(key)[2] : 0;
  }
  void set(std::uint16_t key, std::uint16_t code) { entries_[key] = {0, 1, code}; }
  void clear() { entries_.clear(); }

  std::string horizontal_bytes() const {
    std::string body;
    for (const auto& [key, rest] : entries_) {
      if (key >= kVertical) break;
      for (const std::uint16_t word : {key, rest[0], rest[1], rest[2]}) append_number(body, word, kKeyOrder);
    }
    std::string bytes;
    for (const size_t word : {size_t{1}, size_t{1}, size_t{0}, body.size() / 8})
      append_number(bytes, static_cast<std::uint16_t>(word), kKeyOrder);
    return bytes + body;
  }

 private:
  std::map<std::uint16_t, std::array<std::uint16_t, 3>> entries_;
};

/// Rescues an EPSG code filed under the unit's key, and a model that is missing or that the other keys deny.
void mend(GeoKeys& keys, double greatest_x, Schema& schema) {
  if (const auto code = keys.code(kLinearUnit);
      code >= 10'000 && code < kUserDefined && !keys.has(kProjected)) {
    schema.warnings.push_back(
        fmt::format("its header gives {0} as the unit of length, but that is not a unit's code; it is taken as "
                    "the coordinate system EPSG:{0} (--crs overrides)",
                    code));
    keys.clear();
    keys.set(kProjected, code);
  }
  const bool names_projection = keys.code(kProjected) > 0 && keys.code(kProjected) < kUserDefined;
  if (!keys.has(kModel))
    keys.set(kModel, keys.has(kProjected) || keys.has(kProjection) ? 1 : keys.has(kGeographic) ? 2 : 0);
  if (keys.code(kModel) == 2 && names_projection && std::abs(greatest_x) > 360) keys.set(kModel, 1);
}

double unit_of(std::uint16_t code) {
  return code == 9001 ? 1 : code == 9002 ? 0.3048 : code == 9003 ? 1200.0 / 3937 : 0;
}

/// GeoTIFF 1.0 has codes of its own, which name an ellipsoid or a datum, but no unit.
void add_vertical(int code, double unit, Schema& schema) {
  const std::map<int, int> systems_of_datums{{5101, 5701}, {5102, 7968}, {5103, 5703},
                                             {5104, 5736}, {5105, 5705}, {5106, 5611}};
  if (code >= 5001 && code <= 5033) {
    schema.height_datum = kEllipsoidDatum;
  } else if (!systems_of_datums.contains(code)) {
    schema.crs = with_vertical(schema.crs, code, unit);
  } else if (const std::string whole = with_vertical(schema.crs, systems_of_datums.at(code), unit); unit > 0) {
    schema.crs = whole;
  } else {
    schema.height_datum = parse_crs(whole).heights.datum;
  }
}

}  // namespace

void read_las_crs(const ProjectionRecords& records, bool prefers_wkt, double greatest_x,
                  const std::string& file, Schema& schema) {
  std::string stated(trim(std::string_view(records.wkt).substr(0, records.wkt.find('\0'))));
  const size_t keyword = std::min(stated.find('['), stated.size());
  stated.replace(0, keyword, upper(stated.substr(0, keyword)));
  const std::string wkt = checked_wkt(stated);
  if (wkt.empty() && stated.size() > 2)
    schema.warnings.emplace_back("its WKT record is no valid coordinate system");
  GeoKeys keys(records.keys, file);
  const double height_unit = unit_of(keys.code(kVerticalUnit));
  const int vertical = keys.code(kVertical);
  if ((wkt.empty() || !prefers_wkt) && !records.keys.empty()) {
    mend(keys, greatest_x, schema);
    schema.crs = wkt_from_geotiff_keys(keys.horizontal_bytes(), records.doubles, records.ascii);
    if (vertical > 0 && vertical < kUserDefined) add_vertical(vertical, height_unit, schema);
  }
  if (schema.crs.empty()) schema.crs = wkt;
  if (schema.crs.starts_with("GEODCRS") && schema.crs.find("geocentricX") != std::string::npos) {
    schema.warnings.emplace_back(
        "its x, y and z run from the Earth's centre, so z is no height; convert it to a map's system first");
  }
  schema.height_unit = height_unit;
}

}  // namespace grid
