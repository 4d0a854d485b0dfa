#include "core/reconstruction/gamma_chains.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace stormtail {
namespace {

// Jumps have the intensity exp(-size) d log(size) in each cylinder's volume.
constexpr double largest_size = 20;
// Jumps under this share of 1 / v count by their mean. They alone make up the rate at a point with
// a chance of half its square.
constexpr double negligible = 0.01;
constexpr double certain = 20;  // 1 - exp(-certain) is taken for 1

double either_way(RandomStream& random) { return 2 * random.uniform() - 1; }

}  // namespace

GammaChains::GammaChains(const Footprints& gauges, std::vector<double> low,
                         std::vector<double> width, std::uint64_t seed)
    : gauges_(gauges), low_(std::move(low)), width_(std::move(width)) {
  const std::size_t n = gauges.n_points();
  if (low_.size() != n || width_.size() != n || n > UINT32_MAX)
    throw std::invalid_argument("each point needs an interval");
  double highest = 1;
  for (std::size_t point = 0; point < n; ++point) {
    if (!(low_[point] >= 0 && low_[point] < 1e100 && width_[point] > 0))
      throw std::invalid_argument("an interval leaves no room for a value");
    if (std::isfinite(width_[point]))
      highest = std::max(highest, low_[point] > 0 ? low_[point] : width_[point]);
  }
  least_size_ = negligible / highest;
  log_range_ = std::log(largest_size / least_size_);
  for (std::size_t chain = 0; chain < n_chains; ++chain)
    chains_.push_back({RandomStream(seed, 0, chain),
                       {},
                       std::vector<double>(n),
                       {},
                       {},
                       {},
                       Points(n + 1),
                       std::vector<std::uint8_t>(n)});
}

void GammaChains::advance(int sweeps, const Workers& workers) {
  parallel_for(n_chains, workers, [&](std::size_t chain) {
    for (int done = 0; done < sweeps; ++done) sweep(chains_[chain]);
  });
}

void GammaChains::sweep(Chain& chain) const {
  // Summed afresh, since taking large jumps away rounds off the small rates that make extremes.
  std::fill(chain.rates.begin(), chain.rates.end(), least_size_);
  for (const Held& held : chain.held) add(chain, held.covered, held.jump.size);
  for (double tries = 0; tries < gauges_.volume() * log_range_; ++tries) add_or_remove(chain);
  for (Held& held : chain.held) {
    resize(chain, held);
    move(chain, held);
  }
}

void GammaChains::add_or_remove(Chain& chain) const {
  RandomStream& random = chain.random;
  const double room = gauges_.volume() * log_range_, n = static_cast<double>(chain.held.size());
  if (random.uniform() < 0.5) {
    const double size = least_size_ * std::exp(log_range_ * random.uniform());
    const Jump jump = gauges_.anywhere(size, random);
    find_observations(jump, chain.scratch, chain.covered);
    const double prior = std::log(room / (n + 1)) - size;
    if (chain.covered.empty() || prior + gain(chain, chain.covered, size) < -random.exponential())
      return;
    add(chain, chain.covered, size);
    chain.held.push_back({jump, chain.covered});
  } else if (n > 0) {
    Held& held = chain.held[static_cast<std::size_t>(n * random.uniform())];
    const double size = held.jump.size, prior = std::log(n / room) + size;
    if (prior + gain(chain, held.covered, -size) < -random.exponential()) return;
    add(chain, held.covered, -size);
    std::swap(held, chain.held.back());
    chain.held.pop_back();
  }
}

void GammaChains::resize(Chain& chain, Held& held) const {
  const double stride = chain.random.uniform() < 0.5 ? 1 : 4;
  const double size = held.jump.size * std::exp(stride * either_way(chain.random));
  const double change = size - held.jump.size;
  if (size < least_size_ || size > largest_size ||
      gain(chain, held.covered, change) - change < -chain.random.exponential())
    return;
  add(chain, held.covered, change);
  held.jump.size = size;
}

