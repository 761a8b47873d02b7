#include "core/record.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace grid {

struct Record::Document {
  using Tree = nlohmann::ordered_json;
  Tree root = Tree::object();
  std::string source{};  ///< Empty while it is written.

  Tree& at(const std::string& path) { return root[Tree::json_pointer(path)]; }
};

Record::Record() : document_(std::make_shared<Document>()) {}

Record::Record(std::string_view text, std::string source) : Record() {
  document_->source = std::move(source);
  const auto limit_depth = [&](int depth, auto /*event*/, auto& /*parsed*/) {
    require(depth < 100, "it is nested too deeply");
    return true;
  };
  document_->root = Document::Tree::parse(text, limit_depth, false);
  require(document_->root.is_object(), "it is no whole JSON object");
}

bool Record::is_read() const {
  return !document_->source.empty();
}

std::string Record::text() const {
  return document_->at(path_).dump(2, ' ', false, Document::Tree::error_handler_t::replace) + "\n";
}

bool Record::has(std::string_view name) const {
  return document_->at(path_).contains(name);
}

void Record::require(bool condition, std::string_view why) const {
  if (condition) return;
  fail("{}: these settings are damaged{}{}: {}; write them again with --save-settings", document_->source,
       path_.empty() ? "" : " at ", path_, why);
}

Record Record::part(std::string_view name) const {
  Record own = *this;
  own.path_ += fmt::format("/{}", name);
  if (!is_read() && !has(name)) document_->at(own.path_) = Document::Tree::object();
  require(has(name) && document_->at(own.path_).is_object(),
          fmt::format("'{}' is missing, or no object", name));
  return own;
}

std::vector<Record> Record::list(std::string_view name, size_t count) const {
  const std::string path = fmt::format("{}/{}", path_, name);
  if (!is_read()) document_->at(path) = Document::Tree::array_t(count, Document::Tree::object());
  require(has(name) && document_->at(path).is_array(), fmt::format("'{}' is missing, or no list", name));
  std::vector<Record> items(document_->at(path).size(), *this);
  for (size_t i = 0; i < items.size(); ++i) {
    items[i].path_ = fmt::format("{}/{}", path, i);
    items[i].require(document_->at(items[i].path_).is_object(), "it is no object");
  }
  return items;
}

template <class T>
void Record::exchange(std::string_view name, T& value) const {
  Document::Tree& own = document_->at(path_);
  if (!is_read()) {
    own[std::string(name)] = value;
    return;
  }
  try {
    value = own.at(std::string(name)).get<T>();
  } catch (const Document::Tree::exception&) {
    require(false, fmt::format("'{}' is missing, or of the wrong type", name));
  }
}

void Record::operator()(std::string_view name, double& number) const {
  const bool is_word =
      is_read() ? has(name) && document_->at(path_).at(std::string(name)).is_string() : !std::isfinite(number);
  if (!is_word) return exchange(name, number);
  std::string word = std::isnan(number) ? "none" : number > 0 ? "infinite" : "-infinite";
  exchange(name, word);
  require(word == "none" || word == "infinite" || word == "-infinite", fmt::format("'{}' is no number", name));
  number = word == "none" ? NAN : word == "infinite" ? HUGE_VAL : -HUGE_VAL;
}

void Record::operator()(std::string_view name, size_t& count) const {
  if (is_read())
    require(has(name) && document_->at(path_).at(std::string(name)).is_number_unsigned(),
            fmt::format("'{}' is missing, or no whole number", name));
  exchange(name, count);
}

void Record::operator()(std::string_view name, bool& flag) const {
  exchange(name, flag);
}

void Record::operator()(std::string_view name, std::string& text) const {
  exchange(name, text);
}

void Record::operator()(std::string_view name, std::vector<double>& numbers) const {
  exchange(name, numbers);
}

void Record::operator()(std::string_view name, std::vector<std::string>& texts) const {
  exchange(name, texts);
}

void Record::operator()(std::string_view name, Options& options) const {
  std::map<std::string, std::string> entries(options.entries().begin(), options.entries().end());
  exchange(name, entries);
  options = {};
  for (const auto& [key, value] : entries) options.set(key, value);
}

}  // namespace grid
