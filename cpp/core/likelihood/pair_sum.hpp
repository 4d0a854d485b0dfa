// Sums the terms of one gauge pair's lag classes, as functions of the family's links.
#pragma once

#include <cmath>
#include <optional>

#include "core/likelihood/terms.hpp"

namespace stormtail {

// Where a one-sided term's estimated interpolation error is above this, the class is summed
// term by term.
constexpr double interpolation_tolerance = 1e-10;

template <class Family>
class PairSum {
 public:
  using Links = typename Family::Links;
  using Term = typename Family::Term;

  // The terms in which one gauge of the pair exceeds and its partner is censored.
  class Side {
   public:
    Side(const Terms<Family>& terms, std::size_t own_gauge, std::size_t partner_gauge)
        : own(terms.index.gauges[own_gauge]),
          partner(terms.index.gauges[partner_gauge]),
          levels(terms.gauges[own_gauge].levels),
          partner_threshold(terms.gauges[partner_gauge].threshold),
          terms_(terms),
          at_nodes_(terms.gauges[own_gauge].nodes, partner_threshold, terms.index.ops) {}

    // The partner's value lies `offset` steps after the exceedance.
    Term sum(const Links& links, int offset, const typename Terms<Family>::NodeWeights& weights) {
      constexpr std::size_t n = Family::n_nodes;
      const VectorOps& ops = terms_.index.ops;
      alignas(64) double rows[Term::size * n];
      at_nodes_.terms(links, rows);
      double highest[2];
      ops.weighted_sums(terms_.chebyshev.highest.data(), 2, rows, n, highest);
      if (!(std::abs(highest[0]) + std::abs(highest[1]) <= interpolation_tolerance))
        return exact_sum(links, offset);
      Term result;
      ops.weighted_sums(rows, Term::size, weights.data(), n, result.data.data());
      return result;
    }

    // (Term::size, levels): each level's term and its derivatives. Valid until the next call.
    const double* by_level(const Links& links) {
      if (!at_levels_) at_levels_.emplace(levels, partner_threshold, terms_.index.ops);
      rows_.resize(Term::size * levels.size());
      at_levels_->terms(links, rows_.data());
      return rows_.data();
    }

    const typename Family::OneSided& at_nodes() const { return at_nodes_; }

    const GaugeRecord &own, &partner;
    const std::vector<double>& levels;
    const Threshold partner_threshold;

   private:
    Term exact_sum(const Links& links, int offset) {
      counts_.assign(levels.size(), 0);
      for (const Exceedance& e : own.exceedances)
        counts_[e.level] += partner.censored[e.step + offset];
      Term result;
      terms_.index.ops.weighted_sums(by_level(links), Term::size, counts_.data(), levels.size(),
                                     result.data.data());
      return result;
    }

    const Terms<Family>& terms_;
    typename Family::OneSided at_nodes_;
    std::optional<typename Family::OneSided> at_levels_;
    std::vector<double> rows_, counts_;
  };

  PairSum(const Terms<Family>& terms, std::size_t pair)
      : first(terms, terms.index.pairs[pair].first, terms.index.pairs[pair].second),
        second(terms, terms.index.pairs[pair].second, terms.index.pairs[pair].first),
        neither(second.partner_threshold, first.partner_threshold, terms.index.ops),
        terms_(terms),
        pair_(pair) {}

  // The class's weighted gain over independence.
  [[gnu::flatten]] Term operator()(const Links& links, std::size_t k) {
    const PairIndex& index = terms_.index;
    const LagClass& counts = index.at(pair_, terms_.lag(k));
    const auto& reduced = terms_.classes[pair_][k];
    // In this order, so that each part's results are stored well before they are added.
    const Term sides = one_sided(links, k), joint = reduced.joint.sum(links, index.ops);
    return (log1p(neither.surplus(links)) * counts.n_neither + sides + joint) * counts.weight;
  }

  Side first, second;
  const typename Family::Neither neither;

 private:
  Term one_sided(const Links& links, std::size_t k) {
    const auto& classes = terms_.classes[pair_];
    const auto& weights = classes[k].one_sided;
    if constexpr (sums_both_sides<Family>) {
      classes[k].joint.prefetch();
      if (k + 1 < classes.size())
        for (std::size_t byte = 0; byte < sizeof classes[k]; byte += 64)
          __builtin_prefetch(reinterpret_cast<const char*>(&classes[k + 1]) + byte);
      Term sum;
      const double error =
          Family::OneSided::sum_both(first.at_nodes(), second.at_nodes(), links, weights[0].data(),
                                     terms_.chebyshev.highest.data(), sum);
      if (error <= interpolation_tolerance) return sum;
    }
    return first.sum(links, terms_.lag(k), weights[0]) +
           second.sum(links, -terms_.lag(k), weights[1]);
  }

  const Terms<Family>& terms_;
  std::size_t pair_;
};

}  // namespace stormtail
