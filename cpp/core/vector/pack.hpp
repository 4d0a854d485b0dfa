// A pack of STORMTAIL_LANES doubles, with exp and log. Only ops.cpp and its loops include this.
//
// All of it has internal linkage and none of it calls an inline library function: otherwise the
// linker could give the portable path a copy that was compiled for AVX.
#pragma once

#include <cstddef>
#include <cstdint>

namespace stormtail {
namespace {

constexpr std::size_t lanes = STORMTAIL_LANES;
using Pack = double __attribute__((vector_size(8 * lanes)));
using PackBits = std::uint64_t __attribute__((vector_size(8 * lanes)));

inline Pack broadcast(double x) { return Pack{} + x; }

inline Pack load(const double* from) {
  Pack pack;
  __builtin_memcpy(&pack, from, sizeof pack);
  return pack;
}

inline void store(double* to, Pack pack) { __builtin_memcpy(to, &pack, sizeof pack); }

inline double total(Pack pack) {
  for (std::size_t half = lanes / 2; half > 0; half /= 2)
    for (std::size_t lane = 0; lane < half; ++lane) pack[lane] += pack[lane + half];
  return pack[0];
}

// Each function takes M packs through its steps side by side, since one pack's steps would wait on
// each other. Coefficients run from the constant up; even and odd powers form two short chains.
template <std::size_t M, std::size_t N>
[[gnu::always_inline]] inline void polynomial_of_each(Pack (&x)[M],
                                                      const double (&coefficients)[N]) {
  static_assert(N % 2 == 0);
  Pack x2[M], even[M], odd[M];
  for (std::size_t i = 0; i < M; ++i) {
    x2[i] = x[i] * x[i];
    even[i] = broadcast(coefficients[N - 2]);
    odd[i] = broadcast(coefficients[N - 1]);
  }
#pragma GCC unroll 16
  for (std::size_t k = N - 2; k > 0; k -= 2)
    for (std::size_t i = 0; i < M; ++i) {
      even[i] = even[i] * x2[i] + coefficients[k - 2];
      odd[i] = odd[i] * x2[i] + coefficients[k - 1];
    }
  for (std::size_t i = 0; i < M; ++i) x[i] = even[i] + odd[i] * x[i];
}

template <std::size_t N>
inline Pack polynomial(Pack x, const double (&coefficients)[N]) {
  Pack one[] = {x};
  polynomial_of_each(one, coefficients);
  return one[0];
}

constexpr double ln2 = 0x1.62e42fefa39efp-1;

// For |x| < 708.
template <std::size_t M>
[[gnu::always_inline]] inline void exp_of_each(Pack (&x)[M]) {
  constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
  constexpr double rounder = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
  constexpr double taylor[] = {1.0,
                               1.0,
                               1.0 / 2,
                               1.0 / 6,
                               1.0 / 24,
                               1.0 / 120,
                               1.0 / 720,
                               1.0 / 5040,
                               1.0 / 40320,
                               1.0 / 362880,
                               1.0 / 3628800,
                               1.0 / 39916800,
                               1.0 / 479001600,
                               1.0 / 6227020800};
  Pack shifted[M];
  for (std::size_t i = 0; i < M; ++i) {
    shifted[i] = x[i] * (1 / ln2) + rounder;
    const Pack power = shifted[i] - rounder;
    x[i] = x[i] - power * ln2_high - power * ln2_low;
  }
  polynomial_of_each(x, taylor);
  for (std::size_t i = 0; i < M; ++i) x[i] = (Pack)((PackBits)x[i] + ((PackBits)shifted[i] << 52));
}

// For positive normal x.
template <std::size_t M>
[[gnu::always_inline]] inline void log_of_each(Pack (&x)[M]) {
  constexpr std::uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t two_to_52 = 0x4330000000000000, mantissa = (1ULL << 52) - 1;
  constexpr double atanh_series[] = {2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                     2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};
  // x = 2^power * m, with m between 1/sqrt(2) and sqrt(2).
  Pack power[M], s[M];
  for (std::size_t i = 0; i < M; ++i) {
    const PackBits bits = (PackBits)x[i] + (one - root_half);
    power[i] = (Pack)((bits >> 52) | two_to_52) - (0x1p52 + 1023);
    const Pack m = (Pack)((bits & mantissa) + root_half);
    s[i] = (m - 1) / (m + 1);
    x[i] = s[i] * s[i];
  }
  polynomial_of_each(x, atanh_series);
  for (std::size_t i = 0; i < M; ++i) x[i] = power[i] * ln2 + s[i] * x[i];
}

inline Pack exp(Pack x) {
  Pack one[] = {x};
  exp_of_each(one);
  return one[0];
}

inline Pack log(Pack x) {
  Pack one[] = {x};
  log_of_each(one);
  return one[0];
}

}  // namespace
}  // namespace stormtail
