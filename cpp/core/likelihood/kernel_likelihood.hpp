// Joins a kernel to its pair family by the chain rule.
#pragma once

#include <optional>

#include "core/jet.hpp"
#include "core/kernels/kernel.hpp"
#include "core/likelihood/likelihood.hpp"
#include "core/likelihood/pair_sum.hpp"
#include "core/likelihood/slice_scores.hpp"

namespace stormtail {

template <class Kernel>
class KernelLikelihood final : public Likelihood {
  using Family = typename Kernel::Family;
  static constexpr int n = Kernel::n_parameters;

 public:
  KernelLikelihood(const PairIndex& index, const Workers& workers)
      : index_(index), terms_(index, workers) {}

  Evaluation evaluate(const std::vector<double>& parameters, int order, double corner_margin,
                      std::size_t stride, const Workers& workers) const override {
    if (stride < 1 || stride > index_.pairs.size())
      throw std::invalid_argument("the stride must be from 1 to the number of pairs");
    if (order == 0) return sum<0>(parameters, corner_margin, stride, workers);
    if (order == 1) return sum<1>(parameters, corner_margin, stride, workers);
    return sum<2>(parameters, corner_margin, stride, workers);
  }

  std::vector<double> class_gains(const std::vector<double>& parameters,
                                  const Workers& workers) const override {
    const auto kernel = kernel_at<Kernel, 0>(parameters);
    std::vector<double> gains(index_.classes.size());
    parallel_for(index_.pairs.size(), workers, [&](std::size_t pair) {
      for_each_class(kernel, pair, [&](auto& pair_sum, int lag, const auto& links, auto&) {
        gains[index_.slot(pair, lag)] = pair_sum(links, lag).value();
      });
    });
    return gains;
  }

  std::vector<double> slice_scores(const std::vector<double>& parameters,
                                   const std::vector<std::int64_t>& edges,
                                   const Workers& workers) const override {
    const auto kernel = kernel_at<Kernel, 1>(parameters);
    const Slices slices(edges, index_.n_steps);
    // A fixed number of parts, so that the order of summation does not depend on the threads.
    const std::size_t n_pairs = index_.pairs.size(), n_parts = std::min<std::size_t>(n_pairs, 128);
    std::vector<SliceScores<Family, n>> parts(n_parts, {terms_, slices});
    parallel_for(n_parts, workers, [&](std::size_t part) {
      for (std::size_t pair = part; pair < n_pairs; pair += n_parts) {
        for_each_class(kernel, pair, [&](auto& pair_sum, int lag, const auto& links, auto& linked) {
          parts[part].add_class(pair_sum, pair, lag, links, linked.links);
        });
        parts[part].finish_pair(pair);
      }
    });
    std::vector<double> total((1 + n) * slices.size());
    for (const auto& part : parts) part.add_to(total);
    return total;
  }

 private:
  // Calls visit(pair sum, lag, link values, links with derivatives) for the dependent classes.
  template <class KernelAt, class Visit>
  void for_each_class(const KernelAt& kernel, std::size_t pair, Visit visit) const {
    std::optional<PairSum<Family>> pair_sum;
    for (int lag = -index_.max_lag; lag <= index_.max_lag; ++lag) {
      if (index_.at(pair, lag).weight == 0) continue;
      auto linked = kernel(index_.pairs[pair], lag * index_.step_length);
      if (!linked) continue;
      typename Family::Links links;
      for (int l = 0; l < Family::n_links; ++l) links[l] = linked->links[l].value();
      if (!pair_sum) pair_sum.emplace(terms_, pair);
      visit(*pair_sum, lag, Family::admissible(links), *linked);
    }
  }

  template <int Order>
  Evaluation sum(const std::vector<double>& parameters, double corner_margin, std::size_t stride,
                 const Workers& workers) const {
    const auto kernel = kernel_at<Kernel, Order>(parameters);
    std::vector<Jet<n, Order>> by_pair((index_.pairs.size() + stride - 1) / stride);
    parallel_for(by_pair.size(), workers, [&](std::size_t taken) {
      const std::size_t pair = taken * stride;
      Jet<n, Order> gain;
      for_each_class(kernel, pair, [&](auto& pair_sum, int lag, const auto& links, auto& linked) {
        if (linked.to_corner < corner_margin)
          for (auto& link : linked.links) link.drop_curvature();
        gain += chain(pair_sum(links, lag), linked.links);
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

  const PairIndex& index_;
  Terms<Family> terms_;
};

}  // namespace stormtail
