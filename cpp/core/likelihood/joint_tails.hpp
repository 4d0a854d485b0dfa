// A model's joint tail in closed form.
#pragma once

#include <cmath>
#include <string>
#include <type_traits>
#include <vector>

#include "core/families/family.hpp"
#include "core/jet.hpp"
#include "core/pairs/index.hpp"

namespace stormtail {

struct TailQuery {
  GaugePair pair;
  double lag;  // in the kernel's unit of time
  double u, v;
};

struct JointTail {
  double probability;  // P(U < u, V < v)
  double chibar_limit;
  double chi_limit = 0;
};

// Only a family whose joint extremes do not fade gives a limit of chi.
template <class Family, class = void>
constexpr bool has_chi_limit = false;
template <class Family>
constexpr bool has_chi_limit<Family, std::void_t<decltype(&Family::chi_limit)>> = true;

std::vector<JointTail> joint_tails(const std::string& model, const std::vector<double>& parameters,
                                   const std::vector<TailQuery>& queries, const VectorOps& ops,
                                   const Workers& workers);

// Both pass as much more often than by chance as neither does.
template <class Kernel>
JointTail joint_tail(const typename Kernel::template At<Jet<Kernel::n_parameters, 0>>& kernel,
                     const TailQuery& query, const VectorOps& ops) {
  using Family = typename Kernel::Family;
  const double u = query.u, v = query.v;
  const auto linked = kernel(query.pair, query.lag);
  if (!linked) return {u * v, 0};
  typename Family::Links links;
  for (int l = 0; l < Family::n_links; ++l) links[l] = linked->links[l].value();
  links = Family::admissible(links);
  JointTail tail{0, Family::chibar_limit(links)};
  if constexpr (has_chi_limit<Family>) tail.chi_limit = Family::chi_limit(links);
  if (u == 0 || v == 0) return tail;
  typename Family::Neither neither({u, Family::level(u)}, {v, Family::level(v)}, ops);
  tail.probability = u * v + neither.surplus(links).value() * (1 - u) * (1 - v);
  return tail;
}

}  // namespace stormtail
