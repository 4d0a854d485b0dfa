"""Any stretch of a moving field's record, without drawing all that comes before it.

The record is made of segments that have seeds of their own, and fade into each other.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from stormtail._util import checks
from stormtail._util.threads import on_threads
from stormtail.data.stations import sites
from stormtail.models.base import Stage, cut
from stormtail.models.moving_fields import SEGMENT, MovingField, Segments, Singles, Waves

_LENGTH = Segments.length
_FADE = SEGMENT - _LENGTH
# More points than these cost too much to factorise; a long run repays it up to the second.
_FEW_POINTS, _MOST_POINTS, _LONG_RUN = 400, 1500, 20_000
_SEGMENTS_A_JOB = 8  # each job draws about one more than it uses


def by_waves(stage: Stage) -> bool:
    return len(stage.stations) > (_MOST_POINTS if stage.n_steps > _LONG_RUN else _FEW_POINTS)


def stride(stage: Stage) -> int:
    return _LENGTH if by_waves(stage) else _SEGMENTS_A_JOB * _LENGTH


def prepared(
    fields: Sequence[MovingField], stage: Stage
) -> Callable[[range], Iterator[Sequence[Singles]]]:
    """A function of some steps, which gives each field's values (points, steps) piece by piece."""
    places, threads = sites(stage.stations), stage.threads
    seeded = [(field, checks.derived_seed(stage.seed, k)) for k, field in enumerate(fields)]
    if by_waves(stage):

        def side_by_side(steps: range) -> Iterator[Sequence[Singles]]:
            runs = [
                _of_waves(partial(Waves, field, places, stage.step), seed, steps, stage.chunk_steps)
                for field, seed in seeded
            ]
            left = len(steps)
            while left:
                values = list(on_threads(next, runs, threads))
                left -= values[0].shape[1]
                yield values

        return side_by_side
    sources = list(
        on_threads(lambda each: Segments(each[0], places, stage.step, each[1]), seeded, threads)
    )
    return lambda steps: zip(*(_of_segments(each, steps, threads) for each in sources), strict=True)


def _of_segments(source: Segments, steps: range, threads: int) -> Iterator[Singles]:
    numbers = range(max((steps.start - _FADE) // _LENGTH, 0), math.ceil(steps.stop / _LENGTH))
    drawn = source.joined(on_threads(source.draw, numbers, threads))
    for number, series in zip(numbers, drawn, strict=True):
        first = number * _LENGTH
        if (wanted := series[:, max(steps.start - first, 0) : steps.stop - first]).size:
            yield wanted


def _of_waves(new: Callable[[int], Waves], seed: int, steps: range, most: int) -> Iterator[Singles]:
    """Pieces of at most `most` steps. `new` takes a seed.

    Waves can only be drawn in order. So a segment fades in before its own steps begin, and a
    stretch that starts with it needs nothing of the one before.
    """

    def segment(number: int, step: int) -> Waves:
        waves = new(checks.derived_seed(seed, number) if number else seed)
        for piece in cut(range(max(number * _LENGTH - _FADE, 0), step), most):
            waves.draw(len(piece))
        return waves

    waves = segment(steps.start // _LENGTH, steps.start)
    for number in range(steps.start // _LENGTH, math.ceil(steps.stop / _LENGTH)):
        fade = (number + 1) * _LENGTH - _FADE
        alone = range(max(steps.start, number * _LENGTH), min(fade, steps.stop))
        yield from (waves.draw(len(piece)) for piece in cut(alone, most))
        if shared := range(max(steps.start, fade), min(fade + _FADE, steps.stop)):
            fading, waves = waves, segment(number + 1, shared.start)
            # The squares of the weights sum to 1, so the variance stays exact.
            angles = (np.arange(_FADE, dtype=np.float32) + 0.5) * (math.pi / 2 / _FADE)
            falling, rising = np.cos(angles), np.sin(angles)
            for piece in cut(shared, most):
                n, own = len(piece), slice(piece.start - fade, piece.stop - fade)
                yield fading.draw(n) * falling[own] + waves.draw(n) * rising[own]
