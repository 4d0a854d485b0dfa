"""The package's error and its warnings."""

from collections.abc import Iterable


class InputError(ValueError):
    """Data or an argument that cannot be used. The message gives the cause and the remedy."""


class StormtailWarning(UserWarning):
    """The base of the package's warnings."""


class DataWarning(StormtailWarning):
    """The data may not mean what they seem to."""


class FitWarning(StormtailWarning):
    """An estimate or its standard error is doubtful."""


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
