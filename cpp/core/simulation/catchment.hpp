// Where a storm must start if it is to pass over any site.
//
// Lengths are in the storm's own frame, where it is a unit disc, and time is in steps. Storms are
// drawn only in these cells, so the cost stays bounded however small or fast they are.
#pragma once

#include <cstdint>
#include <vector>

namespace stormtail {

struct Point {
  double x, y;
};

class Catchment {
 public:
  static constexpr double cell_side = 0.5;

  struct Cell {
    Point corner;
    std::vector<std::uint32_t> packs;  // the packs of sites that a storm starting here may reach
  };

  // A storm moves by `velocity` each step and is seen at up to `lifetime` steps.
  Catchment(const std::vector<Point>& sites, Point velocity, std::int64_t lifetime);

  double area() const { return static_cast<double>(cells.size()) * cell_side * cell_side; }

  std::vector<Cell> cells;
};

}  // namespace stormtail
