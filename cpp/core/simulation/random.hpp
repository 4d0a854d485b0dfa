// Independent random streams, each named by a seed, a purpose and a block of time.
#pragma once

#include <cmath>
#include <cstdint>

namespace stormtail {

// SplitMix64 (Steele, Lea and Flood, 2014), which costs nothing to start, unlike the standard
// library's engines. Each stream has a step of its own, so no two share a sequence.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::uint64_t purpose, std::int64_t block)
      : state_(mix(mix(mix(seed + golden) + purpose) + static_cast<std::uint64_t>(block))),
        step_(mix(state_ + golden) | 1) {
    // A step with few changes between neighbouring bits mixes poorly.
    if (__builtin_popcountll(step_ ^ (step_ >> 1)) < 24) step_ ^= 0xaaaaaaaaaaaaaaaa;
  }

  std::uint64_t bits() { return mix(state_ += step_); }
  void skip(std::uint64_t n) { state_ += n * step_; }
  // Never 0 or 1.
  double uniform() {
    return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52;
  }
  double exponential() { return -std::log(uniform()); }

 private:
  static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;

  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  std::uint64_t state_, step_;
};

}  // namespace stormtail
