#include <memory>

#include "bindings/bindings.hpp"
#include "core/pairs/index.hpp"
#include "core/pairs/slice_counts.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {
namespace {

std::unique_ptr<PairIndex> make_index(
    const Array<std::int64_t>& steps, double step_length, const Array<double>& rates,
    const Array<bool>& observed, const Array<std::int64_t>& starts, const Array<std::int64_t>& rows,
    const Array<double>& tails, const Array<double>& log_density, const Array<std::int64_t>& ends,
    const Array<double>& offsets, int max_lag, const Array<double>& weights,
    const std::string& vector_path, int threads, const py::object& progress) {
  const py::ssize_t n_gauges = rates.size(), n_pairs = ends.size() / 2;
  require_shape(observed, {n_gauges, steps.size()}, "observed");
  require_shape(starts, {n_gauges + 1}, "starts");
  require_shape(tails, {rows.size()}, "tails");
  require_shape(log_density, {rows.size()}, "log_density");
  require_shape(ends, {n_pairs, 2}, "ends");
  require_shape(offsets, {n_pairs, 2}, "offsets");
  require_shape(weights, {n_pairs, py::ssize_t{max_lag} + 1}, "weights");

  std::vector<GaugeInput> gauges;
  for (py::ssize_t g = 0; g < n_gauges; ++g) {
    const std::int64_t begin = starts.at(g), end = starts.at(g + 1);
    if (begin < 0 || end < begin || end > rows.size())
      throw std::invalid_argument("starts must increase within the exceedances");
    gauges.push_back({rates.data()[g], observed.data() + g * steps.size(),
                      static_cast<std::size_t>(end - begin), rows.data() + begin,
                      tails.data() + begin, log_density.data() + begin});
  }
  std::vector<GaugePair> pairs;
  for (py::ssize_t p = 0; p < n_pairs; ++p)
    pairs.push_back({static_cast<std::size_t>(ends.at(p, 0)),
                     static_cast<std::size_t>(ends.at(p, 1)), offsets.at(p, 0), offsets.at(p, 1)});

  const std::vector<std::int64_t> row_steps = to_vector(steps);
  const double* class_weights = weights.data();
  return run_released(threads, progress, [&](const Workers& workers) {
    return std::make_unique<PairIndex>(gauges, row_steps, step_length, std::move(pairs), max_lag,
                                       class_weights, ops_named(vector_path), workers);
  });
}

py::array slice_counts(const PairIndex& index, const Array<std::int64_t>& groups,
                       std::size_t n_groups, const Array<std::int64_t>& slice_edges, int threads) {
  const auto n_pairs = static_cast<py::ssize_t>(index.pairs.size());
  require_shape(groups, {n_pairs, static_cast<py::ssize_t>(index.n_lags())}, "groups");
  const std::vector<std::int64_t> edges = to_vector(slice_edges);
  const std::int64_t* of_class = groups.data();
  const std::vector<double> counts = run_released(threads, py::none(), [&](const Workers& workers) {
    return count_by_slice(index, of_class, n_groups, edges, workers);
  });
  return to_array(counts).reshape({std::size_t{4}, n_groups, edges.size() - 1});
}

template <double LagClass::* Field>
py::array class_table(const PairIndex& index) {
  std::vector<double> values;
  values.reserve(index.classes.size());
  for (const LagClass& lag_class : index.classes) values.push_back(lag_class.*Field);
  return to_array(values).reshape({index.pairs.size(), index.n_lags()});
}

}  // namespace

void bind_pairs(py::module_& module) {
  py::class_<PairIndex>(module, "PairIndex")
      .def(py::init(&make_index), py::kw_only(), py::arg("steps"), py::arg("step_length"),
           py::arg("rates"), py::arg("observed"), py::arg("starts"), py::arg("rows"),
           py::arg("tails"), py::arg("log_density"), py::arg("ends"), py::arg("offsets"),
           py::arg("max_lag"), py::arg("weights"), py::arg("vector_path"), py::arg("threads"),
           py::arg("progress"))
      .def_readonly("loglik_independent", &PairIndex::loglik_independent)
      .def("slice_counts", slice_counts)
      .def("weights", class_table<&LagClass::weight>)
      .def("n_pairs", class_table<&LagClass::n_pairs>)
      .def("n_neither", class_table<&LagClass::n_neither>)
      .def("n_first", class_table<&LagClass::n_first>)
      .def("n_both", class_table<&LagClass::n_both>);
}

}  // namespace stormtail
