// Counts, for each lag class and each of a few levels, the pairs in which values pass. It knows no
// model.
#pragma once

#include <cstdint>
#include <vector>

#include "core/pairs/index.hpp"

namespace stormtail {

// Of the pairs with both values observed: those in which the first passes, the second, and both.
struct Passes {
  double first = 0, second = 0, both = 0;
};

class LevelIndex {
 public:
  // `passed` (gauges, rows) is the number of levels that each value passes, or -1 if it is missing.
  // `steps` (rows) increases from 0. `lags` are signed, and `weights` is (pairs, lags).
  LevelIndex(const std::int8_t* passed, std::size_t n_gauges,
             const std::vector<std::int64_t>& steps, double step_length,
             std::vector<double> level_weights, std::vector<GaugePair> pairs,
             std::vector<std::int64_t> lags, std::vector<double> weights, const VectorOps& ops,
             const Workers& workers);

  std::size_t n_levels() const { return level_weights.size(); }
  double rate(std::size_t gauge, std::size_t level) const {
    return rates[gauge * n_levels() + level];
  }

  // By the slice of time that holds the earlier observation: a class's pairs in which the first
  // value passes `first` levels and the second `second`, where 0 asks only that it be observed.
  void count(std::size_t slot, std::size_t first, std::size_t second, const std::int64_t* edges,
             std::size_t n_slices, double* counts) const;

  const VectorOps& ops;
  const double step_length;
  const std::vector<double> level_weights;
  const std::vector<GaugePair> pairs;
  const std::vector<std::int64_t> lags;
  std::vector<double> weights, n_pairs;  // (pairs, lags); a weight of 0 leaves a class out
  std::vector<Passes> passes;            // (pairs, lags, levels)
  std::vector<double> rates;             // (gauges, levels), as observed
  std::int64_t n_steps;

 private:
  std::vector<StepBits> bits_;  // (gauges, 1 + levels)
};

}  // namespace stormtail
