"""Zeros that the neighbours contradict, as when a funnel is blocked or gaps were filled with 0."""

import numpy as np

from stormtail._util import LEAVE_OUT, Flags
from stormtail.data.quality.finding import Finding, merged
from stormtail.data.quality.neighbours import Comparison
from stormtail.data.quality.values import runs

_NEIGHBOURS = 4
# Wet days come in spells, so this chance is far smaller than the rate of false alarms.
_CHANCE = 1e-12
_HIGHEST_AGREEMENT = 0.9
_DAYS_TO_SHOW_AGREEMENT = 30


def false_dry_spells(record: Comparison) -> list[Finding]:
    """Judged by days, and by how often the gauge otherwise has rain when its neighbours do."""
    if len(record.ids) < 3 or not (record.values == 0).any():
        return []
    highest = np.fmax.reduceat(record.values, record.day_starts)
    wet, seen = highest > 0, highest >= 0
    nearest = record.nearest(_NEIGHBOURS)
    n_wet, n_seen = wet[:, nearest].sum(axis=2), seen[:, nearest].sum(axis=2)
    wet_around = seen & (n_wet >= 2) & (n_wet > n_seen / 2)
    agreed = (wet & wet_around).sum(axis=0)
    usual = float(np.median(agreed / np.maximum(wet_around.sum(axis=0), 1)))
    cases = []
    for column, station in enumerate(record.ids):
        first, last, missed = _worst_spell(wet[:, column], wet_around[:, column])
        other_days = wet_around[:, column].sum() - missed
        agreement = agreed[column] / other_days if other_days >= _DAYS_TO_SHOW_AGREEMENT else usual
        if (1 - min(agreement, _HIGHEST_AGREEMENT)) ** missed < _CHANCE:
            span = record.span_of_days(first, last)
            cases.append(
                (station, f"reads only 0 {span}, while its neighbours had rain on {missed:,} days")
            )
    return merged(
        "zeros", cases, f"If it was out of order, make those values missing, or {LEAVE_OUT}."
    )


def _worst_spell(wet: Flags, wet_around: Flags) -> tuple[int, int, int]:
    """The dry spell with most wet days around it: its first day, its last, and their count."""
    starts, lengths = runs(~wet)
    if len(starts) == 0:
        return 0, 0, 0
    so_far = np.append(0, np.cumsum(wet_around))
    missed = so_far[starts + lengths] - so_far[starts]
    worst = missed.argmax()
    return int(starts[worst]), int(starts[worst] + lengths[worst] - 1), int(missed[worst])
