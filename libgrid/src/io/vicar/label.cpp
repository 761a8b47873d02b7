#include "io/vicar/label.hpp"

#include <cmath>

#include "io/provenance.hpp"

namespace grid {
namespace {

constexpr std::uint64_t kLongestLabel = 1 << 24;

class LabelScanner {
 public:
  LabelScanner(std::string_view text, const std::string& file) : text_(text), file_(file) {}

  bool at_end() { return (text_ = trim(text_)).empty(); }

  std::pair<std::string, std::vector<std::string>> item() {
    const size_t equals = text_.find('=');
    if (equals == std::string_view::npos) damaged();
    std::string key(trim(text_.substr(0, equals)));
    text_.remove_prefix(equals + 1);
    if (!take('(')) return {key, {value()}};
    std::vector<std::string> values;
    do {
      values.push_back(value());
    } while (take(','));
    if (!take(')')) damaged();
    return {key, values};
  }

 private:
  [[noreturn]] void damaged() const {
    fail("{}: its VICAR label is damaged near '{}'", file_, printable(text_, 40));
  }

  bool take(char c) {
    if (at_end() || text_[0] != c) return false;
    text_.remove_prefix(1);
    return true;
  }

  std::string value() {
    std::string result;
    if (!take('\'')) {
      result = text_.substr(0, text_.find_first_of(" ,)"));
      text_.remove_prefix(result.size());
      return result;
    }
    for (;;) {
      const size_t close = text_.find('\'');
      if (close == std::string_view::npos) damaged();
      const bool doubled = text_.substr(close, 2) == "''";
      result += text_.substr(0, close + (doubled ? 1 : 0));
      text_.remove_prefix(close + (doubled ? 2 : 1));
      if (!doubled) return result;
    }
  }

