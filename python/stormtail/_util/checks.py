"""Checks on arguments, with messages that name them."""

import math
import numbers
import secrets
from collections.abc import Iterable

import numpy as np

from stormtail._util.errors import InputError


def marked(name: str) -> str:
    """A bare name is that of an option."""
    return f"⟦{name}⟧" if name.isidentifier() else name


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{marked(name)} must be a finite number; got {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{marked(name)} must be above 0; got {number:g}.")
    return number


def probability(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 < number < 1:
        raise InputError(f"{marked(name)} must lie strictly between 0 and 1; got {number:g}.")
    return number


def probabilities(name: str, values: object) -> list[float]:
    """One or more, in increasing order."""
    given = list(values) if isinstance(values, Iterable) else [values]
    if not given:
        raise InputError(f"{name} is empty. Give at least one.")
    return sorted({probability(f"Each of {name}", value) for value in given})


def whole(name: str, value: object, least: int, most: int = 2**53) -> int:
    number = int(value) if isinstance(value, numbers.Integral) else finite(name, value)
    if isinstance(value, bool) or number != int(number) or number < least:
        raise InputError(f"{marked(name)} must be a whole number, at least {least}; got {value!r}.")
    if number > most:
        raise InputError(f"{marked(name)} must be at most {most}; got {value!r}.")
    return int(number)


def thread_count(threads: int | None) -> int:
    """The core's form of a `threads` argument, in which 0 means every core."""
    return 0 if threads is None else whole("threads", threads, 1, most=1024)


def given_seed(seed: object) -> int:
    return whole("seed", seed, 0, most=2**64 - 1)


def seed_or_random(seed: int | None) -> int:
    return secrets.randbits(53) if seed is None else given_seed(seed)


def derived_seed(seed: int, *labels: int) -> int:
    """An unrelated seed for each part of a job."""
    return int(np.random.SeedSequence([seed, *labels]).generate_state(1, np.uint64)[0])


def instance(name: str, value: object, kind: type, remedy: str) -> None:
    if not isinstance(value, kind):
        raise InputError(
            f"{marked(name)} must be a {kind.__name__}, not {type(value).__name__}. {remedy}"
        )
