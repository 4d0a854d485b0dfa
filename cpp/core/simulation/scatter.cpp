#include "core/simulation/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/constants.hpp"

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

}  // namespace

Scatter::Scatter(const Cylinders& cylinders, std::int64_t n_steps, std::uint64_t seed,
                 unsigned stream)
    : lifetime(checked_lifetime(cylinders, n_steps)),
      catchment_(cylinders.sites, cylinders.velocity, lifetime),
      duration_(cylinders.duration),
      cover_(cylinders.cover),
      seed_(seed),
      stream_(stream) {
  for (std::size_t site = 0; site < cylinders.sites.size(); ++site) {
    const auto& map = cylinders.to_disc[site];
    const Point v = mapped(map, cylinders.velocity.x, cylinders.velocity.y);
    const double speed2 = v.x * v.x + v.y * v.y;
    sites_.push_back({cylinders.sites[site], map, v, speed2 > 1e-200 ? 1 / speed2 : 0});
  }
  const auto& map = cylinders.to_disc.front();
  at_one_time_ = cover_ * catchment_.area() * std::abs(map[0] * map[3] - map[1] * map[2]) / pi;
}

void Scatter::add_to(const Window& window) const {
  // Those that exist at step 0, so that the record is stationary from its start.
  if (window.begin < lifetime) {
    RandomStream random(seed_, stream_, -1);
    const double mean_gap = 1 / at_one_time_;
    for (double age = mean_gap * random.exponential(); age < 1;
         age += mean_gap * random.exponential())
      add(draw(random, 0, duration_ * (1 - age)), window);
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
      if (first_step > 0) add(draw(random, first_step, duration_ - age), window);
    }
  }
}

// `life_left` counts from the first step.
Scatter::Storm Scatter::draw(RandomStream& random, std::int64_t first_step,
                             double life_left) const {
  const auto& cells = catchment_.cells;
  const auto& cell =
      cells[static_cast<std::size_t>(random.uniform() * static_cast<double>(cells.size()))];
  const double x = cell.corner.x + Catchment::cell_side * random.uniform();
  const double y = cell.corner.y + Catchment::cell_side * random.uniform();
  const double scale = std::exp(-cover_ * random.uniform());
  const double later_steps = std::min(life_left, static_cast<double>(lifetime - 1));
  return {&cell,
          {x, y},
          first_step,
          first_step + static_cast<std::int64_t>(later_steps),
          scale * random.exponential()};
}

// Extremes come from small rates, so sizes are only ever added: a running sum with subtractions
// would round them away.
void Scatter::add(const Storm& storm, const Window& window) const {
  const std::int64_t first = std::max(storm.first_step, window.begin) - storm.first_step;
  const std::int64_t last = std::min(storm.last_step, window.end - 1) - storm.first_step;
  if (first > last) return;
  const std::int64_t shift = storm.first_step - window.begin;
  const double size = storm.size;
  for (std::uint32_t index : storm.cell->sites) {
    const Site& site = sites_[index];
    const Point d =
        mapped(site.to_disc, site.place.x - storm.start.x, site.place.y - storm.start.y);
    // The storm passes nearest to the site at this age, and covers it for a time either side.
    const double nearest = (d.x * site.velocity.x + d.y * site.velocity.y) * site.per_speed2;
    const double miss_x = d.x - site.velocity.x * nearest, miss_y = d.y - site.velocity.y * nearest;
    const double inside = 1 - miss_x * miss_x - miss_y * miss_y;
    if (inside <= 0) continue;
    auto from = static_cast<double>(first), to = static_cast<double>(last);
    if (site.per_speed2 > 0) {
      const double either_side = std::sqrt(inside * site.per_speed2);
      from = std::max(from, nearest - either_side);
      to = std::min(to, nearest + either_side);
      if (from > to) continue;
    }
    double* sums = window.of(index);
    auto age = static_cast<std::int64_t>(from);
    if (static_cast<double>(age) < from) ++age;
    for (const auto oldest = static_cast<std::int64_t>(to); age <= oldest; ++age)
      sums[shift + age] += size;
  }
}

}  // namespace stormtail
