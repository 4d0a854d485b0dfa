// The nested family's inner loops; ops.hpp states what each computes. A name that ends in 1 or 2 is
// that derivative in log w. Derivatives are stored in the order of Jet<3, 2>.
#pragma once

#include "core/vector/pack.hpp"

namespace stormtail {
namespace {

void nested_table(const double* u, double v, double log_w, std::size_t n, double* table) {
  const Pack inside = v * exp(broadcast(-log_w));
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack both = load(u + i) * inside, own = load(u + i) - both, inverse = 1 / (own + v);
    store(table + i, log(own + v) - log_w);
    store(table + n + i, own * inverse);
    store(table + 2 * n + i, both * inverse);
  }
}

void nested_one_sided(double c, double log_b, double v, const double* table, std::size_t n,
                      double* terms) {
  for (std::size_t i = 0; i < n; i += lanes) store(terms + i, v * exp(log_b - c * load(table + i)));
  const double independent = 1 / (1 - v);
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack l = load(table + i), h = load(table + n + i), r = load(table + 2 * n + i);
    const Pack l1 = r - 1, l2 = -r * (1 + r), h1 = r * (1 - h), h2 = -h1 * (1 + 2 * r);
    const Pack scaled = load(terms + i), f = 1 - c * h;
    const Pack censored = 1 - scaled * f, weight = -scaled / censored;
    const Pack in_c = weight * (-l * f - h), in_b = weight * f, in_w = -weight * c * (l1 * f + h1);
    const Pack rows[] = {
        censored * independent,
        in_c,
        in_b,
        in_w,
        weight * l * (l * f + 2 * h) - in_c * in_c,
        in_c * (1 - in_b),
        in_b * (1 - in_b),
        weight * (l1 * ((c * l - 1) * f + c * h) + (c * l - 1) * h1) - in_c * in_w,
        in_w * (1 - in_b),
        weight * c * ((c * l1 * l1 - l2) * f + 2 * c * l1 * h1 - h2) - in_w * in_w};
#pragma GCC unroll 10
    for (std::size_t row = 0; row < 10; ++row) store(terms + row * n + i, rows[row]);
  }
  for (std::size_t i = 0; i < n; i += lanes) store(terms + i, log(load(terms + i)));
}

void nested_joint(double c, double per_w, const double* coefficients, std::size_t n, double* sums) {
  // As in gamma_joint, 24 factors multiply without underflow.
  constexpr std::size_t run = 24 * lanes;
  const double both_orders = c * (1 + c), their_slope = 1 + 2 * c;
  Pack log_g{}, log_rest{}, sum_r{}, sum_r1{}, in_c{}, in_w{}, in_cc{}, in_cw{}, in_ww{};
  for (std::size_t begin = 0; begin < n; begin += run) {
    const std::size_t end = begin + run < n ? begin + run : n;
    Pack product = broadcast(1), rests = broadcast(1);
    for (std::size_t i = begin; i < end; i += lanes) {
      const Pack x = load(coefficients + i) * per_w, rest = 1 - x, per_rest = 1 / rest;
      const Pack r = x * per_rest, r1 = -r * per_rest, r2 = -r1 * (1 + 2 * r);
      const Pack beta = load(coefficients + n + i) * per_rest * per_rest - r;
      const Pack gap = 1 - r - 2 * beta, beta1 = r * gap, beta2 = r1 * (gap - r) - 2 * r * beta1;
      const Pack g = x > 0 ? 1 - c + 2 * c * r + both_orders * beta : broadcast(1);
      const Pack inverse = x > 0 ? 1 / g : Pack{};
      const Pack slope_c = (2 * r - 1 + their_slope * beta) * inverse;
      const Pack slope_w = (2 * c * r1 + both_orders * beta1) * inverse;
      product *= g;
      rests *= rest;
      sum_r += r;
      sum_r1 += r1;
      in_c += slope_c;
      in_w += slope_w;
      in_cc += 2 * beta * inverse - slope_c * slope_c;
      in_cw += (2 * r1 + their_slope * beta1) * inverse - slope_c * slope_w;
      in_ww += (2 * c * r2 + both_orders * beta2) * inverse - slope_w * slope_w;
    }
    log_g += log(product);
    log_rest += log(rests);
  }
  sums[0] = total(log_g - c * log_rest);
  sums[1] = total(in_c - log_rest);
  sums[3] = total(in_w - c * sum_r);
  sums[4] = total(in_cc);
  sums[7] = total(in_cw - sum_r);
  sums[9] = total(in_ww - c * sum_r1);
}

}  // namespace
}  // namespace stormtail
