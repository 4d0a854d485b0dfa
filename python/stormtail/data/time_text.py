"""Times written as text."""

import numpy as np
import pandas as pd

from stormtail.errors import InputError

_COMPACT_DATES = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
_UTC_OFFSET = r"[T ][\d:.]+ ?(?:Z|[+-]\d\d(?::?\d\d)?)$"


def parse_times(text: pd.Index, source: str) -> pd.Index:
    if text.hasnans:
        row = int(text.isna().argmax()) + 1
        raise InputError(f"Row {row} of {source} has no time. Give it one, or remove the row.")
    if pd.notna(pd.to_numeric(text[0], errors="coerce")):
        times = _numbers_or_compact_dates(text)
    else:
        times = _iso_times(text, source)
    if times.hasnans:
        row = int(times.isna().argmax())
        raise InputError(
            f"Row {row + 1} of {source} has the time '{text[row]}'. Write all times like "
            "2021-07-14T18:00, or all as plain numbers."
        )
    return times


def _numbers_or_compact_dates(text: pd.Index) -> pd.Index:
    width = len(text[0])
    if width in _COMPACT_DATES and (text.str.len() == width).all():
        dates = pd.to_datetime(text, format=_COMPACT_DATES[width], errors="coerce")
        if not dates.hasnans and dates.year.min() >= 1700:
            return pd.Index(dates)
    return pd.Index(np.asarray(pd.to_numeric(text.to_numpy(), errors="coerce")))


def _iso_times(text: pd.Index, source: str) -> pd.Index:
    try:
        return pd.Index(pd.to_datetime(text, format="ISO8601", errors="coerce"))
    except ValueError:  # more than one offset from UTC
        local = np.flatnonzero(~text.str.contains(_UTC_OFFSET))
        if local.size:
            raise InputError(
                f"Row {local[0] + 1} of {source} has the time '{text[local[0]]}', with no offset "
                "from UTC, and other rows have one. Write all times alike."
            ) from None
        return pd.Index(pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True))
