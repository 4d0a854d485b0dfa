"""Choosing among fits by CLIC, and the result in words and tables."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from stormtail._util import InputError, Message, rounded
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import data_in_words, error_in_words, parameter_units
from stormtail.margins.margins import parameters_of

CROSS_VALIDATE = "To rank such models, use ⟦`cross_validate`⟧, which scores them on common levels."


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Rank fits to the same data, by the same likelihood.

    Args:
        fits: A list of fits, or a dict whose keys label the rows.

    Returns:
        A row for each, best first. `difference` is CLIC* less the best one, and `difference_se` its
        standard error: a lead of under two could be chance. If a fit has no CLIC, the order is that
        of the log-likelihoods, and there are no differences. Each parameter and its error follow.

    Example:
        >>> st.compare([fit, st.fit(gauges, "gamma-static")])
    """
    labelled = label(fits)
    (first_label, first), *others = labelled.items()
    for other_label, other in others:
        if difference := _what_differs(first, other):
            apart = first.model.whole_range != other.model.whole_range
            remedy = CROSS_VALIDATE if apart else f"Fit both with the same {difference}."
            raise InputError(
                f"The fits {first_label} and {other_label} were made with different {difference}, "
                f"so their likelihoods cannot be compared. {remedy}"
            )
    # A record too short for its blocks has no CLIC; the likelihood then gives the order.
    by_clic = not any(np.isnan(fit.clic) for fit in labelled.values())
    order = sorted(
        labelled, key=lambda key: labelled[key].clic if by_clic else -labelled[key].loglik
    )
    rows = [_row(labelled[key], labelled[order[0]]) for key in order]
    table = pd.DataFrame(rows, index=pd.Index(order, name="fit"))
    return table if by_clic else table.assign(difference=np.nan, difference_se=np.nan)


