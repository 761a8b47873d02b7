#include "io/map/ground_view.hpp"

#include "core/angles.hpp"
#include "core/text.hpp"

namespace grid::carto {
namespace {

double span_of(const Axis& axis) {
  return axis.range[1] - axis.range[0];
}

double middle_of(const Axis& axis) {
  return axis.range[0] + span_of(axis) / 2;
}

std::string unit_name(const Crs& crs) {
  const auto is = [&](double size) { return std::abs(crs.unit / size - 1) < 1e-4; };
  if (crs.geographic) return is(1) ? "°" : "";
  return is(1) ? "m" : is(0.3048) ? "ft" : is(1000) ? "km" : "";
}

}  // namespace

GroundView::GroundView(const GridSpec& spec, Crs crs, const std::vector<ColumnSummary>& coords)
    : spec_(spec), crs_(std::move(crs)), unit_(unit_name(crs_)) {
  for (size_t a = 0; a < 3; ++a) {
    Axis& axis = axes_[a];
    axis.range = {spec.node(a, 0) - spec.spacing[a] / 2, spec.node(a, spec.size[a] - 1) + spec.spacing[a] / 2};
    const bool is_named =
        a < coords.size() && !coords[a].name.starts_with("column ") && (a == 2 || !crs_.known());
    axis.title = is_named ? coords[a].name : std::string(1, "xyz"[a]);
    if (a == 2 || unit_.empty()) continue;
    axis.title = crs_.geographic ? "" : fmt::format("{} ({})", axis.title, unit_);
    if (crs_.geographic) axis.kind = a == 0 ? Axis::Kind::Longitude : Axis::Kind::Latitude;
  }
  aspect_ = span_of(axes_[1]) / span_of(axes_[0]);
  if (crs_.geographic) aspect_ /= std::max(0.1, std::cos(middle_of(axes_[1]) * crs_.unit * kDegree));
  if (std::isnan(aspect_)) aspect_ = 1;
}

Spot GroundView::position(const Vec& point) const {
  const bool is_outside = point[0] < axes_[0].range[0] || point[0] > axes_[0].range[1];
  const double turns = unit_ == "°" && is_outside ? std::round((middle_of(axes_[0]) - point[0]) / 360) : 0;
  return {point[0] + 360 * turns, point[1]};
}

Panel GroundView::panel(const Spot& room) const {
  const double width = std::min(room[0], room[1] / aspect());
  return {.x = axes_[0], .y = axes_[1], .size = {std::round(width), std::round(width * aspect())}};
}

GroundScale GroundView::scale(double width) const {
  if (aspect() != aspect_) return {};
  if (!crs_.geographic) return {span_of(axes_[0]) / width, unit_};
  if (unit_.empty() || span_of(axes_[1]) > 40) return {};
  const double latitude = middle_of(axes_[1]);
  const auto [sine, cosine] = sin_cos(latitude);
  if (cosine < 0.1) return {};
  const double radius = crs_.semi_major / std::sqrt(1 - crs_.flattening * (2 - crs_.flattening) * sine * sine);
  return {
      radius * cosine * span_of(axes_[0]) * kDegree / width, "m",
      span_of(axes_[1]) < 1 ? "" : fmt::format(" at {:.0f}°{}", std::abs(latitude), latitude < 0 ? "S" : "N")};
}

std::string GroundView::cell_text() const {
  const bool in_seconds = unit_ == "°" && spec_.spacing[0] < 1.0 / 60 &&
                          std::abs(std::remainder(spec_.spacing[0] * 36'000, 1)) < 1e-4;
  const auto side = [&](size_t a) {
    if (in_seconds) return number_label(spec_.spacing[a] * 3600, 4) + "″";
    return number_label(spec_.spacing[a], 4) + (unit_ == "°" ? unit_ : "");
  };
  std::string text = "cells of " + side(0) + (side(0) == side(1) ? "" : " × " + side(1));
  if (!unit_.empty() && unit_ != "°") text += " " + unit_;
  return text + (aspect() == aspect_ ? "" : ", not drawn to scale");
}

}  // namespace grid::carto
