"""Whole-range margins for gauges that have too little rain of their own, as in a dry season."""

import numpy as np
import pandas as pd

from stormtail.data.gauges import Gauges
from stormtail.margins.distribution import BODY
from stormtail.margins.interpolation import Interpolation
from stormtail.margins.margins import Margins, for_stations, from_table
from stormtail.margins.pooling import _FEWEST_WET, _MOST_OF_WET, _MOST_WET

# What the lender's chance of rain, and its mean wet value, are worth in wet steps.
_RATE_WEIGHT, _AMOUNT_WEIGHT = 3, 30


def have_enough_rain(gauges: Gauges) -> pd.Index:
    """The gauges with enough wet values, and different ones, for margins of their own."""

    def enough(record: pd.Series) -> bool:
        wet = record.to_numpy()[record.to_numpy() > 0]
        if len(wet) < _FEWEST_WET:
            return False
        return len(np.unique(wet[wet <= np.quantile(wet, 1 - _MOST_OF_WET)].round(9))) > 2

    return pd.Index([station for station, record in gauges.values.items() if enough(record)])


def borrowed(margins: Margins, lender: Gauges, gauges: Gauges) -> Margins:
    """The `margins` of `lender`, which has fewer gauges or more months, adapted to `gauges`.

    A gauge that borrows takes the form of the wet values, with its own chance of rain.
    """
    table, rain = for_stations(margins, gauges.stations)._table, gauges.values
    n_wet, expected = (rain > 0).sum(), rain.count() * table["wet_rate"]
    borrows, drier = ~table.index.isin(lender.stations.index), 1.0
    if len(lender.values) > len(rain):
        borrows[:], drier = True, (n_wet.sum() + 0.5) / expected.sum()
        usual = lender.values.sum().sum() / (lender.values > 0).sum().sum()
        worth = n_wet.mean() + _AMOUNT_WEIGHT  # the gauges share their few storms
        lighter = (rain.sum().mean() / usual + _AMOUNT_WEIGHT) / worth
        table[[*BODY, "threshold", "scale", "scale_se", "storm_level"]] *= lighter
        table["cov_scale_scale"] += 1 / worth
    ratio = (n_wet + _RATE_WEIGHT) / (expected + _RATE_WEIGHT / drier)
    ratio = ratio.clip(upper=_MOST_WET / table["wet_rate"]).where(borrows, 1)
    table[["wet_rate", "rate"]] = table[["wet_rate", "rate"]].mul(ratio, axis=0)
    table["cov_rate_rate"] += borrows / (n_wet + _RATE_WEIGHT)
    table["exceedances"] = table["exceedances"].mask(borrows)
    formula = margins._require_surfaces().formula
    between = Interpolation.of(gauges.stations, table, formula)
    return from_table(table, margins._quantile, between, margins._trend)
