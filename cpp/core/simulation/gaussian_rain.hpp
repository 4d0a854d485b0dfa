// The steps from noise to rain that touch every value of a Gaussian field.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/simulation/random.hpp"

namespace stormtail {

void fill_normals(RandomStream stream, std::size_t n, float* out);

// The tail probability that a field's value stands for, from a table at even steps.
class LevelTable {
 public:
  LevelTable(double from, double to, std::vector<double> levels, float limit);

  bool rains(float value) const { return value < limit_; }
  double at(float value) const;

 private:
  double from_, per_value_;
  float limit_;
  std::vector<double> levels_;
};

// tails (n) = max(spell, min(front, shower)), for `fields` (n) and `tables` in the order front,
// shower, spell. It is 1 where the tables' limits leave no rain.
void join_fields(const std::array<const float*, 3>& fields, const std::array<LevelTable, 3>& tables,
                 std::size_t n, double* tails);

}  // namespace stormtail
