"""The files behind a path: folders opened, and archives unpacked in memory."""

import bz2
import glob
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

from isal import igzip, isal_zlib

from stormtail._util import InputError
from stormtail._util.files import FilePath, as_path, read_bytes
from stormtail.io.readers import limits

ZIP = b"PK\x03\x04"
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": igzip.open,  # three times as fast as the standard library's
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DATA_SUFFIXES = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|rdb|xlsx|xlsm|xls|ods|parquet|pq|nc|nc4|gz|bz2|xz|zip))+$", re.I
)
# Lock files, the litter of macOS, and the descriptions that come with downloads.
_NOT_DATA = re.compile(
    r"\.|~\$|__MACOSX|readme|licen[cs]e|Metadaten_|H_descriptif|IDCJAC.*_Note", re.I
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}
_DAMAGE: Any = (
    OSError,
    EOFError,
    ValueError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_MAX_DEPTH = 4
_CHUNK = 1 << 24


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    beside: Mapping[str, bytes] = field(default_factory=dict)  # the other files of its archive
    path: Path | None = None  # of a file or store that is read in parts; `content` is its start

    @property
    def stem(self) -> str:
        return _DATA_SUFFIXES.sub("", PurePath(self.name).name)


def sources_at(path: FilePath) -> Iterator[Source]:
    for file in _files_at(path):
        if _is_store(file):
            yield Source(str(file), b"", path=file)
            continue
        if file.is_file() and (start := read_bytes(file, most=8)).startswith(NETCDF):
            yield Source(str(file), start, path=file)
            continue
        size = file.stat().st_size if file.is_file() else 0
        limits.require_bytes(size, size, str(file))
        content = read_bytes(file)
        source = Source(str(file), content, _metadata_beside(file))
        yield from _Unpacker(str(file), len(content)).opened(source, 0)


def _is_store(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def _metadata_beside(file: Path) -> dict[str, bytes]:
    """The history of positions that came in one archive with a DWD file."""
    station = re.fullmatch(r"produkt_.*_(\d+)\.txt", file.name)
    history = file.parent / f"Metadaten_Geographie_{station[1] if station else ''}.txt"
    return {history.name: read_bytes(history)} if station and history.is_file() else {}


def _files_at(path: FilePath) -> list[Path]:
    place = as_path(path)
    if place.is_dir() and not _is_store(place):
        files = [f for f in place.rglob("*") if f.is_file() and _is_data(f.relative_to(place))]
        files += filter(_is_store, place.glob("*.zarr"))
        if not files:
            raise InputError(f"The folder {path} holds no data files. Check the path.")
        return sorted(files)
    # A pattern that matches nothing is reported as a file that cannot be read.
    matches = [] if place.exists() else glob.glob(str(place))  # noqa: PTH207
    return sorted(f for f in map(Path, matches) if not _NOT_DATA.match(f.name)) or [place]


def _is_data(path: PurePath) -> bool:
    return bool(_DATA_SUFFIXES.search(path.name)) and not any(map(_NOT_DATA.match, path.parts))


@dataclass
class _Unpacker:
    """One file's layers, which share one allowance of bytes."""

    name: str
    size_on_disk: int
    unpacked: int = 0

    def opened(self, source: Source, depth: int) -> Iterator[Source]:
        if depth > _MAX_DEPTH:
            raise InputError(f"{self.name} has archives within archives. Unpack it first.")
        try:
            inner = self._inside(source)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{source.name} is damaged or cut short. Fetch it again.") from None
        except RuntimeError:
            raise InputError(
                f"{source.name} has a password, or an unusual compression. Unpack it first."
            ) from None
        if inner is None:
            yield source
        for member in inner or []:
            yield from self.opened(member, depth + 1)

    def _inside(self, source: Source) -> list[Source] | None:
        packed = io.BytesIO(source.content)
        for signature, open_stream in _STREAMS.items():
            if source.content.startswith(signature):
                stream, whole = open_stream(packed), io.BytesIO()
                while chunk := stream.read(_CHUNK):
                    self._count(len(chunk))
                    whole.write(chunk)
                return [Source(source.name, whole.getvalue())]
        if not source.content.startswith(ZIP):
            return None
        archive = zipfile.ZipFile(packed)
        self._count(sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        files = {name: archive.read(name) for name in sorted(archive.namelist())}
        names = [name for name in files if _is_data(PurePath(name))]
        if not names:
            raise InputError(f"{source.name} holds no data files. Unpack it, and name the file.")
        return [Source(f"{source.name}/{name}", files[name], files) for name in names]

    def _count(self, size: int) -> None:
        self.unpacked += size
        limits.require_bytes(self.unpacked, self.size_on_disk, self.name)
