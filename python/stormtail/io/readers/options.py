"""What the user says about the data, and what the readers have to say back."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from stormtail._util import InputError, checks, listed
from stormtail.data.clock import Clock, Step
from stormtail.io.readers.headers import ROLES
from stormtail.io.readers.tables import as_label

Codes = float | str | Iterable[float | str]
CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "times_mark": ("end", "start"),
    "absent": ("missing", "dry"),
    "cumulative": (True, False),
    "as_stored": (True, False),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_gauges`."""

    step: Step | None = None
    sum_to: Step | None = None
    times_mark: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: Codes | None = None
    columns: Mapping[str, str] | None = None
    crs: str | int | None = None
    absent: str | None = None
    cumulative: bool | None = None
    trace: Codes | None = None
    reject: Codes | None = None
    rows: Mapping[str, Codes] | None = None
    cells: int | None = None
    cells_in: object = None
    as_stored: bool | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(
                    f"⟦`{name}`⟧ must be one of {listed(map(repr, choices))}; got {given!r}."
                )
        if self.columns is not None and not (
            isinstance(self.columns, Mapping) and set(self.columns) <= set(ROLES)
        ):
            raise InputError(
                f"⟦`columns`⟧ must give the names of the columns for some of {listed(ROLES, 20)}; "
                f"got {self.columns!r}."
            )
        if self.rows is not None and not isinstance(self.rows, Mapping):
            raise InputError(
                "⟦`rows`⟧ must give a column's name and what the rows to keep have in it; got "
                f"{self.rows!r}."
            )
        if self.cells is not None:
            checks.whole("cells", self.cells, 1)
        if self.sum_to is not None and not Clock.from_step(self.sum_to, "⟦`sum_to`⟧").dated:
            raise InputError(
                f"⟦`sum_to`⟧ must be a length of time such as '1h'; got {self.sum_to!r}."
            )
        if self.times_mark is not None and self.sum_to is None:
            raise InputError("⟦`times_mark`⟧ matters only when summing. Give ⟦`sum_to`⟧ too.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"⟦`encoding`⟧ must be a name such as 'cp1250'; got {self.encoding!r}."
            ) from None
        if self.timezone is not None and not is_zone(self.timezone):
            raise InputError(
                "⟦`timezone`⟧ must be a name such as 'Europe/Paris' or 'UTC', or an offset such as "
                f"'+01:00'; got {self.timezone!r}."
            )


def as_words(codes: Codes | None) -> list[str]:
    """R and numpy hold the code 2 as 2.0."""
    given = () if codes is None else codes
    single = isinstance(given, str) or not isinstance(given, Iterable)
    return [as_label(code) for code in ([given] if single else given)]  # type: ignore[union-attr]


@dataclass
class Log:
    sources: dict[str, str] = field(default_factory=dict)  # how each was understood
    notes: list[str] = field(default_factory=list)  # what was assumed, merged or left out
    headers: set[str] = field(default_factory=set)  # every column name met
    changes: dict[str, list[str]] = field(default_factory=dict)  # and the sources of each
    has_catalogue: bool = False  # the stations are all that a service has, and not a choice

    def changed(self, source: str, how: str) -> None:
        """Records that the result differs from what `source` stores."""
        self.changes.setdefault(how, []).append(source)

    def note_changes(self) -> None:
        """One note for each kind, however many files there are."""
        self.notes += [
            f"In {listed(dict.fromkeys(sources), 2)}, {how}. To read without that, give "
            "⟦`as_stored`⟧."
            for how, sources in self.changes.items()
        ]
        self.changes.clear()


def is_zone(zone: str) -> bool:
    if isinstance(zone, str) and "local" in zone.lower():  # the machine's own
        return False
    try:
        return bool(zone) and pd.Timestamp(0, tz=zone).tz is not None
    except (KeyError, TypeError, ValueError, OSError):
        return False
