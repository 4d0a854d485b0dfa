#include "core/vector/dispatch.hpp"

#include <stdexcept>

namespace stormtail {

std::vector<const VectorOps*> available_ops() {
  std::vector<const VectorOps*> paths;
#ifdef STORMTAIL_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi2");
#ifdef STORMTAIL_EMULATE_AVX512
  paths.push_back(&avx512_ops);
#else
  if (avx2 && __builtin_cpu_supports("avx512f")) paths.push_back(&avx512_ops);
#endif
  if (avx2) paths.push_back(&avx2_ops);
#endif
  paths.push_back(&portable_ops);
  return paths;
}

const VectorOps& ops_named(const std::string& name) {
  for (const VectorOps* ops : available_ops())
    if (name == ops->name) return *ops;
  throw std::invalid_argument("this processor has no vector path named " + name);
}

}  // namespace stormtail
