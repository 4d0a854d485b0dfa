// The derivatives of the area that an ellipse has in common with the unit disc.
#include <algorithm>
#include <cmath>

#include "core/geometry/crossings.hpp"
#include "core/geometry/overlap.hpp"

namespace stormtail {
namespace {

// Curves this close, in position or in direction, are taken to agree.
constexpr double resolution = 1e-12;

bool coincides(const AlignedEllipse& e) {
  return std::max({std::abs(e.x), std::abs(e.y), std::abs(e.a - 1), std::abs(e.b - 1)}) <
         resolution;
}

// An end of an arc of the ellipse inside the disc.
struct ArcEnd {
  double x, y;   // from the ellipse's centre
  double sign;   // -1 where the arc begins, and 1 where it leaves the disc
  double speed;  // of the distance from the origin, in t; never 0
};

struct InsideArcs {
  std::array<ArcEnd, 8> ends;
  int n_ends = 0;
  double sweep = 0;  // in t, of them all
  double to_corner = 1;
};

InsideArcs inside_arcs(const AlignedEllipse& e, const Crossings& crossings) {
  InsideArcs arcs;
  if (coincides(e)) {
    arcs.sweep = pi;  // the mean of all and nothing
    arcs.to_corner = 0;
    return arcs;
  }
  if (crossings.count == 0 && crossings.starts_inside) arcs.sweep = 2 * pi;
  for (int k = 0; k < crossings.count; ++k) {
    const double c = crossings.at[k].cos_t, s = crossings.at[k].sin_t;
    const double x = e.a * c, y = e.b * s, dx = -e.a * s, dy = e.b * c;
    const double pace = std::sqrt(dx * dx + dy * dy);
    const double sine = std::abs((e.x + x) * dx + (e.y + y) * dy) / pace;
    const bool begins = crossings.arc_is_inside(k);
    if (begins) arcs.sweep += crossings.sweep_of_arc(k);
    arcs.ends[arcs.n_ends++] = {e.cos_turn * x - e.sin_turn * y, e.sin_turn * x + e.cos_turn * y,
                                begins ? -1.0 : 1.0, pace * std::max(sine, resolution)};
    arcs.to_corner = std::min(arcs.to_corner, sine);
  }
  return arcs;
}

// The area changes only by the motion of the ellipse's arcs inside the disc. With p = m + L e(t),
// where L L' = Q^-1 and e = (cos t, sin t), that is -det(L)/2 times the integral over t of the
// change in (p - m)' Q (p - m). On numbers that carry first derivatives it gives the Hessian too.
template <class Number>
std::array<Number, 5> gradient(const std::array<double, 5>& ellipse, const InsideArcs& arcs) {
  const auto variable = [&](int i) { return Number::variable(ellipse[i], i); };
  const Number mx = variable(0), my = variable(1);
  const Number qxx = variable(2), qxy = variable(3), qyy = variable(4);
  const Number det_l = reciprocal(sqrt(qxx * qyy - square(qxy))), root = sqrt(qyy);
  const Number lyy = reciprocal(root), lxx = det_l * root, lyx = det_l * qxy * lyy * -1.0;

  // Integrals over the arcs of 1, cos t, sin t, cos 2t and sin 2t.
  Number sweep = arcs.sweep, cos1, sin1, cos2, sin2;
  for (int k = 0; k < arcs.n_ends; ++k) {
    const ArcEnd& end = arcs.ends[k];
    const double c0 = end.x / lxx.value(), s0 = (end.y - lyx.value() * c0) * root.value();
    // One Newton step in t moves the crossing with the ellipse.
    const Number excess = square(mx + lxx * c0) + square(my + lyx * c0 + lyy * s0);
    const Number shift = excess.through(0, -end.sign / (2 * end.speed), 0);
    const Number c = c0 - shift * s0, s = s0 + shift * c0;
    sweep += shift * end.sign;
    cos1 += s * end.sign;
    sin1 += c * -end.sign;
    cos2 += c * s * end.sign;
    sin2 += square(s) * end.sign;
  }
  const Number cc = (sweep + cos2) * 0.5, cs = sin2 * 0.5, ss = (sweep - cos2) * 0.5;
  const Number cy = lyx * cc + lyy * cs, sy = lyx * cs + lyy * ss;
  return {lyy * cos1 - lyx * sin1, lxx * sin1, det_l * square(lxx) * cc * -0.5,
          det_l * lxx * cy * -1.0, det_l * (lyx * cy + lyy * sy) * -0.5};
}

}  // namespace

DiscOverlap disc_overlap(const std::array<double, 5>& ellipse, int order) {
  const auto [x, y, qxx, qxy, qyy] = ellipse;
  const double determinant = qxx * qyy - qxy * qxy;
  if (!(determinant > 0)) return {};
  const Symmetric shape{qyy / determinant, -qxy / determinant, qxx / determinant};
  const AlignedEllipse aligned = align(x, y, shape, 1 / std::sqrt(determinant));
  const Crossings crossings = find_crossings(aligned);
  const InsideArcs arcs = inside_arcs(aligned, crossings);
  DiscOverlap result{pi * aligned.a * aligned.b * share_in_disc(aligned, crossings),
                     arcs.to_corner};
  if (arcs.sweep == 0) return result;
  if (order == 1) {
    const auto slopes = gradient<Jet<5, 0>>(ellipse, arcs);
    for (int i = 0; i < 5; ++i) result.area.slope(i) = slopes[i].value();
  } else if (order >= 2) {
    const auto slopes = gradient<Jet<5, 1>>(ellipse, arcs);
    for (int i = 0; i < 5; ++i) {
      result.area.slope(i) = slopes[i].value();
      for (int j = 0; j <= i; ++j) result.area.curvature(i, j) = slopes[i].slope(j);
    }
  }
  return result;
}

}  // namespace stormtail
