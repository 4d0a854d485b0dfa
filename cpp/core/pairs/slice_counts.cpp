#include "core/pairs/slice_counts.hpp"

#include <algorithm>
#include <stdexcept>

#include "core/pairs/slices.hpp"

namespace stormtail {

std::vector<double> count_by_slice(const PairIndex& index, const std::int64_t* groups,
                                   std::size_t n_groups, const std::vector<std::int64_t>& edges,
                                   const Workers& workers) {
  const std::size_t n_slices = Slices(edges, index.n_steps).size(), size = n_groups * n_slices;
  const std::size_t n_parts = std::min<std::size_t>(index.pairs.size(), 16);
  std::vector<std::vector<double>> parts(n_parts, std::vector<double>(4 * size));
  parallel_for(n_parts, workers, [&](std::size_t part) {
    std::vector<double> counts(n_slices);
    for (std::size_t pair = part; pair < index.pairs.size(); pair += n_parts)
      for (int lag = -index.max_lag; lag <= index.max_lag; ++lag) {
        const std::int64_t group = groups[index.slot(pair, lag)];
        if (group < 0 || index.at(pair, lag).n_pairs == 0) continue;
        if (static_cast<std::size_t>(group) >= n_groups)
          throw std::invalid_argument("a group must be below the number of groups");
        const GaugeRecord* early = &index.gauges[index.pairs[pair].first];
        const GaugeRecord* late = &index.gauges[index.pairs[pair].second];
        if (lag < 0) std::swap(early, late);
        // Bit 0 of `kind` asks that the earlier value be censored, and bit 1 the later.
        for (std::size_t kind = 0; kind < 4; ++kind) {
          index.ops.count_common((kind & 1 ? early->censored : early->observed).from_step_zero(),
                                 (kind & 2 ? late->censored : late->observed).from_step_zero(),
                                 std::abs(lag), edges.data(), n_slices, counts.data());
          double* sums = &parts[part][kind * size + group * n_slices];
          for (std::size_t slice = 0; slice < n_slices; ++slice) sums[slice] += counts[slice];
        }
      }
  });

  std::vector<double> total(4 * size);
  for (const auto& part : parts)
    for (std::size_t i = 0; i < size; ++i) {
      const double all = part[i], early = part[size + i], late = part[2 * size + i];
      total[i] += all;
      total[size + i] += all - early;
      total[2 * size + i] += all - late;
      total[3 * size + i] += all - early - late + part[3 * size + i];
    }
  return total;
}

}  // namespace stormtail
