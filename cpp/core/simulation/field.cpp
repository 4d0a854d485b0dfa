#include "core/simulation/field.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace stormtail {
namespace {

enum Stream : unsigned { storm_stream, system_stream, noise_stream };

}  // namespace

GammaField::GammaField(const Cylinders& storms, const std::optional<Cylinders>& systems,
                       std::int64_t n_steps, std::uint64_t seed, double ceiling)
    : n_sites(storms.sites.size()),
      order_(packed_order(storms.sites)),
      storms_(storms, order_, n_steps, seed, storm_stream),
      least_rate_(std::exp(-storms.cover)),  // the mean sum of the jumps left out
      ceiling_(ceiling),
      n_steps_(n_steps),
      seed_(seed) {
  if (!systems) return;
  if (systems->sites.size() != n_sites) throw std::invalid_argument("systems need the same sites");
  systems_.emplace(*systems, order_, n_steps, seed, system_stream);
  coverage_ = -std::expm1(-systems->cover);
}

void GammaField::fill(std::int64_t begin, std::int64_t end, const Workers& workers,
                      double* tails) const {
  if (begin < 0 || begin % block_steps || end <= begin || end > n_steps_)
    throw std::invalid_argument("the steps must start a block and lie within the record");
  // A tile draws again the storms that reach into it, so it is long beside their lifetime; but
  // a short stretch of a large grid must still give each thread some.
  const std::int64_t n_blocks = (end - begin + block_steps - 1) / block_steps;
  const std::int64_t tile =
      block_steps * std::max(std::clamp<std::int64_t>(n_blocks / 8, 1, 8), storms_.lifetime / 16);
  parallel_for((end - begin + tile - 1) / tile, workers, [&](std::size_t i) {
    const std::int64_t offset = static_cast<std::int64_t>(i) * tile;
    fill_tile(begin + offset, std::min(begin + offset + tile, end), tails + offset, end - begin);
  });
}

void GammaField::fill_tile(std::int64_t begin, std::int64_t end, double* tails,
                           std::size_t stride) const {
  Window rates(order_.size(), begin, end, least_rate_);
  Window covered(systems_ ? order_.size() : 0, begin, end, 0);
  std::vector<bool> wanted(end - begin, true);
  if (systems_) {
    systems_->add_to(covered, wanted);
    // Most of the time no system is over any site, and storms make no difference.
    wanted.assign(wanted.size(), false);
    for (std::size_t pack = 0; pack < order_.size() / max_lanes; ++pack)
      for (std::int64_t t = begin; t < end; ++t)
        if (std::accumulate(covered.at(pack, t), covered.at(pack, t) + max_lanes, 0.0) > 0)
          wanted[t - begin] = true;
  }
  storms_.add_to(rates, wanted);

  // A tail is rate / (rate + Exp(1)), so it is below the ceiling only if the exponential is above
  // odds * rate. A bound on the logarithm rules most out without taking it.
  const double odds = std::max(coverage_ / ceiling_ - 1, 0.0);
  for (std::int64_t first = begin; first < end; first += block_steps) {
    RandomStream random(seed_, noise_stream, first / block_steps);
    const std::int64_t length = std::min(block_steps, end - first);
    for (std::size_t slot = 0; slot < n_sites; ++slot) {
      const std::size_t pack = slot / max_lanes, lane = slot % max_lanes;
      const double* rate = rates.at(pack, first) + lane;
      const double* inside = systems_ ? covered.at(pack, first) + lane : nullptr;
      double* out = tails + order_[slot] * stride + (first - begin);
      for (std::int64_t t = 0; t < length; ++t) {
        const double uniform = random.uniform(), x = odds * rate[t * max_lanes];
        if (inside && inside[t * max_lanes] == 0)
          out[t] = coverage_ + (1 - coverage_) * uniform;
        else if (uniform * (1 + x * (1 + 0.5 * x)) > 1)
          out[t] = 1;
        else
          out[t] = coverage_ * rate[t * max_lanes] / (rate[t * max_lanes] - std::log(uniform));
      }
    }
  }
}

}  // namespace stormtail
