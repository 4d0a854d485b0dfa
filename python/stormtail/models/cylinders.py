"""Simulating the Gamma models in the core."""

from collections.abc import Iterator

import numpy as np

from stormtail import _core
from stormtail.arrays import Floats
from stormtail.data.stations import sites
from stormtail.errors import InputError
from stormtail.models.run import Run

JUMPS_PER_STORM = 25.0  # of the Gamma measure; those left out sum to e^-25 on average
_MOST_CELLS = 1e7


def cylinders(
    run: Run, shapes: Floats, velocity: tuple[float, float], duration: float, cover: float
) -> _core.Cylinders:
    """`shapes` are as from `Model._shapes`, and `cover` is the mean number over a point."""
    places = sites(run.stations)
    shapes = np.broadcast_to(shapes, (len(places), 2, 2))
    # The first station's frame, shrunk until it holds every station's ellipse.
    frame = shapes[0] / np.linalg.matrix_norm(shapes[0] @ np.linalg.inv(shapes), ord=2).max()
    per_step, steps = frame @ velocity * run.step, min(duration / run.step, run.n_steps)
    radii = float(np.hypot(*per_step)) * steps
    if min(radii, steps) * max(len(places), 100) > _MOST_CELLS:
        raise InputError(
            f"A storm would travel {radii:.3g} times its own radius, which is too far to simulate. "
            "Check that the velocity, duration and semi-axes use the same units."
        )
    return _core.Cylinders(
        (places - places[0]) @ frame.T,
        shapes @ np.linalg.inv(frame),
        per_step,
        duration / run.step,
        cover,
    )


def gamma_tails(
    run: Run, storms: _core.Cylinders, systems: _core.Cylinders | None
) -> Iterator[Floats]:
    try:
        field = _core.GammaField(storms, systems, run.n_steps, run.seed, run.ceiling)
    except ValueError as error:
        raise InputError(str(error)) from None
    return (field.tails(begin, end, run.threads) for begin, end in run.spans())
