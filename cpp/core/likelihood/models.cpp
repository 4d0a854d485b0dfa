// The one place in the core that knows the models by name.
#include "core/kernels/correlation.hpp"
#include "core/kernels/cylinder.hpp"
#include "core/kernels/nested.hpp"
#include "core/kernels/varying.hpp"
#include "core/likelihood/joint_tails.hpp"
#include "core/likelihood/kernel_likelihood.hpp"

namespace stormtail {
namespace {

template <class Use>
auto with_kernel(const std::string& model, Use use) {
  if (model == "gamma") return use(CylinderKernel<true>{});
  if (model == "gamma-static") return use(CylinderKernel<false>{});
  if (model == "gamma-nested") return use(NestedKernel{});
  if (model == "gamma-varying") return use(VaryingKernel{});
  if (model == "gaussian-separable") return use(SeparableKernel{});
  if (model == "gaussian-frozen") return use(FrozenKernel<Exponential>{});
  if (model == "gaussian-spherical") return use(FrozenKernel<Spherical>{});
  throw std::invalid_argument("the core has no model named " + model);
}

}  // namespace

std::unique_ptr<Likelihood> make_likelihood(const std::string& model, const PairIndex& index,
                                            const Workers& workers) {
  return with_kernel(model, [&](auto kernel) -> std::unique_ptr<Likelihood> {
    return std::make_unique<KernelLikelihood<decltype(kernel)>>(index, workers);
  });
}

std::vector<JointTail> joint_tails(const std::string& model, const std::vector<double>& parameters,
                                   const std::vector<TailQuery>& queries, const VectorOps& ops,
                                   const Workers& workers) {
  return with_kernel(model, [&](auto tag) {
    using Kernel = decltype(tag);
    const auto kernel = kernel_at<Kernel, 0>(parameters);
    std::vector<JointTail> tails(queries.size());
    parallel_for(tails.size(), workers,
                 [&](std::size_t i) { tails[i] = joint_tail<Kernel>(kernel, queries[i], ops); });
    return tails;
  });
}

}  // namespace stormtail
