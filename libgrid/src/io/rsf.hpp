/// Madagascar's regularly sampled format.
#pragma once

#include <map>

#include "io/table.hpp"

namespace grid {

/// `key=value` words; the last definition wins, and values have lost their quotes.
using RsfKeys = std::map<std::string, std::string, std::less<>>;

/// Splits at white space, except within double quotes.
std::vector<std::string> rsf_words(std::string_view text);
void define_key(std::string_view word, RsfKeys& keys);

enum class RsfForm { Native, Xdr, Ascii };

struct RsfArray {
  std::string header;  ///< As it stands in the file.
  RsfKeys keys;
  RsfForm form = RsfForm::Native;
  std::vector<std::uint64_t> shape;  ///< n1, n2, …
  Column samples;
};

bool looks_like_rsf(std::string_view start, std::string_view name);

/// Reads the header, and the samples wherever they are.
RsfArray read_rsf(Input& input, bool with_samples = true);

/// The file that holds the samples of the header at `header_path`; "" if they follow the header.
std::string rsf_samples_file(const RsfArray& array, const std::string& header_path);

/// The nodes of the first two axes, if these have steps.
std::optional<GridSpec> rsf_grid(const RsfArray& array);

/// Records of n1 numbers. An array with regular axes and a longer first one is a grid, and gives its nodes.
std::unique_ptr<Table> open_rsf_table(Input& input, const ReadSettings& settings);

/// A header to be added to `inherited`.
class RsfHeader {
 public:
  explicit RsfHeader(std::string_view program, std::string inherited = "");
  RsfHeader& number(std::string_view key, double value);
  RsfHeader& text(std::string_view key, std::string_view value);
  RsfHeader& axis(size_t number, size_t count, double origin, double step);
  /// Ends the header. If `samples_path` is empty, they follow at once.
  std::string finish(RsfForm form, bool doubles, const std::string& samples_path = "");

 private:
  std::string text_;
};

/// Where the samples of the header `path` go if they do not follow it, as an absolute path.
std::string rsf_data_file(const std::string& path);

std::string rsf_samples(std::span<const float> samples, RsfForm form);

}  // namespace grid
