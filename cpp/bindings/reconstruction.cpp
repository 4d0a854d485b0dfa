#include "bindings/bindings.hpp"
#include "core/reconstruction/gamma_chains.hpp"
#include "core/reconstruction/gaussian_chains.hpp"

namespace stormtail {
namespace {

Autoregression make_autoregression(std::int64_t n_given, const Array<std::int64_t>& sites,
                                   const Array<std::int64_t>& lags,
                                   const Array<double>& covariances, std::int64_t n_steps) {
  const py::ssize_t n = sites.shape(0), most = sites.shape(1);
  require_shape(sites, {n, most}, "sites");
  require_shape(lags, {n, most}, "lags");
  require_shape(covariances, {n, most + 1, most + 1}, "covariances");
  std::vector<Stencil> stencils;
  for (py::ssize_t site = 0; site < n; ++site) {
    Stencil stencil{{}, {}, covariances.data(site), static_cast<std::size_t>(most + 1)};
    for (py::ssize_t i = 0; i < most && sites.at(site, i) >= 0; ++i) {
      stencil.sites.push_back(sites.at(site, i));
      stencil.lags.push_back(lags.at(site, i));
    }
    stencils.push_back(std::move(stencil));
  }
  py::gil_scoped_release released;
  return {n_given, stencils, n_steps};
}

void complete(const Autoregression& field, py::array_t<float, py::array::c_style> values) {
  if (values.size() != field.n_points * static_cast<py::ssize_t>(Autoregression::lanes))
    throw std::invalid_argument("values has the wrong shape");
  float* data = values.mutable_data();
  py::gil_scoped_release released;
  field.complete(data);
}

template <class Chains>
void advance(Chains& chains, int sweeps, int threads) {
  run_released(threads, py::none(),
               [&](const Workers& workers) { chains.advance(sweeps, workers); });
}

Array<float> gaussian_state(const GaussianChains& chains) {
  Array<float> state({chains.n_fields, chains.n_points, GaussianChains::n_chains});
  chains.copy_state(state.mutable_data());
  return state;
}

// Python only hands these back.
struct Jumps {
  std::vector<Jump> held;
};

Array<double> gamma_tails(const GammaChains& chains, const Footprints& places, const Jumps& jumps,
                          std::uint64_t seed) {
  Array<double> tails({places.n_sites, static_cast<std::size_t>(places.n_steps)});
  double* out = tails.mutable_data();
  {
    py::gil_scoped_release released;
    chains.fill(places, jumps.held, seed, out);
  }
  return tails;
}

}  // namespace

void bind_reconstruction(py::module_& module) {
  py::class_<Autoregression>(module, "Autoregression")
      .def(py::init(&make_autoregression))
      .def_readonly_static("lanes", &Autoregression::lanes)
      .def("complete", complete, py::arg("values").noconvert());
  py::class_<GaussianChains>(module, "GaussianChains")
      .def(py::init([](const std::vector<const Autoregression*>& fields, bool capped,
                       const Array<double>& heavy, const Array<double>& light, std::uint64_t seed) {
        return GaussianChains(fields, capped, to_vector(heavy), to_vector(light), seed);
      }))
      .def_readonly_static("n_chains", &GaussianChains::n_chains)
      .def("advance", advance<GaussianChains>)
      .def("state", gaussian_state);
  py::class_<Footprints>(module, "Footprints").def(py::init<const Cylinders&, std::int64_t>());
  py::class_<Jumps>(module, "Jumps");
  py::class_<GammaChains>(module, "GammaChains")
      .def(py::init([](const Footprints& gauges, const Array<double>& low,
                       const Array<double>& width, std::uint64_t seed) {
        return GammaChains(gauges, to_vector(low), to_vector(width), seed);
      }))
      .def_readonly_static("n_chains", &GammaChains::n_chains)
      .def("advance", advance<GammaChains>)
      .def("jumps",
           [](const GammaChains& chains, std::size_t chain) { return Jumps{chains.jumps(chain)}; })
      .def("tails", gamma_tails);
}

}  // namespace stormtail
