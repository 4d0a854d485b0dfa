// Fronts and showers that move and decay, inside wide and slow spells of wet weather.
#pragma once

#include <optional>

#include "core/families/fronts_showers.hpp"
#include "core/kernels/kernel.hpp"

namespace stormtail {

// Parameters: range1, range2, angle, lifetime, velocity_x and velocity_y of the fronts; the same of
// the showers, with their wide_share and wide_factor; the crossover; and the spells' coverage,
// range and lifetime. Constant: the share of its range within which a spell is smooth.
struct FrontsShowersKernel {
  using Family = FrontsShowersFamily;
  static constexpr int n_parameters = 18;

  template <class Number>
  class At {
    // Each field is differentiated in its own parameters, which is much cheaper than in all.
    using Front = Jet<6, Number::order>;
    using Shower = Jet<8, Number::order>;
    using Spell = Jet<2, Number::order>;

    template <class Own>
    struct Moving {
      explicit Moving(const std::vector<double>& p)
          : frame(frame_of<Own, 4>(p)), per_lifetime(reciprocal(Own::variable(p[3], 3))) {}

      Own distance(const GaugePair& pair, double lag) const {
        return sqrt(frame.squared_distance(pair, lag) + square(per_lifetime * lag));
      }

      StormFrame<Own> frame;
      Own per_lifetime;
    };

    template <class Own>
    static Own lost(const Own& distance) {
      return expm1(distance * -1.0) * -1.0;
    }

   public:
    explicit At(const std::vector<double>& p)
        : front_(p),
          shower_({p.begin() + 6, p.end()}),
          wide_share_(Shower::variable(p[12], 6)),
          per_factor_(reciprocal(Shower::variable(p[13], 7))),
          crossover_(Number::variable(p[14], 14)),
          coverage_(Number::variable(p[15], 15)),
          per_area_(square(reciprocal(Spell::variable(p[16], 0)))),
          per_lifetime_(reciprocal(Spell::variable(p[17], 1))),
          smooth_(p.at(n_parameters)) {}

    std::optional<Linked<Number, 5>> operator()(const GaugePair& pair, double lag) const {
      const Shower n = shower_.distance(pair, lag), narrow = lost(n);
      const Shower shower = narrow + wide_share_ * (lost(n * per_factor_) - narrow);
      const Spell m =
          sqrt(per_area_ * (pair.dx * pair.dx + pair.dy * pair.dy) + square(per_lifetime_ * lag));
      const Spell spell = (lost(m) - lost(m * (1 / smooth_)) * smooth_) * (1 / (1 - smooth_));
      return Linked<Number, 5>{{widen<Number>(lost(front_.distance(pair, lag)), {0, 1, 2, 3, 4, 5}),
                                widen<Number>(shower, {6, 7, 8, 9, 10, 11, 12, 13}),
                                widen<Number>(spell, {16, 17}), crossover_, coverage_}};
    }

   private:
    Moving<Front> front_;
    Moving<Shower> shower_;
    Shower wide_share_, per_factor_;
    Number crossover_, coverage_;
    Spell per_area_, per_lifetime_;
    double smooth_;
  };
};

}  // namespace stormtail
