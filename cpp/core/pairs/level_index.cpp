#include "core/pairs/level_index.hpp"

#include <algorithm>
#include <stdexcept>

namespace stormtail {

LevelIndex::LevelIndex(const std::int8_t* passed, std::size_t n_gauges,
                       const std::vector<std::int64_t>& steps, double step,
                       std::vector<double> by_level, std::vector<GaugePair> gauge_pairs,
                       std::vector<std::int64_t> signed_lags, std::vector<double> by_class,
                       const VectorOps& vector_ops, const Workers& workers)
    : ops(vector_ops),
      step_length(step),
      level_weights(std::move(by_level)),
      pairs(std::move(gauge_pairs)),
      lags(std::move(signed_lags)),
      weights(std::move(by_class)),
      n_pairs(weights.size()),
      passes(weights.size() * n_levels()),
      rates(n_gauges * n_levels()) {
  std::int64_t max_lag = 0;
  for (std::int64_t lag : lags)
    max_lag = std::max({max_lag, lag, -std::max<std::int64_t>(lag, -(1 << 30))});
  require_design(steps, pairs, n_gauges, max_lag);
  n_steps = steps.back() + 1;

  bits_.assign(n_gauges * (1 + n_levels()), StepBits(n_steps, max_lag));
  parallel_for(n_gauges, workers, [&](std::size_t gauge) {
    std::vector<double> counts(1 + n_levels());
    for (std::size_t row = 0; row < steps.size(); ++row) {
      const int reached =
          std::min<int>(passed[gauge * steps.size() + row], static_cast<int>(n_levels()));
      for (int level = 0; level <= reached; ++level) {
        bits_[gauge * (1 + n_levels()) + level].set(steps[row]);
        counts[level] += 1;
      }
    }
    for (std::size_t level = 0; level < n_levels(); ++level)
      rates[gauge * n_levels() + level] = counts[1 + level] / std::max(counts[0], 1.0);
  });

  const std::int64_t whole_record[] = {0, n_steps};
  parallel_for(weights.size(), workers, [&](std::size_t slot) {
    const GaugePair& pair = pairs[slot / lags.size()];
    if (weights[slot] > 0 && (pair.first != pair.second || lags[slot % lags.size()] > 0))
      count(slot, 0, 0, whole_record, 1, &n_pairs[slot]);
    if (n_pairs[slot] == 0) weights[slot] = 0;
    for (std::size_t level = 1; level <= n_levels() && weights[slot] > 0; ++level) {
      Passes& counted = passes[slot * n_levels() + level - 1];
      count(slot, level, 0, whole_record, 1, &counted.first);
      count(slot, 0, level, whole_record, 1, &counted.second);
      count(slot, level, level, whole_record, 1, &counted.both);
    }
  });
}

void LevelIndex::count(std::size_t slot, std::size_t first, std::size_t second,
                       const std::int64_t* edges, std::size_t n_slices, double* counts) const {
  const GaugePair& pair = pairs[slot / lags.size()];
  const std::int64_t lag = lags[slot % lags.size()];
  const std::uint64_t* early = bits_[pair.first * (1 + n_levels()) + first].from_step_zero();
  const std::uint64_t* late = bits_[pair.second * (1 + n_levels()) + second].from_step_zero();
  if (lag < 0) std::swap(early, late);
  ops.count_common(early, late, static_cast<std::size_t>(std::abs(lag)), edges, n_slices, counts);
}

}  // namespace stormtail
