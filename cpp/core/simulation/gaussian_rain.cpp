#include "core/simulation/gaussian_rain.hpp"

#include <algorithm>
#include <stdexcept>

#include "core/vector/dispatch.hpp"

namespace stormtail {

void fill_normals(RandomStream stream, std::size_t n, float* out) {
  static const VectorOps& ops = *available_ops().front();
  const auto fill = [&](std::size_t n_blocks, float* to) {
    std::uint32_t seeds[4 * normal_streams];
    for (std::uint32_t& seed : seeds) seed = static_cast<std::uint32_t>(stream.bits());
    ops.normals(seeds, n_blocks, to);
  };
  constexpr std::size_t block = 2 * normal_streams;
  float last[block];
  fill(n / block, out);
  fill(1, last);
  std::copy_n(last, n % block, out + n - n % block);
}

LevelTable::LevelTable(double from, double to, std::vector<double> levels, float limit)
    : from_(from),
      per_value_((static_cast<double>(levels.size()) - 1) / std::max(to - from, 1e-12)),
      limit_(limit),
      levels_(std::move(levels)) {
  if (levels_.size() < 2) throw std::invalid_argument("a table needs two levels");
  levels_.push_back(levels_.back());
}

double LevelTable::at(float value) const {
  // In this order, a NaN becomes 0.
  const double position = std::min(std::max(0.0, (value - from_) * per_value_),
                                   static_cast<double>(levels_.size()) - 2);
  const auto below = static_cast<std::int64_t>(position);
  const double* level = levels_.data() + below;
  return level[0] + (position - static_cast<double>(below)) * (level[1] - level[0]);
}

void join_fields(const std::array<const float*, 3>& fields, const std::array<LevelTable, 3>& tables,
                 std::size_t n, double* tails) {
  const auto [front, shower, spell] = fields;
  // Listing the wet values first avoids a branch that the processor cannot foresee.
  constexpr std::size_t stretch = 1024;
  for (std::size_t begin = 0; begin < n; begin += stretch) {
    const std::size_t size = std::min(stretch, n - begin);
    std::uint32_t is_wet[stretch], wet[stretch], n_wet = 0;
    for (std::size_t k = 0, i = begin; k < size; ++k, ++i)
      is_wet[k] = (int{tables[0].rains(front[i])} | int{tables[1].rains(shower[i])}) &
                  int{tables[2].rains(spell[i])};
    for (std::uint32_t k = 0; k < size; ++k) {
      wet[n_wet] = k;
      n_wet += is_wet[k];
    }
    std::fill_n(tails + begin, size, 1.0);
    for (std::uint32_t k = 0; k < n_wet; ++k) {
      const std::size_t i = begin + wet[k];
      tails[i] = std::max(tables[2].at(spell[i]),
                          std::min(tables[0].at(front[i]), tables[1].at(shower[i])));
    }
  }
}

}  // namespace stormtail
