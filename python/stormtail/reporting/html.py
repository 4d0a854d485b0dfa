"""Pieces of a page. Every text is escaped here, and figures are held in the page itself."""

import base64
import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from importlib.resources import files

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from stormtail.plot.style import FIGURE_SIZE


@dataclass(frozen=True)
class Markup:
    html: str


Part = str | pd.DataFrame | Markup


def page(title: str, sections: dict[str, list[Part]]) -> str:
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    body = "".join(
        f"<section><h2>{escape(heading)}</h2>\n{_joined(parts)}</section>\n"
        for heading, parts in sections.items()
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}</body></html>\n"
    )


def bullets(items: Iterable[str], kind: str = "") -> Markup:
    lines = "".join(f"<li>{escape(item)}</li>\n" for item in items)
    return Markup(f'<ul class="{kind}">{lines}</ul>' if lines else "")


def folded(summary: str, *parts: Part) -> Markup:
    return Markup(f"<details><summary>{escape(summary)}</summary>{_joined(parts)}</details>")


def figures(
    caption: str, drawings: Iterable[Callable[..., Axes]], size: tuple[float, float] = FIGURE_SIZE
) -> Markup:
    """Each drawing takes `ax=`. As separate images, they reflow on a narrow screen."""
    images = "".join(_image(draw, size) for draw in drawings)
    kind = "row" if size == FIGURE_SIZE else "large"
    return Markup(
        f'<figure><div class="{kind}">{images}</div>'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _image(draw: Callable[..., Axes], size: tuple[float, float]) -> str:
    layout = ConstrainedLayoutEngine()
    figure, svg = Figure(size, layout=layout), io.BytesIO()
    ax = draw(ax=figure.add_subplot())
    # Left to itself, saving would draw everything twice.
    layout.execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(svg, format="svg", dpi=200, metadata=dict.fromkeys(["Date", "Creator"]))
    described = f"{ax.get_title('left')}: {ax.get_ylabel()} against {ax.get_xlabel()}".lstrip(": ")
    data = base64.b64encode(svg.getvalue()).decode()
    return f'<img alt="{escape(described)}" src="data:image/svg+xml;base64,{data}">'


def _joined(parts: Iterable[Part]) -> str:
    def as_html(part: Part) -> str:
        if isinstance(part, pd.DataFrame):
            return f'<div class="table">{part.to_html(border=0, na_rep="", escape=True)}</div>'
        return part.html if isinstance(part, Markup) else f"<p>{escape(part)}</p>"

    return "\n".join(map(as_html, parts))
