// Simulates the Gamma models. The latent Gamma measure is a Poisson scatter of jumps, and each jump
// is a storm that adds its size to the latent rate wherever its cylinder covers.
#pragma once

#include <optional>

#include "core/parallel.hpp"
#include "core/simulation/scatter.hpp"

namespace stormtail {

class GammaField {
 public:
  // With `systems`, extremes happen only where one of those covers.
  GammaField(const Cylinders& storms, const std::optional<Cylinders>& systems, std::int64_t n_steps,
             std::uint64_t seed);

  // Fills `tails` (sites, ceilings) with uniform tail probabilities: small ones are extreme.
  // `begin` is a multiple of block_steps. However a record is cut, its values are the same. One
  // above its step's ceiling may be reported as 1.
  void fill(std::int64_t begin, const std::vector<double>& ceilings, const Workers& workers,
            double* tails) const;

  const std::size_t n_sites;

 private:
  // `ceilings` and `tails` point at step `begin`, and `tails` has `stride` steps a site.
  void fill_tile(std::int64_t begin, std::int64_t end, const double* ceilings, double* tails,
                 std::size_t stride) const;

  std::vector<std::size_t> order_;
  Scatter storms_;
  std::optional<Scatter> systems_;
  double least_rate_, coverage_ = 1;
  std::int64_t n_steps_;
  std::uint64_t seed_;
};

}  // namespace stormtail
