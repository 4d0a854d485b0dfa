"""What every dependence model provides, and is given. docs/architecture.md has the recipe."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail._util import Floats, InputError, checks
from stormtail.data.stations import Units
from stormtail.models.parameters import Ellipse, Kind, Kinds, Values, ellipses, named

Covariates = tuple[tuple[str, float, float], ...]  # each one's name, mean and standard deviation
# Takes a first step and some lengths, and gives consecutive pieces of a record from there.
Drawing = Callable[[int, Sequence[int]], Iterator[Floats]]
_LARGE_GRID = 30_000
_VALUES_PER_CHUNK = 4_000_000


@dataclass(frozen=True, eq=False)
class Survey:
    """The scales of a network and of the dependence in its data, from which searches start."""

    offsets: Floats  # (gauge pairs, 2), between different gauges
    delays: Floats  # (gauge pairs): how much later the second gauge reports
    time_lags: Floats  # those above 0 that any pair of observations can have
    step: float
    max_lag: int
    highest_rate: float
    reach: float  # roughly a storm's radius
    persistence: float  # roughly how long it stays over a gauge
    drift: complex  # roughly its velocity, x + iy

    @property
    def distances(self) -> Floats:
        return np.asarray(np.hypot(*self.offsets.T))

    @property
    def speed(self) -> float:
        """A speed at which motion matters."""
        return self.reach / self.persistence

    @property
    def heading(self) -> float:
        return math.atan2(self.drift.imag, self.drift.real)

    def compass(self, speed: float, points: int) -> list[complex]:
        """Velocities all round. They start from the drift, so that they turn with the map."""
        return [
            complex(speed * np.exp(1j * (self.heading + 2 * math.pi * point / points)))
            for point in range(points)
        ]

    def nearest_track(self, velocity: complex) -> complex:
        """The nearest velocity that carries a storm from a gauge exactly onto one, or itself."""
        lags = np.add.outer(self.delays, self.step * np.arange(-self.max_lag, self.max_lag + 1))
        pair, lag = np.nonzero(lags)
        tracks = np.append(0, (self.offsets @ np.array([1, 1j]))[pair] * (1 / lags[pair, lag]))
        return complex(tracks[np.abs(tracks - velocity).argmin()])


@dataclass(frozen=True, eq=False)
class Stage:
    """Where and for how long a model draws."""

    stations: pd.DataFrame
    step: float
    n_steps: int
    seed: int
    threads: int
    ceiling: float  # a tail probability above this may be reported as 1

    @property
    def chunk_steps(self) -> int:
        """Of a chunk of bounded size, in whole blocks of the core."""
        n = len(self.stations)
        fewest = 4 if n < _LARGE_GRID else 2  # threads share out the blocks, but they fill memory
        return max(_VALUES_PER_CHUNK // n // _core.BLOCK_STEPS, fewest) * _core.BLOCK_STEPS

    def spans(self) -> list[tuple[int, int]]:
        return [(each.start, each.stop) for each in cut(range(self.n_steps), self.chunk_steps)]

    def lengths(self) -> list[int]:
        return [end - begin for begin, end in self.spans()]


def cut(steps: range, most: int) -> list[range]:
    return [range(begin, min(begin + most, steps.stop)) for begin in steps[::most]]


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A model with values for its parameters: the fields of a subclass, each typed by its kind.

    A subclass gives `name`, `starts`, `in_words` and `draw`. The other members have defaults.
    """

    name: ClassVar[str]
    whole_range: ClassVar[bool] = False  # whether it describes all rain, or only the extremes
    methods: ClassVar[tuple[str, ...]] = ("exceedances", "levels")  # the first is the default
    label: ClassVar[str] = ""  # in the paper
    kinds: ClassVar[Kinds] = {}  # gathered from the fields
    covariates: ClassVar[Covariates] = ()
    radius_per_axis: ClassVar[float] = 1.0  # a storm's, for an axis of 1

    def __init_subclass__(cls) -> None:
        types = inspect.get_annotations(cls).items()
        own = {name: kind.__metadata__[0] for name, kind in types if hasattr(kind, "__metadata__")}
        cls.kinds = cls.kinds | own

    def __post_init__(self) -> None:
        for name, kind in self.kinds.items():
            object.__setattr__(self, name, kind.checked(name, getattr(self, name)))

    @property
    def params(self) -> pd.Series:
        """The parameters by name, in km, hours and radians if the data have degrees and dates."""
        return pd.Series(asdict(self), dtype=float)

    @classmethod
    @abstractmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        """Internal: groups of starting values. The search climbs from the best of each group."""

    @abstractmethod
    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        """Internal: the storms in plain words, with no number for a `vague` parameter."""

    @abstractmethod
    def draw(self, stage: Stage) -> Iterator[Floats]:
        """Internal: uniform tail probabilities, (stations, steps), for each span of the stage."""

    def drawing(self, stage: Stage) -> Drawing:
        """Internal: any stretch of the record of `draw`. Threads may share the result.

        By default, all that comes before the stretch is drawn too.
        """
        return lambda first, lengths: in_pieces(self.draw(stage), lengths, skip=first)

    def stride(self, stage: Stage) -> int:
        """Internal: the fewest steps that are worth a job of their own; by default, all."""
        return math.ceil(stage.n_steps / stage.chunk_steps) * stage.chunk_steps

    @classmethod
    def kernel(cls, stations: pd.DataFrame) -> tuple[str, Sequence[str | float]]:
        """Internal: the core's kernel, and its arguments, as parameters' names or as constants."""
        return cls.name, list(cls.kinds)

    @classmethod
    def hops(cls, values: Values) -> list[list[Values]]:
        """Internal: groups of starts from which to look for a better optimum near `values`."""
        return []

    def idle(self) -> list[str]:
        """Internal: the parameters that have no effect at these values."""
        return []

    def to_disc(self, ellipse: Ellipse, stations: pd.DataFrame) -> Floats:
        """Internal: the matrix that maps an ellipse to the unit disc, or one for each station."""
        first, second, angle = (getattr(self, name) for name in ellipse[:3])
        cos, sin = math.cos(angle), math.sin(angle)
        return np.array([[cos / first, sin / first], [-sin / second, cos / second]])


