"""A reconstruction's members as one file."""

from pathlib import Path

import numpy as np
import pandas as pd

from stormtail._util import progress
from stormtail._util.errors import imported
from stormtail._util.files import FilePath, as_path, replacing, require_writable
from stormtail.io.netcdf import write_netcdf
from stormtail.io.spreadsheets import write_csv
from stormtail.reconstruction.ensemble import Ensemble

SUFFIXES = (".nc", ".csv")
_COMMENT = "Simulated, given the gauges' readings. Members are equally likely."
_CENSORING = " A value equal to its threshold stands for any value up to it, dry included."


def require_saveable(path: FilePath) -> None:
    """Call before long work."""
    require_writable(path, SUFFIXES)
    if as_path(path).suffix.lower() == ".nc":
        imported("netCDF4", "netcdf", "Writing NetCDF")


def write_ensemble(ensemble: Ensemble, path: FilePath, unit: str) -> None:
    require_saveable(path)
    with replacing(path) as temporary:
        if as_path(path).suffix.lower() == ".nc":
            _write_netcdf(ensemble, temporary, unit)
            return
        tables = (
            pd.concat({number: member.values}, names=["member"])
            for number, member in enumerate(ensemble.members)
        )
        with temporary.open("w", newline="", encoding="utf-8") as file:
            write_csv(tables, file)


def _write_netcdf(ensemble: Ensemble, path: Path, unit: str) -> None:
    """The mean is written as any record is, and the members are then laid out like it."""
    stations, n = ensemble.stations, len(ensemble.rain)
    censored = stations["threshold"].any()
    notes: dict[str, str | float] = {
        "comment": _COMMENT + (_CENSORING if censored else ""),
        "seed": str(ensemble.seed),
        "rhat": ensemble.rhat,
    }
    places = stations if censored else stations.drop(columns="threshold")
    write_netcdf(iter([ensemble.mean()]), places, path, unit, notes)
    with imported("netCDF4", "netcdf", "Writing NetCDF").Dataset(path, "a") as file:
        file.renameVariable("rain", "mean_rain")
        mean = file["mean_rain"]
        file.createDimension("member", n)
        numbers = file.createVariable("member", "i4", ("member",))
        numbers.setncatts({"standard_name": "realization", "long_name": "member", "units": "1"})
        numbers[:] = np.arange(n)
        rain = file.createVariable(
            "rain",
            "f8",
            ("member", *mean.dimensions),
            compression="zlib",
            complevel=1,
            shuffle=False,
            chunksizes=(1, min(mean.chunking()[0], len(mean)), *mean.shape[1:]),
        )
        rain.setncatts({name: mean.getncattr(name) for name in mean.ncattrs() if name[0] != "_"})
        mean.long_name = "mean of the members' rain in one step"
        with progress("Writing") as report:
            for number, member in enumerate(ensemble.rain):
                try:
                    rain[number] = member.T.reshape(mean.shape)
                    file.sync()
                except RuntimeError as error:
                    raise OSError(f"the disk may be full ({error})") from None
                report(number / n)