void GammaChains::move(Chain& chain, Held& held) const {
  RandomStream& random = chain.random;
  // A jump that is wedged between exceedances can only take short strides.
  const double stride = std::exp(-3 * random.uniform());
  Jump moved = held.jump;
  if (random.uniform() < 0.3) {
    moved.birth += std::max(stride * gauges_.duration / 2, 1.0) * either_way(random);
  } else {
    moved.x += stride * either_way(random);
    moved.y += stride * either_way(random);
  }
  find_observations(moved, chain.scratch, chain.covered);
  if (chain.covered.empty()) return;
  const auto difference = [&](const Points& these, const Points& others, Points& out) {
    for (std::uint32_t point : others) chain.marked[point] = 1;
    out.resize(these.size());
    std::size_t n = 0;
    for (std::uint32_t point : these) out[n] = point, n += !chain.marked[point];
    out.resize(n);
    for (std::uint32_t point : others) chain.marked[point] = 0;
  };
  difference(chain.covered, held.covered, chain.gained);
  difference(held.covered, chain.covered, chain.lost);
  if (gain(chain, chain.gained, moved.size) + gain(chain, chain.lost, -moved.size) <
      -random.exponential())
    return;
  add(chain, chain.gained, moved.size);
  add(chain, chain.lost, -moved.size);
  held.jump = moved;
  held.covered.swap(chain.covered);
}

void GammaChains::find_observations(const Jump& jump, Points& scratch, Points& covered) const {
  std::size_t n = 0;
  gauges_.for_each_near(jump, [&](std::size_t point, bool inside) {
    scratch[n] = static_cast<std::uint32_t>(point);
    n += inside & std::isfinite(width_[point]);
  });
  covered.assign(scratch.begin(), scratch.begin() + n);
}

double GammaChains::gain(const Chain& chain, const Points& points, double change) const {
  double sum = 0, ratio = 1;
  for (std::uint32_t point : points) {
    const double before = chain.rates[point], after = std::max(before + change, least_size_);
    const double width = width_[point];
    sum -= low_[point] * change;
    if (width * std::min(before, after) > certain) continue;
    ratio *= std::expm1(-width * after) / std::expm1(-width * before);
    if (ratio < 1e-100 || ratio > 1e100) sum += std::log(ratio), ratio = 1;
  }
  return sum + std::log(ratio);
}

void GammaChains::add(Chain& chain, const Points& points, double change) const {
  for (std::uint32_t point : points)
    chain.rates[point] = std::max(chain.rates[point] + change, least_size_);
}

std::vector<Jump> GammaChains::jumps(std::size_t chain) const {
  std::vector<Jump> all;
  for (const Held& held : chains_.at(chain).held) all.push_back(held.jump);
  return all;
}

void GammaChains::fill(const Footprints& places, const std::vector<Jump>& held, std::uint64_t seed,
                       double* tails) const {
  const double smallest = std::min(std::exp(-places.cover), least_size_);
  const double range = std::log(largest_size / smallest);
  std::fill(tails, tails + places.n_points(), smallest);
  const auto spread = [&](const Jump& jump) {
    const double added[] = {0, jump.size};
    places.for_each_near(jump, [&](std::size_t point, bool in) { tails[point] += added[in]; });
  };
  for (const Jump& jump : held) spread(jump);

  RandomStream random(seed, 1, 0);
  Points scratch(gauges_.n_points() + 1), covered;
  const double expected = places.volume() * range;
  for (double count = random.exponential(); count < expected; count += random.exponential()) {
    const double size = smallest * std::exp(range * random.uniform());
    if (size > random.exponential()) continue;
    const Jump jump = places.anywhere(size, random);
    if (size >= least_size_) find_observations(jump, scratch, covered);
    if (size < least_size_ || covered.empty()) spread(jump);
  }
  for (double* rate = tails; rate < tails + places.n_points(); ++rate)
    *rate /= *rate + random.exponential();
}

}  // namespace stormtail
