// The common area: the polygon of the crossings, and a segment of one curve on each of its sides.
#include <algorithm>
#include <cmath>

#include "core/geometry/crossings.hpp"
#include "core/geometry/overlap.hpp"

namespace stormtail {
namespace {

// To hold half of the disc or more, an ellipse needs the origin and a semi-axis b of 1/2. Asking
// for width keeps rounding from deciding the matter for a thin one.
bool may_hold_half_disc(const AlignedEllipse& e) {
  const double along = e.x / e.a, across = e.y / e.b;
  return e.b > 0.4 && along * along + across * across < 1;
}

// Whether the origin lies on an arc's side of its chord. The arc's middle gives the direction,
// since that of a very short chord is only rounding.
bool origin_beyond_chord(const AlignedEllipse& e, const Crossing& start, double sweep) {
  const double c = std::cos(sweep / 2), s = std::sin(sweep / 2);
  const double cos_middle = start.cos_t * c - start.sin_t * s;
  const double sin_middle = start.sin_t * c + start.cos_t * s;
  return -(e.x / e.a * cos_middle + e.y / e.b * sin_middle) > c;
}

// The area of the segment of the unit disc that subtends `angle`.
double segment(double angle) {
  if (angle > 0.03) return (angle - std::sin(angle)) / 2;
  const double z = angle * angle;
  return angle * z / 12 * (1 - z / 20 * (1 - z / 42 * (1 - z / 72)));
}

// The segment of the disc on the chord of an arc of the ellipse that runs outside it.
double disc_segment(const AlignedEllipse& e, const Crossing& start, const Crossing& end,
                    double sweep) {
  const double x0 = e.x + e.a * start.cos_t, y0 = e.y + e.b * start.sin_t;
  const double x1 = e.x + e.a * end.cos_t, y1 = e.y + e.b * end.sin_t;
  const double angle = std::atan2(std::abs(x0 * y1 - y0 * x1), x0 * x1 + y0 * y1);
  if (may_hold_half_disc(e) && origin_beyond_chord(e, start, sweep)) return pi - segment(angle);
  // The segment is no deeper than the ellipse is wide, which bounds the rounding for a thin one.
  return std::min(segment(angle), 2 * e.b * angle);
}

// The share of `small` in `large`, whose areas are in the ratio `area_ratio`. An affine map keeps
// shares, and this one makes `large` the unit disc.
double share_in(const Ellipse& large, const Ellipse& small, double area_ratio) {
  const double angle = std::fmod(large.angle, 2 * pi),
               turn = std::fmod(small.angle, 2 * pi) - angle;
  const double dx = small.x - large.x, dy = small.y - large.y;
  const double x = (dx * std::cos(angle) + dy * std::sin(angle)) / large.a;
  const double y = (dy * std::cos(angle) - dx * std::sin(angle)) / large.b;
  const double c = std::cos(turn), s = std::sin(turn);
  const double ax = small.a * c / large.a, ay = small.a * s / large.b;
  const double bx = -small.b * s / large.a, by = small.b * c / large.b;
  const Symmetric shape{ax * ax + bx * bx, ax * ay + bx * by, ay * ay + by * by};
  // Beyond these sizes powers leave the range of a double. The ellipse is then a line, with no
  // measurable share in the disc, or a point.
  const double size = shape.xx + shape.yy;
  if (size > 1e120) return 0;
  if (size < 1e-60) return x * x + y * y < 1 ? 1 : 0;
  const AlignedEllipse aligned = align(x, y, shape, area_ratio);
  return share_in_disc(aligned, find_crossings(aligned));
}

}  // namespace

double share_in_disc(const AlignedEllipse& ellipse, const Crossings& crossings) {
  const double axis_product = ellipse.a * ellipse.b, most = std::min(1.0, 1 / axis_product);
  if (crossings.count == 0)
    return crossings.starts_inside || may_hold_half_disc(ellipse) ? most : 0;
  // Areas are in the frame where the ellipse is a unit circle, so that no term dwarfs it. The
  // polygon is a fan from its centre, and a triangle with the ellipse's own segment is a sector.
  double area = 0;
  for (int k = 0; k < crossings.count; ++k) {
    const Crossing &start = crossings.at[k], &end = crossings.end_of_arc(k);
    const double sweep = crossings.sweep_of_arc(k);
    if (crossings.arc_is_inside(k))
      area += sweep / 2;
    else
      area += (start.cos_t * end.sin_t - start.sin_t * end.cos_t) / 2 +
              disc_segment(ellipse, start, end, sweep) / axis_product;
  }
  return std::clamp(area / pi, 0.0, most);
}

double ellipse_overlap(const Ellipse& first, const Ellipse& second) {
  // Sizes are compared as radii, since areas can overflow.
  const double radius1 = std::sqrt(first.a) * std::sqrt(first.b);
  const double radius2 = std::sqrt(second.a) * std::sqrt(second.b);
  const Ellipse& large = radius1 >= radius2 ? first : second;
  const Ellipse& small = radius1 >= radius2 ? second : first;
  const double ratio = std::min(radius1, radius2) / std::max(radius1, radius2);
  return share_in(large, small, ratio * ratio) * pi * std::min(small.a, small.b) *
         std::max(small.a, small.b);
}

}  // namespace stormtail
