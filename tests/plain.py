"""A slow likelihood, pair by pair, that shares no code with the package."""

import itertools

import numpy as np
import pandas as pd
from scipy import special, stats


def scaled_distance(p, axes, dx, dy, hours):
    x, y = dx - p.get("velocity_x", 0) * hours, dy - p.get("velocity_y", 0) * hours
    turned = (x + 1j * y) * np.exp(-1j * p["angle"])
    return np.hypot(turned.real / p[f"{axes}1"], turned.imag / p[f"{axes}2"])


def link(model, dx, dy, hours):
    """The Gamma family's c, or the Gaussian family's rho."""
    p = model.params.to_dict()
    if model.name.startswith("gamma"):
        d = min(scaled_distance(p, "semi_axis", dx, dy, hours) / 2, 1)
        in_space = 2 / np.pi * (np.arccos(d) - d * np.sqrt(1 - d * d))
        return max(1 - abs(hours) / p["duration"], 0) * in_space
    a = scaled_distance(p, "range", dx, dy, hours)
    if model.name == "gaussian-spherical":
        return 1 - 1.5 * a + 0.5 * a**3 if a < 1 else 0.0
    return np.exp(-a - abs(hours) / p.get("time_range", np.inf))


class Gamma:
    @staticmethod
    def joint(u, v, c):
        return (u * v) ** (1 - c) * (1 / u + 1 / v - 1) ** -c

    @classmethod
    def log_censored(cls, u, v, c):
        s = 1 / u + 1 / v - 1
        return np.log(1 - cls.joint(u, v, c) * ((1 - c) / u + c / (s * u * u)))

    @classmethod
    def log_density(cls, u, v, c):
        s = 1 / u + 1 / v - 1
        in_u, in_v = (1 - c) / u + c / (s * u * u), (1 - c) / v + c / (s * v * v)
        return np.log(cls.joint(u, v, c) * (in_u * in_v + c / (s * u * v) ** 2))


class Gaussian:
    @staticmethod
    def joint(u, v, rho):
        """By Owen's T function, for u and v below a half."""
        h, k, root = special.ndtri(u), special.ndtri(v), np.sqrt(1 - rho * rho)
        owen = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
        return (u + v) / 2 - owen

    @staticmethod
    def log_censored(u, v, rho):
        return special.log_ndtr((rho * special.ndtri(u) - special.ndtri(v)) / np.sqrt(1 - rho**2))

    @staticmethod
    def log_density(u, v, rho):
        x, y = special.ndtri(u), special.ndtri(v)
        return stats.norm.logpdf(y, rho * x, np.sqrt(1 - rho**2)) - stats.norm.logpdf(y)


def family(model):
    return Gamma if model.name.startswith("gamma") else Gaussian


def pair_terms(model, gauges, margins, max_distance, max_lag, step_hours, weights=None):
    """A row for each pair: its earlier step, and its term with and without dependence."""
    values = gauges.values.asfreq(pd.Timedelta(hours=step_hours)).to_numpy()
    n_steps, n_sites = values.shape
    table = margins.table[["threshold", "rate", "scale", "shape"]].to_numpy()
    threshold, rate, scale, shape = np.broadcast_to(table, (n_sites, 4)).T
    excess, exceeds = stats.genpareto(shape, loc=threshold, scale=scale), values > threshold
    tail = rate * excess.sf(values)
    density = np.where(exceeds, np.log(rate) + excess.logpdf(values), 0)
    alone = np.where(exceeds, density, np.log1p(-rate))
    sites, copula, rows = gauges.stations[["x", "y"]].to_numpy(), family(model), []
    for i, j, lag in itertools.product(range(n_sites), range(n_sites), range(max_lag + 1)):
        dx, dy = sites[j] - sites[i]
        weight = 1 if weights is None else weights(np.hypot(dx, dy), lag)
        if np.hypot(dx, dy) > max_distance or (lag == 0 and i >= j) or weight == 0:
            continue
        t = np.flatnonzero(~np.isnan(values[: n_steps - lag, i] + values[lag:, j]))
        u, v, c = tail[t, i], tail[t + lag, j], link(model, dx, dy, lag * step_hours)
        first, second = exceeds[t, i], exceeds[t + lag, j]
        term = np.select(
            [first & second, first, second],
            [
                copula.log_density(u, v, c),
                copula.log_censored(u, v, c),
                copula.log_censored(v, u, c),
            ],
            np.log(1 - rate[i] - rate[j] + copula.joint(rate[i], rate[j], c)),
        )
        term += density[t, i] + density[t + lag, j]
        rows.append(np.column_stack([t, weight * term, weight * (alone[t, i] + alone[t + lag, j])]))
    return pd.DataFrame(np.vstack(rows), columns=["step", "loglik", "independent"])
