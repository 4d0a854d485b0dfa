"""A folder that keeps the finished parts of one piece of work, and refuses any other."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stormtail._util import checks
from stormtail._util.errors import InputError
from stormtail._util.files import FilePath, as_path, made_folder, read_bytes, replacing
from stormtail._util.text import listed

Arrays = list[NDArray[Any]]
_SETTINGS = "checkpoint.json"


class Checkpoint:
    """`settings` name all that the work depends on. Nothing in the folder is ever unpickled."""

    def __init__(self, folder: FilePath, settings: Mapping[str, object]) -> None:
        from importlib.metadata import version

        self.folder = made_folder(folder)
        wanted = {"version of stormtail": version("stormtail")}
        wanted |= {name: str(value) for name, value in settings.items()}
        found = _settings_in(self.folder)
        if found is None:
            # A hidden file may be the settings themselves, cut short by a kill.
            if any(not path.name.startswith(".") for path in self.folder.iterdir()):
                raise InputError(
                    f"{folder} holds files that are no checkpoint's. Give a new or empty folder."
                )
            with replacing(self.folder / _SETTINGS) as temporary:
                temporary.write_text(json.dumps(wanted, indent=1))
        elif other := [name for name in wanted if found.get(name) != wanted[name]]:
            raise InputError(
                f"{folder} holds work with another {listed(other[:1])}. Give the same arguments as "
                "before to finish it. To start afresh, remove that folder or choose another name."
            )

    def has(self, number: int) -> bool:
        return self._file(number).exists()

    def save(self, number: int, arrays: Arrays) -> None:
        with replacing(self._file(number)) as temporary:
            np.savez(temporary, *arrays)

    def load(self, number: int) -> Arrays:
        try:
            with self._file(number).open("rb") as file, np.load(file) as saved:
                return [saved[name] for name in saved.files]
        except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile):
            raise InputError(
                f"{self._file(number)} is damaged. Remove it, and that part will be done again."
            ) from None

    def _file(self, number: int) -> Path:
        return self.folder / f"part-{number}.npz"


def seed_to_resume(folder: FilePath | None, seed: int | None) -> int:
    """With none given, work goes on with the seed that it drew at first."""
    if seed is None and folder is not None:
        earlier = (_settings_in(as_path(folder)) or {}).get("seed", "")
        seed = int(earlier) if earlier.isdecimal() else None
    return checks.seed_or_random(seed)


def _settings_in(folder: Path) -> dict[str, str] | None:
    path = folder / _SETTINGS
    if not path.is_file():
        return None
    content = read_bytes(path, protect=False)
    try:
        return {name: str(value) for name, value in json.loads(content).items()}
    except (ValueError, AttributeError):
        raise InputError(f"{path} is damaged. Remove its folder, and start afresh.") from None


def digest(*items: object) -> str:
    """Of arrays, plain values, and lists of them.

    Numbers count to single precision, so that work can resume on another processor.
    """
    summary = hashlib.sha256()
    for item in items:
        if isinstance(item, list | tuple):
            content = digest(*item).encode()
        elif isinstance(item, float | np.ndarray) and np.asarray(item).dtype.kind == "f":
            with np.errstate(over="ignore"):
                singles = np.asarray(item, "<f4")
            content = repr(singles.shape).encode() + np.nan_to_num(singles, nan=-1).tobytes()
        else:
            content = repr(item.tolist() if isinstance(item, np.ndarray) else item).encode()
        summary.update(hashlib.sha256(content).digest())
    return summary.hexdigest()
