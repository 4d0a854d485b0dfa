"""A Gaussian field that drifts and decays, drawn at any points or on grids."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stormtail import _core
from stormtail._util import Floats, InputError, Ints, memory

Singles = NDArray[np.float32]
SEGMENT, _OVERLAP = 16384, 1024  # steps
CORRELATION_ERROR = 0.005  # that the bands of frequency may cause
_BAND_GROWTHS = (0.12, 0.06, 0.03, 0.015)
_MOST_NODES = 256  # each way, for points that lie on no grid
_LOW_GROWTH, _HIGH_GROWTH = 0.15, 0.015  # of the spacing of wavenumbers
_ORDER = 3  # of each wave's autoregression


@dataclass(frozen=True, eq=False)
class MovingField:
    """Correlation is a weighted sum of exp(-n / size), at a distance n in space and time."""

    to_disc: Floats  # maps its ellipse to the unit disc
    lifetime: float
    velocity: Floats
    sizes: Sequence[tuple[float, float]] = ((1, 1),)  # each size, and its weight

    def correlation(self, dx: Floats, dy: Floats, lag: float | Floats) -> Floats:
        """Of a point with one that lies (dx, dy) from it, `lag` later."""
        dx, dy = dx - self.velocity[0] * lag, dy - self.velocity[1] * lag
        n = np.sqrt(
            sum((x * dx + y * dy) ** 2 for x, y in self.to_disc) + (lag / self.lifetime) ** 2
        )
        return np.asarray(sum(weight * np.exp(-n / size) for size, weight in self.sizes))

    def variance_beyond(self, wavenumber: float) -> float:
        """Roughly, since the ellipse is taken for a circle of its area."""
        scaled = wavenumber / math.sqrt(abs(np.linalg.det(self.to_disc)))
        return max(sum(weight / math.hypot(1, scaled * size) for size, weight in self.sizes), 0)

    def spectrum(self, kx: Floats, ky: Floats, lag: float) -> Floats:
        """The correlation's density over wavenumbers, in a frame that drifts with the field."""
        from_disc = np.linalg.inv(self.to_disc)
        squares, density = sum((x * kx + y * ky) ** 2 for x, y in from_disc.T), np.zeros(1)
        for size, weight in self.sizes:
            rate = np.sqrt(squares + size**-2)
            faded = rate * lag / self.lifetime
            density = density + weight / size / rate**3 * (1 + faded) * np.exp(-faded)
        return np.asarray(density * abs(np.linalg.det(from_disc)) / (2 * math.pi))


def _complex_normals(seed: int, purpose: int, block: int, *shape: int) -> NDArray[np.complex64]:
    """Each part has variance 1."""
    parts = _core.normals(seed, purpose, block, 2 * math.prod(shape))
    return parts.view(np.complex64).reshape(shape)


