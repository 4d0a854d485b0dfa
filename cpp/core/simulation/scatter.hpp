// A Poisson scatter of moving cylinders, seen at given sites and whole steps, with no grid.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/simulation/catchment.hpp"
#include "core/simulation/random.hpp"

namespace stormtail {

// Each block of steps has its own random streams, so any part of a record can be drawn alone.
constexpr std::int64_t block_steps = 64;

// Time is in steps. Lengths are in a frame in which every site's ellipse lies within a unit disc.
struct Cylinders {
  std::vector<Point> sites;
  std::vector<std::array<double, 4>> to_disc;  // by rows; all have the same determinant
  Point velocity;
  double duration;
  double cover;  // the mean number over a point
};

// Steps [begin, end) of every site's record, within an array that has `stride` steps a site.
struct Window {
  double* data;
  std::int64_t stride, begin, end;

  double* of(std::size_t site) const { return data + site * static_cast<std::size_t>(stride); }
};

class Scatter {
 public:
  // Scatters with the same seed are independent if their `stream` differs.
  Scatter(const Cylinders& cylinders, std::int64_t n_steps, std::uint64_t seed, unsigned stream);

  // Adds each cylinder's size, Exp(1) exp(-Uniform(0, cover)), wherever it covers a site.
  void add_to(const Window& window) const;

  const std::int64_t lifetime;  // the most steps at which one cylinder is seen

 private:
  struct Site {
    Point place;
    std::array<double, 4> to_disc;
    Point velocity;     // on its disc
    double per_speed2;  // 0 at rest
  };

  struct Storm {
    const Catchment::Cell* cell;
    Point start;                         // its centre at first_step
    std::int64_t first_step, last_step;  // when it exists
    double size;
  };

  Storm draw(RandomStream& random, std::int64_t first_step, double life_left) const;
  void add(const Storm& storm, const Window& window) const;

  std::vector<Site> sites_;
  Catchment catchment_;
  double duration_, cover_, at_one_time_;
  std::uint64_t seed_;
  unsigned stream_;
};

}  // namespace stormtail
