#include "core/simulation/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/constants.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {
namespace {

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
    for (std::size_t row = 0; row < 8; ++row)
      pack.rows[row * max_lanes + slot % max_lanes] = column[row];
    pack.centre = {pack.centre.x + place.x / max_lanes, pack.centre.y + place.y / max_lanes};
  }
  for (SitePack& pack : packs_)
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      const double reach = 1.001 + std::hypot(pack.rows[lane] - pack.centre.x,
                                              pack.rows[max_lanes + lane] - pack.centre.y);
      pack.reach2 = std::max(pack.reach2, reach * reach);
    }
  const auto& map = cylinders.to_disc.front();
  at_one_time_ = cover_ * birthplaces_.area() * std::abs(map[0] * map[3] - map[1] * map[2]) / pi;
}

void Scatter::add_to(Window& window, const std::vector<bool>& wanted) const {
  std::vector<std::int64_t> next_wanted(wanted.size() + 1, window.end);
  for (std::size_t t = wanted.size(); t-- > 0;)
    next_wanted[t] = wanted[t] ? window.begin + static_cast<std::int64_t>(t) : next_wanted[t + 1];

  // Those that exist at step 0, so that the record is stationary from its start.
  if (window.begin < lifetime) {
    RandomStream random(seed_, stream_, -1);
    const double mean_gap = 1 / at_one_time_;
    for (double age = mean_gap * random.exponential(); age < 1;
         age += mean_gap * random.exponential())
      add(draw(random, 0, duration_ * (1 - age)), window, next_wanted);
  }
  // Those first seen in each block. One that lasts under a step is drawn only if it spans a step.
  const double oldest = std::min(duration_, 1.0), mean_gap = duration_ / oldest / at_one_time_;
  for (std::int64_t block = std::max<std::int64_t>(window.begin - lifetime + 1, 0) / block_steps;
       block * block_steps < window.end; ++block) {
    RandomStream random(seed_, stream_, block);
    for (double time = mean_gap * random.exponential(); time < block_steps;
         time += mean_gap * random.exponential()) {
      const double whole = std::floor(time), age = (time - whole) * oldest;
      const std::int64_t first_step = block * block_steps + static_cast<std::int64_t>(whole);
      if (first_step > 0) add(draw(random, first_step, duration_ - age), window, next_wanted);
    }
  }
}

// `life_left` counts from the first step.
Scatter::Storm Scatter::draw(RandomStream& random, std::int64_t first_step,
                             double life_left) const {
  const auto& tiles = birthplaces_.tiles;
  const auto& tile =
      tiles[static_cast<std::size_t>(random.uniform() * static_cast<double>(tiles.size()))];
  const double x = tile.corner.x + Birthplaces::tile_side * random.uniform();
  const double y = tile.corner.y + Birthplaces::tile_side * random.uniform();
  const double later_steps = std::min(life_left, static_cast<double>(lifetime - 1));
  return {&tile,
          {x, y},
          first_step,
          first_step + static_cast<std::int64_t>(later_steps),
          {random.uniform(), random.uniform()}};
}

// Extremes come from small rates, so sizes are only ever added: a running sum with subtractions
// would round them away.
void Scatter::add(const Storm& storm, Window& window,
                  const std::vector<std::int64_t>& next_wanted) const {
  const std::int64_t first = std::max(storm.first_step, window.begin) - storm.first_step;
  const std::int64_t last = std::min(storm.last_step, window.end - 1) - storm.first_step;
  if (first > last) return;
  if (next_wanted[storm.first_step + first - window.begin] > storm.first_step + last) return;
  const double size = -std::log(storm.uniforms[0]) * std::exp(-cover_ * storm.uniforms[1]);
  for (std::uint32_t index : storm.tile->packs) {
    const SitePack& pack = packs_[index];
    // Over a short life, trying every step costs less than working out which are in reach.
    const auto [from, to] =
        lifetime <= 16 ? Ages{first, last} : in_reach(pack, storm.start, {first, last});
    if (from <= to)
      ops_.add_discs(pack.rows.data(), storm.start.x, storm.start.y, from, to - from + 1, size,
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
