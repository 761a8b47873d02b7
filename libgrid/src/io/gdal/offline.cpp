#include "io/offline.hpp"

#include <cpl_http.h>
#include <cpl_minixml.h>
#include <ogr_srs_api.h>

#include <filesystem>
#include <mutex>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "io/gdal/library.hpp"

namespace grid {
namespace {

/// Behind the inspection of each input, these stop what it cannot see: no name passes the first, and curl knows
/// no proxy of that scheme.
constexpr std::array<std::pair<const char*, const char*>, 3> kBarriers{
    {{"CPL_VSIL_CURL_ALLOWED_FILENAME", "none"},
     {"GDAL_HTTP_PROXY", "offline://none"},
     {"GDAL_HTTPS_PROXY", "offline://none"}}};

struct Bans {
  std::mutex mutex;
  size_t count = 0;
  std::array<std::optional<std::string>, kBarriers.size()> settings;  ///< As they were before the first.
  int proj_network = 0;
};

Bans& bans() {
  static Bans instance;
  return instance;
}

thread_local std::string stopped_request;

CPLHTTPResult* stop_request(const char* url, CSLConstList options, GDALProgressFunc /*progress*/,
                            void* /*progress_data*/, CPLHTTPFetchWriteFunc /*write*/, void* /*write_data*/,
                            void* /*data*/) {
  auto* result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  if (CSLFetchNameValue(options, "CLOSE_PERSISTENT")) return result;
  stopped_request = url;
  result->nStatus = 1;
  result->pszErrBuf = CPLStrdup("--offline forbids the network");
  return result;
}

[[noreturn]] void fail_as_remote(const std::string& file, const std::string& cause) {
  fail("{}: it needs the network for {}, which --offline forbids; make a local copy, or leave --offline out",
       file, printable(cause));
}

/// A URL, one of GDAL's remote file systems, or a connection to a service or a database.
bool is_remote_name(const std::string& name) {
  const std::string text = lower(name);
  const auto holds = [&](std::string_view mark) { return text.find(mark) != std::string::npos; };
  const auto starts = [&](std::string_view mark) { return text.starts_with(mark); };
  return std::ranges::any_of(split_words("http: https: ftp: dods: dap4: s3: /vsicurl /vsis3 /vsigs /vsiaz "
                                         "/vsiadls /vsioss /vsiswift /vsihdfs /vsiwebhdfs"),
                             holds) ||
         std::ranges::any_of(split_words("pg: postgresql: mysql: mssql: oci: odbc: hana: mongodbv3: es: wms: "
                                         "wmts: wcs: wfs: oapif: ogcapi: csw: ags: iip: "
                                         "carto: amigocloud: ngw: eeda: eedai: daas: plscenes: plmosaic: gltp: "
                                         "georaster: stacit: stacta:"),
                             starts);
}

void inspect(const std::string& name, const std::string& file, std::set<std::string>& seen);

void inspect_sources(const CPLXMLNode* node, const std::string& folder, const std::string& file,
                     std::set<std::string>& seen) {
  for (; node; node = node->psNext) {
    if (node->eType != CXT_Element) continue;
    const std::string tag = lower(node->pszValue);
    if (tag == "sourcefilename" || tag == "sourcedataset" || tag == "srcdatasource") {
      const std::string source = CPLGetXMLValue(node, nullptr, "");
      inspect(source, file, seen);
      inspect((std::filesystem::path(folder) / source).lexically_normal().string(), file, seen);
    }
    inspect_sources(node->psChild, folder, file, seen);
  }
}

void inspect(const std::string& name, const std::string& file, std::set<std::string>& seen) {
  if (name.empty() || name.size() > 4096 || !seen.insert(name).second) return;
  if (is_remote_name(name)) fail_as_remote(file, name);
  auto* const driver = GDALIdentifyDriver(name.c_str(), nullptr);
  const std::string kind = driver ? GDALGetDriverShortName(driver) : "none";
  if (std::string_view(" WMS WMTS WCS WFS OAPIF OGCAPI STACIT STACTA ").find(" " + kind + " ") !=
      std::string_view::npos)
    fail_as_remote(file, "the " + kind + " service that it describes");
  if (kind != "VRT" && kind != "OGR_VRT") return;
  const CPLXMLTreeCloser tree(name.starts_with('<') ? CPLParseXMLString(name.c_str())
                                                    : CPLParseXMLFile(name.c_str()));
  inspect_sources(tree.get(), std::filesystem::path(name).parent_path().string(), file, seen);
}

}  // namespace

NetworkBan::NetworkBan(bool wanted) : holds_(wanted) {
  const std::lock_guard lock(bans().mutex);
  if (!holds_ || bans().count++ > 0) return;
  for (size_t i = 0; i < kBarriers.size(); ++i) {
    const char* before = CPLGetConfigOption(kBarriers[i].first, nullptr);
    bans().settings[i] = before ? std::optional<std::string>(before) : std::nullopt;
    CPLSetConfigOption(kBarriers[i].first, kBarriers[i].second);
  }
  CPLHTTPSetFetchCallback(stop_request, nullptr);
  bans().proj_network = OSRGetPROJEnableNetwork();
  OSRSetPROJEnableNetwork(FALSE);
}

NetworkBan::~NetworkBan() {
  const std::lock_guard lock(bans().mutex);
  if (!holds_ || --bans().count > 0) return;
  for (size_t i = 0; i < kBarriers.size(); ++i)
    CPLSetConfigOption(kBarriers[i].first, bans().settings[i] ? bans().settings[i]->c_str() : nullptr);
  CPLHTTPSetFetchCallback(nullptr, nullptr);
  OSRSetPROJEnableNetwork(bans().proj_network);
}

void refuse_remote(const std::string& path) {
  stopped_request.clear();
  if (const std::lock_guard lock(bans().mutex); bans().count == 0) return;
  use_all_drivers();
  const GdalErrors quiet;
  std::set<std::string> seen;
  inspect(path, path, seen);
}

void refuse_stopped_request(const std::string& path) {
  if (!stopped_request.empty()) fail_as_remote(path, std::exchange(stopped_request, ""));
}

}  // namespace grid
