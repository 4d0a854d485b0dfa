// The latent Gamma measure is a Poisson scatter of jumps. Each jump is a storm: it adds its size
// to the latent rate of every site and step that its cylinder covers.
#include "core/simulation/gamma.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/constants.hpp"
#include "core/simulation/random.hpp"

namespace stormtail {
namespace {

// The mean number of jumps over a point. Those left out sum to e^-25 on average.
constexpr double jumps_per_cylinder = 25;
// Each block of steps has its own random streams, so threads can take any blocks in any order.
constexpr std::int64_t block_steps = 64;
enum Purpose { storms_under_way, new_storms, noise };

struct Storm {
  const Catchment::Cell* cell;
  Point start;                         // its centre at first_step
  std::int64_t first_step, last_step;  // when it exists
  double size;
};

Point to_storm_frame(const Cylinder& cylinder, Point point) {
  const double cos = std::cos(cylinder.angle), sin = std::sin(cylinder.angle);
  return {(cos * point.x + sin * point.y) / cylinder.semi_axis1,
          (cos * point.y - sin * point.x) / cylinder.semi_axis2};
}

std::vector<Point> to_storm_frame(const Cylinder& cylinder, const std::vector<Point>& sites) {
  std::vector<Point> mapped;
  for (Point site : sites)
    mapped.push_back(to_storm_frame(cylinder, Point{site.x - sites[0].x, site.y - sites[0].y}));
  return mapped;
}

class GammaField {
 public:
  GammaField(const Cylinder& cylinder, const std::vector<Point>& sites, std::int64_t n_steps,
             std::uint64_t seed, double* tails)
      : lifetime(static_cast<std::int64_t>(
            std::min(std::ceil(cylinder.duration), static_cast<double>(n_steps)))),
        duration_(cylinder.duration),
        sites_(to_storm_frame(cylinder, sites)),
        velocity_(to_storm_frame(cylinder, cylinder.velocity)),
        catchment_(sites_, velocity_, lifetime),
        n_steps_(n_steps),
        seed_(seed),
        tails_(tails) {}

  // Fills the steps [begin, end), where `begin` starts a block.
  void fill(std::int64_t begin, std::int64_t end) const {
    for (std::size_t site = 0; site < sites_.size(); ++site)
      std::fill(series(site) + begin, series(site) + end, std::exp(-jumps_per_cylinder));
    const auto add = [&](const Storm& storm) { add_storm(storm, begin, end); };
    if (begin < lifetime) for_each_storm_under_way(add);
    for (std::int64_t block = std::max<std::int64_t>(begin - lifetime + 1, 0) / block_steps;
         block * block_steps < end; ++block)
      for_each_new_storm(block, add);
    for (std::int64_t step = begin; step < end; step += block_steps)
      rates_to_tails(step, std::min(step + block_steps, end));
  }

  const std::int64_t lifetime;  // the most steps at which one storm is seen

 private:
  double* series(std::size_t site) const {
    return tails_ + site * static_cast<std::size_t>(n_steps_);
  }

  double storms_at_one_time() const { return jumps_per_cylinder * catchment_.area() / pi; }

  // `life_left` counts from the first step.
  Storm draw_storm(RandomStream& random, std::int64_t first_step, double life_left) const {
    const auto& cells = catchment_.cells;
    const auto& cell =
        cells[static_cast<std::size_t>(random.uniform() * static_cast<double>(cells.size()))];
    const double x = cell.corner.x + Catchment::cell_side * random.uniform();
    const double y = cell.corner.y + Catchment::cell_side * random.uniform();
    const double scale = std::exp(-jumps_per_cylinder * random.uniform());
    const double later_steps = std::min(life_left, static_cast<double>(lifetime - 1));
    return {&cell,
            {x, y},
            first_step,
            first_step + static_cast<std::int64_t>(later_steps),
            scale * random.exponential()};
  }

  // Those that exist at step 0, so that the record is stationary from its start.
  template <class Visit>
  void for_each_storm_under_way(Visit visit) const {
    RandomStream random(seed_, storms_under_way, 0);
    const double mean_gap = 1 / storms_at_one_time();
    for (double age = mean_gap * random.exponential(); age < 1;
         age += mean_gap * random.exponential())
      visit(draw_storm(random, 0, duration_ * (1 - age)));
  }

