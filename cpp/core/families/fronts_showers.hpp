// Three independent Gaussian fields. Rain passes a level where the spell does, and fronts or
// showers do too. docs/model.md has the chance with which each reaches a level. The links are 1 -
// rho of the fronts, the showers and the spells; the crossover; and the coverage.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/families/gaussian.hpp"

namespace stormtail {

struct FrontsShowersFamily {
  static constexpr int n_links = 5;
  using Links = std::array<double, n_links>;
  using Term = Jet<n_links, 2>;

  // At a coverage of 1 the spells' level is infinite.
  static Links admissible(Links links) {
    for (int field = 0; field < 3; ++field)
      links[field] = GaussianFamily::admissible({links[field]})[0];
    links[4] = std::min(links[4], 1 - 1e-9);
    return links;
  }
  // Fronts reach a rare level at the square of its rate, so only showers count in the limit.
  static double chibar_limit(const Links& links) { return 1 - links[1]; }
  static double level(double tail) { return tail; }

  class Neither {
    using Narrow = Jet<3, 2>;  // in one field's link, the crossover and the coverage

    struct Reach {
      explicit Reach(const Narrow& chance)
          : rate(chance),
            x(normal_quantile(rate.value())),
            per_density(std::sqrt(2 * pi) * std::exp(x * x / 2)) {}
      Narrow rate;
      double x, per_density;
    };

    class Field {
     public:
      Field(const Narrow& first, const Narrow& second, const VectorOps& ops)
          : a_(first),
            b_(second),
            orthant_({a_.rate.value(), a_.x}, {b_.rate.value(), b_.x}, ops) {}

      // The chance that both points are reached, less that under independence.
      Narrow excess(double delta) const {
        const auto in_delta = orthant_.excess(delta);
        const double rho = 1 - delta, precision = 1 / (delta * (2 - delta));
        const double density = -in_delta.slope(0), per_sd = std::sqrt(precision / 2);
        Jet<3, 2> more(in_delta.value());  // in delta and the two rates
        more.slope(0) = -density;
        more.curvature(0, 0) = in_delta.curvature(0, 0);
        more.curvature(2, 1) = density * a_.per_density * b_.per_density - 1;
        for (int side : {1, 2}) {
          const Reach &own = side == 1 ? a_ : b_, &other = side == 1 ? b_ : a_;
          more.slope(side) = std::erfc((rho * own.x - other.x) * per_sd) / 2 - other.rate.value();
          more.curvature(side, side) = -rho * density * own.per_density * own.per_density;
          more.curvature(side, 0) = density * (own.x - rho * other.x) * precision * own.per_density;
        }
        const std::array<Narrow, 3> inner = {Narrow::variable(delta, 0), a_.rate, b_.rate};
        return chain(more, inner);
      }

     private:
      Reach a_, b_;
      GaussianFamily::Neither orthant_;
    };

    // A field's excess counts where the other field reaches neither point, which is its weight.
    struct Fields {
      Field front, shower, spell;
      Narrow front_weight, shower_weight, inside, spells;
    };

   public:
    Neither(Threshold a, Threshold b, const VectorOps& ops) : ops_(ops), u_(a.rate), v_(b.rate) {}

    // The last two links are the same at every lag, so the fields' levels are found once.
    Term surplus(const Links& links) {
      if (!fields_ || links[3] != crossover_ || links[4] != coverage_) place(links[3], links[4]);
      const Fields& f = *fields_;
      const Narrow front = f.front.excess(links[0]), shower = f.shower.excess(links[1]);
      const Term inside = widen<Term>(front, {0, 3, 4}) * widen<Term>(shower, {1, 3, 4}) +
                          widen<Term>(front * f.front_weight + f.inside, {0, 3, 4}) +
                          widen<Term>(shower * f.shower_weight, {1, 3, 4});
      const Term spells = widen<Term>(f.spell.excess(links[2]) + f.spells, {2, 3, 4});
      return (inside * spells - u_ * v_) * (1 / ((1 - u_) * (1 - v_)));
    }

   private:
    struct Chances {
      Chances(double u, const Narrow& crossover, const Narrow& coverage)
          : spell(coverage * (1 - u) + u), inside(reciprocal(spell) * u) {
        const Narrow hazard = log1p(inside * -1.0) * -1.0,
                     share = hazard * reciprocal(hazard + crossover);
        front = expm1(share * hazard * -1.0) * -1.0;
        shower = expm1(share * crossover * -1.0) * -1.0;
      }
      Narrow spell, inside, front, shower;
    };

    void place(double crossover, double coverage) {
      const Narrow s = Narrow::variable(crossover_ = crossover, 1),
                   c = Narrow::variable(coverage_ = coverage, 2);
      const Chances a(u_, s, c), b(v_, s, c);
      fields_.emplace(Fields{{a.front, b.front, ops_},
                             {a.shower, b.shower, ops_},
                             {a.spell, b.spell, ops_},
                             (1.0 - a.shower) * (1.0 - b.shower),
                             (1.0 - a.front) * (1.0 - b.front),
                             a.inside * b.inside,
                             a.spell * b.spell});
    }

    const VectorOps& ops_;
    double u_, v_, crossover_ = 0, coverage_ = 0;
    std::optional<Fields> fields_;
  };
};

}  // namespace stormtail
