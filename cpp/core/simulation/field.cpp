#include "core/simulation/field.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace stormtail {
namespace {

static_assert(block_steps <= 64);  // a block's flags fit a word

enum Stream : unsigned { storm_stream, system_stream, noise_stream };

}  // namespace

GammaField::GammaField(const Cylinders& storms, const std::optional<Cylinders>& systems,
                       std::int64_t n_steps, std::uint64_t seed)
    : n_sites(storms.sites.size()),
      order_(packed_order(storms.sites)),
      storms_(storms, order_, n_steps, seed, storm_stream),
      least_rate_(std::exp(-storms.cover)),  // the mean sum of the jumps left out
      n_steps_(n_steps),
      seed_(seed) {
  if (!systems) return;
  if (systems->sites.size() != n_sites) throw std::invalid_argument("systems need the same sites");
  systems_.emplace(*systems, order_, n_steps, seed, system_stream);
  coverage_ = -std::expm1(-systems->cover);
}

void GammaField::fill(std::int64_t begin, const std::vector<double>& ceilings,
                      const Workers& workers, double* tails) const {
  const auto n_steps = static_cast<std::int64_t>(ceilings.size());
  if (begin < 0 || begin % block_steps || n_steps == 0 || begin > n_steps_ - n_steps)
    throw std::invalid_argument("the steps must start a block and lie within the record");
  // A tile draws again the storms that reach into it, so it is long beside their lifetime; but
  // a short stretch of a large grid must still give each thread some.
  const std::int64_t n_blocks = (n_steps + block_steps - 1) / block_steps;
  const std::int64_t tile =
      block_steps * std::max(std::clamp<std::int64_t>(n_blocks / 8, 1, 8), storms_.lifetime / 16);
  parallel_for((n_steps + tile - 1) / tile, workers, [&](std::size_t i) {
    const std::int64_t offset = static_cast<std::int64_t>(i) * tile;
    fill_tile(begin + offset, begin + std::min(offset + tile, n_steps), &ceilings[offset],
              tails + offset, n_steps);
  });
}

void GammaField::fill_tile(std::int64_t begin, std::int64_t end, const double* ceilings,
                           double* tails, std::size_t stride) const {
  Window rates(order_.size(), begin, end, least_rate_);
  Window covered(systems_ ? order_.size() : 0, begin, end, 0);
  const std::size_t n_packs = order_.size() / max_lanes, n = end - begin;
  std::vector<char> wanted(n_packs * n, true);
  if (systems_) {
    systems_->add_to(covered, Wanted(wanted, n));
    // Most of the time no system is over a site, and storms make no difference.
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      const double* sums = covered.rows[i].lanes;
      wanted[i] = std::accumulate(sums, sums + max_lanes, 0.0) > 0;
    }
  }
  // The few large storms alone show most tails to be above the ceiling. The many slight ones are
  // then added only where they do not.
  std::vector<Scatter::Storm> slight;
  storms_.add_to(rates, Wanted(wanted, n), &slight);

  // A tail is rate / (rate + Exp(1)), so it is below the ceiling only if the exponential is above
  // odds * rate. A bound on the logarithm rules most out without taking it.
  const double coverage = coverage_;
  std::vector<double> odds(n);
  for (std::size_t t = 0; t < n; ++t) odds[t] = std::max(coverage / ceilings[t] - 1, 0.0);
  const auto is_ordinary = [](double uniform, double least) {
    return uniform * (1 + least * (1 + 0.5 * least)) > 1;
  };
  struct Open {
    const double* rate;
    double odds;
    double* tail;  // it holds its uniform
  };
  std::vector<Open> open;
  wanted.assign(wanted.size(), false);
  for (std::int64_t first = begin; first < end; first += block_steps) {
    RandomStream random(seed_, noise_stream, first / block_steps);
    const std::int64_t length = std::min(block_steps, end - first);
    const double* own_odds = &odds[first - begin];
    for (std::size_t slot = 0; slot < n_sites; ++slot) {
      const std::size_t pack = slot / max_lanes, lane = slot % max_lanes;
      const Row* rate = rates.at(pack, first);
      const Row* inside = systems_ ? covered.at(pack, first) : nullptr;
      double* out = tails + order_[slot] * stride + (first - begin);
      std::uint64_t undecided = 0;
      for (std::int64_t t = 0; t < length; ++t) {
        const bool outside = inside && inside[t].lanes[lane] == 0;
        if (outside && own_odds[t] > 0) {
          random.skip(1);
          out[t] = 1;
          continue;
        }
        const double uniform = random.uniform();
        if (outside) {
          out[t] = coverage + (1 - coverage) * uniform;
        } else if (is_ordinary(uniform, own_odds[t] * rate[t].lanes[lane])) {
          out[t] = 1;
        } else {
          out[t] = uniform;
          undecided |= 1ULL << t;
        }
      }
      for (; undecided; undecided &= undecided - 1) {
        const int t = __builtin_ctzll(undecided);
        open.push_back({&rate[t].lanes[lane], own_odds[t], out + t});
        wanted[pack * n + (first - begin) + t] = true;
      }
    }
  }

  const Wanted still_wanted(wanted, n);
  for (const Scatter::Storm& storm : slight) storms_.add(storm, rates, still_wanted);
  for (const auto& [rate, own_odds, tail] : open)
    *tail = is_ordinary(*tail, own_odds * *rate) ? 1 : coverage * *rate / (*rate - std::log(*tail));
}

}  // namespace stormtail
