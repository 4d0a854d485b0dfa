// The Gamma family's inner loops; ops.hpp states what each computes.
#pragma once

#include "core/vector/pack.hpp"

namespace stormtail {
namespace {

void gamma_table(const double* u, double v, std::size_t n, double* table) {
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack own = load(u + i) * (1 - v), either = own + v;
    store(table + i, log(either));
    store(table + n + i, own / either);
  }
}

// Two short loops overlap better in the processor than one long one.
void gamma_one_sided(double c, double v, const double* table, std::size_t n, double* terms) {
  for (std::size_t i = 0; i < n; i += lanes) store(terms + i, v * exp(-c * load(table + i)));
  const double independent = 1 / (1 - v);
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack log_s = load(table + i), scaled = load(terms + i);
    const Pack own = load(table + n + i) * scaled;
    const Pack conditional = scaled - c * own;
    const Pack censored = 1 - conditional, inverse = 1 / censored;
    const Pack rise = log_s * conditional + own, slope = rise * inverse;
    store(terms + i, censored * independent);
    store(terms + n + i, slope);
    store(terms + 2 * n + i, -log_s * (rise + own) * inverse - slope * slope);
  }
  for (std::size_t i = 0; i < n; i += lanes) store(terms + i, log(load(terms + i)));
}

void gamma_joint(double c, const double* coefficients, std::size_t n, double* sums) {
  // A factor is at least 1 - c >= 1e-12, so 24 of them multiply without underflow.
  constexpr std::size_t run = 24 * lanes;
  Pack value{}, slope{}, curvature{};
  for (std::size_t begin = 0; begin < n; begin += run) {
    const std::size_t end = begin + run < n ? begin + run : n;
    Pack product = broadcast(1);
    for (std::size_t i = begin; i < end; i += lanes) {
      const Pack b = load(coefficients + n + i), secant = load(coefficients + i) + c * b;
      const Pack factor = 1 + c * secant, inverse = 1 / factor;
      const Pack term_slope = (secant + c * b) * inverse;
      product *= factor;
      slope += term_slope;
      curvature += 2 * b * inverse - term_slope * term_slope;
    }
    value += log(product);
  }
  sums[0] = total(value);
  sums[1] = total(slope);
  sums[2] = total(curvature);
}

}  // namespace
}  // namespace stormtail
