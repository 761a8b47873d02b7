/// `--offline`. A file can name others on the network, whatever its extension: a VRT its sources, GeoJSON its
/// CRS.
#pragma once

#include <string>

namespace grid {

/// While one that is `wanted` lives, GDAL and PROJ make no request, in the whole process.
class NetworkBan {
 public:
  explicit NetworkBan(bool wanted);
  ~NetworkBan();
  NetworkBan(const NetworkBan&) = delete;
  NetworkBan& operator=(const NetworkBan&) = delete;

 private:
  bool holds_;
};

/// Under a ban, throws DataError if a data set is on the network, describes a service, or names such a source.
void refuse_remote(const std::string& path);

/// Throws DataError if a ban has stopped a request of this thread since the last call. `path` caused it.
void refuse_stopped_request(const std::string& path);

}  // namespace grid
