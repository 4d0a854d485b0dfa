// Polynomial interpolation at the Chebyshev nodes of [-1, 1].
#pragma once

#include <array>
#include <cmath>

#include "core/constants.hpp"

namespace stormtail {

template <std::size_t N>
struct Chebyshev {
  std::array<double, N> nodes, barycentric;
  // (2, N): maps values at the nodes to the two highest coefficients, which measure the error.
  // One alone could vanish by chance.
  std::array<double, 2 * N> highest;

  Chebyshev() {
    for (std::size_t m = 0; m < N; ++m) {
      const double angle = pi * (static_cast<double>(m) + 0.5) / N;
      nodes[m] = std::cos(angle);
      barycentric[m] = (m % 2 ? -1 : 1) * std::sin(angle);
      highest[m] = 2 * std::cos((N - 1) * angle) / N;
      highest[N + m] = 2 * std::cos((N - 2) * angle) / N;
    }
  }

  // The weights that give the interpolant at x from the values at the nodes.
  std::array<double, N> basis(double x) const {
    std::array<double, N> weights;
    double sum = 0;
    for (std::size_t m = 0; m < N; ++m) {
      // On a node, its own weight swamps the rest.
      sum += weights[m] = barycentric[m] / (x == nodes[m] ? 1e-100 : x - nodes[m]);
    }
    for (double& weight : weights) weight /= sum;
    return weights;
  }
};

}  // namespace stormtail
