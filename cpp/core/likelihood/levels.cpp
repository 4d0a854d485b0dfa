// All that needs only a model's joint tail.
#include "core/likelihood/class_sum.hpp"
#include "core/likelihood/joint_tails.hpp"
#include "core/likelihood/level_terms.hpp"
#include "core/likelihood/models.hpp"

namespace stormtail {

std::unique_ptr<Likelihood> make_likelihood(const std::string& model, const LevelIndex& index,
                                            const Workers& workers) {
  return with_kernel(model, [&](auto tag) -> std::unique_ptr<Likelihood> {
    using Kernel = decltype(tag);
    return std::make_unique<ClassSum<Kernel, LevelTerms<typename Kernel::Family>>>(index, workers);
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
