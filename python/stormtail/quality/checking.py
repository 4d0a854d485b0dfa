"""All the checks of a record."""

import warnings

import numpy as np
import pandas as pd

from stormtail.data.gauges import Gauges, require_gauges
from stormtail.errors import DataWarning
from stormtail.quality.coordinates import doubtful_coordinates
from stormtail.quality.dry_spells import false_dry_spells
from stormtail.quality.finding import Finding
from stormtail.quality.values import missing_codes, stuck_gauges

_STRAY_GAP_HOURS = 360 * 24
_STRAY_SHARE, _MOST_STRAYS = 0.02, 3


def check(gauges: Gauges) -> pd.DataFrame:
    """What looks wrong with a record: a row a finding, with `kind`, `stations` and `message`.

    It looks for codes among the values, stuck gauges, zeros that the neighbours contradict,
    doubtful coordinates and mistyped years. `fit` raises each message as a `DataWarning`.
    """
    return pd.DataFrame(findings(gauges), columns=list(Finding._fields))


def findings(gauges: Gauges) -> list[Finding]:
    require_gauges(gauges)
    return [
        *missing_codes(gauges),
        *stuck_gauges(gauges),
        *false_dry_spells(gauges),
        *doubtful_coordinates(gauges._stations),
        *_stray_times(gauges),
    ]


def warn_of_findings(gauges: Gauges) -> None:
    for finding in findings(gauges):
        warnings.warn(finding.message, DataWarning, stacklevel=3)


def _stray_times(gauges: Gauges) -> list[Finding]:
    """A few rows that lie a year or more from all the others."""
    times, clock = gauges._values.index, gauges._clock
    if not clock.dated:
        return []
    breaks = np.flatnonzero(clock.steps_between(times) * clock.step > _STRAY_GAP_HOURS) + 1
    groups = np.split(np.arange(len(times)), breaks)
    few = min(_MOST_STRAYS, _STRAY_SHARE * max(map(len, groups)))
    strays = [row for group in groups if len(group) <= few for row in group]
    if not strays:
        return []
    message = (
        f"The time {times[strays[0]]} lies about a year or more from the rest of the record. Check "
        f"the year of such rows ({len(strays)} in all)."
    )
    return [Finding("time", (), message)]
