// The one place in the core that knows the models by name.
#include "core/kernels/correlation.hpp"
#include "core/kernels/cylinder.hpp"
#include "core/likelihood/kernel_likelihood.hpp"

namespace stormtail {
namespace {

template <class Kernel>
std::unique_ptr<Likelihood> make(const PairIndex& index, const Workers& workers) {
  return std::make_unique<KernelLikelihood<Kernel>>(index, workers);
}

}  // namespace

std::unique_ptr<Likelihood> make_likelihood(const std::string& model, const PairIndex& index,
                                            const Workers& workers) {
  if (model == "gamma") return make<CylinderKernel<true>>(index, workers);
  if (model == "gamma-static") return make<CylinderKernel<false>>(index, workers);
  if (model == "gaussian-separable") return make<SeparableKernel>(index, workers);
  if (model == "gaussian-frozen") return make<FrozenKernel<Exponential>>(index, workers);
  if (model == "gaussian-spherical") return make<FrozenKernel<Spherical>>(index, workers);
  throw std::invalid_argument("the core has no model named " + model);
}

}  // namespace stormtail
