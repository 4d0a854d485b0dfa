// Joins a kernel to the terms of its lag classes by the chain rule, and sums them.
#pragma once

#include <optional>

#include "core/jet.hpp"
#include "core/kernels/kernel.hpp"
#include "core/likelihood/likelihood.hpp"
#include "core/pairs/slices.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {

// `Classes` holds an `index`, with `n_lags()` classes for each gauge pair, and gives:
//   lag(k), weight(p, k)            of the k-th class of pair p
//   Sum(classes, p)                 sum(links, k) is a class's gain, with derivatives in the links
//   Scores<N>(classes, slices)      add_class(sum, p, k, links, slopes), finish_pair(p), scores
template <class Kernel, class Classes>
class ClassSum final : public Likelihood {
  using Family = typename Kernel::Family;
  static constexpr int n = Kernel::n_parameters;

 public:
  template <class Index>
  ClassSum(const Index& index, const Workers& workers) : classes_(index, workers) {}

  Evaluation evaluate(const std::vector<double>& parameters, int order, double corner_margin,
                      std::size_t stride, const Workers& workers) const override {
    if (stride < 1 || stride > n_pairs())
      throw std::invalid_argument("the stride must be from 1 to the number of pairs");
    if (order == 0) return sum<0>(parameters, corner_margin, stride, workers);
    if (order == 1) return sum<1>(parameters, corner_margin, stride, workers);
    return sum<2>(parameters, corner_margin, stride, workers);
  }

  std::vector<double> class_gains(const std::vector<double>& parameters,
                                  const Workers& workers) const override {
    const auto kernel = kernel_at<Kernel, 0>(parameters);
    std::vector<double> gains(n_pairs() * classes_.n_lags());
    parallel_for(n_pairs(), workers, [&](std::size_t pair) {
      for_each_class(kernel, pair, [&](auto& pair_sum, std::size_t k, const auto& links, auto&) {
        gains[pair * classes_.n_lags() + k] = pair_sum(links, k).value();
      });
    });
    return gains;
  }

  std::vector<double> slice_scores(const std::vector<double>& parameters,
                                   const std::vector<std::int64_t>& edges,
                                   const Workers& workers) const override {
    const auto kernel = kernel_at<Kernel, 1>(parameters);
    const Slices slices(edges, classes_.index.n_steps);
    // A fixed number of parts, so that the order of summation does not depend on the threads.
    const std::size_t n_parts = std::min<std::size_t>(n_pairs(), 128);
    std::vector<typename Classes::template Scores<n>> parts(n_parts, {classes_, slices});
    parallel_for(n_parts, workers, [&](std::size_t part) {
      for (std::size_t pair = part; pair < n_pairs(); pair += n_parts) {
        for_each_class(kernel, pair,
                       [&](auto& pair_sum, std::size_t k, const auto& links, auto& linked) {
                         parts[part].add_class(pair_sum, pair, k, links, linked.links);
                       });
        parts[part].finish_pair(pair);
      }
    });
    std::vector<double> total((1 + n) * slices.size());
    for (const auto& part : parts)
      for (std::size_t row = 0; row <= n; ++row)
        for (std::size_t slice = 0; slice < slices.size(); ++slice)
          total[row * slices.size() + slice] += part.scores[row * padded(slices.size()) + slice];
    return total;
  }

 private:
  std::size_t n_pairs() const { return classes_.index.pairs.size(); }

  // Calls visit(pair sum, class, link values, links with derivatives) for the dependent classes.
  template <class KernelAt, class Visit>
  void for_each_class(const KernelAt& kernel, std::size_t pair, Visit visit) const {
    const GaugePair& gauges = classes_.index.pairs[pair];
    std::optional<typename Classes::Sum> pair_sum;
    for (std::size_t k = 0; k < classes_.n_lags(); ++k) {
      if (classes_.weight(pair, k) == 0) continue;
      auto linked = kernel(gauges, classes_.lag(k) * classes_.index.step_length + gauges.delay);
      if (!linked) continue;
      typename Family::Links links;
      for (int l = 0; l < Family::n_links; ++l) links[l] = linked->links[l].value();
      if (!pair_sum) pair_sum.emplace(classes_, pair);
      visit(*pair_sum, k, Family::admissible(links), *linked);
    }
  }

  template <int Order>
  Evaluation sum(const std::vector<double>& parameters, double corner_margin, std::size_t stride,
                 const Workers& workers) const {
    const auto kernel = kernel_at<Kernel, Order>(parameters);
    std::vector<Jet<n, Order>> by_pair((n_pairs() + stride - 1) / stride);
    parallel_for(by_pair.size(), workers, [&](std::size_t taken) {
      const std::size_t pair = taken * stride;
      Jet<n, Order> gain;
      for_each_class(kernel, pair,
                     [&](auto& pair_sum, std::size_t k, const auto& links, auto& linked) {
                       if (linked.to_corner < corner_margin)
                         for (auto& link : linked.links) link.drop_curvature();
                       gain += chain(pair_sum(links, k), linked.links);
                     });
      by_pair[taken] = gain;
    });

    Jet<n, Order> total;
    for (const auto& gain : by_pair) total += gain;
    Evaluation result;
    result.gain = total.value();
    for (int i = 0; i < n; ++i) {
      if constexpr (Order >= 1) result.gradient.push_back(total.slope(i));
      if constexpr (Order >= 2)
        for (int j = 0; j < n; ++j)
          result.hessian.push_back(total.curvature(std::max(i, j), std::min(i, j)));
    }
    return result;
  }

  Classes classes_;
};

}  // namespace stormtail
