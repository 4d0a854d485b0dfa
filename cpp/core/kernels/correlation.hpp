// The correlation functions of the Gaussian models, each as 1 - rho.
#pragma once

#include <cmath>
#include <optional>

#include "core/families/gaussian.hpp"
#include "core/kernels/kernel.hpp"

namespace stormtail {

// A profile maps a scaled distance to 1 - rho. From `reach` on, rho is 0 to rounding.
struct Exponential {
  static constexpr double reach = 38;

  template <class Number>
  static Number at(const Number& distance) {
    return expm1(distance * -1.0) * -1.0;
  }
};

struct Spherical {
  static constexpr double reach = 1;

  template <class Number>
  static Number at(const Number& distance) {
    const double a = distance.value();
    return distance.through(a * (1.5 - 0.5 * a * a), 1.5 * (1 - a * a), -3 * a);
  }
};

template <class Profile, class Number>
std::optional<Linked<Number, 1>> decorrelation(const Number& distance) {
  if (!(distance.value() < Profile::reach)) return std::nullopt;
  return Linked<Number, 1>{{Profile::at(distance)}};
}

// Parameters: range1, range2, angle, time_range.
struct SeparableKernel {
  using Family = GaussianFamily;
  static constexpr int n_parameters = 4;

  template <class Number>
  class At {
   public:
    explicit At(const std::vector<double>& p)
        : frame_(frame_of<Number, 0>(p)), per_time_(reciprocal(Number::variable(p[3], 3))) {}

    std::optional<Linked<Number, 1>> operator()(const GaugePair& pair, double lag) const {
      return decorrelation<Exponential>(frame_.distance(pair, lag) + per_time_ * std::abs(lag));
    }

   private:
    StormFrame<Number> frame_;
    Number per_time_;
  };
};

// Parameters: range1, range2, angle, velocity_x, velocity_y.
template <class Profile>
struct FrozenKernel {
  using Family = GaussianFamily;
  static constexpr int n_parameters = 5;

  template <class Number>
  class At {
   public:
    explicit At(const std::vector<double>& p) : frame_(frame_of<Number, 3>(p)) {}

    std::optional<Linked<Number, 1>> operator()(const GaugePair& pair, double lag) const {
      return decorrelation<Profile>(frame_.distance(pair, lag));
    }

   private:
    StormFrame<Number> frame_;
  };
};

}  // namespace stormtail
