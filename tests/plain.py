"""A slow likelihood, pair by pair, that shares only `ellipse_overlap` with the package."""

import itertools

import numpy as np
import pandas as pd
from scipy import special, stats

from stormtail import ellipse_overlap


def scaled_distance(p, axes, dx, dy, hours):
    x, y = dx - p.get("velocity_x", 0) * hours, dy - p.get("velocity_y", 0) * hours
    turned = (x + 1j * y) * np.exp(-1j * p["angle"])
    return np.hypot(turned.real / p[f"{axes}1"], turned.imag / p[f"{axes}2"])


def circles(distance, hours, duration):
    d = min(distance / 2, 1)
    return max(1 - abs(hours) / duration, 0) * 2 / np.pi * (np.arccos(d) - d * np.sqrt(1 - d * d))


def varying_ellipse(p, site, centre):
    """For the tests' varying model, whose covariates x and y have mean 50 and spread 30."""
    z = (np.asarray(site) - 50) / 30
    s = np.log(p["semi_axis1"] / p["semi_axis2"]) / 2 * np.exp(2j * p["angle"])
    s += z @ [p[f"stretch_{name}"] + 1j * p[f"shear_{name}"] for name in "xy"]
    radius = np.sqrt(p["semi_axis1"] * p["semi_axis2"])
    return radius * np.exp(abs(s)), radius * np.exp(-abs(s)), *centre, np.angle(s) / 2


def link(model, first, second, hours, offset=None):
    """The Gamma family's c, the nested family's (c, system's c, coverage), or the Gaussian rho."""
    p, (dx, dy) = model.params.to_dict(), offset or np.subtract(second, first)
    if model.name == "fronts-showers":
        return FrontsShowers.links(p, dx, dy, hours)
    if model.name == "gamma-varying":
        centre = dx - p["velocity_x"] * hours, dy - p["velocity_y"] * hours
        common = ellipse_overlap(
            varying_ellipse(p, first, (0, 0)), varying_ellipse(p, second, centre)
        )
        return (
            common / (np.pi * p["semi_axis1"] * p["semi_axis2"]) * circles(0, hours, p["duration"])
        )
    if model.name.startswith("gamma"):
        c = circles(scaled_distance(p, "semi_axis", dx, dy, hours), hours, p["duration"])
        if model.name != "gamma-nested":
            return c
        apart = np.hypot(dx - p["velocity_x"] * hours, dy - p["velocity_y"] * hours)
        return c, circles(apart / p["system_radius"], hours, p["system_duration"]), p["coverage"]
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


class Nested:
    @staticmethod
    def inside(system, w):
        return 2 * w - 1 + (1 - w) ** (2 - system)

    @classmethod
    def joint(cls, u, v, links):
        c, system, w = links
        return cls.inside(system, w) * Gamma.joint(u / w, v / w, c)

    @classmethod
    def log_censored(cls, u, v, links):
        c, system, w = links
        return np.log(1 + cls.inside(system, w) / w * np.expm1(Gamma.log_censored(u / w, v / w, c)))

    @classmethod
    def log_density(cls, u, v, links):
        c, system, w = links
        return np.log(cls.inside(system, w) / w**2) + Gamma.log_density(u / w, v / w, c)


class Gaussian:
    @staticmethod
    def joint(u, v, rho):
        """By Owen's T function, for u and v on the same side of a half."""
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


class FrontsShowers:
    @staticmethod
    def links(p, dx, dy, hours):
        def distance(kind):
            own = {name.removeprefix(kind): value for name, value in p.items() if kind in name}
            return np.hypot(scaled_distance(own, "range", dx, dy, hours), hours / own["lifetime"])

        n, w = distance("shower_"), p["shower_wide_share"]
        m = np.hypot(np.hypot(dx, dy) / p["spell_range"], hours / p["spell_lifetime"])
        shower = (1 - w) * np.exp(-n) + w * np.exp(-n / p["shower_wide_factor"])
        spell = (50 * np.exp(-m) - np.exp(-50 * m)) / 49
        return np.exp(-distance("front_")), shower, spell, p["crossover"], p["spell_coverage"]

    @staticmethod
    def joint(u, v, links):
        front, shower, spell, s, coverage = links
        spells = coverage + (1 - coverage) * np.array([u, v])
        inside, neither = np.array([u, v]) / spells, 1
        h = -np.log(1 - inside)
        for rho, hazard in (front, h * h / (h + s)), (shower, h * s / (h + s)):
            a, b = 1 - np.exp(-hazard)
            neither *= 1 - a - b + Gaussian.joint(a, b, rho)
        return Gaussian.joint(*spells, spell) * (neither - 1 + inside.sum())


def family(model):
    if model.name == "fronts-showers":
        return FrontsShowers
    if model.name == "gamma-nested":
        return Nested
    return Gamma if model.name.startswith("gamma") else Gaussian


def delay(gauges, i, j):
    offsets = gauges.stations.get("stormtail_offset")
    return 0 if offsets is None else offsets.iloc[j] - offsets.iloc[i]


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
        hours = lag * step_hours + delay(gauges, i, j)
        u, v, c = tail[t, i], tail[t + lag, j], link(model, sites[i], sites[j], hours)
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
