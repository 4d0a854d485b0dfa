// Counts of pairs and exceedances through time, for resampling.
#pragma once

#include <vector>

#include "core/pairs/index.hpp"

namespace stormtail {

// (4, n_groups, slices): the pairs whose earlier value is in each slice; those in which the earlier
// value exceeds; the later; and both. `groups` (pairs, n_lags) gives each class's group, or -1.
std::vector<double> count_by_slice(const PairIndex& index, const std::int64_t* groups,
                                   std::size_t n_groups, const std::vector<std::int64_t>& edges,
                                   const Workers& workers);

}  // namespace stormtail
