#include "bindings/bindings.hpp"
#include "core/geometry/overlap.hpp"

namespace stormtail {
namespace {

Ellipse ellipse_at(const double* rows, std::size_t index) {
  const double* row = rows + 5 * index;
  return {row[0], row[1], row[2], row[3], row[4]};
}

Array<double> overlaps(const Array<double>& first, const Array<double>& second, int threads) {
  const py::ssize_t n_rows = first.size() / 5;
  require_shape(first, {n_rows, 5}, "first");
  require_shape(second, {n_rows, 5}, "second");
  Array<double> areas(n_rows);
  double* out = areas.mutable_data();
  const double *firsts = first.data(), *seconds = second.data();
  // One overlap is too little work to hand to a thread.
  constexpr std::size_t block = 256;
  const auto n = static_cast<std::size_t>(n_rows);
  run_released(n <= block ? 1 : threads, py::none(), [&](const Workers& workers) {
    parallel_for((n + block - 1) / block, workers, [&](std::size_t k) {
      for (std::size_t i = k * block; i < std::min(n, (k + 1) * block); ++i)
        out[i] = ellipse_overlap(ellipse_at(firsts, i), ellipse_at(seconds, i));
    });
  });
  return areas;
}

}  // namespace

void bind_geometry(py::module_& module) { module.def("ellipse_overlap", overlaps); }

}  // namespace stormtail
