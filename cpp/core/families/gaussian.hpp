// The Gaussian pair family. Its link is 1 - rho, which keeps its precision as rho nears 1.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/constants.hpp"
#include "core/families/family.hpp"
#include "core/jet.hpp"
#include "core/normal.hpp"
#include "core/vector/ops.hpp"

namespace stormtail {

struct GaussianFamily {
  static constexpr int n_links = 1;
  static constexpr std::size_t n_nodes = 24;
  using Links = std::array<double, n_links>;
  using Term = Jet<n_links, 2>;

  // At rho = 1 a pair has no density.
  static Links admissible(const Links& links) { return {std::clamp(links[0], 1e-14, 1.0)}; }
  static double chibar_limit(const Links& links) { return 1 - links[0]; }

  static double level(double tail) { return normal_quantile(tail); }
  static double coordinate(double x, double) { return x; }
  static double level_at(double x, double) { return x; }

  // C - p1 p2 is the normal density at the thresholds, integrated over rho. The loops take that
  // integral in t = sqrt((1 - rho) / (1 + rho)), in which it is smooth and has no cancellation.
  class Neither {
   public:
    Neither(Threshold h, Threshold k, const VectorOps& ops)
        : ops_(ops),
          a_((h.level + k.level) * (h.level + k.level) / 8),
          b_((h.level - k.level) * (h.level - k.level) / 8),
          per_independent_(1 / ((1 - h.rate) * (1 - k.rate))) {}

    Term surplus(const Links& links) const { return excess(links[0]) * per_independent_; }

    // C - p1 p2.
    Term excess(double delta) const {
      const double per_delta = 1 / delta, per_rest = 1 / (2 - delta);
      const double value = ops_.gaussian_orthant(a_, b_, std::sqrt(delta * per_rest)) / pi;
      const double density = std::exp(-2 * (a_ * per_rest + b_ * per_delta)) *
                             std::sqrt(per_delta * per_rest) / (2 * pi);
      const double log_density_slope =
          per_delta * (2 * b_ * per_delta - 0.5) - per_rest * (2 * a_ * per_rest - 0.5);
      return Term::variable(delta, 0).through(value, -density, -density * log_density_slope);
    }

   private:
    const VectorOps& ops_;
    double a_, b_, per_independent_;
  };

  class OneSided {
   public:
    // `levels` must outlive this.
    OneSided(const std::vector<double>& levels, Threshold partner, const VectorOps& ops)
        : ops_(ops), levels_(levels), k_(partner.level), independent_(std::log1p(-partner.rate)) {}

    void terms(const Links& links, double* rows) const {
      ops_.gaussian_one_sided(links[0], k_, independent_, levels_.data(), levels_.size(), rows);
    }

   private:
    const VectorOps& ops_;
    const std::vector<double>& levels_;
    double k_, independent_;
  };

  // Three sums are sufficient, however many pairs there are.
  class Joint {
   public:
    explicit Joint(std::size_t) {}

    void add(double x, double y) {
      count_ += 1;
      differences_ += (x - y) * (x - y);
      sums_ += (x + y) * (x + y);
    }

    Term sum(const Links& links, const VectorOps&) const { return total<Term>(links); }

    static Jet<n_links, 1> term(const Links& links, double x, double y) {
      Joint one(1);
      one.add(x, y);
      return one.total<Jet<n_links, 1>>(links);
    }

   private:
    template <class Number>
    Number total(const Links& links) const {
      const Number delta = Number::variable(links[0], 0), rest = 2.0 - delta;
      return (1.0 - delta) * (reciprocal(rest) * sums_ - reciprocal(delta) * differences_) * 0.25 -
             log(delta * rest) * (count_ / 2);
    }

    double count_ = 0, differences_ = 0, sums_ = 0;
  };
};

}  // namespace stormtail
