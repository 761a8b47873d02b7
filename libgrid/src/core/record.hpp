/// A JSON object that is being written or read. A type names each of its members once, for both directions:
///
///     void record(Record& field) { field("range", range); }
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "grid/options.hpp"

namespace grid {

class Record {
 public:
  /// An empty one, to write into.
  Record();
  /// One to read from. Throws DataError, naming `source`, if the text is no JSON object.
  Record(std::string_view text, std::string source);

  bool is_read() const;
  std::string text() const;
  bool has(std::string_view name) const;

  /// While reading, these throw DataError if the member is missing or of another type.
  Record part(std::string_view name) const;
  /// `count` is the length to be written.
  std::vector<Record> list(std::string_view name, size_t count = 0) const;
  void operator()(std::string_view name, double& number) const;  ///< It may be NaN or infinite.
  void operator()(std::string_view name, size_t& count) const;
  void operator()(std::string_view name, bool& flag) const;
  void operator()(std::string_view name, std::string& text) const;
  void operator()(std::string_view name, std::vector<double>& numbers) const;
  void operator()(std::string_view name, std::vector<std::string>& texts) const;
  void operator()(std::string_view name, Options& options) const;

  /// Throws DataError, saying that this part is damaged and why, unless the condition holds.
  void require(bool condition, std::string_view why) const;

 private:
  struct Document;
  template <class T>
  void exchange(std::string_view name, T& value) const;

  std::shared_ptr<Document> document_;
  std::string path_;
};

}  // namespace grid
