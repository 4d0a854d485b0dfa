"""The units that a diagnostic's table carries for its plot."""

import pandas as pd

from stormtail.data.gauges import Gauges
from stormtail.data.units import Units


def with_units(table: pd.DataFrame, gauges: Gauges) -> pd.DataFrame:
    clock, units = gauges._clock, Units.of(gauges.stations, gauges._clock)
    step = (
        "steps" if not clock.dated else "h" if clock.step == 1 else f"steps of {clock.step:.3g} h"
    )
    table.attrs = {"length": units.length, "lag": step, "geographic": units.geographic}
    return table
