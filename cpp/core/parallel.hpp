// The one parallel loop of the core.
#pragma once

#include <cstddef>
#include <functional>

namespace stormtail {

struct Workers {
  int threads = 0;  // 0 takes OpenMP's default
  // Called on the calling thread about ten times a second with the share of the work done.
  // It may throw, which stops the work.
  std::function<void(double)> monitor;

  int count() const;
};

int default_threads();

// Runs `body` for 0 .. n-1 in any order, and rethrows the first exception on the calling thread.
// Each call writes to its own slot, so that results do not depend on the number of threads.
void parallel_for(std::size_t n, const Workers& workers,
                  const std::function<void(std::size_t)>& body);

}  // namespace stormtail
