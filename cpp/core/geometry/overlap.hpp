// The area that two ellipses have in common, by the method of Hughes and Chraibi (2012).
#pragma once

#include <array>

#include "core/jet.hpp"

namespace stormtail {

// Semi-axis `a` points along `angle`, and (x, y) is the centre.
struct Ellipse {
  double a, b, x, y, angle;
};

// Needs finite numbers and positive semi-axes.
double ellipse_overlap(const Ellipse& first, const Ellipse& second);

struct DiscOverlap {
  Jet<5, 2> area;
  // The smallest sine of a crossing angle: 1 with no crossing, and 0 where the curves coincide.
  // The Hessian grows as its reciprocal.
  double to_corner = 1;
};

// The unit disc at the origin against {p : (p - m)' Q (p - m) <= 1}, given as (m_x, m_y, Q_xx,
// Q_xy, Q_yy), with derivatives in those numbers up to `order` and zeros above it. Where the two
// coincide, derivatives are the mean of their values just inside and just outside.
// Needs semi-axes between 1e-30 and 1e30. A Q that rounding has made singular overlaps nothing.
DiscOverlap disc_overlap(const std::array<double, 5>& ellipse, int order);

}  // namespace stormtail
