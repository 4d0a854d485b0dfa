#include "core/reconstruction/autoregression.hpp"

#include <cmath>
#include <stdexcept>

namespace stormtail {
namespace {

// The regression on the stencil's entries `used`, by a Cholesky factor whose last row is the
// site's.
Autoregression::Run regression(const Stencil& stencil, std::vector<std::size_t> used,
                               std::int64_t site, std::int64_t n_steps) {
  const std::size_t n = used.size(), width = n + 1;
  used.push_back(stencil.stride - 1);
  std::vector<double> root(width * width);
  for (std::size_t i = 0; i < width; ++i)
    for (std::size_t j = 0; j <= i; ++j) {
      double rest = stencil.covariance[used[i] * stencil.stride + used[j]];
      for (std::size_t k = 0; k < j; ++k) rest -= root[i * width + k] * root[j * width + k];
      if (i == j && !(rest > 0)) throw std::invalid_argument("a covariance is not positive");
      root[i * width + j] = i == j ? std::sqrt(rest) : rest / root[j * width + j];
    }
  Autoregression::Run run{0, 0, root.back(), std::vector<Autoregression::Term>(n)};
  double* rest = &root[n * width];
  for (std::size_t i = n; i-- > 0;) {
    const double weight = rest[i] / root[i * width + i];
    for (std::size_t k = 0; k < i; ++k) rest[k] -= weight * root[i * width + k];
    run.terms[i] = {(stencil.sites[used[i]] - site) * n_steps + stencil.lags[used[i]], weight};
  }
  return run;
}

}  // namespace

Autoregression::Autoregression(std::int64_t n_given, const std::vector<Stencil>& stencils,
                               std::int64_t steps)
    : n_steps(steps),
      first_point(n_given * steps),
      n_points(first_point + static_cast<std::int64_t>(stencils.size()) * steps) {
  if (n_given < 0 || steps < 1) throw std::invalid_argument("a field needs sites and steps");
  std::int64_t site = n_given;
  std::vector<std::size_t> used, used_before;
  for (const Stencil& stencil : stencils) {
    for (std::size_t i = 0; i < stencil.sites.size(); ++i)
      if (stencil.sites[i] < 0 || stencil.sites[i] > site - (stencil.lags[i] >= 0))
        throw std::invalid_argument("a value may depend only on earlier ones");
    for (std::int64_t step = 0; step < n_steps; ++step) {
      used.clear();
      for (std::size_t i = 0; i < stencil.lags.size(); ++i)
        if (stencil.lags[i] >= -step && stencil.lags[i] < n_steps - step) used.push_back(i);
      if (step == 0 || used != used_before) {
        runs.push_back(regression(stencil, used, site, n_steps));
        runs.back().begin = site * n_steps + step;
        used_before = used;
      }
      runs.back().end = site * n_steps + step + 1;
    }
    ++site;
  }
}

void Autoregression::complete(float* values) const {
  constexpr auto width = static_cast<std::int64_t>(lanes);
  for (const Run& run : runs)
    for (std::int64_t point = run.begin; point < run.end; ++point) {
      float* own = values + point * width;
      float sum[lanes];
      for (std::size_t lane = 0; lane < lanes; ++lane)
        sum[lane] = static_cast<float>(run.deviation) * own[lane];
      for (const Term& term : run.terms) {
        const float weight = static_cast<float>(term.weight), *other = own + term.offset * width;
        for (std::size_t lane = 0; lane < lanes; ++lane) sum[lane] += weight * other[lane];
      }
      for (std::size_t lane = 0; lane < lanes; ++lane) own[lane] = sum[lane];
    }
}

}  // namespace stormtail