def label(fits: Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    given = list(fits.values() if isinstance(fits, Mapping) else fits) if np.iterable(fits) else []
    if not given or not all(isinstance(fit, Fit) for fit in given):
        raise InputError("Expected a list of fits, such as `[fit, other]`.")
    if isinstance(fits, Mapping):
        return {str(key): fit for key, fit in fits.items()}
    seen: Counter[str] = Counter()
    labelled = {}
    for fit in given:
        name = fit.model.name
        seen[name] += 1
        labelled[name if seen[name] == 1 else f"{name} ({seen[name]})"] = fit
    return labelled


def _row(fit: Fit, best: Fit) -> dict[str, object]:
    # Both fits see the same storms, so most of the noise cancels slice by slice.
    lead = best.sandwich.slice_gains - fit.sandwich.slice_gains
    variance = best.sandwich.blocks.covariance(lead[None])[0, 0]
    row: dict[str, object] = {
        "model": fit.model.name,
        "clic_star": fit.clic_star,
        "difference": fit.clic_star - best.clic_star,
        "difference_se": np.sqrt(variance) * fit.sample.clic_scale,
        "clic": fit.clic,
        "loglik": fit.loglik,
        "converged": fit.converged,
    }
    for name in fit.params.index:
        row[name], row[f"{name}_se"] = fit.params[name], fit.std_errors[name]
    return row


def _what_differs(first: Fit, second: Fit) -> str | None:
    a, b = first.sample, second.sample
    if difference := a.differs_from(b.digest, b.clock, b.stations):
        return difference
    if first.method != second.method:
        return "methods"
    if len(a.levels) != len(b.levels) or not np.allclose(a.levels, b.levels, 1e-9, 0):
        return "levels"
    ids = a.stations.index
    if not np.allclose(a.stations[["x", "y"]], b.stations.loc[ids, ["x", "y"]], 1e-9, 1e-9):
        return "coordinates"
    margins = parameters_of(first.margins), parameters_of(second.margins).loc[ids]
    if margins[0].shape != margins[1].shape or not np.allclose(*margins, rtol=1e-9, atol=1e-12):
        return "margins"
    # Two distances with no pair of gauges between them are the same cut-off.
    if a.n_pairs != b.n_pairs or a.cutoffs.max_lag != b.cutoffs.max_lag:
        return "cut-offs"
    sums = [(s.total_weight, s.loglik_independent) for s in (a, b)]
    return None if np.allclose(sums[0], sums[1], rtol=1e-10, atol=0) else "weights"


def ranking(fits: Mapping[str, Fit]) -> list[str | pd.DataFrame]:
    table = compare(fits)
    ordered = {key: fits[key] for key in table.index}
    criteria, *estimates = tables(ordered)
    return [
        f"Fitted to {data_in_words(next(iter(fits.values())))}. The best is first.",
        criteria,
        verdict(table),
        "Estimates, with standard errors in brackets:",
        *estimates,
        *warnings_by_fit(ordered),
    ]


def tables(fits: Mapping[str, Fit]) -> list[pd.DataFrame]:
    """The criteria, then the estimates. Models with the same first parameter share a table."""
    by_parameters: dict[str, dict[str, Fit]] = {}
    for key, fit in fits.items():
        by_parameters.setdefault(fit.params.index[0], {})[key] = fit
    return [_criteria(compare(fits), fits), *map(_estimates, by_parameters.values())]


def verdict(table: pd.DataFrame) -> str:
    if len(table) == 1:
        return f"{table.index[0]} is the only fit."
    best, second = table.index[:2]
    lead, error = table["difference"].iloc[1], table["difference_se"].iloc[1]
    if math.isnan(lead) or math.isnan(error):
        return f"{best} has the highest likelihood; the record is too short for CLIC."
    if error == 0:
        return f"{best} and {second} fit these data alike."
    return f"{best} leads {second} by {lead / error:.1f} standard errors" + (
        "." if lead > 2 * error else ", which could be chance."
    )


def warnings_by_fit(fits: Mapping[str, Fit]) -> list[str]:
    return [
        Message(f"Warning{'' if len(keys) == len(fits) else ' for ' + ', '.join(keys)}: {warning}")
        for warning, keys in fits_by_warning(fits).items()
    ]


def fits_by_warning(fits: Mapping[str, Fit]) -> dict[str, list[str]]:
    raised: dict[str, list[str]] = {}
    for key, fit in fits.items():
        for warning in fit.warnings:
            raised.setdefault(Message(warning).marked, []).append(key)
    return raised


def _criteria(table: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    def fixed_point(column: pd.Series) -> pd.Series:
        return column.map(lambda number: "" if math.isnan(number) else f"{number:,.1f}")

    columns = {
        "paper": pd.Series({key: fit.model.label for key, fit in fits.items()}),
        "gain": fixed_point(pd.Series({key: fit.gain for key, fit in fits.items()})),
        "CLIC*": fixed_point(table["clic_star"]),
        "behind by": fixed_point(table["difference"].mask(table.index == table.index[0])),
        "std. error": fixed_point(table["difference_se"].mask(table.index == table.index[0])),
    }
    return pd.DataFrame(columns, index=table.index).rename_axis(index=None, columns="Model")


def _estimates(fits: Mapping[str, Fit]) -> pd.DataFrame:
    columns = {
        key: {
            f"{name} ({unit})": f"{rounded(fit.params[name], 4)} ({error_in_words(fit, name)})"
            for name, unit in parameter_units(fit).items()
        }
        for key, fit in fits.items()
    }
    return pd.DataFrame(columns).fillna("").rename_axis(columns="Parameter")


def comparable(fits: Mapping[str, Fit]) -> list[dict[str, Fit]]:
    """Those of whole rain, and then those of extremes alone; each group best first."""
    groups = [
        {key: fit for key, fit in fits.items() if fit.model.whole_range == whole}
        for whole in (True, False)
    ]
    return [{key: group[key] for key in compare(group).index} for group in groups if group]
