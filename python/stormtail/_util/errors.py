"""The package's error and its warnings, whose messages any front end can spell."""

import importlib
import re
from collections.abc import Callable
from typing import Any

_MARK = re.compile("⟦(.*?)⟧")
_OPTION = re.compile(r"(\w+)(?:=([^`]+))?")
LEAVE_OUT = "leave the gauge out with ⟦`select(stations=...)`⟧"
Spelling = Callable[[str, str | None], str | None]


class Message(str):
    """Text that knows which options it names.

    It is made from text in which each option stands in ⟦brackets⟧, as Python writes it: ⟦max_lag⟧,
    ⟦`step`⟧ or ⟦max_lag=4⟧. Its value is that text without the brackets.
    """

    marked: str

    def __new__(cls, marked: object) -> "Message":
        text = str(getattr(marked, "marked", marked))
        message = super().__new__(cls, _MARK.sub(r"\1", text))
        message.marked = text
        return message

    def spelt(self, spelling: Spelling) -> str:
        """`spelling(option, value)` is a front end's own form, or None if it has none."""

        def own_form(mark: re.Match[str]) -> str:
            option = _OPTION.search(mark[1])
            return (option and spelling(option[1], option[2])) or mark[1]

        return _MARK.sub(own_form, self.marked)


class _WithMessage(Exception):
    def __init__(self, marked: object = "") -> None:
        self.message = Message(marked)
        super().__init__(self.message)


class InputError(_WithMessage, ValueError):
    """Data or an argument that cannot be used. The message gives the cause and the remedy.

    Example:
        >>> isinstance(st.InputError("Give a quantile."), ValueError)
    """


class StormtailWarning(_WithMessage, UserWarning):
    """The base of the package's warnings.

    Example:
        >>> import warnings
        >>> warnings.simplefilter("ignore", st.StormtailWarning)
    """


class DataWarning(StormtailWarning):
    """The data may not mean what they seem to.

    Example:
        >>> import warnings
        >>> warnings.simplefilter("ignore", st.DataWarning)
    """


class FitWarning(StormtailWarning):
    """An estimate or its standard error is doubtful.

    Example:
        >>> import warnings
        >>> warnings.simplefilter("ignore", st.FitWarning)
    """


def how_to_install(extra: str) -> str:
    return f"stormtail's `{extra}` extra: `pip install '.[{extra}]'` in its source folder."


def imported(module: str, extra: str, task: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{task} needs {module}. Install {how_to_install(extra)}") from None
