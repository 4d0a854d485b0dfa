#include "core/simulation/field.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace stormtail {
namespace {

enum Stream : unsigned { storm_stream, system_stream, noise_stream };

}  // namespace

GammaField::GammaField(const Cylinders& storms, const std::optional<Cylinders>& systems,
                       std::int64_t n_steps, std::uint64_t seed, double ceiling)
    : n_sites(storms.sites.size()),
      storms_(storms, n_steps, seed, storm_stream),
      least_rate_(std::exp(-storms.cover)),  // the mean sum of the jumps left out
      ceiling_(ceiling),
      n_steps_(n_steps),
      seed_(seed) {
  if (!systems) return;
  if (systems->sites.size() != n_sites) throw std::invalid_argument("systems need the same sites");
  systems_.emplace(*systems, n_steps, seed, system_stream);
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
    fill_tile({tails + offset, end - begin, begin + offset, std::min(begin + offset + tile, end)});
  });
}

void GammaField::fill_tile(const Window& tile) const {
  const std::int64_t length = tile.end - tile.begin;
  for (std::size_t site = 0; site < n_sites; ++site)
    std::fill_n(tile.of(site), length, least_rate_);
  storms_.add_to(tile);
  std::vector<double> covered(systems_ ? n_sites * length : 0);
  if (systems_) systems_->add_to({covered.data(), length, tile.begin, tile.end});

  // A tail is rate / (rate + Exp(1)), so it is below the ceiling if the exponential is above
  // odds * rate. A bound on the logarithm rules most out without taking it.
  const double odds = std::max(coverage_ / ceiling_ - 1, 0.0);
  for (std::int64_t first = 0; first < length; first += block_steps) {
    RandomStream random(seed_, noise_stream, (tile.begin + first) / block_steps);
    for (std::size_t site = 0; site < n_sites; ++site) {
      double* values = tile.of(site);
      for (std::int64_t t = first; t < first + block_steps; ++t) {
        const double uniform = random.uniform();
        if (t >= length) continue;
        const double rate = values[t], x = odds * rate;
        if (systems_ && covered[site * length + t] == 0)
          values[t] = coverage_ + (1 - coverage_) * uniform;
        else if (uniform * (1 + x * (1 + 0.5 * x)) > 1)
          values[t] = 1;
        else
          values[t] = coverage_ * rate / (rate - std::log(uniform));
      }
    }
  }
}

}  // namespace stormtail
