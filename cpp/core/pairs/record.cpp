#include "core/pairs/record.hpp"

#include <algorithm>
#include <stdexcept>

namespace stormtail {

GaugeRecord::GaugeRecord(const GaugeInput& input, const std::vector<std::int64_t>& steps,
                         int max_lag)
    : rate(input.rate),
      observed(steps.back() + 1, max_lag),
      censored(0, 0),
      levels(input.tails, input.tails + input.n_exceedances) {
  if (!(rate > 0 && rate < 1)) throw std::invalid_argument("a rate must lie between 0 and 1");
  for (double tail : levels)
    if (!(tail > 0 && tail <= rate))
      throw std::invalid_argument("a tail probability must lie between 0 and its gauge's rate");
  std::sort(levels.begin(), levels.end());
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());

  for (std::size_t row = 0; row < steps.size(); ++row)
    if (input.observed[row]) observed.set(steps[row]);
  censored = observed;

  exceedances.reserve(input.n_exceedances);
  std::int64_t previous_row = -1;
  for (std::size_t e = 0; e < input.n_exceedances; ++e) {
    const std::int64_t row = input.rows[e];
    if (row <= previous_row || row >= static_cast<std::int64_t>(steps.size()) ||
        !input.observed[row])
      throw std::invalid_argument("exceedances must be observed rows, in order");
    previous_row = row;
    const auto level = std::lower_bound(levels.begin(), levels.end(), input.tails[e]);
    exceedances.push_back(
        {steps[row], static_cast<std::size_t>(level - levels.begin()), input.log_density[e]});
    censored.clear(steps[row]);
    total_log_density += input.log_density[e];
  }
}

}  // namespace stormtail
