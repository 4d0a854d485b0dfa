#include "core/likelihood/class_sum.hpp"
#include "core/likelihood/models.hpp"
#include "core/likelihood/slice_scores.hpp"

namespace stormtail {

std::unique_ptr<Likelihood> make_likelihood(const std::string& model, const PairIndex& index,
                                            const Workers& workers) {
  return with_kernel(model, [&](auto tag) -> std::unique_ptr<Likelihood> {
    using Kernel = decltype(tag);
    if constexpr (has_density<typename Kernel::Family>)
      return std::make_unique<ClassSum<Kernel, Terms<typename Kernel::Family>>>(index, workers);
    else
      throw std::invalid_argument(model + " has no likelihood of exceedances");
  });
}

}  // namespace stormtail
