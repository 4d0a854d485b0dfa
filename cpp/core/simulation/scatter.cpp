#include "core/simulation/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/constants.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {
namespace {

// Cylinders smaller than about exp(-slight_depth) seldom decide whether a value is extreme.
constexpr double slight_depth = 4;
constexpr double most_waiting_a_step = 1000;

Point mapped(const std::array<double, 4>& map, double x, double y) {
  return {map[0] * x + map[1] * y, map[2] * x + map[3] * y};
}

std::int64_t checked_lifetime(const Cylinders& cylinders, std::int64_t n_steps) {
  if (cylinders.sites.empty() || cylinders.to_disc.size() != cylinders.sites.size() ||
      n_steps < 1 || !(cylinders.duration > 0) || !(cylinders.cover > 0))
    throw std::invalid_argument("a simulation needs sites, steps, a duration and a cover");
  return static_cast<std::int64_t>(
      std::min(std::ceil(cylinders.duration), static_cast<double>(n_steps)));
}

// Halves the sites across their longer side, again and again, always between whole packs.
void split(const std::vector<Point>& sites, std::size_t* first, std::size_t n) {
  if (n <= max_lanes) return;
  const auto by = [&](double Point::* axis) {
    return [&sites, axis](std::size_t a, std::size_t b) { return sites[a].*axis < sites[b].*axis; };
  };
  const auto width = [&](double Point::* axis) {
    const auto [low, high] = std::minmax_element(first, first + n, by(axis));
    return sites[*high].*axis - sites[*low].*axis;
  };
  std::stable_sort(first, first + n,
                   by(width(&Point::x) > width(&Point::y) ? &Point::x : &Point::y));
  const std::size_t half = padded(n / 2);
  split(sites, first, half);
  split(sites, first + half, n - half);
}

std::vector<Point> in_order(const std::vector<Point>& sites,
                            const std::vector<std::size_t>& order) {
  std::vector<Point> ordered;
  for (std::size_t site : order) ordered.push_back(sites.at(site));
  return ordered;
}

}  // namespace

std::vector<std::size_t> packed_order(const std::vector<Point>& sites) {
  std::vector<std::size_t> order(sites.size());
  std::iota(order.begin(), order.end(), 0);
  split(sites, order.data(), order.size());
  while (order.size() % max_lanes) order.push_back(order.back());
  return order;
}

Wanted::Wanted(const std::vector<char>& flags, std::size_t n_steps)
    : any_pack(flags.size() / n_steps), n_steps_(n_steps), nearest_(flags.size() + n_steps) {
  const auto n = static_cast<std::int32_t>(n_steps);
  std::vector<char> anywhere(n_steps);
  for (std::size_t pack = 0; pack <= any_pack; ++pack) {
    const char* own = pack < any_pack ? &flags[pack * n_steps] : anywhere.data();
    Nearest* nearest = &nearest_[pack * n_steps];
    for (std::int32_t t = 0, last = -1; t < n; ++t) nearest[t].last = last = own[t] ? t : last;
    for (std::int32_t t = n - 1, next = n; t >= 0; --t) nearest[t].next = next = own[t] ? t : next;
    for (std::int32_t t = 0; t < n; ++t) anywhere[t] |= own[t];
  }
}

Scatter::Scatter(const Cylinders& cylinders, const std::vector<std::size_t>& order,
                 std::int64_t n_steps, std::uint64_t seed, unsigned stream)
    : lifetime(checked_lifetime(cylinders, n_steps)),
      ops_(*available_ops().front()),
      packs_(order.size() / max_lanes),
      velocity_(cylinders.velocity),
      birthplaces_(in_order(cylinders.sites, order), velocity_, lifetime),
      duration_(cylinders.duration),
      cover_(cylinders.cover),
      seed_(seed),
      stream_(stream) {
  const double speed2 = velocity_.x * velocity_.x + velocity_.y * velocity_.y;
  per_speed2_ = speed2 > 1e-200 ? 1 / speed2 : 0;
  for (std::size_t slot = 0; slot < order.size(); ++slot) {
    SitePack& pack = packs_[slot / max_lanes];
    const Point place = cylinders.sites[order[slot]];
    const auto& map = cylinders.to_disc[order[slot]];
    const Point v = mapped(map, velocity_.x, velocity_.y);
    const double column[] = {place.x, place.y, map[0], map[1], map[2], map[3], v.x, v.y};
    for (std::size_t row = 0; row < 8; ++row) pack.rows[row].lanes[slot % max_lanes] = column[row];
    pack.centre = {pack.centre.x + place.x / max_lanes, pack.centre.y + place.y / max_lanes};
  }
  for (SitePack& pack : packs_)
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      const double reach = 1.001 + std::hypot(pack.rows[0].lanes[lane] - pack.centre.x,
                                              pack.rows[1].lanes[lane] - pack.centre.y);
      pack.reach2 = std::max(pack.reach2, reach * reach);
    }
  const auto& map = cylinders.to_disc.front();
  at_one_time_ = cover_ * birthplaces_.area() * std::abs(map[0] * map[3] - map[1] * map[2]) / pi;
}

