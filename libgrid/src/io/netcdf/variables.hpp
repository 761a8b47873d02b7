/// The variables of a netCDF file, and what the CF conventions say of each.
#pragma once

#include <map>

#include "io/netcdf/packing.hpp"

namespace grid {

struct CfVariable {
  enum class Axis { None, X, Y, Longitude, Latitude, Vertical, Time };

  std::shared_ptr<GDALMDArray> array;
  std::string name;
  std::vector<std::string> dimensions{};
  std::vector<size_t> shape{};
  Axis axis = Axis::None;
  bool numeric = true;
  bool is_coordinate =
      false;               ///< It is named after its dimension, or another variable lists it as a coordinate.
  bool is_helper = false;  ///< Bounds, flags, identifiers, and the counts and indices of ragged arrays.
  std::string path{};      ///< GDAL's name for its file.
  mutable std::optional<CfPacking> packing{};  ///< From the first `read` on.

  /// "" if it has none.
  std::string attribute(const char* key) const;
  /// The name of the variable that gives the system of one of its coordinates, as in "crs" or "crs: x y".
  std::string grid_mapping(const std::string& coordinate) const;
  double elements() const;
  /// A box of it, unpacked, with NaN for what is missing or invalid.
  Column read(const std::vector<GUInt64>& start, const std::vector<size_t>& count,
              const std::string& file) const;
  Column read_whole(const std::string& file) const;
  std::vector<std::string> read_texts(const std::string& file) const;
};

struct CfCatalogue {
  /// In a ragged array each element belongs to an instance: a sample to its profile, a profile to its station.
  struct Link {
    std::string instances;  ///< Their dimension.
    size_t variable = 0;    ///< Holds each element's instance or, if it is along `instances`, each one's count.
  };

  CfCatalogue(const GDALGroup& root, const std::string& path);

  const CfVariable* find(const std::string& name) const;
  /// The links from a dimension up to that of `instances`; none if there is no such way.
  std::vector<const Link*> way(std::string dimension, const std::string& instances) const;
  /// For each of the `count` elements at the start of a way, its instance at the end; SIZE_MAX if it has none.
  std::vector<size_t> follow(const std::vector<const Link*>& steps, size_t count,
                             const std::string& file) const;

  std::vector<CfVariable> variables;
  std::map<std::string, Link> links;  ///< By the dimension of the elements.
  std::string feature_type;           ///< In lower case.
};

}  // namespace grid
