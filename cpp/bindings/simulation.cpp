#include "bindings/bindings.hpp"
#include "core/simulation/field.hpp"

namespace stormtail {
namespace {

Cylinders make_cylinders(const Array<double>& sites, const Array<double>& to_disc,
                         const std::array<double, 2>& velocity, double duration, double cover) {
  const py::ssize_t n_sites = sites.size() / 2;
  require_shape(sites, {n_sites, 2}, "sites");
  require_shape(to_disc, {n_sites, 2, 2}, "to_disc");
  Cylinders cylinders{{}, {}, {velocity[0], velocity[1]}, duration, cover};
  for (py::ssize_t i = 0; i < n_sites; ++i) {
    const double* map = to_disc.data(i);
    cylinders.sites.push_back({sites.at(i, 0), sites.at(i, 1)});
    cylinders.to_disc.push_back({map[0], map[1], map[2], map[3]});
  }
  return cylinders;
}

Array<double> tails(const GammaField& field, py::ssize_t begin, py::ssize_t end, int threads) {
  Array<double> values(
      {static_cast<py::ssize_t>(field.n_sites), std::max<py::ssize_t>(end - begin, 0)});
  double* out = values.mutable_data();
  run_released(threads, py::none(),
               [&](const Workers& workers) { field.fill(begin, end, workers, out); });
  return values;
}

}  // namespace

void bind_simulation(py::module_& module) {
  module.attr("BLOCK_STEPS") = block_steps;
  py::class_<Cylinders>(module, "Cylinders").def(py::init(&make_cylinders));
  py::class_<GammaField>(module, "GammaField")
      .def(py::init<const Cylinders&, const std::optional<Cylinders>&, std::int64_t, std::uint64_t,
                    double>())
      .def("tails", tails);
}

}  // namespace stormtail
