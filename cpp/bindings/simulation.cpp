#include "bindings/bindings.hpp"
#include "core/simulation/field.hpp"
#include "core/simulation/gaussian_rain.hpp"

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

Array<double> field_tails(const GammaField& field, py::ssize_t begin, const Array<double>& ceilings,
                          int threads) {
  const std::vector<double> by_step = to_vector(ceilings);
  Array<double> values({field.n_sites, by_step.size()});
  double* out = values.mutable_data();
  run_released(threads, py::none(),
               [&](const Workers& workers) { field.fill(begin, by_step, workers, out); });
  return values;
}

Array<float> normals(std::uint64_t seed, std::uint64_t purpose, std::int64_t block, py::ssize_t n) {
  Array<float> values(n);
  float* out = values.mutable_data();
  py::gil_scoped_release released;
  fill_normals({seed, purpose, block}, static_cast<std::size_t>(n), out);
  return values;
}

// The rows of a field need not follow each other in memory.
Array<double> joined_fields(const std::array<py::array_t<float>, 3>& fields,
                            const std::vector<LevelTable>& given) {
  const std::array<LevelTable, 3> tables = {given.at(0), given.at(1), given.at(2)};
  for (const auto& field : fields)
    if (field.ndim() != 2 || field.shape(0) != fields[0].shape(0) ||
        field.shape(1) != fields[0].shape(1) || field.size() == 0 ||
        (field.shape(1) > 1 && field.strides(1) != sizeof(float)))
      throw std::invalid_argument("the fields must have one shape, and unbroken rows");
  const py::ssize_t n_rows = fields[0].shape(0), n = fields[0].shape(1);
  Array<double> values({n_rows, n});
  double* out = values.mutable_data();
  py::gil_scoped_release released;
  for (py::ssize_t row = 0; row < n_rows; ++row)
    join_fields({fields[0].data(row), fields[1].data(row), fields[2].data(row)}, tables,
                static_cast<std::size_t>(n), out + row * n);
  return values;
}

}  // namespace

void bind_simulation(py::module_& module) {
  module.attr("BLOCK_STEPS") = block_steps;
  py::class_<Cylinders>(module, "Cylinders").def(py::init(&make_cylinders));
  py::class_<GammaField>(module, "GammaField")
      .def(py::init<const Cylinders&, const std::optional<Cylinders>&, std::int64_t,
                    std::uint64_t>())
      .def("tails", field_tails);
  py::class_<LevelTable>(module, "LevelTable")
      .def(py::init([](double from, double to, const Array<double>& levels, float limit) {
        return LevelTable(from, to, to_vector(levels), limit);
      }));
  module.def("normals", normals);
  module.def("joined_fields", joined_fields);
}

}  // namespace stormtail
