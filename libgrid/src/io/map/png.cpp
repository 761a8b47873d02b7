// Cairo is loaded on first use: linked, it and the X libraries that it needs would slow the start of every run.
#include <cairo/cairo.h>

#include <algorithm>
#include <memory>

#include "core/angles.hpp"
#include "core/platform.hpp"
#include "core/text.hpp"
#include "io/input.hpp"
#include "io/map/drawing.hpp"

namespace grid::carto {
namespace {

void* find_in_cairo(const char* name) {
  const std::string file = platform::library_file("cairo", 2);
  void* const function = platform::library_symbol(file, name);
  if (!function) fail("a PNG is drawn by Cairo, and {} cannot be loaded; install it, or write .svg", file);
  return function;
}

template <class Function>
Function* typed(const char* name) {
  return reinterpret_cast<Function*>(find_in_cairo(name));
}

#define CAIRO_FUNCTION(name) decltype(cairo_##name)* const name = typed<decltype(cairo_##name)>("cairo_" #name)

struct Cairo {
  CAIRO_FUNCTION(arc);
  CAIRO_FUNCTION(close_path);
  CAIRO_FUNCTION(create);
  CAIRO_FUNCTION(destroy);
  CAIRO_FUNCTION(fill);
  CAIRO_FUNCTION(image_surface_create);
  CAIRO_FUNCTION(image_surface_create_for_data);
  CAIRO_FUNCTION(line_to);
  CAIRO_FUNCTION(move_to);
  CAIRO_FUNCTION(paint);
  CAIRO_FUNCTION(restore);
  CAIRO_FUNCTION(rotate);
  CAIRO_FUNCTION(save);
  CAIRO_FUNCTION(scale);
  CAIRO_FUNCTION(select_font_face);
  CAIRO_FUNCTION(set_dash);
  CAIRO_FUNCTION(set_font_size);
  CAIRO_FUNCTION(set_line_join);
  CAIRO_FUNCTION(set_line_width);
  CAIRO_FUNCTION(set_source_rgba);
  CAIRO_FUNCTION(set_source_surface);
  CAIRO_FUNCTION(font_options_create);
  CAIRO_FUNCTION(font_options_destroy);
  CAIRO_FUNCTION(font_options_set_antialias);
  CAIRO_FUNCTION(font_options_set_hint_metrics);
  CAIRO_FUNCTION(set_font_options);
  CAIRO_FUNCTION(show_text);
  CAIRO_FUNCTION(status);
  CAIRO_FUNCTION(status_to_string);
  CAIRO_FUNCTION(stroke);
  CAIRO_FUNCTION(surface_destroy);
  CAIRO_FUNCTION(surface_write_to_png_stream);
  CAIRO_FUNCTION(text_extents);
  CAIRO_FUNCTION(text_path);
  CAIRO_FUNCTION(translate);
};

const Cairo& cairo() {
  static const Cairo functions;
  return functions;
}

using SurfaceHandle = std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)>;

class Painter {
 public:
  explicit Painter(const Spot& size)
      : surface_(cairo_.image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(size[0]),
                                             static_cast<int>(size[1])),
                 cairo_.surface_destroy),
        context_(cairo_.create(surface_.get()), cairo_.destroy) {
    // Grey edges and unrounded advances, whatever the desktop prefers: the picture is seen on other screens.
    cairo_font_options_t* options = cairo_.font_options_create();
    cairo_.font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_.font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_.set_font_options(pen(), options);
    cairo_.font_options_destroy(options);
    cairo_.set_line_join(pen(), CAIRO_LINE_JOIN_ROUND);
    use(kPaper);
    cairo_.paint(pen());
  }

  template <class Shape>
  void operator()(const Shape& shape) {
    cairo_.save(pen());
    draw(shape);
    cairo_.restore(pen());
  }

  std::string png() const {
    std::string bytes;
    const auto append = [](void* to, const unsigned char* data, unsigned length) {
      static_cast<std::string*>(to)->append(reinterpret_cast<const char*>(data), length);
      return CAIRO_STATUS_SUCCESS;
    };
    cairo_status_t status = cairo_.status(pen());
    if (status == CAIRO_STATUS_SUCCESS)
      status = cairo_.surface_write_to_png_stream(surface_.get(), append, &bytes);
    if (status != CAIRO_STATUS_SUCCESS) fail("cannot draw the picture: {}", cairo_.status_to_string(status));
    return bytes;
  }

 private:
  cairo_t* pen() const { return context_.get(); }

