#include "core/simulation/birthplaces.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>
#include <utility>

#include "core/vector/ops.hpp"

namespace stormtail {
namespace {

using TileKey = std::pair<std::int64_t, std::int64_t>;

std::int64_t tile_of(double coordinate) {
  if (!(std::abs(coordinate) < 1e12))
    throw std::invalid_argument(
        "The storm is over 1e12 times smaller than the network or than its own track. Check that "
        "the model and the stations use the same units.");
  return static_cast<std::int64_t>(std::floor(coordinate / Birthplaces::tile_side));
}

double gap_to_tile(double coordinate, std::int64_t tile) {
  const double low = static_cast<double>(tile) * Birthplaces::tile_side;
  return std::max({low - coordinate, coordinate - low - Birthplaces::tile_side, 0.0});
}

template <class Visit>
void for_each_tile_within(Point centre, double radius, Visit visit) {
  for (std::int64_t i = tile_of(centre.x - radius); i <= tile_of(centre.x + radius); ++i)
    for (std::int64_t j = tile_of(centre.y - radius); j <= tile_of(centre.y + radius); ++j)
      if (std::hypot(gap_to_tile(centre.x, i), gap_to_tile(centre.y, j)) <= radius)
        visit(TileKey{i, j});
}

}  // namespace

Birthplaces::Birthplaces(const std::vector<Point>& sites, Point velocity, std::int64_t lifetime) {
  // A slow storm's track is sampled every `stride` steps, with discs widened to cover the rest.
  const double speed = std::hypot(velocity.x, velocity.y);
  const auto stride = static_cast<std::int64_t>(
      std::max(1.0, std::min(tile_side / 4 / speed, static_cast<double>(lifetime))));
  const double half_stride = static_cast<double>(stride - 1) / 2;

  std::map<TileKey, std::vector<std::uint32_t>> reached;
  for (std::uint32_t site = 0; site < sites.size(); ++site)
    for (std::int64_t step = 0; step < lifetime; step += stride) {
      const double age = static_cast<double>(step) + half_stride;
      const Point start{sites[site].x - velocity.x * age, sites[site].y - velocity.y * age};
      for_each_tile_within(start, 1 + speed * half_stride, [&](TileKey key) {
        std::vector<std::uint32_t>& listed = reached[key];
        const std::uint32_t pack = site / max_lanes;
        if (listed.empty() || listed.back() != pack) listed.push_back(pack);
      });
    }

  tiles.reserve(reached.size());
  for (auto& [key, listed] : reached)
    tiles.push_back(
        {{static_cast<double>(key.first) * tile_side, static_cast<double>(key.second) * tile_side},
         std::move(listed)});
}

}  // namespace stormtail
