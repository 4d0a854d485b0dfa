// Markov chains on the latent Gamma measure, given an interval of v = 1/u - 1 at some points.
//
// Given the rate L at a point, v is exponential, so the interval has the chance
// exp(-low L) (1 - exp(-width L)). A chain holds the jumps that cover an observation and are large
// enough to matter to one. It adds, removes, moves and resizes them by Metropolis-Hastings steps.
// The data say nothing of the other jumps, which are drawn afresh for each member.
#pragma once

#include <cstdint>
#include <vector>

#include "core/parallel.hpp"
#include "core/reconstruction/footprints.hpp"

namespace stormtail {

class GammaChains {
 public:
  static constexpr std::size_t n_chains = 4;

  // `low` and `width` are by point. A missing value has an infinite width.
  GammaChains(const Footprints& gauges, std::vector<double> low, std::vector<double> width,
              std::uint64_t seed);

  void advance(int sweeps, const Workers& workers);

  std::vector<Jump> jumps(std::size_t chain) const;

  // Fills the points of `places` with the tail probabilities of one member, given a chain's jumps.
  void fill(const Footprints& places, const std::vector<Jump>& held, std::uint64_t seed,
            double* tails) const;

 private:
  using Points = std::vector<std::uint32_t>;

  struct Held {
    Jump jump;
    Points covered;  // the observations
  };

  struct Chain {
    RandomStream random;
    std::vector<Held> held;
    std::vector<double> rates;  // by point
    Points covered, gained, lost, scratch;
    std::vector<std::uint8_t> marked;
  };

  void sweep(Chain& chain) const;
  void add_or_remove(Chain& chain) const;
  void resize(Chain& chain, Held& held) const;
  void move(Chain& chain, Held& held) const;
  // Leaves them in `covered`; `scratch` has room for every point.
  void find_observations(const Jump& jump, Points& scratch, Points& covered) const;
  // The change in log-likelihood if `change` is added at `points`.
  double gain(const Chain& chain, const Points& points, double change) const;
  void add(Chain& chain, const Points& points, double change) const;

  Footprints gauges_;
  std::vector<double> low_, width_;
  double least_size_, log_range_;
  std::vector<Chain> chains_;
};

}  // namespace stormtail
