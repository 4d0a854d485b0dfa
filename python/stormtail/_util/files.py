"""Reading and writing whole files, with clear errors and no harm to other files."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from stormtail._util.errors import InputError

FilePath = str | os.PathLike[str]
_inputs: ContextVar[set[str] | None] = ContextVar("inputs", default=None)
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file; got {type(path).__name__}.")
    return Path(path).expanduser()


@contextmanager
def protecting(names: Iterable[str]) -> Iterator[None]:
    """Meanwhile, no file of these names can be replaced, nor any that `read_bytes` has read."""
    token = _inputs.set(set(names))
    try:
        yield
    finally:
        _inputs.reset(token)


def read_bytes(path: FilePath, most: int = -1, *, protect: bool = True) -> bytes:
    """`protect` is false for an earlier output, read to resume the work."""
    if protect and (inputs := _inputs.get()) is not None:
        inputs.add(str(path))
    try:
        with as_path(path).open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def require_writable(path: FilePath, suffixes: tuple[str, ...]) -> None:
    """Call before long work. The suffix also keeps a slip from overwriting the data."""
    target = as_path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: the name must end in {' or '.join(suffixes)}.")
    _require_replaceable(path)
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another.")


def _require_replaceable(path: FilePath) -> None:
    try:
        existing = as_path(path).stat()
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        raise InputError(f"Cannot write {path}: {reason(error)}. Check the path.") from None
    if not stat.S_ISREG(existing.st_mode):
        kind = "a folder" if stat.S_ISDIR(existing.st_mode) else "a device or a pipe"
        raise InputError(f"Cannot write {path}: it is {kind}. Give the name of a file.")
    for name in _inputs.get() or ():
        same = False
        with suppress(OSError, ValueError, RuntimeError):  # most flags name no file
            same = os.path.samestat(as_path(name).stat(), existing)
        if same:
            raise InputError(
                f"Cannot write {path}: that would replace the input {name}. Choose another name "
                "for the output."
            )
    # Renaming needs no permission on the file itself, and root has every permission.
    if not existing.st_mode & _WRITE_BITS or not os.access(as_path(path), os.W_OK):
        raise InputError(
            f"Cannot write {path}: it is write-protected. Choose another name, or make it writable."
        )


def reason(error: OSError) -> str:
    """Libraries put their own long text in `strerror`, or leave it empty."""
    return os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)


def made_folder(path: FilePath) -> Path:
    try:
        as_path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {path}: {error.strerror}. Choose another."
        ) from None
    return as_path(path)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` only once it is complete."""
    _require_replaceable(path)
    target = as_path(path).resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}{as_path(path).suffix.lower()}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {reason(error)}. Any earlier file is unchanged."
        ) from None
    finally:
        with suppress(OSError):  # it is gone, or could never be made
            temporary.unlink()
