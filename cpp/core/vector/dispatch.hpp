// Chooses the vector instructions that this processor has.
#pragma once

#include <string>
#include <vector>

#include "core/vector/ops.hpp"

namespace stormtail {

// The paths that can run here, fastest first.
std::vector<const VectorOps*> available_ops();

const VectorOps& ops_named(const std::string& name);

inline std::size_t padded(std::size_t n) { return (n + max_lanes - 1) / max_lanes * max_lanes; }

}  // namespace stormtail
