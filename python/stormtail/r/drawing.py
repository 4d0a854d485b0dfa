"""Python's plots, drawn for R's graphics device or into a file."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stormtail._util.files import replacing, require_writable
from stormtail.r.writing import Tagged

_DOTS_PER_INCH, _MOST_DOTS = 200, 3000


def drawn(
    plot: Callable[..., Any], options: dict[str, Any], inches: list[float], file: str | None
) -> Tagged | None:
    """An R `nativeRaster`, or nothing if it goes to a `file`."""
    moves = inspect.signature(plot).return_annotation in (FuncAnimation, "FuncAnimation")
    if moves or file is not None:
        require_writable(file or "", (".gif",) if moves else (".pdf", ".png", ".svg"))
    figure = _figure(plot, options, inches)
    if file is not None:
        with replacing(file) as temporary:
            if isinstance(figure, FuncAnimation):
                figure.save(temporary, writer="pillow")
            else:
                figure.savefig(temporary, dpi=_DOTS_PER_INCH)
        return None
    assert isinstance(figure, Figure)
    figure.set_dpi(min(_DOTS_PER_INCH, _MOST_DOTS / max(inches)))
    pixels, (width, height) = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    attributes = {"dim": np.array([height, width]), "class": "nativeRaster", "channels": 4}
    return Tagged(np.frombuffer(pixels, "<i4"), attributes)


def _figure(
    plot: Callable[..., Any], options: dict[str, Any], inches: list[float]
) -> Figure | FuncAnimation:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    try:
        result = plot(**options)
        figure = pyplot.gcf()
    finally:
        pyplot.close("all")
    figure.set_size_inches(inches[0], inches[1])
    return result if isinstance(result, FuncAnimation) else figure