  void use(const Paint& paint) {
    cairo_.set_source_rgba(pen(), paint.colour[0] / 255, paint.colour[1] / 255, paint.colour[2] / 255,
                           paint.opacity);
  }

  void trace(const Polyline& line) {
    for (const Spot& vertex : line)
      (&vertex == line.data() ? cairo_.move_to : cairo_.line_to)(pen(), vertex[0], vertex[1]);
    if (line.size() > 2 && line.front() == line.back()) cairo_.close_path(pen());
  }

  void draw(const Strokes& strokes) {
    constexpr std::array kDashes{5.0, 4.0};
    use(strokes.paint);
    cairo_.set_line_width(pen(), strokes.width);
    if (strokes.dashed) cairo_.set_dash(pen(), kDashes.data(), kDashes.size(), 0);
    for (const Polyline& line : strokes.lines) {
      trace(line);
      cairo_.stroke(pen());
    }
  }

  void draw(const Patch& patch) {
    use(patch.paint);
    trace(patch.outline);
    cairo_.fill(pen());
  }

  void draw(const Dots& dots) {
    use(dots.paint);
    for (const auto& [x, y] : dots.centres) {
      cairo_.arc(pen(), x, y, dots.radius, 0, 360 * kDegree);
      cairo_.fill(pen());
    }
  }

  void draw(const Image& image) {
    const Picture& picture = image.picture;
    const auto bytes = picture.pixels();
    std::vector<std::uint32_t> words(bytes.size() / 4);
    for (size_t i = 0; i < words.size(); ++i) {
      const auto part = [&](size_t c) { return std::uint32_t{bytes[4 * i + c]}; };
      words[i] = part(3) << 24 | part(0) << 16 | part(1) << 8 | part(2);
    }
    const auto width = static_cast<int>(picture.width());
    const auto height = static_cast<int>(picture.height());
    const SurfaceHandle source(
        cairo_.image_surface_create_for_data(reinterpret_cast<unsigned char*>(words.data()),
                                             CAIRO_FORMAT_ARGB32, width, height, 4 * width),
        cairo_.surface_destroy);
    cairo_.translate(pen(), image.place.left, image.place.top);
    cairo_.scale(pen(), image.place.width / width, image.place.height / height);
    cairo_.set_source_surface(pen(), source.get(), 0, 0);
    cairo_.paint(pen());
    use(kInk);  // lets go of the words
  }

  void draw(const Label& label) {
    const std::string text = drawable(label.text);
    cairo_.select_font_face(pen(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                            label.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    cairo_.set_font_size(pen(), label.size);
    cairo_.translate(pen(), label.place[0], label.place[1]);
    cairo_.rotate(pen(), label.angle * kDegree);
    cairo_text_extents_t extents{};
    cairo_.text_extents(pen(), text.c_str(), &extents);
    const double start = -extents.x_advance * static_cast<int>(label.anchor) / 2;
    if (label.halo) {
      use({kPaper.colour, 0.8});
      cairo_.set_line_width(pen(), 3);
      cairo_.move_to(pen(), start, label.baseline());
      cairo_.text_path(pen(), text.c_str());
      cairo_.stroke(pen());
    }
    use(label.paint);
    cairo_.move_to(pen(), start, label.baseline());
    // Glyphs snap to pixels, which makes slanted text stagger; outlines do not.
    (label.halo ? cairo_.text_path : cairo_.show_text)(pen(), text.c_str());
    cairo_.fill(pen());
  }

  const Cairo& cairo_ = cairo();
  SurfaceHandle surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> context_;
};

}  // namespace

void require_cairo() {
  cairo();
}

std::string undrawable_label(const Drawing& drawing) {
  // Cairo neither joins letters nor writes from the right, and DejaVu lacks the scripts of southern and eastern
  // Asia.
  const auto is_beyond = [](char32_t c) {
    const bool is_georgian = c >= 0x10A0 && c <= 0x10FF;
    return (c >= 0x590 && c < 0x1D00 && !is_georgian) || (c >= 0x2E80 && c < 0xFB00) ||
           (c >= 0xFB1D && c != 0xFFFD);
  };
  for (const auto& shape : drawing.shapes) {
    const Label* label = std::get_if<Label>(&shape);
    if (label && std::ranges::any_of(code_points(label->text), is_beyond)) return label->text;
  }
  return "";
}

std::string png_of(const Drawing& drawing) {
  Painter painter(drawing.size);
  for (const auto& shape : drawing.shapes) std::visit(painter, shape);
  return painter.png();
}

}  // namespace grid::carto
