#include "core/reconstruction/gaussian_chains.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "core/reconstruction/truncated_normal.hpp"

namespace stormtail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// Gibbs steps alone move a wide pattern by a random walk. Reflections about the conditional mean
// keep it going one way, and cost less.
constexpr int reflections_per_sweep = 4;

std::size_t checked_points(const std::vector<const Autoregression*>& fields) {
  if (fields.empty() || fields.size() > GaussianChains::most_fields)
    throw std::invalid_argument("there must be one to three fields");
  for (const Autoregression* field : fields)
    if (!field || field->first_point != 0 || field->n_points != fields[0]->n_points ||
        field->n_steps != fields[0]->n_steps || field->n_points > UINT32_MAX)
      throw std::invalid_argument("the fields must have the same points, none of them given");
  return fields[0]->n_points;
}

template <class Visit>
void for_each_entry(const Autoregression& field, Visit visit) {
  for (const auto& run : field.runs)
    for (std::int64_t row = run.begin; row < run.end; ++row) {
      visit(row, row, 1 / run.deviation);
      for (const auto& term : run.terms)
        visit(row, row + term.offset, -term.weight / run.deviation);
    }
}

}  // namespace

GaussianChains::Whitening::Whitening(const Autoregression& field)
    : starts(field.n_points + 1), deviations(field.n_points) {
  for_each_entry(field, [&](std::size_t, std::size_t column, double) { ++starts[column + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  rows.resize(starts.back());
  weights.resize(starts.back());
  std::vector<std::size_t> next = starts;
  for_each_entry(field, [&](std::size_t row, std::size_t column, double weight) {
    rows[next[column]] = static_cast<std::uint32_t>(row);
    weights[next[column]++] = weight;
    deviations[column] += weight * weight;
  });
  for (double& precision : deviations) precision = 1 / std::sqrt(precision);
}

GaussianChains::GaussianChains(const std::vector<const Autoregression*>& fields, bool capped,
                               std::vector<double> heavy, std::vector<double> light,
                               std::uint64_t seed)
    : n_fields(fields.size()),
      n_points(checked_points(fields)),
      n_steps_(fields[0]->n_steps),
      n_kinds_(n_fields - capped),
      heavy_(std::move(heavy)),
      light_(std::move(light)) {
  if (n_kinds_ == 0) throw std::invalid_argument("a cap alone brings no rain");
  if (heavy_.size() != n_fields * n_points || light_.size() != heavy_.size())
    throw std::invalid_argument("each point needs limits for each field");
  for (std::size_t i = 0; i < heavy_.size(); ++i)
    if (!(heavy_[i] <= light_[i] && heavy_[i] < 40 && light_[i] > -40))
      throw std::invalid_argument("the limits leave no room for a value");
  for (int code = 0; code < std::pow(3, n_fields); ++code)
    if (const Zones zones{code % 3, code / 3 % 3, code / 9}; gives_the_reading(zones))
      allowed_.push_back(zones);
  for (const Autoregression* field : fields) whitenings_.emplace_back(*field);
  for (std::size_t group = 0; group < n_chains / lanes; ++group) {
    const std::vector<Lanes> zeros(heavy_.size());
    groups_.push_back({zeros, zeros, RandomStream(seed, 0, group)});
    start(groups_.back(), fields);
  }
}

// Each point in turn is drawn given only the earlier ones, with all rain from the smoothest kind.
// A rough field soon takes over its share, point by point. A smooth one that started far from
// raining would have to rise as a whole, and that takes hundreds of sweeps.
void GaussianChains::start(Group& group, const std::vector<const Autoregression*>& fields) const {
  const auto roughness = [](const Whitening& field) {
    return std::accumulate(field.deviations.begin(), field.deviations.end(), 0.0);
  };
  std::size_t smoothest = 0;
  for (std::size_t k = 1; k < n_kinds_; ++k)
    if (roughness(whitenings_[k]) < roughness(whitenings_[smoothest])) smoothest = k;
  std::vector<Zones> choices;
  for (const Zones& zones : allowed_)
    if (zones[smoothest] < 2) choices.push_back(zones);

  std::array<std::size_t, most_fields> runs{};
  for (std::size_t point = 0; point < n_points; ++point) {
    std::array<Lanes, most_fields> values;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      ByField means{}, deviations{};
      for (std::size_t k = 0; k < n_fields; ++k) {
        if (fields[k]->runs[runs[k]].end == static_cast<std::int64_t>(point)) ++runs[k];
        const Autoregression::Run& run = fields[k]->runs[runs[k]];
        for (const auto& term : run.terms)
          means[k] += term.weight * group.values[k * n_points + point + term.offset][lane];
        deviations[k] = run.deviation;
      }
      const ByField drawn = draw(point, means, deviations, choices, group.random);
      for (std::size_t k = 0; k < n_fields; ++k) values[k][lane] = drawn[k];
    }
    for (std::size_t k = 0; k < n_fields; ++k) set(group, k, point, values[k]);
  }
}

void GaussianChains::advance(int sweeps, const Workers& workers) {
  parallel_for(groups_.size(), workers, [&](std::size_t group) {
    for (int done = 0; done < sweeps; ++done)
      for (int pass = 0; pass <= reflections_per_sweep; ++pass) sweep(groups_[group], pass > 0);
  });
}

void GaussianChains::sweep(Group& group, bool reflect) const {
  for (std::size_t step = 0; step < n_steps_; ++step)
    for (std::size_t point = step; point < n_points; point += n_steps_) {
      std::array<Lanes, most_fields> means, values;
      ByField deviations{};
      for (std::size_t k = 0; k < n_fields; ++k) {
        means[k] = mean_given_others(group, k, point);
        values[k] = group.values[k * n_points + point];
        deviations[k] = whitenings_[k].deviations[point];
      }
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        ByField mean{}, value{};
        for (std::size_t k = 0; k < n_fields; ++k)
          mean[k] = means[k][lane], value[k] = values[k][lane];
        value = reflect ? reflected(point, mean, value)
                        : draw(point, mean, deviations, allowed_, group.random);
        for (std::size_t k = 0; k < n_fields; ++k) values[k][lane] = value[k];
      }
      for (std::size_t k = 0; k < n_fields; ++k) set(group, k, point, values[k]);
    }
}

GaussianChains::Lanes GaussianChains::mean_given_others(const Group& group, std::size_t field,
                                                        std::size_t point) const {
  const Whitening& matrix = whitenings_[field];
  const Lanes* residuals = &group.residuals[field * n_points];
  Lanes slope{}, mean = group.values[field * n_points + point];
  for (std::size_t i = matrix.starts[point]; i < matrix.starts[point + 1]; ++i)
    for (std::size_t lane = 0; lane < lanes; ++lane)
      slope[lane] += matrix.weights[i] * residuals[matrix.rows[i]][lane];
  const double variance = matrix.deviations[point] * matrix.deviations[point];
  for (std::size_t lane = 0; lane < lanes; ++lane) mean[lane] -= variance * slope[lane];
  return mean;
}

void GaussianChains::set(Group& group, std::size_t field, std::size_t point,
                         const Lanes& values) const {
  const Whitening& matrix = whitenings_[field];
  Lanes &own = group.values[field * n_points + point], change;
  if (own == values) return;
  for (std::size_t lane = 0; lane < lanes; ++lane) change[lane] = values[lane] - own[lane];
  own = values;
  Lanes* residuals = &group.residuals[field * n_points];
  for (std::size_t i = matrix.starts[point], end = matrix.starts[point + 1]; i < end; ++i) {
    const double weight = matrix.weights[i];
    Lanes& residual = residuals[matrix.rows[i]];
    for (std::size_t lane = 0; lane < lanes; ++lane) residual[lane] += weight * change[lane];
  }
}

bool GaussianChains::gives_the_reading(const Zones& zones) const {
  int heaviest = zones[0];
  for (std::size_t k = 1; k < n_kinds_; ++k) heaviest = std::min(heaviest, zones[k]);
  return std::max(heaviest, n_kinds_ < n_fields ? zones[n_kinds_] : 0) == 1;
}

// Each field in turn, unless the reading forbids it.
GaussianChains::ByField GaussianChains::reflected(std::size_t point, const ByField& means,
                                                  ByField values) const {
  const double *heavy = &heavy_[point * n_fields], *light = &light_[point * n_fields];
  const auto zone = [&](std::size_t k, double z) { return (z >= heavy[k]) + (z > light[k]); };
  Zones zones{};
  for (std::size_t k = 0; k < n_fields; ++k) zones[k] = zone(k, values[k]);
  for (std::size_t k = 0; k < n_fields; ++k) {
    const double mirrored = 2 * means[k] - values[k];
    const int before = std::exchange(zones[k], zone(k, mirrored));
    if (zones[k] == before || gives_the_reading(zones))
      values[k] = mirrored;
    else
      zones[k] = before;
  }
  return values;
}

// All fields at once, since any of them may be the one that sets the rain: first their zones.
GaussianChains::ByField GaussianChains::draw(std::size_t point, const ByField& means,
                                             const ByField& deviations,
                                             const std::vector<Zones>& choices,
                                             RandomStream& random) const {
  std::array<std::array<double, 4>, most_fields> edges;
  std::array<std::array<double, 3>, most_fields> chances;
  for (std::size_t k = 0; k < n_fields; ++k) {
    const double low = (heavy_[point * n_fields + k] - means[k]) / deviations[k];
    const double high = (light_[point * n_fields + k] - means[k]) / deviations[k];
    edges[k] = {-infinity, low, high, infinity};
    if (choices.size() > 1) chances[k] = normal_chances(low, high);
  }
  std::size_t chosen = 0;
  if (choices.size() > 1) {
    std::array<double, 27> sums;
    double sum = 0;
    for (std::size_t i = 0; i < choices.size(); ++i) {
      double chance = 1;
      for (std::size_t k = 0; k < n_fields; ++k) chance *= chances[k][choices[i][k]];
      sums[i] = sum += chance;
    }
    for (const double mark = sum * random.uniform(); sums[chosen] < mark;) ++chosen;
  }
  ByField values{};
  for (std::size_t k = 0; k < n_fields; ++k) {
    const double* limits = &edges[k][choices[chosen][k]];
    values[k] = means[k] + deviations[k] * normal_between(limits[0], limits[1], random);
  }
  return values;
}

void GaussianChains::copy_state(float* out) const {
  for (std::size_t i = 0; i < n_fields * n_points; ++i)
    for (const Group& group : groups_)
      for (double value : group.values[i]) *out++ = static_cast<float>(value);
}

}  // namespace stormtail