def require_model(model: object) -> None:
    checks.instance("model", model, Model, "Make one with, for example, `GammaModel(...)`.")


def vector_of(model: Model) -> Floats:
    return np.array([getattr(model, name) for name in model.kinds])


def from_vector(kind: type[Model], parameters: Floats) -> Model:
    return kind(**dict(zip(kind.kinds, parameters.tolist(), strict=True)))


def canonical(model: Model, fixed: Collection[str]) -> Model:
    """The same model with each longer axis first and each angle in [0, π), unless fixed."""
    values = asdict(model)
    for first, second, angle, *_ in ellipses(model.kinds):
        if angle in fixed:
            continue
        if values[first] < values[second] and first not in fixed and second not in fixed:
            values[first], values[second] = values[second], values[first]
            values[angle] += math.pi / 2
        # The first remainder of a tiny negative angle rounds to π itself.
        values[angle] = values[angle] % math.pi % math.pi
    return replace(model, **values)


def require_valid_at(model: Model, rate: float) -> None:
    """Raises an error if the model does not describe tail probabilities up to `rate`."""
    for name in [] if model.whole_range else named(model.kinds, Kind.SHARE):
        if getattr(model, name) <= rate:
            raise InputError(
                f"{name} = {getattr(model, name):g} must be above every gauge's rate of "
                f"exceedance, which reaches {rate:g}. Raise it, or the threshold."
            )


def in_pieces(chunks: Iterable[Floats], lengths: Iterable[int], skip: int = 0) -> Iterator[Floats]:
    """The columns after `skip`, cut anew. No more chunks are drawn than the pieces need."""
    source, spare = iter(chunks), np.zeros((0, 0))
    while spare.shape[1] < skip:
        skip, spare = skip - spare.shape[1], next(source)
    spare = spare[:, skip:]
    for missing in lengths:
        held = []
        while spare.shape[1] < missing:
            held += [spare] * (spare.shape[1] > 0)
            missing, spare = missing - spare.shape[1], next(source)
        held, spare = [*held, spare[:, :missing]], spare[:, missing:]
        yield np.hstack(held) if len(held) > 1 else held[0]


class KernelArguments:
    """A model's parameters as its kernel takes them at some stations, and derivatives back."""

    def __init__(self, kind: type[Model], stations: pd.DataFrame) -> None:
        self.kernel, arguments = kind.kernel(stations)
        self._constants = np.array([0.0 if isinstance(each, str) else each for each in arguments])
        self._slopes = np.array(
            [[each == name for each in arguments] for name in kind.kinds], float
        )

    def __call__(self, parameters: Floats) -> Floats:
        return np.asarray(self._constants + parameters @ self._slopes)

    def back(self, derivatives: Floats) -> Floats:
        """Along the first axis."""
        return np.asarray(self._slopes[:, : len(derivatives)] @ derivatives)
