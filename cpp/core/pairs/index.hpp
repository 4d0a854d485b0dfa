// Groups all pairs of observations into lag classes, and counts them. It knows no model.
#pragma once

#include <cstdlib>
#include <vector>

#include "core/pairs/record.hpp"
#include "core/parallel.hpp"
#include "core/vector/ops.hpp"

namespace stormtail {

// Two gauges, or a gauge and itself. (dx, dy) leads from the first to the second.
struct GaugePair {
  std::size_t first, second;
  double dx, dy;
  double delay = 0;  // how much later the second reports within a step, in the kernels' time
};

void require_design(const std::vector<std::int64_t>& steps, const std::vector<GaugePair>& pairs,
                    std::size_t n_gauges, std::int64_t max_lag);

// The lag class (pair, lag) holds the observations (first, t), (second, t + lag) for all t.
// Lags are signed, so two gauges make one GaugePair, and a gauge with itself uses lags above 0.
struct LagClass {
  double weight = 0;  // 0 leaves the class out
  double n_pairs = 0;
  double n_neither = 0;  // pairs in which neither value exceeds
  double n_both = 0;
  double n_first = 0;  // pairs in which the first value exceeds, with the second or without
};

class PairIndex {
 public:
  // `steps` (rows) increases from 0. `weights` is (pairs, max_lag + 1), by absolute lag.
  // `step_length` is in the kernels' unit of time.
  PairIndex(const std::vector<GaugeInput>& gauges, const std::vector<std::int64_t>& steps,
            double step_length, std::vector<GaugePair> pairs, int max_lag, const double* weights,
            const VectorOps& ops, const Workers& workers);

  std::size_t n_lags() const { return 2 * static_cast<std::size_t>(max_lag) + 1; }
  std::size_t slot(std::size_t pair, int lag) const { return pair * n_lags() + (lag + max_lag); }
  const LagClass& at(std::size_t pair, int lag) const { return classes[slot(pair, lag)]; }

  // Counts the class's pairs without an exceedance, by the slice of time that holds the earlier
  // observation. `edges` is (n_slices + 1), increasing within 0 .. n_steps.
  void count_neither(std::size_t pair, int lag, const std::int64_t* edges, std::size_t n_slices,
                     double* counts) const;

  const VectorOps& ops;
  const std::vector<GaugePair> pairs;
  const int max_lag;
  const double step_length;
  std::int64_t n_steps;
  std::vector<GaugeRecord> gauges;
  std::vector<LagClass> classes;  // (pairs, n_lags)
  double loglik_independent = 0;

 private:
  // Fills one pair's classes and returns their log-likelihood under independence.
  double count_pair(std::size_t pair, const double* weights);
};

}  // namespace stormtail
