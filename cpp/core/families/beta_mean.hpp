// The mean of a function of a Beta(1 - c, c) variable, for any c, from one set of its values.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/constants.hpp"
#include "core/jet.hpp"

namespace stormtail {

// f(S, 1 - S) may change anywhere above S = knee, which can be tiny, and the density has a pole
// at each end. So the part of f like knee / (knee + (1 - knee) S), whose mean is known, is taken
// out. The rest vanishes at both ends, and the trapezoid rule in logit S sums it to about 1e-6.
class BetaMean {
 public:
  using Value = Jet<1, 2>;  // in a parameter of f
  using Mean = Jet<2, 2>;   // in c and that parameter

  template <class Function>
  BetaMean(const Value& log_knee, Function f) : log_knee_(log_knee) {
    const Value knee = exp(log_knee), at_one = f(1.0, 0.0);
    rise_ = (f(0.0, 1.0) - at_one) * reciprocal(1.0 - knee);
    base_ = at_one - rise_ * knee;
    const double span = last_ + margin_ - std::max(log_knee_.value(), -650.0);
    remainders_.resize(static_cast<std::size_t>(span / spacing_) + 1);
    double odds = std::exp(last_);
    for (Value& remainder : remainders_) {
      const double t = 1 / (1 + odds), s = odds * t;
      const Value ratio = knee * (1 / (knee.value() + s));  // of order 1, so nothing overflows
      const Value known = ratio * reciprocal(ratio * t + s / (knee.value() + s));
      remainder = (f(s, t) - base_ - rise_ * known) * (s * spacing_ / pi);
      odds *= std::exp(-spacing_);
    }
  }

  Mean operator()(double c) const {
    Value sum, first;  // and its derivatives in c
    double second = 0, logit = last_, weight = std::exp(-c * last_);
    const double growth = std::exp(c * spacing_);
    for (const Value& remainder : remainders_) {
      sum += remainder * weight;
      first += remainder * (-logit * weight);
      second += remainder.value() * logit * logit * weight;
      weight *= growth;
      logit -= spacing_;
    }
    Mean total = wide(sum);
    total.slope(0) = first.value();
    total.curvature(1, 0) = first.slope(0);
    total.curvature(0, 0) = second;
    const Mean share = Mean::variable(c, 0);
    return wide(base_) + wide(rise_) * exp((1.0 - share) * wide(log_knee_)) +
           sin(share * pi) * total;
  }

 private:
  // Nodes come and go at the lower end as the knee moves, where a search must feel no jump.
  static constexpr double spacing_ = 1.3, last_ = 10.4, margin_ = 16;

  static Mean wide(const Value& value) { return widen<Mean>(value, {1}); }

  Value log_knee_, rise_, base_;
  std::vector<Value> remainders_;  // from the highest logit down
};

}  // namespace stormtail
