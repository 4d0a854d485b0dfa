// One gauge's record on the tail-probability scale.
#pragma once

#include <cstdint>
#include <vector>

namespace stormtail {

// One bit a time step, with `margin` clear bits before step 0 and after the last step.
class StepBits {
 public:
  StepBits(std::int64_t n_steps, std::int64_t margin)
      : origin_((margin + 63) / 64 * 64), words_((2 * origin_ + n_steps) / 64 + 3) {}

  void set(std::int64_t step) { words_[word(step)] |= std::uint64_t{1} << (step & 63); }
  void clear(std::int64_t step) { words_[word(step)] &= ~(std::uint64_t{1} << (step & 63)); }
  bool operator[](std::int64_t step) const { return words_[word(step)] >> (step & 63) & 1; }
  const std::uint64_t* from_step_zero() const { return words_.data() + origin_ / 64; }

  // Calls visit(step) for each clear bit from `first` to `last`.
  template <class Visit>
  void for_each_clear(std::int64_t first, std::int64_t last, Visit visit) const {
    for (std::int64_t base = first - (first & 63); base <= last; base += 64) {
      std::uint64_t clear = ~words_[word(base)];
      if (base < first) clear &= ~std::uint64_t{0} << (first - base);
      if (last - base < 63) clear &= (std::uint64_t{2} << (last - base)) - 1;
      for (; clear; clear &= clear - 1) visit(base + __builtin_ctzll(clear));
    }
  }

 private:
  std::size_t word(std::int64_t step) const {
    return static_cast<std::size_t>(origin_ + step) / 64;
  }

  std::int64_t origin_;
  std::vector<std::uint64_t> words_;
};

struct Exceedance {
  std::int64_t step;
  std::size_t level;   // index into GaugeRecord::levels
  double log_density;  // of the margin, on the data's own scale
};

// The caller's arrays for one gauge.
struct GaugeInput {
  double rate;
  const bool* observed;  // (rows)
  std::size_t n_exceedances;
  const std::int64_t* rows;   // (n_exceedances), increasing
  const double* tails;        // (n_exceedances), in (0, rate]
  const double* log_density;  // (n_exceedances)
};

struct GaugeRecord {
  // `steps` gives each row's time step, increasing from 0.
  GaugeRecord(const GaugeInput& input, const std::vector<std::int64_t>& steps, int max_lag);

  double rate;
  StepBits observed, censored;
  std::vector<Exceedance> exceedances;  // in time order
  std::vector<double> levels;           // the distinct tail probabilities, increasing
  double total_log_density = 0;
};

// Calls visit(exceedance of `a`, exceedance of `b`, b's step - a's step) for all within `max_lag`.
template <class Visit>
void for_each_joint(const GaugeRecord& a, const GaugeRecord& b, int max_lag, Visit visit) {
  auto window = b.exceedances.begin();
  const auto end = b.exceedances.end();
  for (const Exceedance& own : a.exceedances) {
    while (window != end && window->step < own.step - max_lag) ++window;
    for (auto other = window; other != end && other->step <= own.step + max_lag; ++other)
      visit(own, *other, static_cast<int>(other->step - own.step));
  }
}

// Calls visit(exceedance of `own`, offset) wherever `partner` is clear `offset` steps later.
template <class Visit>
void for_each_clear_partner(const GaugeRecord& own, const StepBits& partner, int max_lag,
                            Visit visit) {
  for (const Exceedance& exceedance : own.exceedances)
    partner.for_each_clear(
        exceedance.step - max_lag, exceedance.step + max_lag,
        [&](std::int64_t step) { visit(exceedance, static_cast<int>(step - exceedance.step)); });
}

}  // namespace stormtail
