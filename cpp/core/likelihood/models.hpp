// The one place in the core that knows the models by name.
#pragma once

#include <stdexcept>
#include <string>

#include "core/kernels/beta.hpp"
#include "core/kernels/correlation.hpp"
#include "core/kernels/cylinder.hpp"
#include "core/kernels/fronts_showers.hpp"
#include "core/kernels/nested.hpp"
#include "core/kernels/varying.hpp"

namespace stormtail {

template <class Use>
auto with_kernel(const std::string& model, Use use) {
  if (model == "gamma") return use(CylinderKernel<true>{});
  if (model == "gamma-static") return use(CylinderKernel<false>{});
  if (model == "gamma-beta") return use(BetaKernel{});
  if (model == "gamma-nested") return use(NestedKernel{});
  if (model == "gamma-varying") return use(VaryingKernel{});
  if (model == "gaussian-separable") return use(SeparableKernel{});
  if (model == "gaussian-frozen") return use(FrozenKernel<Exponential>{});
  if (model == "gaussian-spherical") return use(FrozenKernel<Spherical>{});
  if (model == "fronts-showers") return use(FrontsShowersKernel{});
  throw std::invalid_argument("the core has no model named " + model);
}

}  // namespace stormtail
