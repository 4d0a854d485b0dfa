// The Gamma family with its rate scaled by a Beta(a, 1 - a) variable. The links are the cylinders'
// share c, the scaling a, and the chance r that both points have the same variable.
// docs/gamma-beta.md turns each case of the joint tail into a mean over S ~ Beta(1 - c, c).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "core/families/beta_mean.hpp"
#include "core/families/gamma.hpp"
#include "core/likelihood/chebyshev.hpp"

namespace stormtail {

// 2F1(a, a; 1; 1 - exp(-x)) - 1, by a polynomial on each stretch of x that is asked for.
class HypergeometricTable {
  using Value = BetaMean::Value;

 public:
  // Every pair of one evaluation has the same a.
  static HypergeometricTable& at(double a) {
    thread_local HypergeometricTable table;
    if (table.a_ != a) table.stretches_.clear();
    table.a_ = a;
    return table;
  }

  Value operator()(const Value& x) {
    const auto k = static_cast<std::size_t>(std::clamp(x.value(), 0.0, 650.0) / width_);
    while (stretches_.size() <= k) extend();
    const Stretch& stretch = stretches_[k];
    Value sum = stretch.differences[n_ - 1];
    for (std::size_t m = n_ - 1; m-- > 0;)
      sum = sum * (x - stretch.nodes[m]) + stretch.differences[m];
    return sum * x;
  }

 private:
  static constexpr std::size_t n_ = 8;
  static constexpr double width_ = 1.5;

  struct Stretch {  // Newton's form of the function over x, so that it is exact at 0
    std::array<double, n_> nodes;
    std::array<Value, n_> differences;
  };

  void extend() {
    static const Chebyshev<n_> chebyshev;
    const Value a = Value::variable(a_, 0);
    Stretch next;
    for (std::size_t m = 0; m < n_; ++m) {
      const double x =
          width_ * (static_cast<double>(stretches_.size()) + 0.5) + width_ / 2 * chebyshev.nodes[m];
      const double knee = std::exp(-x);
      const BetaMean euler(-x,
                           [&](double s, double t) { return expm1(a * -std::log(s + knee * t)); });
      next.nodes[m] = x;
      next.differences[m] = chain(euler(a_), std::array<Value, 2>{a, a}) * (1 / x);
    }
    for (std::size_t order = 1; order < n_; ++order)
      for (std::size_t m = n_ - 1; m >= order; --m)
        next.differences[m] = (next.differences[m] - next.differences[m - 1]) *
                              (1 / (next.nodes[m] - next.nodes[m - order]));
    stretches_.push_back(next);
  }

  double a_ = 0;
  std::vector<Stretch> stretches_;
};

struct BetaFamily {
  static constexpr int n_links = 3;
  using Links = std::array<double, n_links>;
  using Term = Jet<n_links, 2>;

  // In place of c, where it is 0 and stays so as the parameters move.
  static constexpr double apart = -1;

  static Links admissible(Links links) {
    links[0] = GammaFamily::admissible({links[0]})[0];
    return links;
  }
  static double level(double tail) { return tail; }

  static double chibar_limit(const Links& links) {
    return links[1] < 1 ? 1 : GammaFamily::chibar_limit({std::max(links[0], 0.0)});
  }

  static double chi_limit(const Links& links) {
    const double c = std::max(links[0], 0.0), a = links[1];
    if (a >= 1) return 0;
    double series = 0, term = 1;  // 2F1(2 - 2c, a; 2 - c; 1/2)
    for (int k = 0; k < 60; ++k) {
      series += term;
      term *= (2 - 2 * c + k) * (a + k) / (2 * (2 - c + k) * (1 + k));
    }
    return links[2] * std::tgamma(2 - c - a) / (std::tgamma(1 - a) * std::tgamma(2 - c)) *
           std::exp2(-a) * series;
  }

  class Neither {
    using Value = BetaMean::Value;

    // The joint tail over uv, less 1, at one value of the scaling.
    class Scaled {
     public:
      Scaled(double u, double v, double scaling)
          : a_(Value::variable(scaling, 0)), log_product_(std::log(u * v)) {
        // Levels are held over the higher one, since they grow as a large power of 1 / u.
        const Value power = reciprocal(a_), log_low = power * std::log(std::min(u, v)),
                    log_high = power * std::log(std::max(u, v));
        const Value low = exp(log_low), high = exp(log_high), ratio = exp(log_low - log_high);
        log_unit_ = log_low - log1p(low * -1.0);
        unit_ = exp(log_unit_);
        second_ = ratio * (1.0 - high) * reciprocal(1.0 - low);
        log_knee_ = log_high + log1p(ratio - low);
        knee_ = exp(log_knee_);
        apart_ = shared_given(1, 0);
      }

      double scaling() const { return a_.value(); }

      Term excess(double c, double r) {
        const Term same = Term::variable(r, 2);
        if (c == apart) return same * widen<Term>(apart_, {1});
        if (!shared_) {
          HypergeometricTable& table = HypergeometricTable::at(scaling());
          shared_.emplace(log_knee_, [&](double s, double t) { return shared_given(s, t); });
          renewed_.emplace(log_knee_, [&](double s, double t) {
            const double size = knee_.value() * t + s;
            return table(log((knee_ * t + s) * (1 / size)) * -1.0 - std::log(size));
          });
        }
        const BetaMean::Mean renewed = (*renewed_)(c);
        return widen<Term>(renewed, {0, 1}) + same * widen<Term>((*shared_)(c)-renewed, {0, 1});
      }

     private:
      // A divided difference of x (1 + x)^-a, between two roots that may all but coincide.
      Value shared_given(double s, double t) const {
        const Value gap = sqrt(square(1.0 - second_) + second_ * (4 * t) + 1e-40);
        const Value large = (1.0 + second_ + gap) * 0.5, small = second_ * reciprocal(large) * s;
        const Value upper = exp(a_ * (log_unit_ - log(unit_ + large)) - log_product_);
        if (s == 0) return upper - 1.0;
        const double size = unit_.value() + small.value();
        const Value lower = (unit_ + small) * (1 / size);
        // log((unit + large) / (unit + small)), with no large number on the way.
        const Value apart_in_log = gap.value() < size
                                       ? log1p(gap * reciprocal(lower) * (1 / size))
                                       : log(unit_ + large) - log(lower) - std::log(size);
        return upper * (1.0 - small * reciprocal(gap) * expm1(a_ * apart_in_log)) - 1.0;
      }

      Value a_;
      double log_product_;
      Value unit_, log_unit_, second_, knee_, log_knee_, apart_;
      std::optional<BetaMean> shared_, renewed_;
    };

   public:
    Neither(Threshold a, Threshold b, const VectorOps&) : u_(a.rate), v_(b.rate) {}

    Term surplus(const Links& links) {
      if (!scaled_ || scaled_->scaling() != links[1]) scaled_.emplace(u_, v_, links[1]);
      return scaled_->excess(links[0], links[2]) * (u_ * v_ / ((1 - u_) * (1 - v_)));
    }

   private:
    double u_, v_;
    std::optional<Scaled> scaled_;
  };
};

}  // namespace stormtail
