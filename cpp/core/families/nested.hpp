// The nested pair family: the Gamma family inside weather systems that cover a share w.
// C(u, v) = uv B s^-c, with s = u/w + v/w - uv/w^2 and B = P(both inside) / w^2.
// The links are c, log B and log w.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/families/gamma.hpp"

namespace stormtail {

struct NestedFamily {
  static constexpr int n_links = 3;
  static constexpr std::size_t n_nodes = GammaFamily::n_nodes;
  using Links = std::array<double, n_links>;
  using Term = Jet<n_links, 2>;

  static Links admissible(const Links& links) {
    return {GammaFamily::admissible({links[0]})[0], links[1], links[2]};
  }
  static double chibar_limit(const Links& links) { return GammaFamily::chibar_limit({links[0]}); }

  static double level(double tail) { return tail; }
  static double coordinate(double u, double rate) { return GammaFamily::coordinate(u, rate); }
  static double level_at(double x, double rate) { return GammaFamily::level_at(x, rate); }

  class Neither {
   public:
    Neither(Threshold a, Threshold b, const VectorOps&)
        : p_(a.rate), q_(b.rate), odds_(p_ * q_ / ((1 - p_) * (1 - q_))) {}

    Term surplus(const Links& links) const {
      const double both = p_ * q_ * std::exp(-links[2]), either = p_ + q_ - both, r = both / either;
      const Term log_s =
          Term::variable(links[2], 2).through(std::log(either) - links[2], r - 1, -r * (1 + r));
      return expm1(Term::variable(links[1], 1) - Term::variable(links[0], 0) * log_s) * odds_;
    }

   private:
    double p_, q_, odds_;
  };

  class OneSided {
   public:
    // `levels` must outlive this.
    OneSided(const std::vector<double>& levels, Threshold partner, const VectorOps& ops)
        : ops_(ops), levels_(levels), partner_rate_(partner.rate), table_(3 * levels.size()) {}

    // The coverage is the same at every lag, so its table is made once.
    void terms(const Links& links, double* rows) {
      if (links[2] != tabled_log_w_)
        ops_.nested_table(levels_.data(), partner_rate_, links[2], levels_.size(), table_.data());
      tabled_log_w_ = links[2];
      ops_.nested_one_sided(links[0], links[1], partner_rate_, table_.data(), levels_.size(), rows);
    }

   private:
    const VectorOps& ops_;
    const std::vector<double>& levels_;
    double partner_rate_, tabled_log_w_ = 1;
    std::vector<double> table_;
  };

  class Joint {
   public:
    explicit Joint(std::size_t n) : coefficients_(2 * padded(n)) {}

    void add(double u, double v) {
      const double share = u / (u + v);
      coefficients_[size_] = share * v;
      coefficients_[coefficients_.size() / 2 + size_++] = share * (v / (u + v));
      sum_log_ += std::log(u + v);
    }

    Term sum(const Links& links, const VectorOps& ops) const {
      if (size_ == 0) return 0.0;
      Term result;
      ops.nested_joint(links[0], std::exp(-links[2]), coefficients_.data(),
                       coefficients_.size() / 2, result.data.data());
      const auto count = static_cast<double>(size_);
      return result + Term::variable(links[1], 1) * count +
             Term::variable(links[0], 0) * (Term::variable(links[2], 2) * count - sum_log_);
    }

    static Jet<n_links, 1> term(const Links& links, double u, double v) {
      using Number = Jet<n_links, 1>;
      const Number c = Number::variable(links[0], 0), log_w = Number::variable(links[2], 2);
      const Number both = (expm1(log_w * -1.0) + 1.0) * (u * v), either = (u + v) - both;
      const Number per_either = reciprocal(either);
      const Number beta = (u - both) * per_either * ((v - both) * per_either);
      return Number::variable(links[1], 1) - c * (log(either) - log_w) +
             log(1.0 + c * (both * per_either * 2.0 - 1.0 + beta * (c + 1.0)));
    }

   private:
    std::vector<double> coefficients_;  // (2, padded n); zeros add nothing
    std::size_t size_ = 0;
    double sum_log_ = 0;
  };
};

}  // namespace stormtail
