#include <cpl_string.h>

#include <memory>

#include "core/text.hpp"
#include "io/map/drawing.hpp"

namespace grid::carto {
namespace {

/// `part` is "fill" or "stroke".
std::string painted(std::string_view part, const Paint& paint) {
  const auto byte = [&](size_t c) { return static_cast<int>(std::lround(paint.colour[c])); };
  return fmt::format(R"({}="#{:02x}{:02x}{:02x}")", part, byte(0), byte(1), byte(2)) +
         (paint.opacity < 1 ? fmt::format(R"( {}-opacity="{:.2f}")", part, paint.opacity) : "");
}

std::string path_of(const Polyline& line) {
  std::string path;
  for (const auto& [x, y] : line) path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', x, y);
  return line.size() > 2 && line.front() == line.back() ? path + 'Z' : path;
}

std::string element(const Strokes& strokes) {
  std::string path;
  for (const Polyline& line : strokes.lines) path += path_of(line);
  if (path.empty()) return "";
  return fmt::format(R"(<path fill="none" {} stroke-width="{:.2f}"{} d="{}"/>)",
                     painted("stroke", strokes.paint), strokes.width,
                     strokes.dashed ? R"( stroke-dasharray="5 4")" : "", path);
}

std::string element(const Patch& patch) {
  return fmt::format(R"(<path {} d="{}"/>)", painted("fill", patch.paint), path_of(patch.outline));
}

std::string element(const Dots& dots) {
  if (dots.centres.empty()) return "";
  std::string text = fmt::format("<g {}>", painted("fill", dots.paint));
  for (const auto& [x, y] : dots.centres)
    text += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}"/>)", x, y, dots.radius);
  return text + "</g>";
}

std::string element(const Label& label) {
  const auto [x, y] = label.place;
  const std::string start = fmt::format(
      R"(<text x="{:.1f}" y="{:.1f}" font-size="{:.4g}"{}{}{} )", x, y + label.baseline(), label.size,
      std::array{"", R"( text-anchor="middle")", R"( text-anchor="end")"}[static_cast<size_t>(label.anchor)],
      label.bold ? R"( font-weight="bold")" : "",
      label.angle == 0 ? ""
                       : fmt::format(R"svg( transform="rotate({:.1f} {:.1f} {:.1f})")svg", label.angle, x, y));
  const std::string end = ">" + markup_text(drawable(label.text)) + "</text>";
  const std::string halo = start + R"(aria-hidden="true" fill="none" stroke-width="3" )" +
                           painted("stroke", {kPaper.colour, 0.8}) + end;
  return (label.halo ? halo : "") + start + painted("fill", label.paint) + end;
}

std::string element(const Image& image) {
  const std::string png = image.picture.png();
  const std::unique_ptr<char, decltype(&VSIFree)> encoded(
      CPLBase64Encode(static_cast<int>(png.size()), reinterpret_cast<const GByte*>(png.data())), VSIFree);
  return fmt::format(
      R"(<image x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" preserveAspectRatio="none" )"
      R"(xlink:href="data:image/png;base64,{}"/>)",
      image.place.left, image.place.top, image.place.width, image.place.height, encoded.get());
}

}  // namespace

std::string svg_of(const Drawing& drawing, const std::string& title, bool stands_alone) {
  const auto [width, height] = drawing.size;
  const std::string name = markup_text(drawable(title));
  std::string text = fmt::format(
      R"(<svg {}viewBox="0 0 {:.0f} {:.0f}" role="img" aria-label="{}" )"
      R"(font-family="DejaVu Sans,Helvetica,Arial,sans-serif" stroke-linejoin="round">)",
      stands_alone
          ? fmt::format(R"(xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" )"
                        R"(width="{:.0f}" height="{:.0f}" )",
                        width, height)
          : "",
      width, height, name);
  if (stands_alone)
    text += fmt::format("<title>{}</title>\n", name) +
            element(Patch{Rectangle{0, 0, width, height}.outline(), kPaper});
  for (const auto& shape : drawing.shapes)
    text += std::visit([](const auto& own) { return element(own); }, shape) + "\n";
  return text + "</svg>\n";
}

}  // namespace grid::carto
