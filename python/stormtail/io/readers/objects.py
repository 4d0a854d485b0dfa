"""Tables from pandas objects and Parquet files."""

from typing import Any

import pandas as pd
import pyarrow as pa

from stormtail._util import InputError
from stormtail.io.readers import headers, limits
from stormtail.io.readers.options import Options
from stormtail.io.readers.sources import Source
from stormtail.io.readers.tables import Table, as_label

PARQUET = b"PAR1"


def frame_table(
    given: "pd.DataFrame | pd.Series[Any]", source: str, stem: str, options: Options
) -> Table:
    """The index counts as columns where it holds times or ids."""
    frame = (
        given.to_frame("value" if given.name is None else given.name)
        if isinstance(given, pd.Series)
        else given
    )
    if isinstance(frame.columns, pd.MultiIndex):  # as `unstack` and `pivot` leave them
        varying = [n for n in range(frame.columns.nlevels) if len(frame.columns.unique(n)) > 1]
        if len(varying) > 1:
            raise InputError(f"The columns of {source} have several levels. Keep only the ids.")
        frame = frame.set_axis(frame.columns.get_level_values((varying or [-1])[0]), axis=1)
    found = headers.roles([as_label(name) for name in frame.columns], options.columns)
    dated = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    timed, index = bool(headers.TIME_ROLES & found.keys()), frame.index
    if index.nlevels > 1 or (index.name is not None and index.name not in frame.columns):
        frame = frame.reset_index(allow_duplicates=True)
    elif dated and not timed and not isinstance(index, pd.DatetimeIndex):
        frame = frame.rename(columns={dated[0]: "time"})
    elif (not timed and not _starts_with_text(frame)) or (
        isinstance(index, pd.DatetimeIndex) and not {"time", "date"} & found.keys()
    ):
        frame = frame.rename_axis("time").reset_index()
    return Table.from_frame(frame, source, stem).without_blanks()


def parquet_table(source: Source, options: Options) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.content))
        limits.require_cells(file.metadata.num_rows, file.metadata.num_columns, source.name)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError):
        raise InputError(f"{source.name} is damaged or cut short. Fetch it again.") from None
    if headers.has_coordinates(headers.roles(list(map(str, frame.columns)), options.columns)):
        frame = frame.reset_index(drop=isinstance(frame.index, pd.RangeIndex))
        return Table.from_frame(frame, source.name, source.stem)
    return frame_table(frame, source.name, source.stem, options)


def _starts_with_text(frame: pd.DataFrame) -> bool:
    """Then the first column, not a default index, holds the times."""
    return isinstance(frame.index, pd.RangeIndex) and [t.kind for t in frame.dtypes[:1]] == ["O"]
