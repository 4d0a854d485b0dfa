"""A gauge that keeps another time than its neighbours: a longer step, or a clock that is off."""

import functools
from collections.abc import Container
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stormtail._util import LEAVE_OUT, Flags, Floats, Ints
from stormtail.data.quality.finding import Finding, merged
from stormtail.data.quality.neighbours import Comparison, best_stretch

_EVIDENCE, _MISS = 30, 5  # logs of odds: in all, and against for each value off the beat
_LEAST_OFF_BEAT = 0.25
_SECONDS_A_DAY = 86_400

_NEIGHBOURS, _DISTRICT = 5, 15
_BLOCK = 512  # ticks, which are hours or longer steps
_REACH_HOURS, _LEAST_REACH = 50, 3
_TOLL, _LEAST_GAIN = 0.03, 0.2  # in correlation: for each block, and in all
_LEAST_SPELLS = 20
_KEPT_ACROSS = 7  # gauges whose spectra are kept, for each that lies across the network
_CAP = 0.9  # a quantile of the wet values
_CLEAR = 0.2  # a correlation whose peak can be placed
_LEAST_OFFSET, _SPREADS = 0.75, 4
_FEW_PAIRS, _BLIND_OFFSET_HOURS = 10, 6


def longer_steps(record: Comparison) -> list[Finding]:
    """New rain comes only on a beat, whether the steps between are missing, 0 or the same again."""
    if record.per_day > _SECONDS_A_DAY:
        return []
    news = [
        rows[record.values[rows - 1, k] != depths] for k, (rows, depths) in enumerate(record.wet)
    ]
    anywhere = np.zeros(len(record.times), bool)
    anywhere[np.concatenate(news)] = True
    # No beat can score more than the longest that suits each gap, and few gauges get that far.
    longest = np.gcd(np.arange(record.per_day), record.per_day)
    beats = np.unique(longest[longest > 1]).tolist()
    at_best, cases = np.where(longest > 1, np.log(longest), -_MISS), []
    for station, rows in zip(record.ids, news, strict=True):
        gaps = np.diff(record.steps[rows])
        if best_stretch(at_best[gaps % record.per_day])[0] < _EVIDENCE:
            continue
        found = [best_stretch(np.where(gaps % beat, -_MISS, np.log(beat))) for beat in beats]
        (evidence, stretch), beat = max(zip(found, beats, strict=True), key=lambda each: each[0][0])
        if evidence < _EVIDENCE:
            continue
        first, last = rows[stretch.start], rows[stretch.stop]
        others = record.steps[first : last + 1][anywhere[first : last + 1]]
        if np.mean((others - record.steps[first]) % beat != 0) > _LEAST_OFF_BEAT:
            what = "daily totals" if record.clock.dated and beat == record.per_day else "totals"
            fault = (
                f"has new rain only every {record.length(beat)} {record.span(first, last)}, so it "
                f"seems to hold {what} among steps of {record.length(1)}"
            )
            cases.append((station, fault))
    return merged("step", cases, f"Make those values missing, or {LEAVE_OUT}.")


def shifted_clocks(record: Comparison, excused: Container[str]) -> list[Finding]:
    """The rain matches the neighbours' best at a lag that the storms' travel does not explain."""
    timing, cases = _Timing(record), {}
    # Along the network's length, so that the neighbours' spectra are still at hand.
    for gauge in record.places[:, np.ptp(record.places, axis=0).argmax()].argsort().tolist():
        station = record.ids[gauge]
        blocks = None if station in excused else timing.suspect_blocks(gauge)
        if blocks and (offset := timing.offset(gauge, blocks)):
            whole = blocks.stop - blocks.start >= 0.9 * timing.wet_blocks[gauge].sum()
            rows = timing.ticks.searchsorted([blocks.start * _BLOCK, blocks.stop * _BLOCK])
            fault = (
                f"has its rain about {record.length(abs(offset) * timing.tick)} "
                f"{'later' if offset > 0 else 'earlier'} than its neighbours"
            )
            when = "" if whole else f", roughly {record.span(rows[0], rows[1] - 1)}"
            cases[gauge] = station, fault + when
    remedy = f"Its clock may be off, or in another time zone: correct its times, or {LEAVE_OUT}."
    return merged("clock", [cases[gauge] for gauge in sorted(cases)], remedy)


