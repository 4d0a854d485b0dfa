// A model's joint tail in closed form.
#pragma once

#include <cmath>
#include <string>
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
};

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
  if (u == 0 || v == 0) return {0, Family::chibar_limit(links)};
  typename Family::Neither neither({u, Family::level(u)}, {v, Family::level(v)}, ops);
  const double excess = neither.surplus(links).value() * (1 - u) * (1 - v);
  return {u * v + excess, Family::chibar_limit(links)};
}

}  // namespace stormtail