class Segments:
    """At up to some hundreds of points: long stretches of time, each drawn by one FFT.

    The cross-spectral matrix changes slowly with frequency, so it is factorised once for each of
    about a hundred bands. Each stretch has a seed of its own, and fades into the next.
    """

    length = SEGMENT - _OVERLAP

    def __init__(self, field: MovingField, places: Floats, step: float, seed: int) -> None:
        self._seed, (dx, dy) = seed, (places - places[:, None]).transpose(2, 0, 1)
        # A field that outlives its passage has sharp peaks of correlation at long lags.
        lags = _lag_nodes(
            0.1 / max(1, field.lifetime * float(np.hypot(*field.to_disc @ field.velocity)) / 2)
        )
        lags = lags[:, None, None]
        few = slice(None, None, math.ceil(len(places) / 16))
        sample = (
            field.correlation(dx[few], dy[few], lags * step),
            field.correlation(dx[few], dy[few], -lags * step),
        )
        for growth in _BAND_GROWTHS:
            self._edges, weights, error = _bands(lags.ravel(), growth, *sample)
            if error < CORRELATION_ERROR:
                break
        n = len(places)
        needed, available = 8 * n**2 * (len(weights) + 8), memory.available_bytes()
        if needed > available / 2:
            raise InputError(
                f"Simulating at {n:,} points {memory.shortfall(2 * needed, available)}. Use fewer."
            )
        self._roots = np.empty((len(weights), n, n), np.complex64)
        rows = max(1, 2**20 // (n * len(lags)))
        for first in range(0, n, rows):
            some = slice(first, first + rows)
            later = field.correlation(dx[some], dy[some], lags * step)
            earlier = field.correlation(dx[some], dy[some], -lags * step)
            half = np.tensordot(weights.real, later + earlier, 1) - 1j * np.tensordot(
                weights.imag, later - earlier, 1
            )
            self._roots[:, some] = half
        for band, matrix in enumerate(self._roots):
            self._roots[band] = _root(matrix.astype(complex))
        # Rounding and clipping must not change the margins.
        widths = np.diff(self._edges) * np.where(np.isin(self._edges[:-1], [0, SEGMENT // 2]), 2, 4)
        variances = sum(
            width * np.sum(np.abs(root) ** 2, axis=1)
            for width, root in zip(widths, self._roots, strict=True)
        )
        self._roots /= np.sqrt(variances / SEGMENT).astype(np.float32)[:, None]

    def draw(self, number: int) -> Singles:
        """(points, SEGMENT), of which the ends are faded."""
        from scipy import fft

        n = self._roots.shape[1]
        spectra = np.empty((n, SEGMENT // 2 + 1), np.complex64)
        for root, begin, end in zip(self._roots, self._edges, self._edges[1:], strict=False):
            noise = _complex_normals(self._seed, begin, number, n, end - begin)
            np.matmul(root, noise, out=spectra[:, begin:end])
        # Two stretches in a row have opposite means. No season is changed by that, but the mean of
        # a long run settles sooner.
        mean = np.random.default_rng([self._seed, number // 2, 0]).standard_normal((n, 2))
        spectra[:, 0] = (-1) ** number * self._roots[0] @ (mean @ [1, 1j])
        spectra[:, [0, -1]] *= math.sqrt(2)  # these two have no imaginary part
        series: Singles = fft.irfft(spectra, norm="ortho", overwrite_x=True)
        rising = np.sin((np.arange(_OVERLAP, dtype=np.float32) + 0.5) * (math.pi / 2 / _OVERLAP))
        series[:, :_OVERLAP] *= rising if number else 1
        series[:, -_OVERLAP:] *= rising[::-1]
        return series

    def joined(self, drawn: Iterator[Singles]) -> Iterator[Singles]:
        """The squares of the fading weights sum to 1, so the variance stays exact."""
        carried: Singles | float = 0.0
        for series in drawn:
            series[:, :_OVERLAP] += carried
            carried = series[:, -_OVERLAP:]
            yield series[:, :-_OVERLAP]


def _lag_nodes(growth: float) -> Floats:
    """Every short lag, and fewer of the long ones, between which correlation is smooth."""
    geometric = np.geomspace(1, SEGMENT // 2, math.ceil(9 / max(growth, 0.01)))
    return np.unique(np.round(np.append(0, geometric)))


def _bands(
    lags: Floats, growth: float, later: Floats, earlier: Floats
) -> tuple[Ints, NDArray[np.complex128], float]:
    """The bands' edges, the weights (bands, lags) that give their spectra, and the error."""
    edges, weights, waves = _band_transforms(tuple(lags.tolist()), growth)
    spectra = np.tensordot(weights, later, 1) + np.tensordot(weights.conj(), earlier, 1)
    achieved = np.tensordot(waves, spectra, 1).real / SEGMENT
    return edges, weights, float(np.abs(achieved - later[: len(waves)]).max())


@functools.lru_cache(64)
def _band_transforms(
    nodes: tuple[float, ...], growth: float
) -> tuple[Ints, NDArray[np.complex128], NDArray[np.complex128]]:
    """The edges; from lags to bands; and back to the short lags. Most fields share them."""
    from scipy import fft
    from scipy.interpolate import CubicSpline

    lags = np.array(nodes)
    top, every = SEGMENT // 2, np.arange(SEGMENT // 2)
    edges = np.unique(np.round([0, *np.geomspace(1, top, math.ceil(9 / growth)), top + 1])).astype(
        int
    )
    # The taper keeps the spectrum positive, however long the field's memory.
    basis = (
        CubicSpline(lags, np.eye(len(lags)))(every) * np.exp(-((5 * every / SEGMENT) ** 2))[:, None]
    )
    basis[0] /= 2
    weights = (
        np.add.reduceat(fft.rfft(basis, SEGMENT, axis=0), edges[:-1]) / np.diff(edges)[:, None]
    )
    near = lags < 100
    waves = np.exp(2j * math.pi * np.outer(lags[near], np.arange(top + 1)) / SEGMENT)
    waves[:, 1:-1] *= 2
    return edges, np.asarray(weights, complex), np.add.reduceat(waves, edges[:-1], axis=1)


def _root(spectrum: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Of half of it, since the real and imaginary parts of the noise each have variance 1."""
    # Single precision can put a smooth field's least eigenvalues this far below 0.
    rounding = 1e-7 * (1 + math.sqrt(len(spectrum)) * float(spectrum.real.diagonal().max()))
    try:
        return np.asarray(np.linalg.cholesky(spectrum / 2 + rounding * np.eye(len(spectrum))))
    except np.linalg.LinAlgError:  # interpolation between lags has gone further
        values, vectors = np.linalg.eigh(spectrum / 2)
        return np.asarray(vectors * np.sqrt(values.clip(min=0)))


class Waves:
    """On a grid, or at many points: a sum of plane waves, each an autoregression that drifts.

    Wavenumbers lie closer together towards 0, so that sizes far beyond the grid are there, and
    nothing wraps round. What is finer than the grid is noise. Points on no grid take the nearest
    node of one.
    """

    def __init__(self, field: MovingField, places: Floats, step: float, seed: int) -> None:
        self._seed, self._drawn = seed, 0
        (x, column), (y, row) = (_nodes(along - along.min(), len(places)) for along in places.T)
        self._cells = row * len(x) + column
        widest = max(field.sizes)[0] * float(
            np.linalg.matrix_norm(np.linalg.inv(field.to_disc), ord=2)
        )
        extent = max(x[-1], y[-1])
        (kx, dkx), (ky, dky) = (_wavenumbers(along, extent, widest) for along in (x, y))
        kx, dkx = np.append(-kx[::-1], kx), np.append(dkx[::-1], dkx)
        self._along_y = np.exp(1j * np.outer(y, ky)).astype(np.complex64)
        phases = np.outer(kx, x)
        self._along_x = (
            np.stack([np.cos(phases), -np.sin(phases)], 1).reshape(-1, len(x)).astype(np.float32)
        )

        by_lag = [
            2 * np.outer(dky, dkx) * field.spectrum(kx, ky[:, None], lag * step)
            for lag in range(_ORDER + 1)
        ]
        unresolved = field.variance_beyond(2 * math.sqrt(dkx.sum() / 2 * dky.sum() / math.pi))
        self._noise, scaling = math.sqrt(unresolved), (1 - unresolved) / by_lag[0].sum()
        drift = np.exp(-1j * step * (field.velocity[0] * kx + field.velocity[1] * ky[:, None]))
        self._stages = [
            (
                [(c * drift ** (k + 1)).astype(np.complex64) for k, c in enumerate(coefficients)],
                np.sqrt(left * by_lag[0] * scaling).astype(np.float32),
            )
            for coefficients, left in _levinson(
                [each / np.maximum(by_lag[0], 1e-300) for each in by_lag]
            )
        ]
        self._past: list[NDArray[np.complex64]] = []

    def draw(self, n_steps: int) -> Singles:
        """The next steps, (points, n_steps)."""
        series = np.empty((n_steps, len(self._cells)), np.float32)
        for now in series:
            coefficients, spread = self._stages[len(self._past)]
            waves = _complex_normals(self._seed, 0, self._drawn, *spread.shape) * spread
            for coefficient, past in zip(coefficients, self._past, strict=True):
                waves += coefficient * past
            self._past = [waves, *self._past[: _ORDER - 1]]
            on_nodes = (self._along_y @ waves).view(np.float32) @ self._along_x
            noise = _core.normals(self._seed, 1, self._drawn, len(now))
            now[:] = on_nodes.take(self._cells) + self._noise * noise
            self._drawn += 1
        return series.T


def _nodes(along: Floats, n_points: int) -> tuple[Floats, Ints]:
    """Coordinates at which to sum the waves, and each point's nearest."""
    nodes = np.unique(along)
    if len(nodes) > max(_MOST_NODES, 4 * math.sqrt(n_points)):
        shares = np.linspace(0, 1, _MOST_NODES)
        # Half the nodes go where the points are.
        nodes = np.interp(shares, (nodes / nodes[-1] + np.linspace(0, 1, len(nodes))) / 2, nodes)
    return nodes, np.searchsorted((nodes[1:] + nodes[:-1]) / 2, along)


def _wavenumbers(nodes: Floats, extent: float, widest: float) -> tuple[Floats, Floats]:
    """The middles and widths of their intervals, from 0 to what the nodes can resolve."""
    extent = extent or widest
    top = math.pi / min(
        float(np.median(np.diff(nodes))) if len(nodes) > 1 else extent, extent / 100
    )
    finest, even = _LOW_GROWTH / max(widest, extent), 2 * math.pi / (1.5 * extent)
    edges = [0.0]
    while edges[-1] < top:
        width = max(min(_LOW_GROWTH * edges[-1], even), _HIGH_GROWTH * edges[-1], finest)
        edges.append(edges[-1] + width)
    return np.add(edges[1:], edges[:-1]) / 2, np.diff(edges)


def _levinson(correlations: list[Floats]) -> Iterator[tuple[list[Floats], Floats]]:
    """For each order from 0: the coefficients, and the share of the variance that they leave."""
    coefficients: list[Floats] = []
    left = np.ones_like(correlations[0])
    yield coefficients, left
    for order in range(1, len(correlations)):
        known = sum(c * correlations[order - 1 - k] for k, c in enumerate(coefficients))
        # Short of 1, so that single precision keeps the slowest waves stable.
        partial = ((correlations[order] - known) / left).clip(-0.9995, 0.99999)
        coefficients = [
            *(c - partial * d for c, d in zip(coefficients, coefficients[::-1], strict=True)),
            partial,
        ]
        left = left * (1 - partial**2)
        yield coefficients, left
