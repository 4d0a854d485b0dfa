#include "bindings/bindings.hpp"
#include "core/simulation/gamma.hpp"

namespace stormtail {
namespace {

Array<double> simulate(double semi_axis1, double semi_axis2, double angle, double duration,
                       double velocity_x, double velocity_y, const Array<double>& coordinates,
                       py::ssize_t n_steps, std::uint64_t seed, int threads,
                       const py::object& progress) {
  const py::ssize_t n_sites = coordinates.size() / 2;
  require_shape(coordinates, {n_sites, 2}, "sites");
  std::vector<Point> sites;
  for (py::ssize_t i = 0; i < n_sites; ++i)
    sites.push_back({coordinates.at(i, 0), coordinates.at(i, 1)});
  Array<double> tails({n_sites, n_steps});
  double* out = tails.mutable_data();
  const Cylinder cylinder{semi_axis1, semi_axis2, angle, duration, {velocity_x, velocity_y}};
  run_released(threads, progress, [&](const Workers& workers) {
    simulate_gamma(cylinder, sites, n_steps, seed, workers, out);
  });
  return tails;
}

}  // namespace

void bind_simulation(py::module_& module) {
  module.def("simulate_gamma", simulate, py::kw_only(), py::arg("semi_axis1"),
             py::arg("semi_axis2"), py::arg("angle"), py::arg("duration"), py::arg("velocity_x"),
             py::arg("velocity_y"), py::arg("sites"), py::arg("n_steps"), py::arg("seed"),
             py::arg("threads"), py::arg("progress"));
}

}  // namespace stormtail