  std::string_view text_;
  const std::string& file_;
};

/// 16-bit words, the most significant first: a sign, 8 bits of exponent, and the fraction.
double vax_real(const ByteReader& words) {
  std::uint64_t bits = 0;
  for (size_t i = 0; i < 4; ++i)
    bits = bits << 16 | (2 * i < words.size() ? words.get<std::uint16_t>(2 * i) : 0U);
  const auto exponent = static_cast<int>(bits >> 55 & 0xFF);
  constexpr std::uint64_t kHidden = std::uint64_t{1} << 55;
  const double size =
      exponent == 0 ? 0
                    : std::ldexp(static_cast<double>((bits & (kHidden - 1)) | kHidden), exponent - 129 - 55);
  return bits >> 63 != 0 ? -size : size;
}

}  // namespace

std::string LabelSection::text(const std::string& key, const std::string& fallback) const {
  return has(key) ? items_.at(key).front() : fallback;
}

std::vector<std::uint64_t> LabelSection::counts(const std::string& key) const {
  std::vector<std::uint64_t> numbers;
  if (!has(key)) return numbers;
  for (const std::string& item : items_.at(key)) {
    const auto number = parse_integer(item);
    if (!number || *number < 0 || *number > INT32_MAX)
      fail("{}: its label has the impossible item {}={}", file_, key, printable(item, 40));
    numbers.push_back(static_cast<std::uint64_t>(*number));
  }
  return numbers;
}

std::uint64_t LabelSection::count(const std::string& key, std::optional<std::uint64_t> fallback) const {
  if (has(key)) return counts(key).front();
  if (!fallback) fail("{}: its label lacks the item {}", file_, key);
  return *fallback;
}

double VicarNumbers::decode(NumberType type, std::string_view bytes, std::string_view file) const {
  const bool real = type == NumberType::Float32 || type == NumberType::Float64;
  if (real && !reals) return vax_real({bytes, std::endian::little, file});
  return ByteReader(bytes, real ? *reals : integers, file).number(type, 0);
}

VicarFile::VicarFile(std::string name, std::string bytes)
    : name_(std::move(name)), bytes_(std::move(bytes)), system_(name_), ibis_(name_), ignored_(name_) {
  LabelSection* section = &system_;
  header_start_ = parse_label(0, section);
  const std::uint64_t record = system_.count("RECSIZE");
  const std::uint64_t header = system_.count("NLB", 0) * record;
  const std::uint64_t image = saturating_product(system_.count("NL") * system_.count("NB", 1), record);
  const std::uint64_t room = bytes_.size() - header_start_;
  if (record == 0 || header > room || image > room - header) {
    fail("{}: it is shorter than its label says; the file is cut short or damaged", name_);
  }
  if (system_.text("COMPRESS", "NONE") != "NONE") fail("{}: compressed VICAR tables are not supported", name_);
  image_start_ = header_start_ + header;
  image_end_ = image_start_ + image;
  if (system_.count("EOL", 0) == 1) parse_label(image_end_, section);
}

size_t VicarFile::parse_label(size_t start, LabelSection*& section) {
  const std::string_view rest = std::string_view(bytes_).substr(start);
  const std::string_view opening = trim(rest.substr(std::min<size_t>(rest.size(), 8), 24));
  const auto size = rest.starts_with("LBLSIZE=")
                        ? parse_integer(opening.substr(0, opening.find_first_not_of("0123456789")))
                        : std::nullopt;
  if (!size || *size < 16 ||
      *size > static_cast<std::int64_t>(std::min<std::uint64_t>(rest.size(), kLongestLabel))) {
    fail("{}: its VICAR label is missing, longer than the file or beyond {}; the file is cut short or damaged",
         name_, byte_size(kLongestLabel));
  }
  const auto length = static_cast<size_t>(*size);
  LabelScanner scanner(rest.substr(0, std::min(length, rest.find('\0'))), name_);
  scanner.item();
  while (!scanner.at_end()) {
    auto [key, values] = scanner.item();
    if (key == "PROPERTY" || key == "TASK") {
      section = key == "PROPERTY" && values[0] == "IBIS" ? &ibis_ : &ignored_;
    } else if (section != &ignored_) {
      section->add(key, std::move(values));
    }
  }
  return length;
}

VicarNumbers VicarFile::numbers(const std::string& prefix) const {
  const std::string integers = system_.text(prefix + "INTFMT", "LOW");
  const std::string reals = system_.text(prefix + "REALFMT", "VAX");
  if ((integers != "LOW" && integers != "HIGH") || (reals != "VAX" && reals != "IEEE" && reals != "RIEEE")) {
    fail("{}: its label names the unknown number formats '{}' and '{}'", name_, printable(integers, 20),
         printable(reals, 20));
  }
  VicarNumbers formats{integers == "LOW" ? std::endian::little : std::endian::big};
  if (reals != "VAX") formats.reals = reals == "IEEE" ? std::endian::big : std::endian::little;
  return formats;
}

std::string vicar_label(std::string_view type, size_t lines, size_t header_records, std::string_view property) {
  constexpr size_t kLabelSize = 1024;
  const char* login = std::getenv("USER");
  std::string user = login ? printable(login, 32) : "unknown";
  std::erase(user, '\'');
  std::string label = fmt::format(
      "LBLSIZE={:<16}FORMAT='BYTE'  TYPE='{}'  BUFSIZ=20480  DIM=3  EOL=0  RECSIZE=512  ORG='BSQ'  NL={}  "
      "NS=512  NB=1  "
      "N1=512  N2=1  N3=1  N4=0  NBB=0  NLB={}  HOST='X86-64-LINX'  INTFMT='LOW'  REALFMT='RIEEE'  "
      "BHOST='X86-64-LINX'  "
      "BINTFMT='LOW'  BREALFMT='RIEEE'  BLTYPE='{}'  COMPRESS='NONE'  EOCI1=0  EOCI2=0  {}TASK='TIECONV'  "
      "USER='{}'  "
      "DAT_TIM='{}'  ",
      kLabelSize, type, lines, header_records, property.empty() ? "" : "IBIS", property, user, time_stamp());
  label.resize(kLabelSize);
  return label;
}

}  // namespace grid
