// Markov chains on independent Gaussian fields that together give the observed rain. Low is heavy.
//
// At each point, a field's `heavy` and `light` limits split its values into three zones: too heavy,
// right, and too light. The rain is that of the heaviest kind, or of a cap if that is lighter, and
// it must be right. A dry value has no light limit, and a missing one has neither: they are
// infinite.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/parallel.hpp"
#include "core/reconstruction/autoregression.hpp"
#include "core/simulation/random.hpp"

namespace stormtail {

class GaussianChains {
 public:
  static constexpr std::size_t n_chains = 8, most_fields = 3;

  // `heavy` and `light` are (points, fields). If `capped`, the last field is the cap.
  GaussianChains(const std::vector<const Autoregression*>& fields, bool capped,
                 std::vector<double> heavy, std::vector<double> light, std::uint64_t seed);

  void advance(int sweeps, const Workers& workers);

  // Fills (fields, points, chains).
  void copy_state(float* out) const;

  const std::size_t n_fields, n_points;

 private:
  // Chains advance four at a time, so that they share the cost of finding a point's neighbours.
  static constexpr std::size_t lanes = 4;
  using Lanes = std::array<double, lanes>;
  using ByField = std::array<double, most_fields>;
  using Zones = std::array<int, most_fields>;  // each 0, 1 or 2

  // The matrix that maps a field to its independent residuals, by columns.
  struct Whitening {
    explicit Whitening(const Autoregression& field);

    std::vector<std::size_t> starts;
    std::vector<std::uint32_t> rows;
    std::vector<double> weights;
    std::vector<double> deviations;  // of each point, given all others
  };

  struct Group {
    std::vector<Lanes> values, residuals;  // (fields, points)
    RandomStream random;
  };

  void start(Group& group, const std::vector<const Autoregression*>& fields) const;
  void sweep(Group& group, bool reflect) const;
  Lanes mean_given_others(const Group& group, std::size_t field, std::size_t point) const;
  void set(Group& group, std::size_t field, std::size_t point, const Lanes& values) const;
  bool gives_the_reading(const Zones& zones) const;
  ByField reflected(std::size_t point, const ByField& means, ByField values) const;
  ByField draw(std::size_t point, const ByField& means, const ByField& deviations,
               const std::vector<Zones>& choices, RandomStream& random) const;

  std::size_t n_steps_, n_kinds_;
  std::vector<Zones> allowed_;
  std::vector<double> heavy_, light_;
  std::vector<Whitening> whitenings_;
  std::vector<Group> groups_;
};

}  // namespace stormtail
