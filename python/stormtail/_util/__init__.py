"""What knows nothing of rain. The names that nearly every module needs are gathered here."""

import numpy as np
from numpy.typing import NDArray

from stormtail._util import checks, memory
from stormtail._util.errors import LEAVE_OUT, DataWarning, FitWarning, InputError, Message
from stormtail._util.jobs import progress
from stormtail._util.text import as_text, in_years, listed, rounded

__all__ = [
    "LEAVE_OUT", "DataWarning", "FitWarning", "Flags", "Floats", "InputError", "Ints", "Message",
    "as_text", "checks", "in_years", "listed", "memory", "progress", "rounded",
]  # fmt: skip

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
