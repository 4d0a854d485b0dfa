// The standard normal quantile function.
#pragma once

#include <cmath>

#include "core/constants.hpp"

namespace stormtail {

// For p from 1e-300 to below 1. log Phi is concave, so Newton's method rises steadily to its root.
inline double normal_quantile(double p) {
  if (p > 0.5) return -normal_quantile(1 - p);
  double x = -std::sqrt(-2 * std::log(p));
  for (double step = 1; step > 1e-9; x += step) {
    const double below = std::erfc(-x / std::sqrt(2.0)) / 2;
    step = std::log(p / below) * below * std::sqrt(2 * pi) * std::exp(x * x / 2);
  }
  return x;
}

}  // namespace stormtail
