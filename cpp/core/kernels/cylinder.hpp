// The share that two equal elliptical cylinders have in common.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/constants.hpp"
#include "core/families/gamma.hpp"
#include "core/kernels/kernel.hpp"

namespace stormtail {

// Parameters: semi_axis1, semi_axis2, angle, duration, and if it moves, velocity_x, velocity_y.
template <bool Moves>
struct CylinderKernel {
  using Family = GammaFamily;
  static constexpr int n_parameters = Moves ? 6 : 4;

  template <class Number>
  class At {
   public:
    explicit At(const std::array<Number, n_parameters>& p)
        : frame_(frame(p)), duration_(p[3].value()), per_duration_(reciprocal(p[3])) {}

    // Empty where the two points are independent.
    std::optional<Linked<Number, 1>> operator()(const GaugePair& pair, double lag) const {
      if (std::abs(lag) > duration_) return std::nullopt;
      const Number distance = frame_.distance(pair, lag);
      const double d = distance.value() / 2;
      if (!(d < 1)) return std::nullopt;
      const double half_chord = std::sqrt((1 - d) * (1 + d));
      const Number in_space = distance.through(2 / pi * (std::acos(d) - d * half_chord),
                                               -2 / pi * half_chord, d / (pi * half_chord));
      const double to_corner = Moves && lag != 0 ? std::min(d, half_chord) : half_chord;
      return Linked<Number, 1>{{in_space * in_time(std::abs(lag))}, to_corner};
    }

   private:
    static StormFrame<Number> frame(const std::array<Number, n_parameters>& p) {
      if constexpr (Moves)
        return {p[0], p[1], p[2], p[4], p[5]};
      else
        return {p[0], p[1], p[2]};
    }

    // On the corner, where the lag equals the duration, the slope is the mean of its two sides.
    Number in_time(double lag) const {
      const Number share = 1.0 - per_duration_ * lag;
      return lag < duration_ ? share : share.through(0, 0.5, 0);
    }

    StormFrame<Number> frame_;
    double duration_;
    Number per_duration_;
  };
};

}  // namespace stormtail
