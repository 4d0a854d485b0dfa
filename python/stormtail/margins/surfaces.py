"""Response surfaces: the margins as functions of the stations' covariates."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, listed
from stormtail._util.time_blocks import TimeBlocks, natural_length
from stormtail.data.gauges import Gauges
from stormtail.data.stations import Centre, centre_of, covariate, is_geographic, projected
from stormtail.margins import gpd
from stormtail.margins.gpd import COVARIANCES

SMOOTHED = ("threshold", "scale", "shape")
_MOST_TERMS = 1024
Formula = str | Mapping[str, str]
# Formula libraries evaluate Python, and a saved fit holds its formulas, so only sums of products
# of columns are read.
_FACTOR = re.compile(r"(`[^`]+`|[^\W\d][\w.]*)(?:\^([1-4]))?")


def terms_of(formula: object) -> list[str]:
    """With "1" first, for the intercept. `a*b` is `a + b + a:b`."""
    terms = ["1"]
    for written in str(formula).strip().removeprefix("~").split("+"):
        crossed = [
            ":".join(part.strip() for part in group.split(":")) for group in written.split("*")
        ]
        if crossed == ["1"]:
            continue
        if not all(_FACTOR.fullmatch(factor) for group in crossed for factor in group.split(":")):
            raise InputError(
                f"Cannot read {written.strip()!r} in the formula {formula!r}. Write a sum of "
                "columns of the stations, with : or * for products and ^ for powers, as in 'x*y "
                "+ elevation^2'."
            )
        if len(terms) + 2 ** len(crossed) - 1 > _MOST_TERMS:
            raise InputError(
                f"The ⟦formula⟧ has more than {_MOST_TERMS:,} terms, the limit; each * doubles "
                f"their number. Cross at most {_MOST_TERMS.bit_length() - 1} factors, and join "
                "the others with +."
            )
        sizes = range(1, len(crossed) + 1)
        terms += [":".join(some) for n in sizes for some in itertools.combinations(crossed, n)]
    return list(dict.fromkeys(terms))


def columns_in(terms: list[str]) -> set[str]:
    return {name.strip("`") for term in terms for name, _ in _FACTOR.findall(term)}


def design(terms: list[str], stations: pd.DataFrame) -> Floats:
    """(stations, terms)."""
    columns = np.ones((len(terms), len(stations)))
    for column, term in zip(columns, terms, strict=True):
        for name, power in _FACTOR.findall(term):
            column *= covariate(stations, name.strip("`")) ** int(power or 1)
    return columns.T


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The threshold, the log of the scale, and the shape are linear in their terms."""

    terms: dict[str, list[str]]
    estimates: Floats  # for each parameter's terms in turn
    cov: Floats
    rate: float
    centre: Centre | None  # of the map that x and y are on; None if the gauges had no degrees

    @property
    def formula(self) -> dict[str, str]:
        return {name: " + ".join(terms) for name, terms in self.terms.items()}

    @property
    def uses_the_map(self) -> bool:
        return any(columns_in(terms) & {"x", "y"} for terms in self.terms.values())

    def at(self, stations: pd.DataFrame) -> pd.DataFrame:
        if self.centre is not None and is_geographic(stations):
            stations = projected(stations, self.centre)  # their own x and y may be on another map
        rows = _stacked([design(self.terms[name], stations) for name in SMOOTHED])
        threshold, log_scale, shape = rows @ self.estimates
        with np.errstate(over="ignore"):
            scale = np.exp(log_scale)
        wild = ~((scale > 0) & np.isfinite(scale))
        if wild.any():
            raise InputError(
                f"The surfaces give no scale at {listed(stations.index[wild])}. Check the "
                "covariates' units."
            )
        # A higher threshold at a fixed rate is a higher rate at a fixed threshold.
        rows[0] /= scale[:, None]
        cov = np.einsum("igp,pq,jgq->gij", rows, self.cov, rows, optimize=True)
        columns = {"threshold": threshold, "rate": self.rate, "scale": scale, "shape": shape}
        entries = dict(zip(COVARIANCES, cov[:, *np.tril_indices(3)].T, strict=True))
        return pd.DataFrame(columns | entries, index=stations.index)

    @classmethod
    def fitted(cls, gauges: Gauges, own: pd.DataFrame, formula: Formula) -> "Surfaces":
        """`own` holds each gauge's own margin. The excesses over its thresholds are pooled."""
        terms = _terms(formula)
        bases = {name: orthonormal(name, design(terms[name], gauges.stations)) for name in SMOOTHED}
        values = gauges.values.to_numpy()
        values = values[~np.isnan(values).all(axis=1)]
        threshold, rate = own["threshold"].to_numpy(), own["rate"].to_numpy()
        row, gauge = np.nonzero(values > threshold)
        rows = _stacked([bases["scale"][0], bases["shape"][0]])
        tail, influence = _fit_tails(values[row, gauge] - threshold[gauge], rows[:, gauge])

        # Blocks hold all gauges' exceedances together, so they allow for dependence in space too.
        blocks, basis = (
            TimeBlocks.of(len(values), natural_length(len(values))),
            bases["threshold"][0],
        )
        # How far one more exceedance moves a threshold.
        shift = np.exp(rows[0] @ tail) / np.bincount(gauge)
        by_slice = blocks.by_slice(row, np.vstack([(basis.T * shift)[:, gauge], influence]))
        observed = np.add.reduceat(~np.isnan(values), blocks.first_steps, dtype=float)
        by_slice[: basis.shape[1]] -= basis.T * shift * rate @ observed.T
        back = _stacked([bases[name][1] for name in SMOOTHED], diagonal=True)
        estimates = back @ np.append(basis.T @ threshold, tail)
        cov = back @ blocks.covariance(by_slice) @ back.T
        centre = centre_of(gauges.stations) if is_geographic(gauges.stations) else None
        return cls(terms, estimates, cov, float(rate.mean()), centre)


