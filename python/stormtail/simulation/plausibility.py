"""How much simulated rain is believable: the world's records, and factors for another climate."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, checks

# By hours, in mm: from the World Meteorological Organization's archive of weather and climate
# extremes, wmo.asu.edu.
WORLD_RECORDS = {
    1 / 60: (31.2, "Unionville, USA, 1956"),
    1: (305, "Holt, USA, 1947"),
    24: (1825, "Foc-Foc, La Réunion, 1966"),
    48: (2493, "Cherrapunji, India, 1995"),
    96: (4936, "Cratère Commerson, La Réunion, 2007"),
}
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 4


def checked_factor(factor: object) -> float:
    number = checks.finite("change_factor", factor)
    if not _LEAST_FACTOR <= number <= _MOST_FACTOR:
        raise InputError(
            f"⟦change_factor⟧ multiplies the rain, and must lie between {_LEAST_FACTOR} and "
            f"{_MOST_FACTOR}; got {number:g}. For 20% more, give 1.2."
        )
    return number


class RecordWatch:
    """Sees each chunk of a run of rain in turn, until it finds a world record beaten.

    `step` is in hours, or None if the rain has no totals to judge.
    """

    def __init__(self, step: float | None, ids: pd.Index) -> None:
        windows = {hours: int(hours / step + 1e-6) for hours in WORLD_RECORDS} if step else {}
        self._windows = {hours: steps for hours, steps in windows.items() if steps}
        self._recent: Floats | None = None
        self._ids, self.finding = ids, ""

    def see(self, rain: Floats) -> bool:
        """Whether this chunk, (places, steps), gave the finding."""
        if not self._windows:
            return False
        longest = max(self._windows.values())
        recent = np.zeros((len(rain), longest)) if self._recent is None else self._recent
        self._recent = np.hstack([recent, rain[:, -longest:]])[:, -longest:]
        peaks = np.maximum(rain.max(axis=1), recent.max(axis=1))
        for hours, steps in self._windows.items():
            record, where = WORLD_RECORDS[hours]
            for place in np.flatnonzero(peaks * steps > record).tolist():
                running = np.cumsum(np.append(recent[place], rain[place]))
                if (total := np.max(running[steps:] - running[:-steps])) > record:
                    self._windows = {}
                    self.finding = (
                        f"The simulated rain at {self._ids[place]} reaches {total:,.0f} "
                        f"mm in {hours:.3g} h, beyond the world's record of {record:,} mm "
                        f"({where}). Distrust the very rarest values; if many are so, check that "
                        "the record is in mm, and free of codes such as 999."
                    )
                    return True
        return False


def warn_of_records(findings: Iterable[str]) -> None:
    """Of the first, since one run may have many watches."""
    if finding := next(filter(None, findings), None):
        warnings.warn(finding, FitWarning, stacklevel=5)
