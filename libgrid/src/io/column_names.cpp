#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {
namespace {

struct Vocabulary {
  Role role;
  std::string_view words;  ///< Count anywhere in a name.
  std::string_view hints;  ///< Count fully only when they are the whole name.
};

// In order of precedence: "x_lon" is a longitude.
constexpr std::array kVocabularies{
    Vocabulary{
        Role::Longitude,
        " lon lng longitude longitudes longitud longitudine laengengrad langengrad geolaenge lengtegraad londd "
        "longdd ddlon declon declong xlon xlong lons dlugosc boylam долгота Долгота 经度 経度 ",
        " long laenge lange lg "},
    Vocabulary{Role::Latitude,
               " lat latitude latitudes latitud latitudine breitengrad geobreite breedtegraad latdd ddlat "
               "declat ylat xlat "
               "lats szerokosc enlem широта Широта 纬度 緯度 ",
               " breite lt "},
    Vocabulary{Role::X,
               " x easting eastings rechtswert ostwert xcoord xcoordinate coordx xcoor utmx xutm utme utmeast "
               "xpos posx xloc "
               "xcollar oosting abscisse abscisa ",
               " e east rechts rw ost est este leste oost "},
    Vocabulary{Role::Y,
               " y northing northings hochwert nordwert ycoord ycoordinate coordy ycoor utmy yutm utmn "
               "utmnorth ypos posy yloc "
               "ycollar noording ordonnee ordenada ",
               " n north hoch hw nord norte noord "},
    Vocabulary{Role::Label,
               " id fid oid gid uid objectid pointid bhid holeid ident unnamed date datum fecha timestamp ",
               " no nr num idx index row rowid pt pkt pnt point punkt station stn site sample name code hole "
               "well line track "
               "time year month day zone "},
};

/// Words that make "x" something about x.
constexpr std::string_view kQualifiers =
    " err error sigma std sd stdev delta diff offset vel velocity res residual ";
/// Words that change nothing: units, and what every coordinate is.
constexpr std::string_view kFillers =
    " m km ft feet metres meters deg degree degrees dd dec decimal coord coordinate coordinates geo wgs utm of "
    "in ";

std::string without_accents(std::string text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 12> kLetters{{{"ä", "a"},
                                                                                    {"Ä", "A"},
                                                                                    {"é", "e"},
                                                                                    {"É", "E"},
                                                                                    {"ö", "o"},
                                                                                    {"ü", "u"},
                                                                                    {"ł", "l"},
                                                                                    {"ś", "s"},
                                                                                    {"ć", "c"},
                                                                                    {"°", " "},
                                                                                    {"º", " "},
                                                                                    {"\xC2\xA0", " "}}};
  for (const auto& [accented, plain] : kLetters) {
    for (size_t at = 0; (at = text.find(accented, at)) != std::string::npos;)
      text.replace(at, accented.size(), plain);
  }
  return text;
}

/// Splits at punctuation, digits and camelCase; leaves out what is in brackets.
std::vector<std::string> words_of(std::string_view name) {
  const std::string text = without_accents(std::string(name));
  std::vector<std::string> words;
  bool in_word = false;
  int depth = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    depth += (c == '(' || c == '[') && !words.empty() ? 1 : (c == ')' || c == ']') && depth > 0 ? -1 : 0;
    const bool letter = depth == 0 && (is_letter(c) || static_cast<unsigned char>(c) >= 0x80);
    const bool hump = c >= 'A' && c <= 'Z' && i > 0 && text[i - 1] >= 'a' && text[i - 1] <= 'z';
    if (letter && (!in_word || hump)) words.emplace_back();
    if (letter) words.back() += lower({&c, 1});
    in_word = letter;
  }
  if (words.size() > 1) std::erase_if(words, [](const std::string& word) { return is_listed(kFillers, word); });
  return words;
}

}  // namespace

bool is_named(std::string_view name, std::string_view words) {
  return is_listed(words, join(words_of(name), ""));
}

bool is_time_name(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return is_listed(
        "date datum fecha time datetime timestamp year yr yyyy month day doy hour season epoch jahr monat",
        word);
  });
}

bool is_date_name(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return is_listed("date datum fecha datetime sampledate", word);
  });
}

bool holds_dates(const TableColumn& column) {
  const std::string& text = column.example;
  const bool looks_so = !column.numeric && text.size() >= 7 && is_digit(text[0]) &&
                        std::ranges::count_if(text, is_digit) >= 6 &&
                        text.find_first_of("-/.") != std::string::npos;
  return looks_so || is_time_name(column.name);
}

bool is_direction_name(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return word.ends_with("direction") || word.ends_with("richtung") ||
           is_listed(
               " dir wd wdir winddir dipdir drct dd mwd azimuth azi az bearing heading aspect strike course "
               "cog angle phase ",
               word);
  });
}

bool is_height_name(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return is_listed("z depth elev elevation height alt altitude level contour tiefe hohe hoehe", word);
  });
}

bool is_depth_name(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return is_listed("depth tvd tvdss pressure pres tiefe teufe profondeur profundidad diepte", word);
  });
}

bool is_unit(std::string_view text) {
  return text.find('/') != std::string_view::npos || text.starts_with("degrees_") ||
         is_listed(
             " m km cm mm ft feet metres meters deg degrees degc degf ° °c °f % ppm ppb mgal nt s ms hpa kpa "
             "- ",
             lower(text));
}

NameReading read_column_name(std::string_view name) {
  if (trim(name) == "#") return {Role::Label, 3};
  if (lower(name.substr(0, 3)) == "no2" || lower(name.substr(0, 3)) == "no3")
    return {};  // nitrogen, not a number
  const std::vector<std::string> words = words_of(name);
  const auto any_in = [&](std::string_view list) {
    return std::ranges::any_of(words, [&](const std::string& word) { return is_listed(list, word); });
  };
  if (any_in(kQualifiers) || (words.size() == 2 && words[0] == "d" && words[1].size() == 1)) return {};
  for (const Vocabulary& vocabulary : kVocabularies) {
    if (any_in(vocabulary.words)) return {vocabulary.role, words.size() == 1 ? 3 : 2};
  }
  for (const Vocabulary& vocabulary : kVocabularies) {
    if (words.size() == 1 && any_in(vocabulary.hints)) return {vocabulary.role, words[0].size() > 2 ? 3 : 2};
    if (vocabulary.role != Role::Label && any_in(vocabulary.hints)) return {vocabulary.role, 1};
  }
  const bool numbering = words.size() > 1 && is_listed("no nr num number code name", words.back());
  return numbering ? NameReading{Role::Label, 2} : NameReading{};
}

int coordinate_score(const std::vector<std::string>& names) {
  int across = 0;
  int up = 0;
  for (const std::string& name : names) {
    const auto [role, strength] = read_column_name(name);
    if (role == Role::X || role == Role::Longitude) across = std::max(across, strength);
    if (role == Role::Y || role == Role::Latitude) up = std::max(up, strength);
  }
  return std::min(across, up);
}

}  // namespace grid