def _terms(formula: Formula) -> dict[str, list[str]]:
    """One formula serves the threshold and the scale; the shape, hard to see, is constant."""
    given = formula if isinstance(formula, Mapping) else {"threshold": formula, "scale": formula}
    if unknown := set(given) - set(SMOOTHED):
        raise InputError(f"formula names {listed(unknown)}. Its keys are {listed(SMOOTHED)}.")
    return {name: terms_of(given.get(name, "1")) for name in SMOOTHED}


def orthonormal(name: str, columns: Floats) -> tuple[Floats, Floats]:
    """A well-scaled basis for the columns, and the map from its coefficients to theirs."""
    basis, triangle = np.linalg.qr(columns)
    spread = np.linalg.norm(columns, axis=0)
    if len(columns) < columns.shape[1] or (np.abs(np.diag(triangle)) <= 1e-9 * spread).any():
        raise InputError(
            f"The gauges cannot tell the {columns.shape[1]} terms of the {name} apart: there are "
            "too few, or one term repeats the others. Use fewer terms."
        )
    return basis, np.linalg.inv(triangle)


def _stacked(blocks: list[Floats], diagonal: bool = False) -> Floats:
    """Each block in its own columns of a wider matrix: (blocks, rows, all columns), or
    block-diagonal.
    """
    from scipy.linalg import block_diag

    matrix: Floats = block_diag(*blocks)
    return matrix if diagonal else matrix.reshape(len(blocks), len(blocks[0]), -1)


def _fit_tails(excess: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The coefficients, and each excess's influence. `rows` is (2, excesses, coefficients)."""
    from scipy.optimize import minimize

    def loss(coefficients: Floats) -> float:
        log_scale, shape = rows @ coefficients
        with np.errstate(all="ignore"):
            value = np.mean(
                log_scale - (1 + shape) * gpd.log_survival(excess, np.exp(log_scale), shape)
            )
        return float(value) if np.isfinite(value) and shape.min() > -1 else np.inf

    def derivatives(coefficients: Floats) -> tuple[Floats, Floats]:
        log_scale, shape = rows @ coefficients
        score, information = gpd.derivatives(excess / np.exp(log_scale), shape)
        weighted = np.einsum("ijn,jnq->inq", information, rows)
        return np.einsum("in,inp->pn", score, rows), np.tensordot(rows, weighted, ([0, 1], [0, 1]))

    target = np.repeat([np.log(excess.mean()), 0.1], len(excess))
    start = np.linalg.lstsq(rows.reshape(len(target), -1), target)[0]
    # The optimiser asks for derivatives even at a step that it then rejects.
    with np.errstate(all="ignore"):
        result = minimize(  # type: ignore[call-overload]
            loss,
            start,
            method="trust-exact",
            jac=lambda x: np.nan_to_num(-derivatives(x)[0].mean(axis=1)),
            hess=lambda x: np.nan_to_num(derivatives(x)[1] / len(excess)),
            options={"gtol": 1e-9},
        )
    if not np.abs(result.jac).max() < 1e-6:
        raise InputError(
            "The surfaces' likelihood has no maximum. Use fewer terms, above all for the shape."
        )
    score, information = derivatives(result.x)
    return result.x, np.asarray(np.linalg.solve(information, score))
