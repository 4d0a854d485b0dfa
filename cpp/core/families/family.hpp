// What pair families share. A family maps a kernel's links to the terms of a pair, each as its gain
// over independence. docs/architecture.md lists what one provides.
#pragma once

#include <type_traits>

namespace stormtail {

struct Threshold {
  double rate;
  double level;  // the rate on the family's own scale
};

// Whether the family has a density, which the likelihood of exceedances needs.
template <class Family, class = void>
constexpr bool has_density = false;
template <class Family>
constexpr bool has_density<Family, std::void_t<typename Family::Joint>> = true;

// Whether the family can sum both sides of a lag class at once.
template <class Family, class = void>
constexpr bool sums_both_sides = false;
template <class Family>
constexpr bool sums_both_sides<Family, std::void_t<decltype(Family::OneSided::sum_both)>> = true;

}  // namespace stormtail
