// Simulates the Gamma model at given sites, with no grid.
#pragma once

#include <cstdint>
#include <vector>

#include "core/parallel.hpp"
#include "core/simulation/catchment.hpp"

namespace stormtail {

// Time is in steps.
struct Cylinder {
  double semi_axis1, semi_axis2, angle, duration;
  Point velocity;
};

// Fills `tails` (sites, n_steps) with uniform tail probabilities: small ones are extreme.
void simulate_gamma(const Cylinder& cylinder, const std::vector<Point>& sites, std::int64_t n_steps,
                    std::uint64_t seed, const Workers& workers, double* tails);

}  // namespace stormtail
