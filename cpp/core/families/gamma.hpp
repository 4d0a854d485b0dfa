// The Gamma pair family: C(u, v) = uv (u + v - uv)^-c, where c is the share of the cylinder that
// two points have in common.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/families/family.hpp"
#include "core/jet.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {

struct GammaFamily {
  static constexpr int n_links = 1;
  static constexpr std::size_t n_nodes = gamma_nodes;
  using Links = std::array<double, n_links>;
  using Term = Jet<n_links, 2>;

  // Nearer to 1, rounding could make a one-sided probability zero.
  static Links admissible(const Links& links) { return {std::min(links[0], 1 - 1e-12)}; }
  static double chibar_limit(const Links& links) { return links[0] / (2 - links[0]); }

  static double level(double tail) { return tail; }

  // The logarithm moves the terms' singularities, all at negative u, far from the data.
  static constexpr double coordinate_shift = 0.2;
  static double coordinate(double u, double rate) { return std::log(u / rate + coordinate_shift); }
  static double level_at(double x, double rate) { return rate * (std::exp(x) - coordinate_shift); }

  class Neither {
   public:
    Neither(Threshold a, Threshold b, const VectorOps&)
        : odds_(a.rate * b.rate / ((1 - a.rate) * (1 - b.rate))),
          log_either_(std::log(a.rate + b.rate - a.rate * b.rate)) {}

    Term surplus(const Links& links) const {
      return expm1(Term::variable(links[0], 0) * -log_either_) * odds_;
    }

   private:
    double odds_, log_either_;
  };

  class OneSided {
   public:
    OneSided(const std::vector<double>& levels, Threshold partner, const VectorOps& ops)
        : ops_(ops), partner_rate_(partner.rate), table_(2 * levels.size()) {
      ops.gamma_table(levels.data(), partner.rate, levels.size(), table_.data());
    }

    void terms(const Links& links, double* rows) const {
      ops_.gamma_one_sided(links[0], partner_rate_, table_.data(), table_.size() / 2, rows);
    }

    // Both sides of a class in one pass over their nodes, which keeps the processor far busier.
    // `weights` is (2, n_nodes). Returns the larger of the sides' errors of interpolation.
    static double sum_both(const OneSided& first, const OneSided& second, const Links& links,
                           const double* weights, const double* highest, Term& sum) {
      const double* tables[] = {first.table_.data(), second.table_.data()};
      const double rates[] = {first.partner_rate_, second.partner_rate_};
      return first.ops_.gamma_both_sides(links[0], rates, tables, weights, highest,
                                         sum.data.data());
    }

   private:
    const VectorOps& ops_;
    double partner_rate_;
    std::vector<double> table_;
  };

  // The joint density is s^-c (1 + a c + b c^2), with s = u + v - uv.
  class Joint {
   public:
    explicit Joint(std::size_t n) : coefficients_(2 * padded(n)) {}

    void add(double u, double v) {
      const Density density(u, v);
      coefficients_[size_] = density.a;
      coefficients_[coefficients_.size() / 2 + size_++] = density.b;
      sum_log_s_ += density.log_s;
    }

    Term sum(const Links& links, const VectorOps& ops) const {
      Term result;
      ops.gamma_joint(links[0], coefficients_.data(), coefficients_.size() / 2, result.data.data());
      result.data[0] -= links[0] * sum_log_s_;
      result.slope(0) -= sum_log_s_;
      return result;
    }

    // A large network's coefficients do not fit the cache.
    void prefetch() const {
      for (std::size_t i = 0; i < coefficients_.size(); i += 8)
        __builtin_prefetch(&coefficients_[i]);
    }

    static Jet<n_links, 1> term(const Links& links, double u, double v) {
      const Density density(u, v);
      const auto c = Jet<n_links, 1>::variable(links[0], 0);
      return log(1.0 + c * (density.a + c * density.b)) - c * density.log_s;
    }

   private:
    struct Density {
      Density(double u, double v) {
        const double s = u + v - u * v, u_share = u / s;
        log_s = std::log(s);
        b = u_share * (v / s) * (1 - u) * (1 - v);
        a = b + 2 * u_share * v - 1;
      }
      double log_s, a, b;
    };

    std::vector<double> coefficients_;  // (2, padded n); zeros add nothing
    std::size_t size_ = 0;
    double sum_log_s_ = 0;
  };
};

}  // namespace stormtail
