// The inner loops, compiled once for each instruction set and chosen at run time.
#pragma once

#include <cstddef>
#include <cstdint>

namespace stormtail {

// Arrays of doubles given to these loops have a length `n` that is a multiple of this.
constexpr std::size_t max_lanes = 8;
// As many on every path, so that all draw the same numbers.
constexpr std::size_t normal_streams = 2 * max_lanes;
constexpr std::size_t gamma_nodes = 16;

// A number for each of a pack of sites. Loads that straddled two cache lines would be slower.
struct alignas(sizeof(double) * max_lanes) Row {
  double lanes[max_lanes];
};

struct VectorOps {
  const char* name;

  // counts[c] = the number of t in [edges[c], edges[c+1]) with bit t of `early` and bit t + shift
  // of `late` set. `late` has a word to spare beyond the last bit asked for.
  void (*count_common)(const std::uint64_t* early, const std::uint64_t* late, std::size_t shift,
                       const std::int64_t* edges, std::size_t n_slices, double* counts);

  // sums[r] = rows[r] . weights, where `rows` is (n_rows, n).
  void (*weighted_sums)(const double* rows, std::size_t n_rows, const double* weights,
                        std::size_t n, double* sums);

  // sums += factor * values.
  void (*add_scaled)(double factor, const double* values, std::size_t n, double* sums);

  // For `n_ages` ages from `age`, adds `size` to that row of sums at each site that a cylinder from
  // (x, y) covers. `sites` (8) = x, y, the map to the site's unit disc by rows, and the velocity on
  // that disc.
  void (*add_discs)(const Row* sites, double x, double y, std::int64_t age, std::int64_t n_ages,
                    double size, Row* sums);

  // out (n_blocks, 2 normal_streams) = standard normal numbers, from `seeds` (4, normal_streams).
  void (*normals)(const std::uint32_t* seeds, std::size_t n_blocks, float* out);

  // With s = u + v - uv: table (2, n) = log s, and u (1 - v) / s.
  void (*gamma_table)(const double* u, double v, std::size_t n, double* table);

  // terms (3, n) = log((1 - dC/du) / (1 - v)) and its first two derivatives in c.
  void (*gamma_one_sided)(double c, double v, const double* table, std::size_t n, double* terms);

  // sums (3) = those terms, at the `gamma_nodes` of each of two sides, times `weights` (2, nodes).
  // Returns the larger of the sides' sums of |row . values| over the rows of `highest` (2, nodes).
  double (*gamma_both_sides)(double c, const double* v, const double* const* tables,
                             const double* weights, const double* highest, double* sums);

  // sums (3) = the sum of log(1 + a c + b c^2) and its first two derivatives in c,
  // where `coefficients` (2, n) = a, b.
  void (*gamma_joint)(double c, const double* coefficients, std::size_t n, double* sums);

  // With rho = 1 - delta, and x and k on the normal scale: terms (3, n) = log Phi((rho x - k) /
  // sqrt(1 - rho^2)) - offset, and its first two derivatives in delta.
  void (*gaussian_one_sided)(double delta, double k, double offset, const double* x, std::size_t n,
                             double* terms);

  // The integral of exp(-(1 + t^2) (a + b / t^2)) / (1 + t^2) from `from` > 0 to 1.
  double (*gaussian_orthant)(double a, double b, double from);

  // With m = uv / w and e = u + v - m: table (3, n) = log(e / w), (u - m) / e, and m / e.
  void (*nested_table)(const double* u, double v, double log_w, std::size_t n, double* table);

  // terms (10, n) = log((1 - dC/du) / (1 - v)) and its derivatives in c, log B and log w.
  void (*nested_one_sided)(double c, double log_b, double v, const double* table, std::size_t n,
                           double* terms);

  // sums (10) = the sum of the log joint density less log B - c log((u + v) / w), and its
  // derivatives in c and log w; the others are left alone. `coefficients` (2, n) = uv / (u + v), uv
  // / (u + v)^2.
  void (*nested_joint)(double c, double per_w, const double* coefficients, std::size_t n,
                       double* sums);
};

extern const VectorOps portable_ops, avx2_ops, avx512_ops;

}  // namespace stormtail
