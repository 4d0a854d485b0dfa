// The Gamma family's inner loops; ops.hpp states what each computes.
#pragma once

#include "core/vector/ops.hpp"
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

struct GammaTerm {
  Pack ratio, slope, curvature;  // the term itself is the logarithm of `ratio`
};

// `scaled` is v s^-c.
inline GammaTerm gamma_term(double c, double independent, Pack log_s, Pack share, Pack scaled) {
  const Pack own = share * scaled, conditional = scaled - c * own;
  const Pack censored = 1 - conditional, inverse = 1 / censored;
  const Pack rise = log_s * conditional + own, slope = rise * inverse;
  return {censored * independent, slope, -log_s * (rise + own) * inverse - slope * slope};
}

// Short loops overlap better in the processor than one long one.
void gamma_one_sided(double c, double v, const double* table, std::size_t n, double* terms) {
  for (std::size_t i = 0; i < n; i += lanes) store(terms + i, v * exp(-c * load(table + i)));
  const double independent = 1 / (1 - v);
  for (std::size_t i = 0; i < n; i += lanes) {
    const GammaTerm term =
        gamma_term(c, independent, load(table + i), load(table + n + i), load(terms + i));
    store(terms + i, term.ratio);
    store(terms + n + i, term.slope);
    store(terms + 2 * n + i, term.curvature);
  }
  for (std::size_t i = 0; i < n; i += lanes) store(terms + i, log(load(terms + i)));
}

double gamma_both_sides(double c, const double* v, const double* const* tables,
                        const double* weights, const double* highest, double* sums) {
  constexpr std::size_t n = gamma_nodes, half = n / lanes;
  const double independent[] = {1 / (1 - v[0]), 1 / (1 - v[1])};
  const auto row = [&](std::size_t k, std::size_t r) {
    return load(tables[k / half] + r * n + k % half * lanes);
  };
  Pack values[2 * half], value{}, slope{}, curvature{}, errors[2][2]{};
#pragma GCC unroll 16
  for (std::size_t k = 0; k < 2 * half; ++k) values[k] = -c * row(k, 0);
  exp_of_each(values);
#pragma GCC unroll 16
  for (std::size_t k = 0; k < 2 * half; ++k) {
    const GammaTerm term =
        gamma_term(c, independent[k / half], row(k, 0), row(k, 1), v[k / half] * values[k]);
    values[k] = term.ratio;
    slope += load(weights + k * lanes) * term.slope;
    curvature += load(weights + k * lanes) * term.curvature;
  }
  log_of_each(values);
#pragma GCC unroll 16
  for (std::size_t k = 0; k < 2 * half; ++k) {
    value += load(weights + k * lanes) * values[k];
    for (std::size_t r = 0; r < 2; ++r)
      errors[k / half][r] += load(highest + r * n + k % half * lanes) * values[k];
  }
  sums[0] = total(value);
  sums[1] = total(slope);
  sums[2] = total(curvature);
  const auto error = [&](std::size_t side) {
    return __builtin_fabs(total(errors[side][0])) + __builtin_fabs(total(errors[side][1]));
  };
  return error(0) > error(1) ? error(0) : error(1);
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
