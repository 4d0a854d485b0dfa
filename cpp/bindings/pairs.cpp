#include <memory>

#include "bindings/bindings.hpp"
#include "core/pairs/index.hpp"
#include "core/pairs/level_index.hpp"
#include "core/pairs/slice_counts.hpp"
#include "core/vector/dispatch.hpp"

namespace stormtail {
namespace {

std::vector<GaugePair> gauge_pairs(const Array<std::int64_t>& ends, const Array<double>& offsets,
                                   const Array<double>& delays) {
  const py::ssize_t n_pairs = ends.size() / 2;
  require_shape(ends, {n_pairs, 2}, "ends");
  require_shape(offsets, {n_pairs, 2}, "offsets");
  require_shape(delays, {n_pairs}, "delays");
  std::vector<GaugePair> pairs;
  for (py::ssize_t p = 0; p < n_pairs; ++p)
    pairs.push_back({static_cast<std::size_t>(ends.at(p, 0)),
                     static_cast<std::size_t>(ends.at(p, 1)), offsets.at(p, 0), offsets.at(p, 1),
                     delays.at(p)});
  return pairs;
}

std::unique_ptr<PairIndex> make_index(const Array<std::int64_t>& steps, double step_length,
                                      const Array<double>& rates, const Array<bool>& observed,
                                      const Array<std::int64_t>& starts,
                                      const Array<std::int64_t>& rows, const Array<double>& tails,
                                      const Array<double>& log_density,
                                      const Array<std::int64_t>& ends, const Array<double>& offsets,
                                      const Array<double>& delays, int max_lag,
                                      const Array<double>& weights, const std::string& vector_path,
                                      int threads, const py::object& progress) {
  const py::ssize_t n_gauges = rates.size(), n_pairs = ends.size() / 2;
  require_shape(observed, {n_gauges, steps.size()}, "observed");
  require_shape(starts, {n_gauges + 1}, "starts");
  require_shape(tails, {rows.size()}, "tails");
  require_shape(log_density, {rows.size()}, "log_density");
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
  std::vector<GaugePair> pairs = gauge_pairs(ends, offsets, delays);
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

std::unique_ptr<LevelIndex> make_level_index(
    const Array<std::int8_t>& passed, const Array<std::int64_t>& steps, double step_length,
    const Array<double>& level_weights, const Array<std::int64_t>& ends,
    const Array<double>& offsets, const Array<double>& delays, const Array<std::int64_t>& lags,
    const Array<double>& weights, const std::string& vector_path, int threads,
    const py::object& progress) {
  const py::ssize_t n_gauges = passed.size() / std::max<py::ssize_t>(steps.size(), 1);
  require_shape(passed, {n_gauges, steps.size()}, "passed");
  require_shape(weights, {ends.size() / 2, lags.size()}, "weights");
  std::vector<GaugePair> pairs = gauge_pairs(ends, offsets, delays);
  return run_released(threads, progress, [&](const Workers& workers) {
    return std::make_unique<LevelIndex>(passed.data(), static_cast<std::size_t>(n_gauges),
                                        to_vector(steps), step_length, to_vector(level_weights),
                                        std::move(pairs), to_vector(lags), to_vector(weights),
                                        ops_named(vector_path), workers);
  });
}

template <std::vector<double> LevelIndex::* Field>
py::array level_table(const LevelIndex& index) {
  return to_array(index.*Field).reshape({index.pairs.size(), index.lags.size()});
}

py::array passes(const LevelIndex& index) {
  std::vector<double> flat;
  flat.reserve(3 * index.passes.size());
  for (const Passes& counted : index.passes)
    flat.insert(flat.end(), {counted.first, counted.second, counted.both});
  return to_array(flat).reshape(
      {index.pairs.size(), index.lags.size(), index.n_levels(), std::size_t{3}});
}

}  // namespace

void bind_pairs(py::module_& module) {
  py::class_<PairIndex>(module, "PairIndex")
      .def(py::init(&make_index), py::kw_only(), py::arg("steps"), py::arg("step_length"),
           py::arg("rates"), py::arg("observed"), py::arg("starts"), py::arg("rows"),
           py::arg("tails"), py::arg("log_density"), py::arg("ends"), py::arg("offsets"),
           py::arg("delays"), py::arg("max_lag"), py::arg("weights"), py::arg("vector_path"),
           py::arg("threads"), py::arg("progress"))
      .def_readonly("loglik_independent", &PairIndex::loglik_independent)
      .def("slice_counts", slice_counts)
      .def("weights", class_table<&LagClass::weight>)
      .def("n_pairs", class_table<&LagClass::n_pairs>)
      .def("n_neither", class_table<&LagClass::n_neither>)
      .def("n_first", class_table<&LagClass::n_first>)
      .def("n_both", class_table<&LagClass::n_both>);
  py::class_<LevelIndex>(module, "LevelIndex")
      .def(py::init(&make_level_index), py::kw_only(), py::arg("passed"), py::arg("steps"),
           py::arg("step_length"), py::arg("level_weights"), py::arg("ends"), py::arg("offsets"),
           py::arg("delays"), py::arg("lags"), py::arg("weights"), py::arg("vector_path"),
           py::arg("threads"), py::arg("progress"))
      .def("weights", level_table<&LevelIndex::weights>)
      .def("n_pairs", level_table<&LevelIndex::n_pairs>)
      .def("passes", passes);
}

}  // namespace stormtail