  // Those first seen in a block. One that lasts under a step is drawn only if it spans a step.
  template <class Visit>
  void for_each_new_storm(std::int64_t block, Visit visit) const {
    RandomStream random(seed_, new_storms, block);
    const double oldest = std::min(duration_, 1.0);
    const double mean_gap = duration_ / oldest / storms_at_one_time();
    for (double time = mean_gap * random.exponential(); time < block_steps;
         time += mean_gap * random.exponential()) {
      const double whole = std::floor(time), age = (time - whole) * oldest;
      const std::int64_t first_step = block * block_steps + static_cast<std::int64_t>(whole);
      if (first_step > 0) visit(draw_storm(random, first_step, duration_ - age));
    }
  }

  // Extremes come from small rates, so jumps are only ever added: a running sum with
  // subtractions would round them away.
  void add_storm(const Storm& storm, std::int64_t begin, std::int64_t end) const {
    const std::int64_t first = std::max(storm.first_step, begin) - storm.first_step;
    const std::int64_t last = std::min(storm.last_step, end - 1) - storm.first_step;
    if (first > last) return;
    const double speed2 = velocity_.x * velocity_.x + velocity_.y * velocity_.y;
    const bool moves = speed2 > 1e-200;
    const double per_speed2 = moves ? 1 / speed2 : 0;
    for (std::uint32_t site : storm.cell->sites) {
      const double dx = sites_[site].x - storm.start.x, dy = sites_[site].y - storm.start.y;
      // The storm passes nearest to the site at this age, and covers it for a time either side.
      const double nearest = (dx * velocity_.x + dy * velocity_.y) * per_speed2;
      const double miss_x = dx - velocity_.x * nearest, miss_y = dy - velocity_.y * nearest;
      const double inside = 1 - miss_x * miss_x - miss_y * miss_y;
      if (inside <= 0) continue;
      auto from = static_cast<double>(first), to = static_cast<double>(last);
      if (moves) {
        const double either_side = std::sqrt(inside * per_speed2);
        from = std::max(from, nearest - either_side);
        to = std::min(to, nearest + either_side);
        if (from > to) continue;
      }
      double* rates = series(site) + storm.first_step;
      auto age = static_cast<std::int64_t>(from);
      if (static_cast<double>(age) < from) ++age;
      for (const auto oldest = static_cast<std::int64_t>(to); age <= oldest; ++age)
        rates[age] += storm.size;
    }
  }

  void rates_to_tails(std::int64_t begin, std::int64_t end) const {
    RandomStream random(seed_, noise, begin / block_steps);
    for (std::int64_t step = begin; step < end; ++step)
      for (std::size_t site = 0; site < sites_.size(); ++site) {
        double& rate = series(site)[step];
        rate /= rate + random.exponential();
      }
  }

  double duration_;
  std::vector<Point> sites_;
  Point velocity_;
  Catchment catchment_;
  std::int64_t n_steps_;
  std::uint64_t seed_;
  double* tails_;
};

}  // namespace

void simulate_gamma(const Cylinder& cylinder, const std::vector<Point>& sites, std::int64_t n_steps,
                    std::uint64_t seed, const Workers& workers, double* tails) {
  if (sites.empty() || n_steps < 1 || !(cylinder.duration > 0))
    throw std::invalid_argument("a simulation needs sites, steps and a positive duration");
  const GammaField field(cylinder, sites, n_steps, seed, tails);
  // A tile draws again the storms that reach into it, so it is long beside their lifetime.
  const std::int64_t tile = block_steps * std::max<std::int64_t>(8, field.lifetime / 16);
  parallel_for(static_cast<std::size_t>((n_steps + tile - 1) / tile), workers, [&](std::size_t i) {
    const std::int64_t begin = static_cast<std::int64_t>(i) * tile;
    field.fill(begin, std::min(begin + tile, n_steps));
  });
}

}  // namespace stormtail