void Scatter::add_to(Window& window, const Wanted& wanted, std::vector<Storm>* slight) const {
  // Whether any wait must not depend on the window, or neither would the order of the sums.
  const bool may_wait = slight && at_one_time_ / duration_ < most_waiting_a_step;
  const double slight_above = may_wait ? slight_depth / cover_ : 1;
  // `life_left` counts from the first step.
  const auto take = [&](RandomStream& random, std::int64_t first_step, double life_left) {
    const double later_steps = std::min(life_left, static_cast<double>(lifetime - 1));
    const Storm storm{random, first_step, first_step + static_cast<std::int64_t>(later_steps)};
    random.skip(4);
    const double depth = random.uniform();
    const auto [first, last] = wanted_ages(storm, window, wanted);
    if (first > last) return;
    if (depth > slight_above)
      slight->push_back(storm);
    else
      add(storm, window, wanted);
  };

  // Those that exist at step 0, so that the record is stationary from its start.
  if (window.begin < lifetime) {
    RandomStream random(seed_, stream_, -1);
    const double mean_gap = 1 / at_one_time_;
    for (double age = mean_gap * random.exponential(); age < 1;
         age += mean_gap * random.exponential())
      take(random, 0, duration_ * (1 - age));
  }
  // Those first seen in each block. One that lasts under a step is drawn only if it spans a step.
  const double oldest = std::min(duration_, 1.0), mean_gap = duration_ / oldest / at_one_time_;
  for (std::int64_t block = std::max<std::int64_t>(window.begin - lifetime + 1, 0) / block_steps;
       block * block_steps < window.end; ++block) {
    RandomStream random(seed_, stream_, block);
    for (double time = mean_gap * random.exponential(); time < block_steps;
         time += mean_gap * random.exponential()) {
      const auto whole = static_cast<std::int64_t>(time), first_step = block * block_steps + whole;
      const double age = (time - static_cast<double>(whole)) * oldest;
      if (first_step > 0) take(random, first_step, duration_ - age);
    }
  }
}

inline Scatter::Ages Scatter::wanted_ages(const Storm& storm, const Window& window,
                                          const Wanted& wanted) {
  const std::int64_t birth = storm.first_step - window.begin;
  const std::int64_t first = std::max<std::int64_t>(birth, 0);
  const std::int64_t last = std::min(storm.last_step, window.end - 1) - window.begin;
  if (first > last) return {1, 0};
  return {wanted.next(wanted.any_pack, first) - birth, wanted.last(wanted.any_pack, last) - birth};
}

// Extremes come from small rates, so sizes are only ever added: a running sum with subtractions
// would round them away.
void Scatter::add(const Storm& storm, Window& window, const Wanted& wanted) const {
  const auto [first, last] = wanted_ages(storm, window, wanted);
  if (first > last) return;
  const std::int64_t birth = storm.first_step - window.begin;
  RandomStream random = storm.random;
  const auto& tiles = birthplaces_.tiles;
  const auto& tile =
      tiles[static_cast<std::size_t>(random.uniform() * static_cast<double>(tiles.size()))];
  const double x = tile.corner.x + Birthplaces::tile_side * random.uniform();
  const double y = tile.corner.y + Birthplaces::tile_side * random.uniform();
  double size = 0;
  for (std::uint32_t index : tile.packs) {
    const SitePack& pack = packs_[index];
    Ages ages{wanted.next(index, birth + first) - birth, wanted.last(index, birth + last) - birth};
    // Over a short life, trying every step costs less than working out which are in reach.
    if (ages.second - ages.first > 16) ages = in_reach(pack, {x, y}, ages);
    const auto [from, to] = ages;
    if (from > to) continue;
    if (size == 0) {
      size = random.exponential();
      size *= std::exp(-cover_ * random.uniform());
    }
    ops_.add_discs(pack.rows, x, y, from, to - from + 1, size,
                   window.at(index, storm.first_step + from));
  }
}

Scatter::Ages Scatter::in_reach(const SitePack& pack, Point start, Ages ages) const {
  const double dx = pack.centre.x - start.x, dy = pack.centre.y - start.y;
  // The storm passes nearest to the pack at this age, and is in reach for a time either side.
  const double nearest = (dx * velocity_.x + dy * velocity_.y) * per_speed2_;
  const double miss_x = dx - velocity_.x * nearest, miss_y = dy - velocity_.y * nearest;
  const double inside = pack.reach2 - miss_x * miss_x - miss_y * miss_y;
  if (inside <= 0) return {1, 0};
  if (per_speed2_ == 0) return ages;
  const double either_side = std::sqrt(inside * per_speed2_);
  const double from = std::max(static_cast<double>(ages.first), nearest - either_side);
  const double to = std::min(static_cast<double>(ages.second), nearest + either_side);
  if (from > to) return {1, 0};
  return {static_cast<std::int64_t>(from), static_cast<std::int64_t>(to)};
}

}  // namespace stormtail
