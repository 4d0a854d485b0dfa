// Where an ellipse crosses the unit circle at the origin, and how much of it lies inside.
#pragma once

#include <array>

#include "core/constants.hpp"

namespace stormtail {

struct Symmetric {
  double xx, xy, yy;
};

// The points (x + a cos t, y + b sin t), in a frame turned about the origin to lie along the
// longer axis.
struct AlignedEllipse {
  double a, b, x, y;
  double cos_turn, sin_turn;
};

// The ellipse {p : (p - centre)' shape^-1 (p - centre) <= 1}. The product of its semi-axes comes
// apart from `shape`, whose determinant cancels to nothing for a thin ellipse.
AlignedEllipse align(double x, double y, const Symmetric& shape, double axis_product);

// The point at t = pi/2 + pi half + angle. The parts are kept apart so that the short arcs of a
// long ellipse keep their digits.
struct Crossing {
  int half;
  double angle, cos_t, sin_t;
};

// Anticlockwise, and always even in number. Where the curves agree to rounding there may be more
// than four, or a close pair may be missed; neither moves the area by more than rounding.
struct Crossings {
  std::array<Crossing, 8> at;
  int count = 0;
  bool starts_inside = false;  // whether the ellipse is in the disc at t = 0

  // Arc k of the ellipse runs from crossing k to the next.
  const Crossing& end_of_arc(int k) const { return at[k + 1 < count ? k + 1 : 0]; }
  bool arc_is_inside(int k) const { return starts_inside == (k % 2 == 1); }
  double sweep_of_arc(int k) const {
    const Crossing& end = end_of_arc(k);
    return (end.angle - at[k].angle) + pi * (end.half - at[k].half + (k + 1 < count ? 0 : 2));
  }
};

Crossings find_crossings(const AlignedEllipse& ellipse);

// The share of the ellipse's area that lies in the disc.
double share_in_disc(const AlignedEllipse& ellipse, const Crossings& crossings);

}  // namespace stormtail
