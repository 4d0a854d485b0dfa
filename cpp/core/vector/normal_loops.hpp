// Normal numbers in single precision; ops.hpp states what this computes.
#pragma once

#include "core/vector/ops.hpp"
#include "core/vector/pack.hpp"

namespace stormtail {
namespace {

constexpr std::size_t single_lanes = 2 * lanes;
using Singles = float __attribute__((vector_size(8 * lanes)));
using Words = std::uint32_t __attribute__((vector_size(8 * lanes)));
using SignedWords = std::int32_t __attribute__((vector_size(8 * lanes)));

inline Singles to_singles(Words words) {
  return __builtin_convertvector((SignedWords)words, Singles);
}

// One generator a lane: xoshiro128++ (Blackman and Vigna, 2021).
inline Words next_words(Words (&s)[4]) {
  const Words sum = s[0] + s[3], result = (sum << 7 | sum >> 25) + s[0], shifted = s[1] << 9;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = s[3] << 11 | s[3] >> 21;
  return result;
}

// sqrt(-2 log u), for the uniform u that 31 of the bits give. The logarithm is that of pack.hpp.
inline Singles radius_of(Words words) {
  constexpr std::uint32_t one = 0x3f800000, root_half = 0x3f3504f3, mantissa = (1U << 23) - 1;
  const Words bits = (Words)(to_singles(words >> 1) + 0.5F) + (one - root_half);
  const Singles power = to_singles(bits >> 23) - (127.0F + 31);
  const Singles m = (Singles)((bits & mantissa) + root_half), s = (m - 1) / (m + 1), s2 = s * s;
  Singles radius = power * static_cast<float>(-2 * ln2) -
                   s * (4 + s2 * (4.0F / 3 + s2 * (4.0F / 5 + s2 * (4.0F / 7))));
  for (std::size_t lane = 0; lane < single_lanes; ++lane)
    radius[lane] = __builtin_sqrtf(radius[lane]);
  return radius;
}

// Box and Muller's way. The angle lies in the quarter about 0, and two bits mirror it to the rest.
void normals(const std::uint32_t* seeds, std::size_t n_blocks, float* out) {
  for (std::size_t first = 0; first < normal_streams; first += single_lanes) {
    Words state[4];
    for (std::size_t k = 0; k < 4; ++k)
      __builtin_memcpy(&state[k], seeds + k * normal_streams + first, sizeof(Words));
    for (std::size_t block = 0; block < n_blocks; ++block) {
      const Singles radius = radius_of(next_words(state));
      const Words words = next_words(state);
      const Singles x = to_singles(words | 3) * (0.78539816F * 0x1p-31F), x2 = x * x;
      const Singles sine = x + x * x2 * (-1.0F / 6 + x2 * (1.0F / 120 - x2 * (1.0F / 5040)));
      const Singles cosine =
          1 + x2 * (-0.5F + x2 * (1.0F / 24 + x2 * (-1.0F / 720 + x2 * (1.0F / 40320))));
      const Words a = (Words)(radius * cosine) ^ words << 31, b = (Words)(radius * sine);
      const Words swap = (a ^ b) & -(words >> 1 & 1), pair[2] = {a ^ swap, b ^ swap};
      for (std::size_t k = 0; k < 2; ++k)
        __builtin_memcpy(out + (2 * block + k) * normal_streams + first, &pair[k], sizeof(Words));
    }
  }
}

}  // namespace
}  // namespace stormtail
