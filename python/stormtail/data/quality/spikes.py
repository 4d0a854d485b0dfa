"""More rain in one step than has ever been measured."""

import numpy as np

from stormtail.data.quality.finding import Finding, merged
from stormtail.data.quality.neighbours import Comparison

# The unit is unknown, and a record in tenths passes the world's record often. So a spike must also
# dwarf the gauge's other rain.
_HEAVY, _TIMES_HEAVY = 0.9, 100


def world_record(hours: float) -> float:
    """An envelope of the greatest depths ever measured in so many hours, in mm."""
    return float(422 * hours**0.475)


def impossible_values(record: Comparison) -> list[Finding]:
    if not record.clock.dated:
        return []
    most, cases = world_record(record.clock.step), []
    for station, (rows, depths) in zip(record.ids, record.wet, strict=True):
        if depths.max(initial=0) <= most:
            continue
        limit = max(most, _TIMES_HEAVY * np.quantile(depths, _HEAVY, method="lower"))
        if count := np.count_nonzero(depths > limit):
            others = f", and has {count - 1:,} more such values" if count > 1 else ""
            fault = (
                f"reads {depths.max():g} at {record.times[rows[depths.argmax()]]}, above the world "
                f"record of about {most:,.0f} mm in {record.length(1)}{others}"
            )
            cases.append((station, fault))
    return merged("spike", cases, "Correct such values, or list them in ⟦`missing`⟧.")
