#include "io/raster/dxf_text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "core/text.hpp"
#include "io/input.hpp"

namespace grid {
namespace {

class CodePage {
 public:
  /// GDAL reads 1252 as Latin-1, which is a part of it.
  explicit CodePage(int number)
      : converter_(
            iconv_open(number == 1252 ? "ISO-8859-1" : fmt::format("CP{}", number).c_str(), "UTF-32LE")) {}
  ~CodePage() {
    if (is_open()) iconv_close(converter_);
  }
  CodePage(const CodePage&) = delete;
  CodePage& operator=(const CodePage&) = delete;

  std::string encode(std::string_view text) {
    if (std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; })) return std::string(text);
    std::string coded;
    for (const char32_t point : code_points(text)) {
      std::array<char, 4> wide{static_cast<char>(point), static_cast<char>(point >> 8),
                               static_cast<char>(point >> 16), 0};
      std::array<char, 8> narrow{};
      char* in = wide.data();
      char* out = narrow.data();
      size_t in_left = wide.size();
      size_t out_left = narrow.size();
      if (is_open() && iconv(converter_, &in, &in_left, &out, &out_left) == 0) {
        coded.append(narrow.data(), out);
      } else {
        coded += fmt::format("\\U+{:04X}", point > 0xFFFF ? 0xFFFD : unsigned{point});
        ++escapes_;
      }
    }
    return coded;
  }
  size_t escapes() const { return escapes_; }

 private:
  bool is_open() const { return reinterpret_cast<std::intptr_t>(converter_) != -1; }

  iconv_t converter_;
  size_t escapes_ = 0;
};

}  // namespace

std::string recode_dxf(const StagedFile& file, const std::vector<std::string>& names) {
  const std::string all = join(names, "");
  if (code_points(all).size() == all.size()) return "";
  constexpr std::array kPages{1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950};
  const int number = std::ranges::min(kPages, {}, [&](int own) {
    CodePage page(own);
    page.encode(all);
    return page.escapes();
  });
  CodePage page(number);
  std::ifstream written(file.path(), std::ios::binary);
  std::filesystem::remove(file.path());  // it stays readable while it is open
  Output out(file);
  bool declared = false;
  for (std::string line; std::getline(written, line);) {
    if (!declared && line.starts_with("ANSI_1252")) {
      line.replace(5, 4, std::to_string(number));
      declared = true;
    }
    out.write(page.encode(line) + '\n');
  }
  if (!written.eof()) fail("{}: cannot write it: its staged copy cannot be read", file.destination());
  out.close();
  if (page.escapes() == 0) return "";
  return file.destination() +
         ": DXF has one code page, and none holds all the layers' names, so some letters are written as \\U+ "
         "and a number, which CAD programs read but GDAL does not; .gpkg holds any text";
}

}  // namespace grid
