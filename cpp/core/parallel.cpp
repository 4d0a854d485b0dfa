#include "core/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#endif

namespace stormtail {

#ifdef _OPENMP
namespace {

// OpenMP's threads do not survive a fork, and a child that waited for them would hang.
bool forked = false;
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] { forked = true; });

}  // namespace
#endif

int default_threads() {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

int Workers::count() const { return threads > 0 ? threads : default_threads(); }

void parallel_for(std::size_t n, const Workers& workers,
                  const std::function<void(std::size_t)>& body) {
  using Clock = std::chrono::steady_clock;
  constexpr auto report_interval = std::chrono::milliseconds(100);
  const int threads = workers.count();
  // Neighbouring items share data, so a thread takes a run of them at a time.
  const std::size_t run = std::clamp<std::size_t>(n / (64 * threads), 1, 8);
  const auto caller = std::this_thread::get_id();
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;

#ifdef _OPENMP
#pragma omp parallel num_threads(forked ? 1 : threads)
#endif
  {
    const bool reports = workers.monitor && std::this_thread::get_id() == caller;
    auto last_report = Clock::now();
    try {
      for (std::size_t begin; !failed && (begin = next.fetch_add(run)) < n;) {
        for (std::size_t item = begin; item < std::min(begin + run, n); ++item) body(item);
        if (reports && Clock::now() - last_report > report_interval) {
          workers.monitor(static_cast<double>(begin) / static_cast<double>(n));
          last_report = Clock::now();
        }
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace stormtail
