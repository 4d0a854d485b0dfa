#include "core/geometry/crossings.hpp"

#include <algorithm>
#include <cmath>

#include "core/geometry/sign_changes.hpp"

namespace stormtail {
namespace {

// With u = tan(angle / 2), a half of the ellipse is -1 <= u <= 1, and (1 + u^2)^2 times its squared
// distance from the origin less 1 is a quartic. Its turning points isolate its roots, and those of
// its derivative isolate them in turn. The lower half is the upper one with the centre negated.
Places crossings_of_half(double a, double b, double x, double y, bool starts_inside,
                         bool ends_inside) {
  const double c1 = -4 * a * x;  // also the coefficient of u^3
  const double c2 = 4 * a * a + 2 * (x * x + (y - b) * (y + b) - 1);
  const double c4 = x * x + (y - b) * (y - b) - 1;
  const auto derivative = [=](double u) {
    return Taylor{c1 + 2 * c2 * u + (3 * c1 + 4 * c4 * u) * (u * u),
                  2 * c2 + (6 * c1 + 12 * c4 * u) * u, 6 * c1 + 24 * c4 * u};
  };
  // The value comes from the coordinates: expanded, it would lose twice the digits for a long
  // ellipse.
  const auto quartic = [=](double u) {
    const double w = 1 + u * u, along = x * w - 2 * a * u, across = y * w + b * (1 - u * u);
    const Taylor rest = derivative(u);
    return Taylor{along * along + (across - w) * (across + w), rest.value, rest.slope};
  };
  // A long ellipse passes through the disc within about 1/a in u.
  const double last_step = 1e-6 / std::max(a, 1.0);
  const Places turns = sign_changes(derivative, quadratic_sign_changes(c2, 3 * c1, 6 * c4),
                                    derivative(-1).value < 0, derivative(1).value < 0, last_step);
  return sign_changes(quartic, turns, starts_inside, ends_inside, last_step);
}

}  // namespace

AlignedEllipse align(double x, double y, const Symmetric& shape, double axis_product) {
  const double mean = (shape.xx + shape.yy) / 2, lean = (shape.xx - shape.yy) / 2;
  const double spread = std::sqrt(lean * lean + shape.xy * shape.xy);
  const double a = std::sqrt(mean + spread);
  // The floor keeps the area above 0, and is far too thin to change the share in the disc.
  const double b = std::max(axis_product / a, 1e-100);
  const bool is_circle = spread <= 1e-20 * mean;
  if (is_circle) return {a, b, x, y, 1, 0};
  // Of the eigenvector's two forms, the one without cancellation.
  const double larger = spread + std::abs(lean), per_length = 1 / std::sqrt(2 * spread * larger);
  const double c = (lean >= 0 ? larger : shape.xy) * per_length;
  const double s = (lean >= 0 ? shape.xy : larger) * per_length;
  return {a, b, c * x + s * y, c * y - s * x, c, s};
}

Crossings find_crossings(const AlignedEllipse& ellipse) {
  const double a = ellipse.a, b = ellipse.b, x = ellipse.x, y = ellipse.y;
  Crossings crossings;
  if (!(std::abs(x) < a + 1 && std::abs(y) < b + 1)) return crossings;
  const std::array<bool, 2> tip_inside{(x + a) * (x + a) + y * y < 1,
                                       (x - a) * (x - a) + y * y < 1};
  crossings.starts_inside = tip_inside[0];
  for (int half = 0; half < 2; ++half) {
    const double side = half == 0 ? 1 : -1;
    const Places roots =
        crossings_of_half(a, b, side * x, side * y, tip_inside[half], tip_inside[1 - half]);
    for (int k = 0; k < roots.count; ++k) {
      const double u = roots.at[k], scale = side / (1 + u * u);
      crossings.at[crossings.count++] = {half, 2 * std::atan(u), -2 * u * scale,
                                         (1 - u) * (1 + u) * scale};
    }
  }
  return crossings;
}

}  // namespace stormtail
