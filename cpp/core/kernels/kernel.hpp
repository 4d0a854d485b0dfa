// What kernels share. A kernel maps two gauges and a time lag to its family's links.
#pragma once

#include <array>
#include <limits>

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

  Number distance(const GaugePair& pair, double lag) const {
    return sqrt(square(along_.at(pair, lag)) + square(across_.at(pair, lag)));
  }

 private:
  struct Axis {
    Axis(const Number& x, const Number& y, const Number& velocity_x, const Number& velocity_y)
        : per_x(x), per_y(y), per_lag(x * velocity_x + y * velocity_y) {}

    Number at(const GaugePair& pair, double lag) const {
      return per_x * pair.dx + per_y * pair.dy - per_lag * lag;
    }

    Number per_x, per_y, per_lag;
  };

  Axis along_, across_;
};

}  // namespace stormtail
