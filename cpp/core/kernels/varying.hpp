// Cylinders whose ellipse varies with the station's covariates, at a fixed area.
//
// A station's ellipse is the unit circle mapped by r exp(S), with S = [[s1, s2], [s2, -s1]].
#pragma once

#include <optional>
#include <vector>

#include "core/geometry/overlap.hpp"
#include "core/kernels/cylinder.hpp"

namespace stormtail {

// Parameters: the moving cylinder's, then the slopes of s1 and s2 on each covariate.
// Constants: each station's covariates.
struct VaryingKernel {
  using Family = GammaFamily;
  static constexpr int n_covariates = 3;
  static constexpr int n_parameters = 6 + 2 * n_covariates;

  template <class Number>
  class At {
   public:
    explicit At(const std::vector<double>& p) : lifetime_(Number::variable(p[3], 3)) {
      const auto at = [&](int i) { return Number::variable(p[i], i); };
      const Number elongation = (log(at(0)) - log(at(1))) * 0.5;
      const Number per_radius = reciprocal(sqrt(at(0) * at(1)));
      for (std::size_t row = n_parameters; row + n_covariates <= p.size(); row += n_covariates) {
        Number s1 = elongation * cos(at(2) * 2.0), s2 = elongation * sin(at(2) * 2.0);
        for (int k = 0; k < n_covariates; ++k) {
          s1 += at(6 + 2 * k) * p[row + k];
          s2 += at(7 + 2 * k) * p[row + k];
        }
        const Symmetric shape = exponential(s1, s2);
        const Symmetric to_disc{shape.yy * per_radius, shape.xy * per_radius * -1.0,
                                shape.xx * per_radius};
        stations_.push_back({shape, exponential(s1 * -2.0, s2 * -2.0), to_disc,
                             to_disc.xx * at(4) + to_disc.xy * at(5),
                             to_disc.xy * at(4) + to_disc.yy * at(5)});
      }
    }

    std::optional<Linked<Number, 1>> operator()(const GaugePair& pair, double lag) const {
      if (!lifetime_.spans(lag)) return std::nullopt;
      // The second station's ellipse, in the frame where the first's is the unit disc.
      const Station& own = stations_.at(pair.first);
      const Symmetric &a = own.shape, &b = stations_.at(pair.second).quadratic;
      const Number xx = a.xx * b.xx + a.xy * b.xy, xy = a.xx * b.xy + a.xy * b.yy;
      const Number yx = a.xy * b.xx + a.yy * b.xy, yy = a.xy * b.xy + a.yy * b.yy;
      const std::array<Number, 5> other = {
          own.to_disc.xx * pair.dx + own.to_disc.xy * pair.dy - own.velocity_x * lag,
          own.to_disc.xy * pair.dx + own.to_disc.yy * pair.dy - own.velocity_y * lag,
          xx * a.xx + xy * a.xy, xx * a.xy + xy * a.yy, yx * a.xy + yy * a.yy};
      std::array<double, 5> values;
      for (std::size_t i = 0; i < 5; ++i) values[i] = other[i].value();
      // Beyond these, ellipses are too far apart, or too thin for their product to mean anything.
      if (!(std::abs(values[0]) + std::abs(values[1]) < 1e12 && values[2] + values[4] < 1e12))
        return std::nullopt;
      const DiscOverlap common = disc_overlap(values, Number::order);
      if (!(common.area.value() > 0)) return std::nullopt;
      return Linked<Number, 1>{{chain(common.area * (1 / pi), other) * lifetime_.share(lag)},
                               common.to_corner / 2};
    }

   private:
    struct Symmetric {
      Number xx, xy, yy;
    };

    struct Station {
      Symmetric shape, quadratic, to_disc;  // exp(S), exp(-2S) and exp(-S) / r
      Number velocity_x, velocity_y;        // on its disc
    };

    // exp(S) = cosh(e) + S sinh(e) / e, where e^2 = s1^2 + s2^2. Both are smooth in e^2.
    static Symmetric exponential(const Number& s1, const Number& s2) {
      const Number e2 = square(s1) + square(s2);
      const double q = e2.value(), e = std::sqrt(q), even = std::cosh(e);
      const double odd = e > 0 ? std::sinh(e) / e : 1;
      const bool small = q < 1e-3;
      const double odd1 = small ? 1.0 / 6 + q / 60 + q * q / 1680 : (even - odd) / (2 * q);
      const double odd2 =
          small ? 1.0 / 60 + q / 840 + q * q / 30240 : (odd / 2 - 3 * odd1) / (2 * q);
      const Number diagonal = e2.through(even, odd / 2, odd1 / 2),
                   rest = e2.through(odd, odd1, odd2);
      return {diagonal + rest * s1, rest * s2, diagonal - rest * s1};
    }

    Lifetime<Number> lifetime_;
    std::vector<Station> stations_;
  };
};

}  // namespace stormtail
