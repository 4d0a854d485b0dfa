// The Gaussian family's inner loops; ops.hpp states what each computes.
#pragma once

#include "core/vector/pack.hpp"

namespace stormtail {
namespace {

// exp(a^2) erfc(a), for a >= 0. The polynomial interpolates 1 + 2a times it at the 24 Chebyshev
// nodes of t, the variable of Shepherd and Laframboise (1981).
inline Pack scaled_erfc(Pack a) {
  constexpr double in_t[] = {
      1.2375126308378275,      -0.14024059858554702,   0.003585415485479575,
      0.08227673849014977,     -0.10880393014246645,   0.09230432116025894,
      -0.05869339857631061,    0.028362277420377335,   -0.00974657968596217,
      0.001755625843431864,    0.000293714390578856,   -0.00029015404203352704,
      5.164649341002877e-05,   2.2384138525656757e-05, -1.1437980374495534e-05,
      -9.733875167494142e-07,  1.7419011945194367e-06, -5.741076073013916e-08,
      -2.4851108650210706e-07, 2.3398534313040898e-08, 3.195398612057818e-08,
      -3.798189797736207e-09,  -2.618520156503145e-09, 3.2052623379289157e-10};
  const Pack shifted = a + 3.75, spread = 1 + 2 * a, inverse = 1 / (shifted * spread);
  return polynomial((a - 3.75) * spread * inverse, in_t) * shifted * inverse;
}

inline Pack exp_of_minus(Pack x) { return exp(x < 700 ? -x : broadcast(-700)); }

void gaussian_one_sided(double delta, double k, double offset, const double* x, std::size_t n,
                        double* terms) {
  constexpr double root_half = 0.70710678118654752440, normal_peak = 0.39894228040143267794;
  const double rho = 1 - delta, precision = 1 / (delta * (2 - delta));
  const double per_sd = __builtin_sqrt(precision);
  const auto standardised = [&](Pack level) { return (level - k - delta * level) * per_sd; };
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack w = standardised(load(x + i));
    store(terms + i, 0.5 * scaled_erfc(root_half * (w < 0 ? -w : w)));
    store(terms + n + i, exp_of_minus(0.5 * w * w));
  }
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack level = load(x + i), w = standardised(level);
    const Pack scaled_tail = load(terms + i), bell = load(terms + n + i);
    // Below zero, Phi is kept without its factor exp(-w^2 / 2), which would underflow.
    const Pack probability = w < 0 ? scaled_tail : 1 - scaled_tail * bell;
    const Pack hazard = normal_peak * (w < 0 ? broadcast(1) : bell) / probability;
    const Pack rise = level * per_sd + rho * precision * w;  // of w, in rho
    const Pack bend = precision * (w + rho * (2 * rise + rho * precision * w));
    store(terms + i, log(probability) - (w < 0 ? 0.5 * w * w : Pack{}) - offset);
    store(terms + n + i, -hazard * rise);
    store(terms + 2 * n + i, hazard * (bend - (w + hazard) * rise * rise));
  }
}

// Sixteen-point Gauss-Legendre rules, on panels that shrink towards the essential singularity at 0.
double gaussian_orthant(double a, double b, double from) {
  static constexpr double nodes[] = {
      -0.9894009349916499, -0.9445750230732326,  -0.8656312023878318, -0.755404408355003,
      -0.6178762444026438, -0.45801677765722737, -0.2816035507792589, -0.09501250983763744,
      0.09501250983763744, 0.2816035507792589,   0.45801677765722737, 0.6178762444026438,
      0.755404408355003,   0.8656312023878318,   0.9445750230732326,  0.9894009349916499};
  static constexpr double weights[] = {
      0.027152459411754176, 0.062253523938647456, 0.0951585116824926,   0.12462897125553407,
      0.1495959888165767,   0.16915651939500265,  0.18260341504492364,  0.18945061045506864,
      0.18945061045506864,  0.18260341504492364,  0.16915651939500265,  0.1495959888165767,
      0.12462897125553407,  0.0951585116824926,   0.062253523938647456, 0.027152459411754176};
  Pack sum{};
  for (double high = 1; high > from; high /= 4) {
    const double low = high / 4 > from ? high / 4 : from, radius = (high - low) / 2;
    for (std::size_t i = 0; i < 16; i += lanes) {
      const Pack t = low + radius + radius * load(nodes + i), t2 = t * t;
      const Pack inverse = 1 / (t2 * (1 + t2));
      sum += radius * load(weights + i) * t2 * inverse *
             exp_of_minus((1 + t2) * (a + b * (1 + t2) * inverse));
    }
  }
  return total(sum);
}

}  // namespace
}  // namespace stormtail
