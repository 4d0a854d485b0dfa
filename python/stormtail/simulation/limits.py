"""The longest simulation: hours of work, so that only a slip of the finger asks for more."""

from stormtail._util import InputError

_MOST_STEPS, MOST_VALUES = 10**10, 10**12
MOST_VALUES_ON_A_CLUSTER = 10**14


def require_length(
    option: str, length: float, n_places: int, steps_each: float = 1, most_values: int = MOST_VALUES
) -> None:
    """`length` is the value of `option`, in units of `steps_each` steps."""
    most = min(_MOST_STEPS, most_values // n_places) / steps_each
    if length > most:
        raise InputError(
            f"That is {length * steps_each:,.0f} steps at {n_places:,} points. A simulation is "
            f"limited to {_MOST_STEPS:,} steps and {most_values:,} values: use at most "
            f"⟦{option}={int(most)}⟧."
        )
