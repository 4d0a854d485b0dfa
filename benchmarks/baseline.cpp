// The baseline: a plain loop that works out one overlap and one density for each pair.
#include <algorithm>
#include <cmath>

namespace {

struct Storm {
  double semi_axis1, semi_axis2, angle, duration, velocity_x, velocity_y;
};

double overlap(const Storm& storm, double dx, double dy, double lag) {
  const double x = dx - storm.velocity_x * lag, y = dy - storm.velocity_y * lag;
  const double along = (std::cos(storm.angle) * x + std::sin(storm.angle) * y) / storm.semi_axis1;
  const double across = (std::cos(storm.angle) * y - std::sin(storm.angle) * x) / storm.semi_axis2;
  const double d = std::min(std::sqrt(along * along + across * across) / 2, 1.0);
  const double in_space = 2 / M_PI * (std::acos(d) - d * std::sqrt(1 - d * d));
  return std::max(1 - lag / storm.duration, 0.0) * in_space;
}

// Each tail probability is at its rate, p or q, where the value does not exceed.
double log_density(double u, double v, double p, double q, double c) {
  const double s = 1 / u + 1 / v - 1;
  const double joint = std::pow(u * v, 1 - c) * std::pow(s, -c);
  const double in_u = (1 - c) / u + c / (s * u * u), in_v = (1 - c) / v + c / (s * v * v);
  if (u < p && v < q) return std::log(joint * (in_u * in_v + c / (s * s * u * u * v * v)));
  if (u < p) return std::log(1 - joint * in_u);
  if (v < q) return std::log(1 - joint * in_v);
  return std::log(1 - p - q + joint);
}

}  // namespace

// The log-likelihood on the tail-probability scale. `tails` is (n_steps, n_sites), with NaN where
// a value is missing; `sites` is (n_sites, 2).
extern "C" double plain_loglik(const Storm* storm, const double* tails, const double* rates,
                               const double* sites, long n_steps, long n_sites, double max_distance,
                               long max_lag) {
  double sum = 0;
  for (long i = 0; i < n_sites; ++i)
    for (long j = 0; j < n_sites; ++j) {
      const double dx = sites[2 * j] - sites[2 * i], dy = sites[2 * j + 1] - sites[2 * i + 1];
      if (std::hypot(dx, dy) > max_distance) continue;
      for (long t = 0; t < n_steps; ++t)
        for (long lag = i < j ? 0 : 1; lag <= max_lag && t + lag < n_steps; ++lag) {
          const double u = tails[t * n_sites + i], v = tails[(t + lag) * n_sites + j];
          if (std::isnan(u) || std::isnan(v)) continue;
          const double c = overlap(*storm, dx, dy, static_cast<double>(lag));
          sum += log_density(u, v, rates[i], rates[j], c);
        }
    }
  return sum;
}
