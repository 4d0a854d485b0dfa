// A number that carries its derivatives, so that a kernel is written once and differentiates
// itself.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

namespace stormtail {

// A value and its derivatives up to `Order` (0, 1 or 2) in `N` variables.
// `data` holds the value, the gradient, and the lower triangle of the Hessian by rows.
template <int N, int Order>
struct Jet {
  static constexpr int order = Order;
  static constexpr int size = 1 + (Order >= 1 ? N : 0) + (Order >= 2 ? N * (N + 1) / 2 : 0);
  std::array<double, size> data{};

  Jet() = default;
  Jet(double constant) { data[0] = constant; }

  static Jet variable(double value, [[maybe_unused]] int index) {
    Jet jet(value);
    if constexpr (Order >= 1) jet.slope(index) = 1;
    return jet;
  }

  double value() const { return data[0]; }
  double slope(int i) const { return data[1 + i]; }
  double& slope(int i) { return data[1 + i]; }
  // Both need j <= i.
  double curvature(int i, int j) const { return data[1 + N + i * (i + 1) / 2 + j]; }
  double& curvature(int i, int j) { return data[1 + N + i * (i + 1) / 2 + j]; }

  void drop_curvature() {
    for (int k = 1 + N; k < size; ++k) data[k] = 0;
  }

  // Adds `factor` times the symmetric product of two gradients to the Hessian.
  void add_outer([[maybe_unused]] double factor, [[maybe_unused]] const Jet& a,
                 [[maybe_unused]] const Jet& b) {
    if constexpr (Order >= 2) {
#pragma GCC unroll 16
      for (int i = 0; i < N; ++i) {
        const double ai = factor * a.slope(i), bi = factor * b.slope(i);
#pragma GCC unroll 16
        for (int j = 0; j <= i; ++j) curvature(i, j) += ai * b.slope(j) + bi * a.slope(j);
      }
    }
  }

  // A function of this number, given its value and first two derivatives here.
  Jet through(double f, double df, double d2f) const {
    Jet result = of_each([&](int k) { return k == 0 ? f : data[k] * df; });
    if constexpr (Order >= 2) {
#pragma GCC unroll 16
      for (int i = 0; i < N; ++i) {
        const double scaled = d2f * slope(i);
#pragma GCC unroll 16
        for (int j = 0; j <= i; ++j) result.curvature(i, j) += scaled * slope(j);
      }
    }
    return result;
  }

  // Unrolled, so that small jets stay in registers: in memory, reading two entries at once just
  // after one was written stalls the processor.
  template <class Entry>
  [[gnu::always_inline]] static Jet of_each(Entry entry) {
    Jet result;
#pragma GCC unroll 32
    for (int k = 0; k < size; ++k) result.data[k] = entry(k);
    return result;
  }

  Jet& operator+=(const Jet& other) {
#pragma GCC unroll 32
    for (int k = 0; k < size; ++k) data[k] += other.data[k];
    return *this;
  }
  friend Jet operator+(const Jet& a, const Jet& b) {
    return of_each([&](int k) { return a.data[k] + b.data[k]; });
  }
  friend Jet operator-(const Jet& a, const Jet& b) {
    return of_each([&](int k) { return a.data[k] - b.data[k]; });
  }
  friend Jet operator*(const Jet& a, double factor) {
    return of_each([&](int k) { return a.data[k] * factor; });
  }
  friend Jet operator*(const Jet& a, const Jet& b) {
    Jet result = of_each([&](int k) {
      return k == 0 ? a.value() * b.value() : a.data[k] * b.value() + b.data[k] * a.value();
    });
    result.add_outer(1, a, b);
    return result;
  }

  friend Jet square(const Jet& x) { return x.through(x.value() * x.value(), 2 * x.value(), 2); }
  friend Jet reciprocal(const Jet& x) {
    const double r = 1 / x.value();
    return x.through(r, -r * r, 2 * r * r * r);
  }
  // A length has a corner at zero; its slope there is taken as the mean over directions.
  friend Jet sqrt(const Jet& x) {
    if (x.value() <= 0) return 0.0;
    const double root = std::sqrt(x.value()), half_inverse = 0.5 / root;
    return x.through(root, half_inverse, -2 * half_inverse * half_inverse * half_inverse);
  }
  friend Jet log(const Jet& x) {
    const double r = 1 / x.value();
    return x.through(std::log(x.value()), r, -r * r);
  }
  friend Jet log1p(const Jet& x) {
    const double r = 1 / (1 + x.value());
    return x.through(std::log1p(x.value()), r, -r * r);
  }
  friend Jet exp(const Jet& x) {
    const double f = std::exp(x.value());
    return x.through(f, f, f);
  }
  friend Jet expm1(const Jet& x) {
    // exp is several times quicker, and loses only a bit or two away from 0.
    const double f = std::abs(x.value()) > 0.25 ? std::exp(x.value()) - 1 : std::expm1(x.value());
    return x.through(f, f + 1, f + 1);
  }
  friend Jet sin(const Jet& x) {
    return x.through(std::sin(x.value()), std::cos(x.value()), -std::sin(x.value()));
  }
  friend Jet cos(const Jet& x) {
    return x.through(std::cos(x.value()), -std::sin(x.value()), -std::cos(x.value()));
  }
};

// The same number among more variables, of which its own are those at `positions`, increasing.
template <class Wide, int N, int Order>
Wide widen(const Jet<N, Order>& narrow,
           [[maybe_unused]] const std::array<int, std::size_t{N}>& positions) {
  Wide wide(narrow.value());
  for (int i = 0; i < N; ++i) {
    if constexpr (Order >= 1) wide.slope(positions[i]) = narrow.slope(i);
    if constexpr (Order >= 2)
      for (int j = 0; j <= i; ++j)
        wide.curvature(positions[i], positions[j]) = narrow.curvature(i, j);
  }
  return wide;
}

// The chain rule: `outer` is a function of the numbers in `inner`, with its derivatives in them.
template <int L, int N, int Order>
Jet<N, Order> chain(const Jet<L, 2>& outer,
                    const std::array<Jet<N, Order>, std::size_t{L}>& inner) {
  Jet<N, Order> result;
  for (int a = 0; a < L; ++a) {
    result += inner[a] * outer.slope(a);
    if constexpr (Order >= 2 && L > 3) {
      // Many links each depend on few of the variables, so most rows can be passed over.
      std::array<double, N> through{};
      for (int b = 0; b < L; ++b)
        for (int j = 0; j < N; ++j)
          through[j] += outer.curvature(a > b ? a : b, a > b ? b : a) * inner[b].slope(j);
      for (int i = 0; i < N; ++i)
        if (inner[a].slope(i) != 0)
          for (int j = 0; j <= i; ++j) result.curvature(i, j) += inner[a].slope(i) * through[j];
    } else {
      for (int b = 0; b <= a; ++b)
        result.add_outer(outer.curvature(a, b) * (a == b ? 0.5 : 1), inner[a], inner[b]);
    }
  }
  result.data[0] = outer.value();
  return result;
}

}  // namespace stormtail
