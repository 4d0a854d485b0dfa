"""The area that two ellipses have in common."""

import numpy as np
from numpy.typing import ArrayLike

from stormtail import _core
from stormtail._util import Flags, Floats, checks
from stormtail._util.errors import InputError

ROWS = "rows of five numbers, (a, b, x, y, angle)"


def ellipse_overlap(
    first: ArrayLike, second: ArrayLike, *, threads: int | None = None
) -> float | Floats:
    """The areas that pairs of ellipses have in common.

    Args:
        first: Rows `(a, b, x, y, angle)`: the semi-axes, the centre, and the direction of `a` in
            radians anticlockwise from x.
        second: The same; the rows are broadcast against those of `first`.
        threads: The number of threads; by default, every core.

    Returns:
        The areas, in the lengths' unit squared; a float for two single rows.

    Example:
        >>> st.ellipse_overlap([2, 1, 0, 0, 0], [2, 1, 0.5, 0, 1.2])
    """
    firsts, seconds = _ellipses("first", first), _ellipses("second", second)
    try:
        firsts, seconds = np.broadcast_arrays(firsts, seconds)
    except ValueError:
        raise InputError(
            f"first and second must broadcast against each other; got shapes {firsts.shape} and "
            f"{seconds.shape}. For every pair of their rows, pass first[:, None]."
        ) from None
    areas = _core.ellipse_overlap(
        firsts.reshape(-1, 5), seconds.reshape(-1, 5), checks.thread_count(threads)
    )
    return float(areas[0]) if firsts.ndim == 1 else areas.reshape(firsts.shape[:-1])


def _ellipses(name: str, value: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise TypeError("got complex numbers.")
        rows = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold {ROWS}; {error}") from None
    if rows.shape[-1:] != (5,):
        raise InputError(f"{name} must hold {ROWS}; got shape {rows.shape}.")
    _require(name, rows, np.isfinite(rows), "finite numbers")
    _require(name, rows, rows[..., :2] > 0, "semi-axes a and b above 0")
    return rows


def _require(name: str, rows: Floats, good: Flags, what: str) -> None:
    if not good.all():
        index = np.argwhere(~good)[0, :-1].tolist()
        place = f" at {name}{index}" if index else ""
        raise InputError(f"{name} must have {what}; got {rows[tuple(index)].tolist()}{place}.")
