// Splits the gain and its gradient among slices of time, in one pass over the data.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "core/jet.hpp"
#include "core/likelihood/pair_sum.hpp"
#include "core/pairs/slices.hpp"

namespace stormtail {

// For each gauge pair, call add_class for its dependent classes and then finish_pair.
template <class Family, int N>
class SliceScores {
  static constexpr int n_links = Family::n_links;
  using Links = typename Family::Links;
  using Slopes = std::array<Jet<N, 1>, n_links>;  // the links, with their slopes in the parameters

 public:
  SliceScores(const Terms<Family>& terms, const Slices& slices)
      : scores((1 + N) * padded(slices.size())),
        terms_(terms),
        slices_(slices),
        width_(padded(slices.size())),
        counts_(width_),
        of_class_((1 + n_links) * width_),
        by_lag_(terms.index.n_lags()) {}

  void add_class(PairSum<Family>& pair_sum, std::size_t pair, std::size_t k, const Links& links,
                 const Slopes& slopes) {
    const PairIndex& index = terms_.index;
    const int lag = terms_.lag(k);
    index.count_neither(pair, lag, slices_.edges.data(), slices_.size(), counts_.data());
    std::fill(of_class_.begin(), of_class_.end(), 0.0);
    const auto neither = log1p(pair_sum.neither.surplus(links));
    for (int row = 0; row <= n_links; ++row)
      index.ops.add_scaled(neither.data[row], counts_.data(), width_, &of_class_[row * width_]);
    add_one_sided(pair_sum.first, links, lag);
    add_one_sided(pair_sum.second, links, -lag);

    const double weight = index.at(pair, lag).weight;
    index.ops.add_scaled(weight, of_class_.data(), width_, scores.data());
    for (int link = 0; link < n_links; ++link)
      for (int i = 0; i < N; ++i)
        index.ops.add_scaled(weight * slopes[link].slope(i), &of_class_[(1 + link) * width_],
                             width_, &scores[(1 + i) * width_]);
    by_lag_[k] = {links, slopes};
  }

  // Adds the joint exceedances, which are found for all of a pair's lags at once.
  void finish_pair(std::size_t pair) {
    const PairIndex& index = terms_.index;
    const std::size_t first = index.pairs[pair].first, second = index.pairs[pair].second;
    const auto add = [&](const Exceedance& a, const Exceedance& b, int lag) {
      const auto& linked = by_lag_[index.max_lag + lag];
      if (!linked) return;
      const auto term = Family::Joint::term(linked->links, terms_.gauges[first].levels[a.level],
                                            terms_.gauges[second].levels[b.level]) *
                        index.at(pair, lag).weight;
      double* slice = &scores[slices_.of_step[std::min(a.step, b.step)]];
      slice[0] += term.value();
      for (int link = 0; link < n_links; ++link)
        for (int i = 0; i < N; ++i)
          slice[(1 + i) * width_] += term.slope(link) * linked->slopes[link].slope(i);
    };
    for_each_joint(index.gauges[first], index.gauges[second], index.max_lag, add);
    std::fill(by_lag_.begin(), by_lag_.end(), std::nullopt);
  }

  std::vector<double> scores;  // (1 + N, padded slices)

 private:
  struct LinkedClass {
    Links links;
    Slopes slopes;
  };

  void add_one_sided(typename PairSum<Family>::Side& side, const Links& links, int offset) {
    const double* terms = side.by_level(links);
    const std::size_t n_levels = side.levels.size();
    const std::uint32_t* slice_of_step = slices_.of_step.data();
    double* sums = of_class_.data();
    // A branch on the partner would be a coin toss. Where it is missing, the term is multiplied by
    // 0, so any slice will do.
    for (const Exceedance& e : side.own.exceedances) {
      const double counts = side.partner.censored[e.step + offset];
      const std::size_t slice =
          slice_of_step[std::max<std::int64_t>(e.step + std::min(offset, 0), 0)];
      for (int row = 0; row <= n_links; ++row)
        sums[row * width_ + slice] += counts * terms[row * n_levels + e.level];
    }
  }

  const Terms<Family>& terms_;
  const Slices& slices_;
  std::size_t width_;
  std::vector<double> counts_;
  std::vector<double> of_class_;  // (1 + n_links, width_): the gain and its slopes in the links
  std::vector<std::optional<LinkedClass>> by_lag_;
};

}  // namespace stormtail