class _Timing:
    """Correlations between gauges at each lag, from the spectra of blocks of time."""

    def __init__(self, record: Comparison) -> None:
        self.places, self.nearest = record.places, record.nearest(_DISTRICT)
        self.tick = max(record.per_day // 24, 1)  # in steps
        self.hours = 24 * self.tick / record.per_day
        reach = max(round(_REACH_HOURS / self.hours), _LEAST_REACH)
        self.lags = np.arange(-reach, reach + 1)
        # Long breaks shrink to just beyond the reach of any lag.
        self.ticks = np.cumsum(np.diff(record.steps // self.tick, prepend=0).clip(max=reach + 1))
        shape = len(record.ids), int(self.ticks[-1]) // _BLOCK + 1
        self.spells, self._wet = np.empty(shape, np.int64), record.wet
        for gauge, (rows, _) in enumerate(record.wet):
            at = self.ticks[rows]
            begins = at[np.diff(at, prepend=-_BLOCK) > max(3 / self.hours, 1)]
            self.spells[gauge] = np.bincount(begins // _BLOCK, minlength=shape[1])
        self.wet_blocks: Flags = self.spells > 0
        self._kept: dict[int, NDArray[Any]] = {}

    def _spectra(self, gauge: int) -> NDArray[Any]:
        """(blocks, frequencies). All gauges' would take half as much memory as the record."""
        if gauge not in self._kept:
            if len(self._kept) > _KEPT_ACROSS * len(self._wet) ** 0.5:
                del self._kept[next(iter(self._kept))]
            rows, depths = self._wet[gauge]
            # The cap and the root keep one downpour from ruling a block.
            cap = np.sort(depths)[int(_CAP * len(depths))] if len(depths) else 1
            length = self.spells.shape[1] * _BLOCK
            totals = np.bincount(self.ticks[rows], np.minimum(depths / cap, 1), length)
            series = np.sqrt(totals, dtype=np.float32).reshape(-1, _BLOCK)
            series -= series.mean(axis=1, keepdims=True)
            series /= np.maximum(np.linalg.norm(series, axis=1, keepdims=True), 1e-30)
            self._kept[gauge] = np.fft.rfft(series)
        return self._kept[gauge]

    def suspect_blocks(self, gauge: int) -> slice | None:
        """The stretch in which some lag gains most over none, against all neighbours together."""
        near = self.nearest[gauge, :_NEIGHBOURS]
        together = functools.reduce(np.add, map(self._spectra, near.tolist()))
        by_lag = self._by_lag(self._spectra(gauge) * together.conj())
        present = self.wet_blocks[near].sum(axis=0) * self.wet_blocks[gauge]
        gains = (by_lag - by_lag[:, self.lags == 0]) / np.maximum(present, 1)[:, None]
        gains -= _TOLL * (present > 0)[:, None]
        so_far = np.cumsum(np.vstack([0 * self.lags, gains]), axis=0)
        best = (so_far - np.minimum.accumulate(so_far)).max(axis=0).argmax()
        gain, blocks = best_stretch(gains[:, best])
        enough = gain > _LEAST_GAIN and self.spells[gauge, blocks].sum() >= _LEAST_SPELLS
        return blocks if enough else None

    def offset(self, gauge: int, blocks: slice) -> int:
        """In ticks. It is 0 unless most neighbours agree on one that pairs nearby never show."""
        district = self.nearest[gauge]
        own = np.array([(gauge, other) for other in district[:_NEIGHBOURS]])
        pairs = {
            (min(one, other), max(one, other))
            for one in district
            for other in self.nearest[one, :_NEIGHBOURS]
            if other != gauge
        }
        (lags, apart), (usual, usually_apart) = (
            self._peaks(some, blocks) for some in (own, np.array(sorted(pairs)))
        )
        present = self.wet_blocks[own[:, 1], blocks].any(axis=1).sum()
        if len(lags) <= present / 2:
            return 0
        if len(usual) < _FEW_PAIRS:
            tolerance = max(_BLIND_OFFSET_HOURS / self.hours, _LEAST_OFFSET)
        else:
            slowness, spread = _travel(usual, usually_apart)
            lags = lags - apart @ slowness
            far, near = (np.median(np.hypot(*each.T)) for each in (apart, usually_apart))
            remoteness = far / near if far > near > 0 else 1
            # A clock moves every lag alike. Far from its neighbours, the weather scatters them.
            scatter = 1.48 * float(np.median(np.abs(lags - np.median(lags))))
            tolerance = max(_SPREADS * max(spread * remoteness, scatter), _LEAST_OFFSET)
        offset = float(np.median(lags))
        agreeing = np.abs(lags - offset) < min(abs(offset) / 2, tolerance)
        return round(offset) if abs(offset) > tolerance and agreeing.sum() > present / 2 else 0

    def _peaks(self, pairs: Ints, blocks: slice) -> tuple[Floats, Floats]:
        """For the pairs with a clear peak: how much later the first has rain, and where it lies."""
        first, second = pairs.reshape(-1, 2).astype(np.int64).T
        spectra, wet = self._spectra, self.wet_blocks[:, blocks]
        crossed = [
            (spectra(a)[blocks] * spectra(b)[blocks].conj()).sum(0) for a, b in pairs.tolist()
        ]
        shared = np.maximum((wet[first] & wet[second]).sum(axis=1), 1)
        by_lag = self._by_lag(np.reshape(crossed, (-1, _BLOCK // 2 + 1))) / shared[:, None]
        best = by_lag[:, 1:-1].argmax(axis=1) + 1
        before, peak, after = (by_lag[np.arange(len(best)), best + k] for k in (-1, 0, 1))
        between = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-9)
        lags, clear = self.lags[best] + between.clip(-0.5, 0.5), peak > _CLEAR
        return lags[clear], (self.places[first] - self.places[second])[clear]

    def _by_lag(self, cross_spectra: NDArray[Any]) -> Floats:
        return np.fft.irfft(cross_spectra)[:, self.lags].astype(float)


def _travel(lags: Floats, apart: Floats) -> tuple[Floats, float]:
    """The lag for each unit east and north, and the spread about it, despite other bad clocks."""
    misses, slowness = np.abs(lags), np.zeros(2)
    for _ in range(3):
        kept = misses <= 4 * np.median(misses)
        slowness = np.asarray(np.linalg.lstsq(apart[kept], lags[kept])[0], float)
        misses = np.abs(lags - apart @ slowness)
    return slowness, 1.48 * float(np.median(misses))
