// Where a smooth function changes sign on [-1, 1], given points between which it is monotone.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace stormtail {

// Up to four increasing numbers in [-1, 1].
struct Places {
  std::array<double, 4> at{};
  int count = 0;

  void add(double place) { at[count++] = place; }
};

struct Taylor {
  double value, slope, curvature;
};

// Steps to the root of the local parabola, which unlike Newton's method stays fast beside a double
// root. Convergence is cubic, so the error is far below `last_step`.
template <class Function>
double root_between(const Function& f, double low, double high, bool rising, double last_step) {
  constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
  constexpr int most_steps = 200;
  double u = (low + high) / 2;
  for (int k = 0; k < most_steps; ++k) {
    const auto [value, slope, curvature] = f(u);
    if (value == 0 || high - low <= rounding * std::abs(u)) break;
    ((value < 0) == rising ? low : high) = u;
    const double discriminant = std::max(slope * slope - 2 * value * curvature, 0.0);
    const double step = (rising ? -2 : 2) * value / (std::abs(slope) + std::sqrt(discriminant));
    u += step;
    if (std::abs(step) <= last_step) return std::clamp(u, low, high);
    if (!(low < u && u < high)) u = (low + high) / 2;
  }
  return u;
}

// `turns` holds up to three points. The caller gives the signs at the ends, so that intervals that
// meet agree there whatever the rounding.
template <class Function>
Places sign_changes(const Function& f, const Places& turns, bool starts_negative,
                    bool ends_negative, double last_step) {
  Places roots;
  double low = -1;
  bool was_negative = starts_negative;
  for (int k = 0; k <= turns.count; ++k) {
    const bool last = k == turns.count;
    const double high = last ? 1 : turns.at[k];
    const bool negative = last ? ends_negative : f(high).value < 0;
    if (negative != was_negative) roots.add(root_between(f, low, high, was_negative, last_step));
    low = high;
    was_negative = negative;
  }
  return roots;
}

// The sign changes of c0 + c1 u + c2 u^2.
inline Places quadratic_sign_changes(double c0, double c1, double c2) {
  Places roots;
  const double discriminant = c1 * c1 - 4 * c0 * c2;
  if (!(discriminant > 0)) return roots;
  const double q = -(c1 + std::copysign(std::sqrt(discriminant), c1)) / 2;
  if (std::abs(c0) < std::abs(q)) roots.add(c0 / q);
  if (std::abs(q) < std::abs(c2)) roots.add(q / c2);
  if (roots.count == 2 && roots.at[0] > roots.at[1]) std::swap(roots.at[0], roots.at[1]);
  return roots;
}

}  // namespace stormtail
