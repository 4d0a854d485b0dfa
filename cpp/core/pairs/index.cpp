#include "core/pairs/index.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace stormtail {
namespace {

// One gauge's exceedances that have an observed partner, by the partner's offset in time.
struct Partnered {
  Partnered(const GaugeRecord& own, const GaugeRecord& partner, int max_lag)
      : count(2 * static_cast<std::size_t>(max_lag) + 1,
              static_cast<double>(own.exceedances.size())),
        log_density(count.size(), own.total_log_density) {
    for_each_clear_partner(own, partner.observed, max_lag, [&](const Exceedance& e, int offset) {
      count[max_lag + offset] -= 1;
      log_density[max_lag + offset] -= e.log_density;
    });
  }

  std::vector<double> count, log_density;
};

}  // namespace

void require_design(const std::vector<std::int64_t>& steps, const std::vector<GaugePair>& pairs,
                    std::size_t n_gauges, std::int64_t max_lag) {
  if (steps.empty() || steps.front() != 0 ||
      std::adjacent_find(steps.begin(), steps.end(), std::greater_equal<>()) != steps.end())
    throw std::invalid_argument("steps must increase from 0");
  if (max_lag < 0 || max_lag >= 1 << 30) throw std::invalid_argument("max_lag is out of range");
  for (const GaugePair& pair : pairs)
    if (std::max(pair.first, pair.second) >= n_gauges)
      throw std::invalid_argument("a pair names a gauge that does not exist");
}

PairIndex::PairIndex(const std::vector<GaugeInput>& inputs, const std::vector<std::int64_t>& steps,
                     double step, std::vector<GaugePair> gauge_pairs, int lags,
                     const double* weights, const VectorOps& vector_ops, const Workers& workers)
    : ops(vector_ops), pairs(std::move(gauge_pairs)), max_lag(lags), step_length(step) {
  require_design(steps, pairs, inputs.size(), max_lag);
  n_steps = steps.back() + 1;
  gauges.reserve(inputs.size());
  for (const GaugeInput& input : inputs) gauges.emplace_back(input, steps, max_lag);

  classes.resize(pairs.size() * n_lags());
  std::vector<double> loglik(pairs.size());
  parallel_for(pairs.size(), workers, [&](std::size_t pair) {
    loglik[pair] = count_pair(pair, weights + pair * (static_cast<std::size_t>(max_lag) + 1));
  });
  loglik_independent = std::accumulate(loglik.begin(), loglik.end(), 0.0);
}

void PairIndex::count_neither(std::size_t pair, int lag, const std::int64_t* edges,
                              std::size_t n_slices, double* counts) const {
  const std::uint64_t* early = gauges[pairs[pair].first].censored.from_step_zero();
  const std::uint64_t* late = gauges[pairs[pair].second].censored.from_step_zero();
  if (lag < 0) std::swap(early, late);
  ops.count_common(early, late, std::abs(lag), edges, n_slices, counts);
}

double PairIndex::count_pair(std::size_t pair, const double* weights) {
  const GaugeRecord &first = gauges[pairs[pair].first], &second = gauges[pairs[pair].second];
  const Partnered of_first(first, second, max_lag), of_second(second, first, max_lag);
  std::vector<double> n_both(n_lags());
  for_each_joint(first, second, max_lag,
                 [&](const Exceedance&, const Exceedance&, int lag) { ++n_both[max_lag + lag]; });

  const std::int64_t whole_record[] = {0, n_steps};
  double loglik = 0;
  for (int lag = &first == &second ? 1 : -max_lag; lag <= max_lag; ++lag) {
    const double weight = weights[std::abs(lag)];
    if (weight == 0) continue;
    LagClass& counted = classes[slot(pair, lag)];
    count_neither(pair, lag, whole_record, 1, &counted.n_neither);
    counted.n_both = n_both[max_lag + lag];
    counted.n_first = of_first.count[max_lag + lag];
    const double first_only = counted.n_first - counted.n_both;
    const double second_only = of_second.count[max_lag - lag] - counted.n_both;
    counted.n_pairs = counted.n_neither + first_only + second_only + counted.n_both;
    if (counted.n_pairs == 0) continue;
    counted.weight = weight;
    loglik += weight * ((counted.n_neither + second_only) * std::log1p(-first.rate) +
                        (counted.n_neither + first_only) * std::log1p(-second.rate) +
                        of_first.log_density[max_lag + lag] + of_second.log_density[max_lag - lag]);
  }
  return loglik;
}

}  // namespace stormtail
