#include "bindings/bindings.hpp"
#include "core/vector/dispatch.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace stormtail;
  module.doc() = "The compiled core. Private: _core.pyi describes it.";
  module.def("default_threads", default_threads);
  module.def("vector_paths", [] {
    std::vector<std::string> names;
    for (const VectorOps* ops : available_ops()) names.emplace_back(ops->name);
    return names;
  });
  bind_geometry(module);
  bind_pairs(module);
  bind_likelihood(module);
  bind_simulation(module);
  bind_reconstruction(module);
  bind_text(module);
}
