"""One gauge's rain under the name of another."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import LEAVE_OUT, Floats, Ints
from stormtail.data.quality.finding import Finding, merged
from stormtail.data.quality.neighbours import Comparison

# Drizzle repeats itself by chance, and so many heavier values, with the same gaps, do not.
_WINDOW, _LEAST_MATCHES = 16, 15


def copied_series(record: Comparison) -> list[Finding]:
    """Between any two gauges, at the same times or shifted, by fingerprints of their rain."""
    light = np.median([np.median(depths) for _, depths in record.wet if len(depths)])
    parts = [_windows(record.steps, *wet, float(light)) for wet in record.wet]
    prints, firsts, lasts = map(np.concatenate, zip(*parts, strict=True))
    gauge = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part[0]) for part in parts])
    del parts
    repeated = np.flatnonzero(pd.Index(prints).isin(_repeats(prints)))
    _, earliest, which = np.unique(prints[repeated], return_index=True, return_inverse=True)
    original = repeated[earliest[which]]
    matches = pd.DataFrame(
        {
            "copy": gauge[repeated],
            "original": gauge[original],
            "shift": record.steps[firsts[repeated]] - record.steps[firsts[original]],
            "first": firsts[repeated],
            "last": lasts[repeated],
        }
    )
    matches = matches[matches["copy"] != matches["original"]]
    pairs = matches.groupby(["copy", "original", "shift"], as_index=False).agg(
        count=("first", "size"), first=("first", "min"), last=("last", "max")
    )
    pairs = pairs[pairs["count"] >= _LEAST_MATCHES].sort_values("count", ascending=False)
    pairs = pairs[~pd.DataFrame(np.sort(pairs[["copy", "original"]])).duplicated().to_numpy()]
    cases, named = [], []
    for copy, source, shift, _, first, last in pairs.sort_index().to_numpy().tolist():
        moved = f", {record.length(abs(shift))} {'later' if shift > 0 else 'earlier'},"
        fault = f"repeats the rain of gauge {record.ids[source]}{moved * (shift != 0)}"
        cases.append((record.ids[copy], f"{fault} {record.span(first, last)}"))
        named += [record.ids[copy], record.ids[source]]
    remedy = f"Find which is the copy, and make those values missing, or {LEAVE_OUT}."
    both = tuple(dict.fromkeys(named))
    return [finding._replace(stations=both) for finding in merged("copy", cases, remedy)]


def _repeats(prints: NDArray[np.uint64]) -> NDArray[np.uint64]:
    ranked = np.sort(prints)
    return np.asarray(ranked[1:][ranked[1:] == ranked[:-1]])


def _windows(
    steps: Ints, rows: Ints, depths: Floats, light: float
) -> tuple[NDArray[np.uint64], NDArray[np.int32], NDArray[np.int32]]:
    """The fingerprint of each run of heavier values, with its first row and its last."""
    telling = (depths > light) & (np.diff(depths, prepend=0) != 0)
    rows, bits = rows[telling], depths[telling].astype(np.float32).view(np.uint32).astype(np.uint64)
    gaps = np.diff(steps[rows]).astype(np.uint64)
    links = pd.util.hash_array(pd.util.hash_array(bits[1:] << np.uint64(32) | bits[:-1]) + gaps)
    so_far = np.append(np.uint64(0), np.cumsum(links))
    count = max(len(rows) - _WINDOW + 1, 0)
    narrow = rows.astype(np.int32)
    return so_far[_WINDOW - 1 :] - so_far[:count], narrow[:count], narrow[_WINDOW - 1 :]
