// A Gaussian field at sites and steps, as a chain of small regressions (Vecchia, 1988).
//
// Sites come in order. A value depends on a few values of earlier sites, at any lag, and on its own
// site's past. Those are the same at every step, but for the record's ends, so a site needs only a
// few regressions however long the record is. The point (site, step) is site * n_steps + step.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace stormtail {

// What one site is regressed on.
struct Stencil {
  std::vector<std::int64_t> sites, lags;
  const double* covariance;  // of those values and then the site's own, in rows of `stride`
  std::size_t stride;        // the site's own value is in the last row
};

class Autoregression {
 public:
  static constexpr std::size_t lanes = 8;  // the draws that `complete` makes at once

  struct Term {
    std::int64_t offset;  // from the point to its predictor
    double weight;
  };

  // The regression of the points [begin, end).
  struct Run {
    std::int64_t begin, end;
    double deviation;
    std::vector<Term> terms;
  };

  // The first `n_given` sites have no stencil: their values come from elsewhere.
  Autoregression(std::int64_t n_given, const std::vector<Stencil>& stencils, std::int64_t steps);

  // `values` is (points, lanes). Those of the given sites stay, and the rest turn from independent
  // standard normal noise into the field.
  void complete(float* values) const;

  const std::int64_t n_steps, first_point, n_points;
  std::vector<Run> runs;  // in the order of their points
};

}  // namespace stormtail
