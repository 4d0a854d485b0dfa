// Storm cells inside circular weather systems that move with them.
#pragma once

#include <optional>

#include "core/families/nested.hpp"
#include "core/kernels/cylinder.hpp"

namespace stormtail {

// Parameters: the moving cylinder's, then coverage, system_radius, system_duration.
struct NestedKernel {
  using Family = NestedFamily;
  static constexpr int n_parameters = 9;

  template <class Number>
  class At {
    // Each cylinder is differentiated in its own few parameters, which is much cheaper than in all.
    using Cell = Jet<6, Number::order>;
    using System = Jet<5, Number::order>;
    static constexpr std::array<int, 6> cell_parameters = {0, 1, 2, 3, 4, 5};
    static constexpr std::array<int, 5> system_parameters = {4, 5, 6, 7, 8};

   public:
    explicit At(const std::vector<double>& p)
        : cell_(p),
          system_(StormFrame<System>(system(p, 3), system(p, 3), 0.0, system(p, 0), system(p, 1)),
                  system(p, 4)),
          log_w_(log(Number::variable(p[6], 6))),
          everywhere_(p[6] >= 1) {
      if (everywhere_) return;
      hazard_ = log1p(system(p, 2) * -1.0) * -1.0;
      odds_outside_ = square(reciprocal(system(p, 2)) - 1.0);
    }

    std::optional<Linked<Number, 3>> operator()(const GaugePair& pair, double lag) const {
      const auto cell = cell_(pair, lag);
      const auto system = system_.share(pair, lag);
      const bool in_system = system && !everywhere_;
      if (!cell && !in_system) return std::nullopt;
      Linked<Number, 3> linked{{0.0, 0.0, log_w_}};
      if (cell) {
        linked.links[0] = widen<Number>(cell->links[0], cell_parameters);
        linked.to_corner = cell->to_corner;
      }
      if (in_system) {
        const System log_b = log1p(odds_outside_ * expm1(system->links[0] * hazard_));
        linked.links[1] = widen<Number>(log_b, system_parameters);
        linked.to_corner = std::min(linked.to_corner, system->to_corner);
      }
      return linked;
    }

   private:
    static System system(const std::vector<double>& p, int own) {
      return System::variable(p[system_parameters[own]], own);
    }

    CylinderKernel<true>::At<Cell> cell_;
    Cylinder<System> system_;
    Number log_w_;
    bool everywhere_;
    System hazard_, odds_outside_;
  };
};

}  // namespace stormtail
