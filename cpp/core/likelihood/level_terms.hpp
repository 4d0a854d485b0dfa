// The level likelihood: at each level, a pair falls in one of four cases, whose chances follow from
// the two rates and the model's joint tail. It needs only a family's `Neither`.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "core/families/family.hpp"
#include "core/jet.hpp"
#include "core/pairs/level_index.hpp"
#include "core/pairs/slices.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {

// Neither passes, only the first, only the second, or both.
class FourCases {
 public:
  using Numbers = std::array<double, 4>;

  // `surplus` is how much likelier than by chance it is that neither passes.
  FourCases(double u, double v, double surplus) {
    const Numbers per_surplus = {1, -(1 - u) / u, -(1 - v) / v, (1 - u) * (1 - v) / (u * v)};
    for (std::size_t c = 0; c < 4; ++c) {
      // Rounding can leave no chance at all that only one of two near gauges passes.
      const double more = std::max(per_surplus[c] * surplus, 1e-14 - 1);
      gain[c] = std::log1p(more);
      slope[c] = per_surplus[c] / (1 + more);
    }
  }

  Numbers gain, slope;  // of one pair's log-likelihood, over independence and in the surplus
};

template <class Family>
class LevelTerms {
  using Links = typename Family::Links;
  using Term = typename Family::Term;
  using Neither = typename Family::Neither;

 public:
  LevelTerms(const LevelIndex& level_index, const Workers&) : index(level_index) {}

  std::size_t n_lags() const { return index.lags.size(); }
  double lag(std::size_t k) const { return static_cast<double>(index.lags[k]); }
  double weight(std::size_t pair, std::size_t k) const {
    return index.weights[pair * n_lags() + k];
  }

  class Sum {
   public:
    struct Level {
      std::size_t number;
      double u, v;
      Neither neither;
    };

    // A level that a gauge never passes, or always does, says nothing.
    Sum(const LevelTerms& terms, std::size_t pair) : index_(terms.index), pair_(pair) {
      levels.reserve(index_.n_levels());
      for (std::size_t level = 0; level < index_.n_levels(); ++level) {
        const double u = index_.rate(index_.pairs[pair].first, level);
        const double v = index_.rate(index_.pairs[pair].second, level);
        if (u > 0 && v > 0 && u < 1 && v < 1) levels.push_back({level, u, v, at(u, v)});
      }
    }

    Neither at(double u, double v) const {
      return {{u, Family::level(u)}, {v, Family::level(v)}, index_.ops};
    }

    Term operator()(const Links& links, std::size_t k) {
      const std::size_t slot = pair_ * index_.lags.size() + k;
      Term total;
      for (Level& level : levels) {
        const auto [first, second, both] = index_.passes[slot * index_.n_levels() + level.number];
        const FourCases::Numbers counts = {index_.n_pairs[slot] - first - second + both,
                                           first - both, second - both, both};
        const Term surplus = level.neither.surplus(links);
        const FourCases cases(level.u, level.v, surplus.value());
        double gain = 0, slope = 0, curvature = 0;
        for (std::size_t c = 0; c < 4; ++c) {
          gain += counts[c] * cases.gain[c];
          slope += counts[c] * cases.slope[c];
          curvature -= counts[c] * cases.slope[c] * cases.slope[c];
        }
        total += surplus.through(gain, slope, curvature) * index_.level_weights[level.number];
      }
      return total * index_.weights[slot];
    }

    std::vector<Level> levels;

   private:
    const LevelIndex& index_;
    std::size_t pair_;
  };

  // The gain and its gradient by slice of time. Both are linear in the counts.
  template <int N>
  class Scores {
    static constexpr int n_links = Family::n_links;

   public:
    Scores(const LevelTerms& terms, const Slices& slices)
        : scores((1 + N) * padded(slices.size())),
          index_(terms.index),
          slices_(slices),
          width_(padded(slices.size())),
          counts_(width_),
          of_level_(width_),
          by_link_(n_links * width_),
          observed_(width_) {}

