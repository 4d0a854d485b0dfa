// The share that two equal elliptical cylinders have in common.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "core/constants.hpp"
#include "core/families/gamma.hpp"
#include "core/kernels/kernel.hpp"

namespace stormtail {

template <class Number>
class Lifetime {
 public:
  explicit Lifetime(const Number& duration)
      : duration_(duration.value()), per_duration_(reciprocal(duration)) {}

  bool spans(double lag) const { return std::abs(lag) <= duration_; }

  // On the corner, where the lag equals the duration, the slope is the mean of its two sides.
  Number share(double lag) const {
    const Number left = 1.0 - per_duration_ * std::abs(lag);
    return std::abs(lag) < duration_ ? left : left.through(0, 0.5, 0);
  }

 private:
  double duration_;
  Number per_duration_;
};

template <class Number>
class Cylinder {
 public:
  Cylinder(const StormFrame<Number>& frame, const Number& duration, bool moves = true)
      : frame_(frame), lifetime_(duration), moves_(moves) {}

  // Empty where the two points are independent.
  [[gnu::flatten]] std::optional<Linked<Number, 1>> share(const GaugePair& pair, double lag) const {
    if (!lifetime_.spans(lag)) return std::nullopt;
    const Number squared = frame_.squared_distance(pair, lag);
    const double d = std::sqrt(squared.value()) / 2;
    if (!(d < 1)) return std::nullopt;
    const double half_chord = std::sqrt((1 - d) * (1 + d));
    // At zero the distance has a corner, where the slope is taken as the mean over directions.
    const double per_d = d > 0 ? 1 / d : 0;
    const Number in_space =
        squared.through(2 / pi * (std::acos(d) - d * half_chord), -half_chord * per_d / (2 * pi),
                        per_d * per_d * per_d / (16 * pi * half_chord));
    const double to_corner = moves_ && lag != 0 ? std::min(d, half_chord) : half_chord;
    return Linked<Number, 1>{{in_space * lifetime_.share(lag)}, to_corner};
  }

 private:
  StormFrame<Number> frame_;
  Lifetime<Number> lifetime_;
  bool moves_;
};

// Parameters: semi_axis1, semi_axis2, angle, duration, and if it moves, velocity_x, velocity_y.
template <bool Moves>
struct CylinderKernel {
  using Family = GammaFamily;
  static constexpr int n_parameters = Moves ? 6 : 4;

  template <class Number>
  class At {
   public:
    explicit At(const std::vector<double>& p)
        : cylinder_(frame_of<Number, Moves ? 4 : 0>(p), Number::variable(p[3], 3), Moves) {}

    std::optional<Linked<Number, 1>> operator()(const GaugePair& pair, double lag) const {
      return cylinder_.share(pair, lag);
    }

   private:
    Cylinder<Number> cylinder_;
  };
};

}  // namespace stormtail
