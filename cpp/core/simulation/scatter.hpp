// A Poisson scatter of moving cylinders, seen at given sites and whole steps, with no grid.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/simulation/birthplaces.hpp"
#include "core/simulation/random.hpp"
#include "core/vector/ops.hpp"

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

// Sites are handled in packs of max_lanes neighbours. This lists them in that order, and repeats
// the last to fill its pack.
std::vector<std::size_t> packed_order(const std::vector<Point>& sites);

// Steps [begin, end) of every site's record: (packs, steps).
struct Window {
  Window(std::size_t n_slots, std::int64_t first, std::int64_t last, double value)
      : begin(first), end(last) {
    Row filled;
    for (double& lane : filled.lanes) lane = value;
    rows.assign(n_slots / max_lanes * static_cast<std::size_t>(last - first), filled);
  }

  Row* at(std::size_t pack, std::int64_t step) {
    return &rows[pack * static_cast<std::size_t>(end - begin) + (step - begin)];
  }

  const std::int64_t begin, end;
  std::vector<Row> rows;
};

// The steps of a window at which each pack's sums matter.
class Wanted {
 public:
  // `flags` is (packs, steps).
  Wanted(const std::vector<char>& flags, std::size_t n_steps);

  // The first such step from `step`, or else the window's length; and the last up to it, or -1.
  // Steps count from the window's start.
  std::int64_t next(std::size_t pack, std::int64_t step) const { return at(pack, step).next; }
  std::int64_t last(std::size_t pack, std::int64_t step) const { return at(pack, step).last; }

  const std::size_t any_pack;

 private:
  struct Nearest {
    std::int32_t last, next;
  };
  const Nearest& at(std::size_t pack, std::int64_t step) const {
    return nearest_[pack * n_steps_ + step];
  }

  std::size_t n_steps_;
  std::vector<Nearest> nearest_;
};

class Scatter {
 public:
  struct Storm {
    RandomStream random;                 // its next numbers give the place, and then the size
    std::int64_t first_step, last_step;  // when it exists
  };

  // Scatters with the same seed are independent if their `stream` differs.
  Scatter(const Cylinders& cylinders, const std::vector<std::size_t>& order, std::int64_t n_steps,
          std::uint64_t seed, unsigned stream);

  // Adds each cylinder's size, Exp(1) exp(-Uniform(0, cover)), wherever it covers a site; or at
  // least wherever that is wanted. Given `slight`, it may put small ones there instead.
  void add_to(Window& window, const Wanted& wanted, std::vector<Storm>* slight = nullptr) const;
  void add(const Storm& storm, Window& window, const Wanted& wanted) const;

  const std::int64_t lifetime;  // the most steps at which one cylinder is seen

 private:
  struct SitePack {
    Point centre;
    double reach2;  // a cylinder whose centre is farther than this covers none of its sites
    Row rows[8];    // as VectorOps::add_discs takes them
  };

  using Ages = std::pair<std::int64_t, std::int64_t>;  // the first and the last

  Ages in_reach(const SitePack& pack, Point start, Ages ages) const;
  static Ages wanted_ages(const Storm& storm, const Window& window, const Wanted& wanted);

  const VectorOps& ops_;
  std::vector<SitePack> packs_;
  Point velocity_;
  double per_speed2_;  // 0 at rest
  Birthplaces birthplaces_;
  double duration_, cover_, at_one_time_;
  std::uint64_t seed_;
  unsigned stream_;
};

}  // namespace stormtail
