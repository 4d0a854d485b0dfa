"""Values that cannot be rain, found before sums or differences hide them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stormtail.data.clock import Clock, commonest_gap
from stormtail.data.gauges import Gauges, from_checked
from stormtail.data.quality.values import missing_codes
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.options import Options

# The greatest rain ever measured in d hours is about 422 d^0.475 mm.
_RECORD_HOUR, _RECORD_GROWTH = 422, 0.475


def before_summing(blocks: Sequence[Block], options: Options) -> list[str]:
    notes = []
    for block in blocks:
        times = block.times.unique().sort_values()
        dated = isinstance(times, pd.DatetimeIndex)
        clock = Clock(commonest_gap(times) if len(times) > 1 else 1.0, dated)
        values = pd.DataFrame(block.values, block.times, list(block.ids), copy=False)
        raw = from_checked(values, pd.DataFrame(index=values.columns), clock)
        notes += [finding.message for finding in missing_codes(raw)]
        # A counter reaches any height, and the gaps in a log are not its step.
        if not options.cumulative and options.absent != "dry":
            notes += impossible_values(raw)
    return notes


def impossible_values(gauges: Gauges) -> list[str]:
    """Those that are none of the usual codes."""
    notes = [*_above_the_record(gauges), *_negative_for_dry(gauges)]
    return [] if notes and missing_codes(gauges) else notes


def _above_the_record(gauges: Gauges) -> list[str]:
    values, clock = gauges.values.to_numpy(), gauges.clock
    if not clock.dated or not (above := values > _RECORD_HOUR * clock.step**_RECORD_GROWTH).any():
        return []
    # Rain in tenths of a mm passes the record too, but not in one leap.
    rest = np.fmax.reduce(values, None, where=~above, initial=0)
    if above.mean() > 0.05 or values[above].max() < 3 * rest:
        return []
    row, column = np.argwhere(above)[values[above].argmax()]
    return [
        f"Gauge {gauges.values.columns[column]} has {values[row, column]:g} at "
        f"{gauges.values.index[row]}, which in mm is above the world record for its step. Correct "
        f"such values ({above.sum():,} in all), or list them in ⟦`missing`⟧."
    ]


def _negative_for_dry(gauges: Gauges) -> list[str]:
    """One negative number, often repeated, among values that are otherwise never negative."""
    values = gauges.values.to_numpy()
    negative = values[values < 0]
    if len(negative) < 5 or np.ptp(negative) or not (values > 0).any():
        return []
    # A censored record rests at its threshold, and has values just above it.
    if negative[0] != round(negative[0], 1):
        return []
    return [
        f"The rain has the negative value {negative[0]:g} in {len(negative):,} steps, which counts "
        "as measured. If it marks a dry step or a trace, give it as ⟦`trace`⟧; if a missing value, "
        "as ⟦`missing`⟧."
    ]
