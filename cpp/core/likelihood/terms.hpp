// The data of every lag class, reduced to what one pair family needs.
//
// A one-sided term is a smooth function of the exceedance's level. So a class's hundreds of such
// terms equal a weighted sum over a few fixed levels, the nodes, and the weights are found once.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "core/families/family.hpp"
#include "core/likelihood/chebyshev.hpp"
#include "core/pairs/index.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {

template <class Family>
class PairSum;
template <class Family, int N>
class SliceScores;

template <class Family>
class Terms {
 public:
  using Sum = PairSum<Family>;
  template <int N>
  using Scores = SliceScores<Family, N>;

  static constexpr std::size_t n_nodes = Family::n_nodes;
  static_assert(n_nodes % max_lanes == 0);
  using NodeWeights = std::array<double, n_nodes>;

  // On the family's own scale.
  struct Gauge {
    Threshold threshold;
    std::vector<double> levels;  // padded with the threshold's level
    std::vector<double> nodes;
  };

  struct Class {
    std::array<NodeWeights, 2> one_sided;  // only the first exceeds; only the second
    typename Family::Joint joint;
  };

  Terms(const PairIndex& pair_index, const Workers& workers)
      : index(pair_index), gauges(index.gauges.size()), classes(index.pairs.size()) {
    std::vector<Basis> bases(gauges.size());
    parallel_for(gauges.size(), workers, [&](std::size_t g) { bases[g] = place_nodes(g); });
    parallel_for(classes.size(), workers, [&](std::size_t pair) { reduce(pair, bases); });
  }

  std::size_t n_lags() const { return index.n_lags(); }
  int lag(std::size_t k) const { return static_cast<int>(k) - index.max_lag; }
  double weight(std::size_t pair, std::size_t k) const { return index.at(pair, lag(k)).weight; }

  const PairIndex& index;
  const Chebyshev<n_nodes> chebyshev;
  std::vector<Gauge> gauges;
  std::vector<std::vector<Class>> classes;  // by pair, then by max_lag + lag

 private:
  struct Basis {
    std::vector<NodeWeights> by_level;
    NodeWeights all_exceedances{};
  };

  Basis place_nodes(std::size_t g) {
    const GaugeRecord& record = index.gauges[g];
    Gauge& gauge = gauges[g];
    const double threshold = Family::level(record.rate);
    gauge.threshold = {record.rate, threshold};
    for (double tail : record.levels) gauge.levels.push_back(Family::level(tail));
    gauge.levels.resize(padded(record.levels.size() + 1), threshold);

    const auto coordinate = [&](double level) { return Family::coordinate(level, record.rate); };
    const double farthest = coordinate(gauge.levels.front()), nearest = coordinate(threshold);
    const double centre = (farthest + nearest) / 2, radius = (farthest - nearest) / 2;
    for (double node : chebyshev.nodes)
      gauge.nodes.push_back(Family::level_at(centre + radius * node, record.rate));

    Basis basis;
    for (std::size_t level = 0; level < record.levels.size(); ++level)
      basis.by_level.push_back(
          chebyshev.basis(radius == 0 ? 0 : (coordinate(gauge.levels[level]) - centre) / radius));
    for (const Exceedance& e : record.exceedances)
      for (std::size_t m = 0; m < n_nodes; ++m)
        basis.all_exceedances[m] += basis.by_level[e.level][m];
    return basis;
  }

  void reduce(std::size_t pair, const std::vector<Basis>& bases) {
    const std::array<std::size_t, 2> ends = {index.pairs[pair].first, index.pairs[pair].second};
    const int max_lag = index.max_lag;
    std::vector<Class>& by_lag = classes[pair];
    by_lag.reserve(index.n_lags());
    for (int lag = -max_lag; lag <= max_lag; ++lag)
      by_lag.push_back(
          {{bases[ends[0]].all_exceedances, bases[ends[1]].all_exceedances},
           typename Family::Joint(static_cast<std::size_t>(index.at(pair, lag).n_both))});

    // Most partners are censored, so it is quicker to start from all and take out the others.
    for (int side : {0, 1}) {
      const Basis& basis = bases[ends[side]];
      for_each_clear_partner(index.gauges[ends[side]], index.gauges[ends[1 - side]].censored,
                             max_lag, [&](const Exceedance& e, int offset) {
                               const NodeWeights own = basis.by_level[e.level];
                               NodeWeights& weights =
                                   by_lag[max_lag + (side ? -offset : offset)].one_sided[side];
                               for (std::size_t m = 0; m < n_nodes; ++m) weights[m] -= own[m];
                             });
    }

    const Gauge &first = gauges[ends[0]], &second = gauges[ends[1]];
    for_each_joint(index.gauges[ends[0]], index.gauges[ends[1]], max_lag,
                   [&](const Exceedance& a, const Exceedance& b, int lag) {
                     if (index.at(pair, lag).n_both > 0)
                       by_lag[max_lag + lag].joint.add(first.levels[a.level],
                                                       second.levels[b.level]);
                   });
  }
};

}  // namespace stormtail
