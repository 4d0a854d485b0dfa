// The record cut into slices of time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace stormtail {

struct Slices {
  Slices(const std::vector<std::int64_t>& slice_edges, std::int64_t n_steps) : edges(slice_edges) {
    if (edges.size() < 2 || edges.front() != 0 || edges.back() != n_steps ||
        !std::is_sorted(edges.begin(), edges.end()))
      throw std::invalid_argument("slice edges must increase from 0 to the number of steps");
    of_step.reserve(static_cast<std::size_t>(n_steps));
    for (std::uint32_t slice = 0; slice < size(); ++slice)
      of_step.resize(static_cast<std::size_t>(edges[slice + 1]), slice);
  }

  std::size_t size() const { return edges.size() - 1; }

  const std::vector<std::int64_t>& edges;
  std::vector<std::uint32_t> of_step;
};

}  // namespace stormtail
