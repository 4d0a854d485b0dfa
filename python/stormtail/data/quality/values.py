"""Values that are not measurements: codes, and the readings of a stuck gauge."""

import numpy as np

from stormtail._util import LEAVE_OUT, Flags, Floats, Ints, listed
from stormtail.data.gauges import Gauges
from stormtail.data.quality.finding import Finding, merged

_NINES = [float("9" * n + tail) for n in range(2, 8) for tail in ("", ".9", ".99")]
_UNSIGNED = [*_NINES, 888, 7777, 8888, 32766, 32767, 32768, 65535]
_CODES = np.sort([*_UNSIGNED, *np.negative(_UNSIGNED), -9, -9.9, -9.99])
_FILL = 1e20  # and above, as in climate models' files
# Drizzle can give the same small value for many hours, and heavier rain cannot.
_STUCK_HOURS, _STUCK_STEPS = 24, 12
_STUCK_HIGH_HOURS, _STUCK_HIGH_STEPS = 6, 6


def is_code(values: Floats) -> Flags:
    coded = np.abs(values) >= 9
    large = values[coded]
    listed_near = _CODES[_CODES.searchsorted(large).clip(max=len(_CODES) - 1)]
    coded[coded] = (large == listed_near) | (np.abs(large) >= _FILL)
    return coded


def missing_codes(gauges: Gauges) -> list[Finding]:
    """Codes far from every other value, and negative values in what is otherwise rain."""
    values, ids = gauges.values.to_numpy(), gauges.values.columns
    odd = np.concatenate([column[_is_odd(column)] for column in values.T])
    coded = is_code(odd)
    if not (coded | (odd < 0)).any():
        return []
    rest = np.concatenate([odd[~coded], *(_extremes(c, ~_is_odd(c)) for c in values.T)])
    if len(rest) == 0:
        return []
    low, high = rest.min(), rest.max()
    wrong = coded & ((odd < 2 * low - high) | (odd > 2 * high - low))
    negative, zero = np.count_nonzero(odd < 0), np.count_nonzero(values == 0)
    # Temperatures are not mostly zero, and a code takes only a few values.
    if zero > (np.count_nonzero(~np.isnan(values)) - negative) / 2 and high > 0:
        below = odd < 0
        wrong |= below & (coded | (negative < zero / 10) | (len(np.unique(odd[below])) <= 3))
    codes = np.unique(odd[wrong])
    cases = []
    for station, column in zip(ids, values.T, strict=True):
        if len(codes) and len(found := column[np.isin(column, codes)]):
            shown = listed((f"{code:g}" for code in np.unique(found)), 3)
            cases.append((station, f"has {shown} in {len(found):,} of its rows"))
    remedy = "Such values count as measured. If they mark missing data, list them in ⟦`missing`⟧."
    return merged("code", cases, remedy)


def _is_odd(values: Floats) -> Flags:
    return (values < 0) | (values >= 99)


def stuck_gauges(gauges: Gauges) -> list[Finding]:
    values, times, clock = gauges.values.to_numpy(), gauges.values.index, gauges.clock
    per_hour = 1 / clock.step if clock.dated else 1
    long = max(_STUCK_STEPS, _STUCK_HOURS * per_hour)
    short = max(_STUCK_HIGH_STEPS, _STUCK_HIGH_HOURS * per_hour)
    mostly_dry = (
        sum(2 * np.count_nonzero(c == 0) - np.count_nonzero(~np.isnan(c)) for c in values.T) > 0
    )
    cases = []
    for station, column in zip(gauges.values.columns, values.T, strict=True):
        starts, lengths = runs((column[1:] == column[:-1]) & (column[1:] != 0))
        starts, lengths = starts[lengths + 1 >= short], lengths[lengths + 1 >= short] + 1
        level = column[starts]
        if is_code(level).all():
            continue
        low, high = _extremes(column, ~is_code(column))
        # A censored record rests at its threshold.
        resting = (level == low) | ((level == high) & (high < 0))
        resting &= not (mostly_dry and low == high)
        wet = column[column > 0]
        wet = wet[~np.isin(wet, level)]
        heavy = mostly_dry and len(wet) > 0 and level > np.quantile(wet, 0.75)
        stuck = ~resting & ~is_code(level) & ((lengths >= long) | heavy)
        if stuck.any():
            worst = np.argmax(lengths * stuck)
            first, count = starts[worst], lengths[worst]
            span = f"from {times[first]} to {times[first + count - 1]}"
            cases.append((station, f"reads {level[worst]:g} for {count:,} steps in a row, {span}"))
    return merged("stuck", cases, f"It may be stuck: make those values missing, or {LEAVE_OUT}.")


def runs(flags: Flags) -> tuple[Ints, Ints]:
    """The start and length of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def _extremes(values: Floats, among: Flags) -> Floats:
    """The least and the greatest, or nothing."""
    low, high = (f.reduce(values, None, where=among, initial=np.nan) for f in (np.fmin, np.fmax))
    return np.array([] if np.isnan(low) else [low, high])
