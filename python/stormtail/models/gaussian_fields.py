"""Simulating the Gaussian models: exactly if separable, and otherwise to a stated error."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from stormtail._util import Floats, InputError, memory
from stormtail.models.base import Stage

CORRELATION_ERROR = 1e-3  # at any two stations and any lag
_MOST_WORK = 2e11  # multiplications before the first value; some minutes' worth
_WINDOW_PER_FILTER = 2
Spectrum = NDArray[np.complex128]


def separable_tails(
    stage: Stage, in_space: Callable[[], Floats], per_step: float
) -> Iterator[Floats]:
    """An autoregression of order 1, whose innovations have the correlation `in_space()`."""
    n = len(stage.stations)
    _require_room(n, needed=64 * n**2, work=n**3 / 3)
    root = np.linalg.cholesky(in_space() + 1e-12 * np.eye(n))

    def chunks() -> Iterator[Floats]:
        from scipy.signal import lfilter

        random = np.random.default_rng(stage.seed)
        state = per_step * random.standard_normal((n, 1))
        for begin, end in stage.spans():
            noise = random.standard_normal((end - begin, n)).T
            series, state = lfilter([np.sqrt(1 - per_step**2)], [1, -per_step], noise, zi=state)
            yield _tails(root @ series, stage.ceiling)

    return chunks()


def filtered_tails(
    stage: Stage, correlation: Callable[[int], Floats], crossing: float
) -> Iterator[Floats]:
    """A moving average of noise. `correlation(k)[i, j]` is that of (i, t) with (j, t + k).

    Correlations only fall at lags beyond `crossing`.
    """
    response = moving_average(correlation, len(stage.stations), crossing)
    window = 2 * (len(response) - 1)
    transposed = np.ascontiguousarray(response.mT)
    fresh = window - window // _WINDOW_PER_FILTER

    def chunks() -> Iterator[Floats]:
        from scipy import fft

        random, n = np.random.default_rng(stage.seed), len(stage.stations)
        noise, spare = random.standard_normal((window - fresh, n)), np.zeros((n, 0))
        for begin, end in stage.spans():
            # Overlap-save: each window gives `fresh` values that the wrap-round has not touched.
            n_windows = max(-((spare.shape[1] - (end - begin)) // fresh), 1)
            noise = np.vstack(
                [noise[fresh - window :], random.standard_normal((n_windows * fresh, n))]
            )
            windows = np.lib.stride_tricks.sliding_window_view(noise, window, axis=0)[::fresh]
            spectra = fft.rfft(windows.transpose(2, 0, 1), axis=0) @ transposed
            series = fft.irfft(spectra, axis=0)[-fresh:].transpose(2, 1, 0)
            values = np.hstack([spare, series.reshape(n, -1)])
            spare = values[:, end - begin :]
            yield _tails(values[:, : end - begin], stage.ceiling)

    return chunks()


def moving_average(correlation: Callable[[int], Floats], n: int, crossing: float) -> Spectrum:
    """The frequency response, (frequencies, n, n), of a filter that fills half its window.

    It is the square root of the spectrum, cut short; its length doubles until the correlations that
    it gives are within CORRELATION_ERROR of the true ones.
    """
    from scipy import fft

    length = 16
    while True:
        window = _WINDOW_PER_FILTER * length
        _require_room(n, needed=64 * window * n**2, work=20 * window * n**3)
        lags = np.fft.ifftshift(np.arange(-length, length))
        if length > 2 * crossing and correlation(length // 2).max() < 10 * CORRELATION_ERROR:
            target = np.array([correlation(lag).T for lag in lags.tolist()])
            values, vectors = np.linalg.eigh(fft.rfft(target, axis=0))
            root = vectors * np.sqrt(values.clip(min=0))[:, None] @ vectors.conj().mT
            taps = np.roll(fft.irfft(root, axis=0), length // 2, axis=0)[:length]
            taps /= np.sqrt(np.sum(taps**2, axis=(0, 2)))[:, None]  # the margins are exact
            response: Spectrum = fft.rfft(taps, window, axis=0)
            achieved = fft.irfft(response @ response.conj().mT, axis=0)
            if np.abs(achieved - target).max() <= CORRELATION_ERROR:
                return response
        length *= 2


def _tails(values: Floats, ceiling: float) -> Floats:
    from scipy.special import ndtr, ndtri

    tails, low = np.ones(values.shape), values < ndtri(ceiling)
    tails[low] = ndtr(values[low])
    return tails


def _require_room(n: int, needed: float, work: float) -> None:
    available = memory.available_bytes()
    if needed > available or work > _MOST_WORK:
        cost = memory.shortfall(needed, available) if needed > available else "would take too long"
        raise InputError(
            f"Simulating this Gaussian model at {n:,} points {cost}: it must factorise the "
            "correlation of every point with every other, over every lag at which the field "
            "persists. Use fewer points, or a Gamma model, whose cost is linear in them."
        )