    void add_class(Sum& sum, std::size_t pair, std::size_t k, const Links& links,
                   const std::array<Jet<N, 1>, n_links>& slopes) {
      const std::size_t slot = pair * index_.lags.size() + k;
      const auto add = [&](double factor, const double* values, double* sums) {
        index_.ops.add_scaled(factor, values, width_, sums);
      };
      index_.count(slot, 0, 0, slices_.edges.data(), slices_.size(), observed_.data());
      std::fill(by_link_.begin(), by_link_.end(), 0.0);
      if (nudged_.empty()) nudge(sum);
      for (std::size_t l = 0; l < sum.levels.size(); ++l) {
        auto& level = sum.levels[l];
        const Term surplus = level.neither.surplus(links);
        const FourCases cases(level.u, level.v, surplus.value());
        const double weight = index_.weights[slot] * index_.level_weights[level.number];
        const FourCases::Numbers gain = by_margin(cases.gain);
        FourCases::Numbers slope = by_margin(cases.slope);
        for (std::size_t side : {0, 1}) {
          const double through_rate =
              rate_effect(level, side, nudged_[2 * l + side], links, surplus.value(), slope);
          slope[1 + side] -= through_rate;
          slope[0] += through_rate * (side ? level.v : level.u);
        }
        std::fill(of_level_.begin(), of_level_.end(), 0.0);
        for (std::size_t c = 0; c < 4; ++c) {
          const std::size_t passed = level.number + 1;
          if (c > 0)
            index_.count(slot, c & 1 ? passed : 0, c & 2 ? passed : 0, slices_.edges.data(),
                         slices_.size(), counts_.data());
          const double* counts = c > 0 ? counts_.data() : observed_.data();
          add(weight * gain[c], counts, scores.data());
          add(weight * slope[c], counts, of_level_.data());
        }
        for (int link = 0; link < n_links; ++link)
          add(surplus.slope(link), of_level_.data(), &by_link_[link * width_]);
      }
      for (int link = 0; link < n_links; ++link)
        for (int i = 0; i < N; ++i)
          if (slopes[link].slope(i) != 0)
            add(slopes[link].slope(i), &by_link_[link * width_], &scores[(1 + i) * width_]);
    }

    void finish_pair(std::size_t) { nudged_.clear(); }

    std::vector<double> scores;  // (1 + N, padded slices)

   private:
    static constexpr double nudge_ = 1e-5;

    // As coefficients of the counts of all pairs, of the first passing, the second, and both.
    static FourCases::Numbers by_margin(const FourCases::Numbers& x) {
      return {x[0], x[1] - x[0], x[2] - x[0], x[3] - x[1] - x[2] + x[0]};
    }

    void nudge(const Sum& sum) {
      for (const auto& level : sum.levels) {
        nudged_.push_back(sum.at(level.u * (1 - nudge_), level.v));
        nudged_.push_back(sum.at(level.u, level.v * (1 - nudge_)));
      }
    }

    // The rates are estimated too, which takes up this much of the score of each value that passes:
    // the rise of the expected score with one gauge's rate.
    static double rate_effect(const typename Sum::Level& level, std::size_t side, Neither& nudged,
                              const Links& links, double surplus, const FourCases::Numbers& slope) {
      const double own = side ? level.v : level.u, other = side ? level.u : level.v;
      const auto both = [&](double rate, double more) {
        return rate * other + (1 - rate) * (1 - other) * more;
      };
      const double fall =
          both(own, surplus) - both(own * (1 - nudge_), nudged.surplus(links).value());
      return slope[1 + side] + slope[3] * fall / (own * nudge_);
    }

    const LevelIndex& index_;
    const Slices& slices_;
    std::size_t width_;
    std::vector<double> counts_, of_level_, by_link_, observed_;
    std::vector<Neither> nudged_;  // (levels, 2): with one rate or the other a little lower
  };

  const LevelIndex& index;
};

}  // namespace stormtail
