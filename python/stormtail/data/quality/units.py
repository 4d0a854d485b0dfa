"""A gauge in another unit than its neighbours, throughout or for a time."""

import numpy as np

from stormtail._util import LEAVE_OUT, Floats, Ints
from stormtail.data.quality.finding import Finding, merged
from stormtail.data.quality.neighbours import Comparison, best_stretch

_NEIGHBOURS = 5
# Halfway, on a log scale, from a mountain's twice to the tenfold of tenths.
_CUT = float(np.log(4.5))
_EVIDENCE = 30  # a log-likelihood ratio, to which a day adds at most `_MOST_A_DAY`
_MOST_A_DAY = 3
_LEAST_SPREAD = 0.3
_NEARLY_ALL = 0.9
# Hundredths of an inch are only 3.9 times millimetres, but they show in the coarse readings.
_COARSE_CUT, _COARSE = float(np.log(2.8)), 9
_UNITS = {
    1 / 1000: "metres among millimetres",
    1 / 25.4: "inches among millimetres",
    1 / 10: "centimetres among millimetres, or millimetres among tenths",
    100 / 25.4: "hundredths of an inch among millimetres",
    10: "tenths among whole units",
    25.4: "millimetres among inches",
    100: "hundredths among whole units",
    1000: "millimetres among metres",
}


def other_units(record: Comparison) -> list[Finding]:
    """Judged by the ratio of a gauge's daily totals to its neighbours' median, on wet days."""
    totals, nearest = _daily_totals(record), record.nearest(_NEIGHBOURS)
    compared = [_log_ratios(own, totals[near]) for own, near in zip(totals, nearest, strict=True)]
    spreads = [np.median(np.abs(r - np.median(r))) for _, r in compared if len(r)]
    if not spreads:
        return []
    spread = max(1.48 * float(np.median(spreads)), _LEAST_SPREAD)
    finest = np.array([depths.min(initial=np.inf) for _, depths in record.wet])
    cases = []
    for gauge, (days, ratios) in enumerate(compared):
        coarse = finest[gauge] >= _COARSE * np.median(finest[nearest[gauge]])
        stretch = _odd_stretch(ratios, _COARSE_CUT if coarse else _CUT, spread)
        stretch = stretch or _odd_stretch(-ratios, _CUT, spread)
        if stretch is None:
            continue
        factor, held = float(np.exp(np.median(ratios[stretch]))), days[stretch]
        when = "" if len(held) == len(days) else f" {record.span_of_days(held[0], held[-1])}"
        cases.append((record.ids[gauge], _in_words(factor, when)))
    remedy = f"If it is in another unit, convert those values, or {LEAVE_OUT}."
    return merged("unit", cases, remedy)


def _daily_totals(record: Comparison) -> Floats:
    """(gauges, days); NaN unless most of the day was observed."""
    starts = record.day_starts
    lengths = np.diff(starts, append=len(record.times))
    day = np.repeat(np.arange(len(starts)), lengths)
    totals = np.empty((len(record.ids), len(starts)))
    for total, column, (rows, depths) in zip(totals, record.values.T, record.wet, strict=True):
        total[:] = np.bincount(day[rows], depths, len(starts))
        total[np.bincount(day[~(column >= 0)], minlength=len(starts)) > lengths / 2] = np.nan
    return totals


def _log_ratios(own: Floats, around: Floats) -> tuple[Ints, Floats]:
    """The days that were wet both at a gauge and around it, and the log of their ratio."""
    days = np.flatnonzero(own > 0)
    ranked = np.sort(around[:, days], axis=0)
    seen, each = np.count_nonzero(~np.isnan(ranked), axis=0), np.arange(len(days))
    low, high = ranked[(seen - 1) // 2, each], ranked[seen // 2, each]
    # Of two middle values the nearer, so that one spoiled gauge cannot accuse a sound one.
    median = np.where(own[days] ** 2 > low * high, high, low)
    usable = (seen >= min(2, len(around))) & (median > 0)
    return days[usable], np.log(own[days][usable] / median[usable])


def _odd_stretch(ratios: Floats, cut: float, spread: float) -> slice | None:
    scores = np.clip(2 * cut * (ratios - cut) / spread**2, -_MOST_A_DAY, _MOST_A_DAY)
    evidence, stretch = best_stretch(scores)
    if evidence < _EVIDENCE:
        return None
    inside, outside = ratios[stretch], np.delete(ratios, stretch)
    if len(inside) >= _NEARLY_ALL * len(ratios) and not (
        len(outside) > _EVIDENCE / _MOST_A_DAY and np.median(outside) < cut / 2
    ):
        return slice(0, len(ratios))
    # A wet place has seasons that are wetter still, so a part must also stand out from the rest.
    if np.median(inside) - np.median(outside) > _CUT or np.median(ratios) > cut:
        return stretch
    return None


def _in_words(factor: float, when: str) -> str:
    size = f"{float(f'{max(factor, 1 / factor):.2g}'):,g}"
    amount = f"{size} times" if factor > 1 else f"1/{size} of"
    likely = min(_UNITS, key=lambda known: abs(np.log(known / factor)))
    hint = f", as would {_UNITS[likely]}" if abs(np.log(likely / factor)) < np.log(1.5) else ""
    return f"reads about {amount} its neighbours' rain{when}{hint}"
