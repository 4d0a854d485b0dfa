// Compiled once for each instruction set, with STORMTAIL_PATH and STORMTAIL_LANES defined.
#include "core/vector/ops.hpp"

#include "core/vector/gamma_loops.hpp"
#include "core/vector/gaussian_loops.hpp"
#include "core/vector/nested_loops.hpp"
#include "core/vector/normal_loops.hpp"
#include "core/vector/pack.hpp"

namespace stormtail {
namespace {

void count_common(const std::uint64_t* early, const std::uint64_t* late, std::size_t shift,
                  const std::int64_t* edges, std::size_t n_slices, double* counts) {
  late += shift / 64;
  const unsigned bits = shift % 64;
  // Shifting twice avoids a shift by 64, which is undefined.
  const auto common = [&](std::int64_t word) {
    return early[word] & (late[word] >> bits | late[word + 1] << 1 << (63 - bits));
  };
  // Running totals for a stretch of words, then the edges within it: one loop that did both would
  // branch unpredictably at every edge.
  constexpr std::int64_t stretch = 512;
  const std::int64_t end = edges[n_slices] / 64 + 1;
  std::int64_t before[stretch], running = 0, previous = 0;
  std::size_t edge = 0;
  for (std::int64_t first = edges[0] / 64; first < end; first += stretch) {
    const std::int64_t n_words = end - first < stretch ? end - first : stretch;
    for (std::int64_t i = 0; i < n_words; ++i) {
      before[i] = running;
      running += __builtin_popcountll(common(first + i));
    }
    for (; edge <= n_slices && edges[edge] >> 6 < first + n_words; ++edge) {
      const std::int64_t word = edges[edge] >> 6;
      const std::uint64_t below_edge = (std::uint64_t{1} << (edges[edge] & 63)) - 1;
      const std::int64_t so_far =
          before[word - first] + __builtin_popcountll(common(word) & below_edge);
      if (edge > 0) counts[edge - 1] = static_cast<double>(so_far - previous);
      previous = so_far;
    }
  }
}

void weighted_sums(const double* rows, std::size_t n_rows, const double* weights, std::size_t n,
                   double* sums) {
  for (std::size_t row = 0; row < n_rows; ++row) {
    Pack sum{};
    for (std::size_t i = 0; i < n; i += lanes) sum += load(rows + row * n + i) * load(weights + i);
    sums[row] = total(sum);
  }
}

void add_scaled(double factor, const double* values, std::size_t n, double* sums) {
  for (std::size_t i = 0; i < n; i += lanes)
    store(sums + i, load(sums + i) + factor * load(values + i));
}

void add_discs(const Row* sites, double x, double y, std::int64_t age, std::int64_t n_ages,
               double size, Row* sums) {
  for (std::size_t i = 0; i < max_lanes; i += lanes) {
    const auto row = [&](std::size_t k) { return load(sites[k].lanes + i); };
    const Pack dx = row(0) - x, dy = row(1) - y, speed_x = row(6), speed_y = row(7);
    const Pack start_x = row(2) * dx + row(3) * dy, start_y = row(4) * dx + row(5) * dy;
    Pack time = broadcast(static_cast<double>(age));
    for (std::int64_t k = 0; k < n_ages; ++k, time += 1) {
      const Pack along = start_x - time * speed_x, across = start_y - time * speed_y;
      double* at = sums[k].lanes + i;
      store(at, load(at) + (along * along + across * across < 1 ? broadcast(size) : Pack{}));
    }
  }
}

}  // namespace

const VectorOps STORMTAIL_OPS = {STORMTAIL_PATH, count_common,       weighted_sums,
                                 add_scaled,     add_discs,          normals,
                                 gamma_table,    gamma_one_sided,    gamma_both_sides,
                                 gamma_joint,    gaussian_one_sided, gaussian_orthant,
                                 nested_table,   nested_one_sided,   nested_joint};

}  // namespace stormtail
