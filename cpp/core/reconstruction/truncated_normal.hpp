// The standard normal distribution on an interval, however narrow or far out.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "core/simulation/random.hpp"

namespace stormtail {

// The chances of lying below `low`, between the limits, and above `high`. Only an empty part has
// none, so that a value that is forced far out still has somewhere to go.
inline std::array<double, 3> normal_chances(double low, double high) {
  const auto beyond = [](double x) {
    return std::abs(x) > 21 ? 0 : std::erfc(std::abs(x) / std::sqrt(2.0)) / 2;
  };
  constexpr double least = 1e-90;
  const double first = beyond(low), second = beyond(high);
  const double inside = low < 0 && high > 0 ? 1 - first - second : std::abs(first - second);
  return {low > 0 ? 1 - first : first + least * std::isfinite(low), std::max(inside, least),
          high < 0 ? 1 - second : second + least * std::isfinite(high)};
}

// By Leva's (1992) ratio of uniforms, which seldom needs a logarithm.
inline double standard_normal(RandomStream& random) {
  for (;;) {
    const double u = random.uniform(), v = 1.7156 * (random.uniform() - 0.5);
    const double x = u - 0.449871, y = std::abs(v) + 0.386595;
    const double q = x * x + y * (0.196 * y - 0.25472 * x);
    if (q < 0.27597 || (q < 0.27846 && v * v < -4 * u * u * std::log(u))) return v / u;
  }
}

// By rejection from a uniform, a normal or an exponential, whichever fits (Robert, 1995).
// Either limit may be infinite.
inline double normal_between(double low, double high, RandomStream& random) {
  if (high < -low) return -normal_between(-high, -low, random);
  const double nearest = std::max(low, 0.0);
  if ((high - nearest) * (high + nearest) < 2)
    for (;;) {
      const double z = low + (high - low) * random.uniform();
      const double drop = (z - nearest) * (z + nearest) / 2, u = random.uniform();
      if (u < 1 - drop || u < std::exp(-drop)) return z;
    }
  if (low < 0.3)
    for (;;)
      if (const double z = standard_normal(random); low <= z && z <= high) return z;
  const double rate = (low + std::sqrt(low * low + 4)) / 2;
  for (;;) {
    const double z = low + random.exponential() / rate;
    if (z <= high && (z - rate) * (z - rate) < 2 * random.exponential()) return z;
  }
}

}  // namespace stormtail
