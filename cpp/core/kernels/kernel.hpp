// What kernels share. A kernel maps two gauges and a time lag to its family's links.
#pragma once

#include <array>
#include <limits>
#include <stdexcept>
#include <vector>

#include "core/jet.hpp"
#include "core/pairs/index.hpp"

namespace stormtail {

template <class Number, int NLinks>
struct Linked {
  std::array<Number, NLinks> links;
  // The links' second derivatives grow as 1 / this, near a corner of the kernel.
  double to_corner = std::numeric_limits<double>::infinity();
};

// Measures offsets in a frame that moves with the storm and makes its ellipse a unit circle.
template <class Number>
class StormFrame {
 public:
  StormFrame(const Number& axis1, const Number& axis2, const Number& angle,
             const Number& velocity_x = 0.0, const Number& velocity_y = 0.0)
      : along_(cos(angle) * reciprocal(axis1), sin(angle) * reciprocal(axis1), velocity_x,
               velocity_y),
        across_(sin(angle) * reciprocal(axis2) * -1.0, cos(angle) * reciprocal(axis2), velocity_x,
                velocity_y) {}

  Number squared_distance(const GaugePair& pair, double lag) const {
    return square(along_.at(pair, lag)) + square(across_.at(pair, lag));
  }
  Number distance(const GaugePair& pair, double lag) const {
    return sqrt(squared_distance(pair, lag));
  }

 private:
  struct Axis {
    Axis(const Number& x, const Number& y, const Number& velocity_x, const Number& velocity_y)
        : per_x(x), per_y(y), per_lag(x * velocity_x + y * velocity_y) {}

    Number at(const GaugePair& pair, double lag) const {
      return Number::of_each([&](int k) {
        return per_x.data[k] * pair.dx + per_y.data[k] * pair.dy - per_lag.data[k] * lag;
      });
    }

    Number per_x, per_y, per_lag;
  };

  Axis along_, across_;
};

// From parameters that start with two axes and an angle, and have a velocity at `Velocity` unless
// that is 0.
template <class Number, int Velocity>
StormFrame<Number> frame_of(const std::vector<double>& p) {
  const auto at = [&](int i) { return Number::variable(p[i], i); };
  if constexpr (Velocity > 0)
    return {at(0), at(1), at(2), at(Velocity), at(Velocity + 1)};
  else
    return {at(0), at(1), at(2)};
}

// The kernel with derivatives up to `Order`. Any constants that it needs follow its parameters.
template <class Kernel, int Order>
auto kernel_at(const std::vector<double>& parameters) {
  if (parameters.size() < Kernel::n_parameters) throw std::invalid_argument("too few parameters");
  return typename Kernel::template At<Jet<Kernel::n_parameters, Order>>(parameters);
}

}  // namespace stormtail
