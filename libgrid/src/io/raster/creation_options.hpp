#pragma once

#include <cpl_string.h>

#include <string>
#include <vector>

namespace grid {

/// Items of KEY=VALUE as GDAL takes them. Those that are given override the defaults.
inline CPLStringList option_list(const std::vector<std::string>& defaults,
                                 const std::vector<std::string>& given) {
  CPLStringList list;
  for (const auto& items : {defaults, given}) {
    for (const std::string& item : items)
      list.SetNameValue(item.substr(0, item.find('=')).c_str(), item.substr(item.find('=') + 1).c_str());
  }
  return list;
}

}  // namespace grid
