// What the binding files share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/parallel.hpp"

namespace stormtail {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
void require_shape(const Array<T>& array, const std::vector<py::ssize_t>& shape, const char* name) {
  if (!std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim()))
    throw std::invalid_argument(std::string(name) + " has the wrong shape");
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

inline Array<double> to_array(const std::vector<double>& values) {
  return Array<double>(static_cast<py::ssize_t>(values.size()), values.data());
}

// Runs work(workers) without the GIL. Ctrl-C stops it, and `progress`, unless it is None, hears
// the share done.
template <class Work>
auto run_released(int threads, py::handle progress, Work work) {
  const Workers workers{threads, [progress](double done) {
                          py::gil_scoped_acquire gil;
                          if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                          if (!progress.is_none()) progress(done);
                        }};
  py::gil_scoped_release released;
  return work(workers);
}

void bind_geometry(py::module_& module);
void bind_pairs(py::module_& module);
void bind_likelihood(py::module_& module);
void bind_simulation(py::module_& module);
void bind_reconstruction(py::module_& module);
void bind_text(py::module_& module);

}  // namespace stormtail
