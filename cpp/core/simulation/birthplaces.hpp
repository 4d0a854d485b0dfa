// Where a storm must start if it is to pass over any site.
//
// Lengths are in the storm's own frame, where it is a unit disc, and time is in steps. Storms are
// drawn only in these tiles, so the cost stays bounded however small or fast they are.
#pragma once

#include <cstdint>
#include <vector>

namespace stormtail {

struct Point {
  double x, y;
};

class Birthplaces {
 public:
  static constexpr double tile_side = 0.5;

  struct Tile {
    Point corner;
    std::vector<std::uint32_t> packs;  // the packs of sites that a storm starting here may reach
  };

  // A storm moves by `velocity` each step and is seen at up to `lifetime` steps.
  Birthplaces(const std::vector<Point>& sites, Point velocity, std::int64_t lifetime);

  double area() const { return static_cast<double>(tiles.size()) * tile_side * tile_side; }

  std::vector<Tile> tiles;
};

}  // namespace stormtail
