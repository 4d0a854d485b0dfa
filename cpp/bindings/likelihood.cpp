#include "core/likelihood/likelihood.hpp"

#include "bindings/bindings.hpp"
#include "core/likelihood/joint_tails.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {
namespace {

template <class Index>
std::unique_ptr<Likelihood> prepare(const std::string& model, const Index& index, int threads,
                                    const py::object& progress) {
  return run_released(threads, progress, [&](const Workers& workers) {
    return make_likelihood(model, index, workers);
  });
}

py::tuple evaluate(const Likelihood& likelihood, const Array<double>& parameters, int order,
                   double corner_margin, std::size_t stride, int threads) {
  const std::vector<double> values = to_vector(parameters);
  const Evaluation result = run_released(threads, py::none(), [&](const Workers& workers) {
    return likelihood.evaluate(values, order, corner_margin, stride, workers);
  });
  const std::size_t n = order >= 2 ? result.gradient.size() : 0;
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

py::array slice_scores(const Likelihood& likelihood, const Array<double>& parameters,
                       const Array<std::int64_t>& slice_edges, int threads,
                       const py::object& progress) {
  const std::vector<double> values = to_vector(parameters);
  const std::vector<std::int64_t> edges = to_vector(slice_edges);
  const std::vector<double> scores = run_released(threads, progress, [&](const Workers& workers) {
    return likelihood.slice_scores(values, edges, workers);
  });
  return to_array(scores).reshape({scores.size() / (edges.size() - 1), edges.size() - 1});
}

py::array tails(const std::string& model, const Array<double>& parameters,
                const Array<std::int64_t>& ends, const Array<double>& table, int threads) {
  const py::ssize_t n = ends.size() / 2;
  require_shape(ends, {n, 2}, "ends");
  require_shape(table, {n, 5}, "queries");
  std::vector<TailQuery> queries;
  for (py::ssize_t i = 0; i < n; ++i) {
    const double* row = table.data(i);
    if (!(row[3] >= 0 && row[3] < 1 && row[4] >= 0 && row[4] < 1))
      throw std::invalid_argument("a tail probability must lie between 0 and 1");
    const auto first = static_cast<std::size_t>(ends.at(i, 0));
    const auto second = static_cast<std::size_t>(ends.at(i, 1));
    queries.push_back({{first, second, row[0], row[1]}, row[2], row[3], row[4]});
  }
  const std::vector<double> values = to_vector(parameters);
  std::vector<double> flat;
  for (const JointTail& tail : run_released(threads, py::none(), [&](const Workers& workers) {
         return joint_tails(model, values, queries, *available_ops().front(), workers);
       }))
    flat.insert(flat.end(), {tail.probability, tail.chibar_limit, tail.chi_limit});
  return to_array(flat).reshape({n, py::ssize_t{3}});
}

}  // namespace

void bind_likelihood(py::module_& module) {
  module.def("joint_tails", tails);
  py::class_<Likelihood>(module, "Likelihood")
      .def(py::init(&prepare<PairIndex>), py::keep_alive<1, 3>())
      .def(py::init(&prepare<LevelIndex>), py::keep_alive<1, 3>())
      .def("evaluate", evaluate)
      .def("class_gains", class_gains)
      .def("slice_scores", slice_scores);
}

}  // namespace stormtail
