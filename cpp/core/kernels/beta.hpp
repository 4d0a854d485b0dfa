// The moving cylinder, under a scaling that is drawn afresh at Poisson times.
#pragma once

#include <cmath>
#include <optional>

#include "core/families/beta.hpp"
#include "core/kernels/cylinder.hpp"

namespace stormtail {

// Parameters: the moving cylinder's, then scaling and persistence.
struct BetaKernel {
  using Family = BetaFamily;
  static constexpr int n_parameters = 8;

  template <class Number>
  class At {
   public:
    explicit At(const std::vector<double>& p)
        : storm_(p),
          scaling_(Number::variable(p[6], 6)),
          renewals_(reciprocal(Number::variable(p[7], 7))) {}

    std::optional<Linked<Number, 3>> operator()(const GaugePair& pair, double lag) const {
      Linked<Number, 3> linked{{Family::apart, scaling_, exp(renewals_ * -std::abs(lag))}};
      if (const auto storm = storm_(pair, lag)) {
        linked.links[0] = widen<Number>(storm->links[0], {0, 1, 2, 3, 4, 5});
        linked.to_corner = storm->to_corner;
      }
      return linked;
    }

   private:
    CylinderKernel<true>::At<Jet<6, Number::order>> storm_;
    Number scaling_, renewals_;
  };
};

}  // namespace stormtail
