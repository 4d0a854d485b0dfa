"""A storm step by step, from a record on a grid or at gauges."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, colors
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes

from stormtail._util import InputError, checks
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.stations import sites
from stormtail.plot.maps import dot_area, map_axes
from stormtail.plot.style import literal

_QUIET = "#EEEEEE"


class _Scene:
    """Some steps of a record, about its largest excess unless `start` gives the first."""

    def __init__(self, gauges: Gauges, start: object, n_steps: int, unit: str) -> None:

        require_gauges(gauges)
        values, n_steps = gauges.values, checks.whole("n_steps", n_steps, 1)
        # A simulated value that does not exceed sits at its threshold, the lowest in its record.
        floor = values.min()
        if start is None:
            above = (values > floor).sum(axis=1).rolling(n_steps, min_periods=1).sum()
            first = max(int(np.argmax(above.to_numpy())) - n_steps + 1, 0)
        else:
            first = int(values.index.searchsorted(start))  # type: ignore[call-overload]
        shown = values.iloc[first : first + n_steps]
        self.frames, self.stations = shown.where(shown > floor), gauges.stations
        if self.frames.isna().all(axis=None):
            raise InputError("Nothing exceeds in these steps. Simulate longer, or move `start`.")
        low, high = np.nanquantile(self.frames.to_numpy(), [0, 0.995])
        self.style: dict[str, Any] = {
            "cmap": colormaps["viridis_r"].with_extremes(bad=_QUIET),
            "norm": colors.Normalize(low, high),
        }
        self.label = literal(
            f"Value ({unit}); grey is {'at or below the threshold' if floor.any() else 'dry'}"
        )

    def draw(self, ax: Axes, frame: int) -> Any:
        time, (x, y) = self.frames.index[frame], sites(self.stations).T
        title = f"{time:%Y-%m-%d %H:%M}" if isinstance(time, pd.Timestamp) else f"Time {time:g}"
        ax, values = map_axes(ax, self.stations, title), self.frames.iloc[frame].to_numpy()
        (columns, column), (rows, row) = (np.unique(along, return_inverse=True) for along in (x, y))
        if min(len(rows), len(columns)) > 1 and len(rows) * len(columns) == len(x):
            image = np.empty((len(rows), len(columns)))
            image[row, column] = values
            ax.set_adjustable("box")
            return ax.pcolormesh(columns, rows, image, rasterized=True, **self.style)
        return ax.scatter(
            x, y, dot_area(len(x)) / 2, values, lw=0, plotnonfinite=True, **self.style
        )


def hours(
    gauges: Gauges, start: object = None, n_steps: int = 9, *, unit: str = "mm", ax: Any = None
) -> Any:
    """Map a storm, with a panel for each step.

    Args:
        gauges: A record, observed or simulated, at gauges or on a grid.
        start: The first time; by default, that of the wettest stretch.
        n_steps: How many steps.
        unit: That of the rain, for labels.
        ax: An array of axes to draw on, whose size then sets `n_steps`.

    Returns:
        An array of axes.

    Example:
        >>> st.plot.hours(gauges, n_steps=4)
    """
    scene = _Scene(gauges, start, n_steps if ax is None else np.size(ax), unit)
    if ax is None:
        from matplotlib import pyplot

        columns = int(np.ceil(np.sqrt(len(scene.frames))))
        rows = -(-len(scene.frames) // columns)
        size = (2.5 * columns + 1, 2.5 * rows + 0.3)
        ax = pyplot.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)[1]
    panels = np.ravel(ax).tolist()
    drawn = [scene.draw(panel, frame) for frame, panel in enumerate(panels[: len(scene.frames)])]
    for position, panel in enumerate(panels):
        panel.set_visible(position < len(drawn))
        panel.label_outer()
    panels[0].figure.colorbar(drawn[0], ax=panels, label=scene.label, extend="max", shrink=0.9)
    return ax


def animation(
    gauges: Gauges,
    start: object = None,
    n_steps: int = 24,
    *,
    unit: str = "mm",
    ax: Axes | None = None,
) -> FuncAnimation:
    """Animate a storm.

    Args:
        gauges: A record, observed or simulated, at gauges or on a grid.
        start: The first time; by default, that of the wettest stretch.
        n_steps: How many steps.
        unit: That of the rain, for labels.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        A matplotlib animation.

    Example:
        >>> st.plot.animation(gauges, n_steps=3).save("storm.gif", writer="pillow")
    """

    scene = _Scene(gauges, start, n_steps, unit)
    panel = map_axes(ax, scene.stations)
    panel.figure.colorbar(scene.draw(panel, 0), ax=panel, label=scene.label, extend="max")

    def show(frame: int) -> list[Any]:
        panel.collections[-1].remove()
        return [scene.draw(panel, frame)]

    return FuncAnimation(panel.figure, show, len(scene.frames), interval=300)  # type: ignore[arg-type]
