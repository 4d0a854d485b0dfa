#include "core/likelihood/likelihood.hpp"

#include "bindings/bindings.hpp"

namespace stormtail {
namespace {

std::unique_ptr<Likelihood> prepare(const std::string& model, const PairIndex& index, int threads,
                                    const py::object& progress) {
  return run_released(threads, progress, [&](const Workers& workers) {
    return make_likelihood(model, index, workers);
  });
}

py::tuple evaluate(const Likelihood& likelihood, const Array<double>& parameters, int order,
                   double corner_margin, int threads) {
  const std::vector<double> values = to_vector(parameters);
  const Evaluation result = run_released(threads, py::none(), [&](const Workers& workers) {
    return likelihood.evaluate(values, order, corner_margin, workers);
  });
  const std::size_t n = order >= 2 ? values.size() : 0;
  return py::make_tuple(result.gain, to_array(result.gradient),
                        to_array(result.hessian).reshape({n, n}));
}

Array<double> class_gains(const Likelihood& likelihood, const Array<double>& parameters,
                          int threads) {
  const std::vector<double> values = to_vector(parameters);
  return to_array(run_released(threads, py::none(), [&](const Workers& workers) {
    return likelihood.class_gains(values, workers);
  }));
}

py::array cell_scores(const Likelihood& likelihood, const Array<double>& parameters,
                      const Array<std::int64_t>& cell_edges, int threads,
                      const py::object& progress) {
  const std::vector<double> values = to_vector(parameters);
  const std::vector<std::int64_t> edges = to_vector(cell_edges);
  const std::vector<double> scores = run_released(threads, progress, [&](const Workers& workers) {
    return likelihood.cell_scores(values, edges, workers);
  });
  return to_array(scores).reshape({1 + values.size(), edges.size() - 1});
}

}  // namespace

void bind_likelihood(py::module_& module) {
  py::class_<Likelihood>(module, "Likelihood")
      .def(py::init(&prepare), py::keep_alive<1, 3>())
      .def("evaluate", evaluate)
      .def("class_gains", class_gains)
      .def("cell_scores", cell_scores);
}

}  // namespace stormtail
