#include "core/simulation/catchment.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>
#include <utility>

#include "core/vector/ops.hpp"

namespace stormtail {
namespace {

using CellKey = std::pair<std::int64_t, std::int64_t>;

std::int64_t cell_of(double coordinate) {
  if (!(std::abs(coordinate) < 1e12))
    throw std::invalid_argument(
        "The storm is over 1e12 times smaller than the network or than its own track. Check that "
        "the model and the stations use the same units.");
  return static_cast<std::int64_t>(std::floor(coordinate / Catchment::cell_side));
}

double gap_to_cell(double coordinate, std::int64_t cell) {
  const double low = static_cast<double>(cell) * Catchment::cell_side;
  return std::max({low - coordinate, coordinate - low - Catchment::cell_side, 0.0});
}

template <class Visit>
void for_each_cell_within(Point centre, double radius, Visit visit) {
  for (std::int64_t i = cell_of(centre.x - radius); i <= cell_of(centre.x + radius); ++i)
    for (std::int64_t j = cell_of(centre.y - radius); j <= cell_of(centre.y + radius); ++j)
      if (std::hypot(gap_to_cell(centre.x, i), gap_to_cell(centre.y, j)) <= radius)
        visit(CellKey{i, j});
}

}  // namespace

Catchment::Catchment(const std::vector<Point>& sites, Point velocity, std::int64_t lifetime) {
  // A slow storm's track is sampled every `stride` steps, with discs widened to cover the rest.
  const double speed = std::hypot(velocity.x, velocity.y);
  const auto stride = static_cast<std::int64_t>(
      std::max(1.0, std::min(cell_side / 4 / speed, static_cast<double>(lifetime))));
  const double half_stride = static_cast<double>(stride - 1) / 2;

  std::map<CellKey, std::vector<std::uint32_t>> reached;
  for (std::uint32_t site = 0; site < sites.size(); ++site)
    for (std::int64_t step = 0; step < lifetime; step += stride) {
      const double age = static_cast<double>(step) + half_stride;
      const Point start{sites[site].x - velocity.x * age, sites[site].y - velocity.y * age};
      for_each_cell_within(start, 1 + speed * half_stride, [&](CellKey key) {
        std::vector<std::uint32_t>& listed = reached[key];
        const std::uint32_t pack = site / max_lanes;
        if (listed.empty() || listed.back() != pack) listed.push_back(pack);
      });
    }

  cells.reserve(reached.size());
  for (auto& [key, listed] : reached)
    cells.push_back(
        {{static_cast<double>(key.first) * cell_side, static_cast<double>(key.second) * cell_side},
         std::move(listed)});
}

}  // namespace stormtail
