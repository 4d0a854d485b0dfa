// A model's pairwise log-likelihood, as its gain over independence.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/pairs/index.hpp"
#include "core/pairs/level_index.hpp"

namespace stormtail {

struct Evaluation {
  double gain = 0;
  std::vector<double> gradient;  // (parameters), from order 1
  std::vector<double> hessian;   // (parameters, parameters), at order 2
};

class Likelihood {
 public:
  virtual ~Likelihood() = default;

  // Derivatives up to `order`. Classes within `corner_margin` of a corner of the kernel leave the
  // kernel's own curvature, which is unbounded there, out of the Hessian. Only every
  // `stride`-th gauge pair counts.
  virtual Evaluation evaluate(const std::vector<double>& parameters, int order,
                              double corner_margin, std::size_t stride,
                              const Workers& workers) const = 0;

  // (pairs, n_lags): each lag class's share of the gain.
  virtual std::vector<double> class_gains(const std::vector<double>& parameters,
                                          const Workers& workers) const = 0;

  // (1 + parameters, slices): the gain and its gradient, split among slices of time. A pair counts
  // in the slice of its earlier observation. `edges` (slices + 1) increases from 0 to n_steps.
  virtual std::vector<double> slice_scores(const std::vector<double>& parameters,
                                           const std::vector<std::int64_t>& edges,
                                           const Workers& workers) const = 0;
};

// `index` must outlive the result.
std::unique_ptr<Likelihood> make_likelihood(const std::string& model, const PairIndex& index,
                                            const Workers& workers);
std::unique_ptr<Likelihood> make_likelihood(const std::string& model, const LevelIndex& index,
                                            const Workers& workers);

}  // namespace stormtail
