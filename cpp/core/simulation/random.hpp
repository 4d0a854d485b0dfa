// Independent random streams, each named by a seed, a purpose and a block of time.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>

namespace stormtail {

// The standard fixes the engine's output but not its distributions', so those are written out.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::uint64_t purpose, std::int64_t block)
      : engine_(mix(mix(mix(seed) + purpose) + static_cast<std::uint64_t>(block))) {}

  // Never 0 or 1.
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }
  double exponential() { return -std::log(uniform()); }

 private:
  // The SplitMix64 finaliser: neighbouring numbers give unrelated seeds.
  static std::uint64_t mix(std::uint64_t x) {
    x += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  std::mt19937_64 engine_;
};

}  // namespace stormtail
