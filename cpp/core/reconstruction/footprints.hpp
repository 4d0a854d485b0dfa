// Which sites and steps a jump of the Gamma measure covers.
//
// Lengths are in the storm's own frame, where it is a unit disc, and time is in steps. The point
// (site, step) is site * n_steps + step.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "core/constants.hpp"
#include "core/simulation/random.hpp"
#include "core/simulation/scatter.hpp"

namespace stormtail {

struct Jump {
  double x, y;  // where its track is at step 0
  double birth, size;
};

class Footprints {
 public:
  // Every site has the same ellipse, so `cylinders.to_disc` is not read.
  Footprints(const Cylinders& cylinders, std::int64_t steps)
      : n_sites(cylinders.sites.size()),
        n_steps(steps),
        velocity(cylinders.velocity),
        // Any shorter life is also seen at one step only, and so gives the same field.
        duration(std::max(cylinders.duration, 1.0)),
        cover(cylinders.cover),
        birthplaces_(cylinders.sites, velocity, lifetime(cylinders, steps)) {
    for (std::size_t site = 0; site < n_sites; ++site)
      by_x_.push_back({cylinders.sites[site], site * static_cast<std::size_t>(n_steps)});
    std::stable_sort(by_x_.begin(), by_x_.end(),
                     [](const Site& a, const Site& b) { return a.place.x < b.place.x; });
  }

  // The volume in which `anywhere` places jumps, in cylinders.
  double volume() const { return birthplaces_.area() / pi * span() / duration; }

  // Uniform over a region that holds every jump that covers a point.
  Jump anywhere(double size, RandomStream& random) const {
    const auto& tiles = birthplaces_.tiles;
    const Point corner =
        tiles[static_cast<std::size_t>(random.uniform() * static_cast<double>(tiles.size()))]
            .corner;
    const double birth = span() * random.uniform() - duration;
    const double first = std::max(std::ceil(birth), 0.0);
    const double x = corner.x + Birthplaces::tile_side * random.uniform() - velocity.x * first;
    const double y = corner.y + Birthplaces::tile_side * random.uniform() - velocity.y * first;
    return {x, y, birth, size};
  }

  // Calls visit(point, inside) for each point that the jump covers, and for some that it does not.
  template <class Visit>
  void for_each_near(const Jump& jump, Visit visit) const {
    const double end = std::min(jump.birth + duration, static_cast<double>(n_steps));
    for (double step = std::max(std::ceil(jump.birth), 0.0); step < end; ++step) {
      const double x = jump.x + velocity.x * step, y = jump.y + velocity.y * step;
      const auto offset = static_cast<std::size_t>(step);
      auto site = std::partition_point(by_x_.begin(), by_x_.end(),
                                       [x](const Site& each) { return each.place.x < x - 1; });
      for (; site != by_x_.end() && site->place.x <= x + 1; ++site) {
        const double dx = site->place.x - x, dy = site->place.y - y;
        visit(site->first_point + offset, dx * dx + dy * dy <= 1);
      }
    }
  }

  std::size_t n_points() const { return n_sites * static_cast<std::size_t>(n_steps); }

  const std::size_t n_sites;
  const std::int64_t n_steps;
  const Point velocity;
  const double duration;
  const double cover;  // sizes below exp(-cover) are left out

 private:
  struct Site {
    Point place;
    std::size_t first_point;
  };

  static std::int64_t lifetime(const Cylinders& cylinders, std::int64_t steps) {
    if (cylinders.sites.empty() || steps < 1 || !(cylinders.duration > 0) || !(cylinders.cover > 0))
      throw std::invalid_argument("jumps need sites, steps, a duration and a cover");
    return static_cast<std::int64_t>(
        std::min(std::ceil(cylinders.duration), static_cast<double>(steps)));
  }

  double span() const { return static_cast<double>(n_steps - 1) + duration; }

  Birthplaces birthplaces_;
  std::vector<Site> by_x_;
};

}  // namespace stormtail
