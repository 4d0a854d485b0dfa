"""A small made-up network, written in the many forms that people's files have."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd

IDS = ["00216", "00390", "Köln Süd", "B-7"]
STATIONS = pd.DataFrame(
    {"lon": [7.8807, 8.3683, 6.95, -0.5], "lat": [51.1143, 50.9837, 50.9, 49.25]},
    pd.Index(IDS, name="station"),
)
STAMPS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%B %d, %Y %H:%M",
    "%Y%m%d%H",
    "%Y%m%d%H%M",
]


def rain(seed=0, periods=60):
    """It runs past the 12th, so that day and month can be told apart."""
    random = np.random.default_rng(seed)
    values = random.exponential(3, (periods, len(IDS))).round(1)
    values[random.random(values.shape) < 0.5] = 0
    values[1:-1][random.random(values[1:-1].shape) < 0.1] = np.nan
    times = pd.date_range("2021-03-11 20:00", periods=periods, freq="h", name="time")
    return pd.DataFrame(values, times, STATIONS.index)


def assert_same(gauges, values):
    assert sorted(gauges.values.columns) == sorted(values.columns)
    assert list(gauges.values.index) == list(values.index)
    np.testing.assert_array_equal(gauges.values[values.columns], values)
    places = gauges.stations.loc[values.columns, ["lon", "lat"]]
    np.testing.assert_array_equal(places, STATIONS.loc[values.columns])


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


class Habits:
    """One person's way of writing files, drawn at random."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.delimiter, self.decimal = self.pick([",.", ";,", ";.", "\t.", "\t,", ",,", "|."])
        self.encoding = self.pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
        self.missing = self.pick(["", "NA", "NaN", "#N/A", " "])
        self.case = self.pick([str, str.upper, str.title, " {} ".format])

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def time_columns(self, times):
        form = self.pick(["one", "one", "jitter", "hour", "hour 24", "24:00", "calendar"])
        before = times - pd.Timedelta("1h")
        day = self.pick(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%m/%d/%Y"])
        jitter = pd.to_timedelta(self.random.integers(-4, 5, len(times)), "s")
        return {
            "one": {"time": times.strftime(self.pick(STAMPS))},
            "jitter": {"timestamp": (times + jitter).strftime(STAMPS[0])},
            "hour": {"date": times.strftime(day), "time": times.strftime("%H:%M")},
            "hour 24": {"date": before.strftime(day), "hour": before.hour + 1},
            "24:00": {"date time": [f"{t:%Y-%m-%d} {t.hour + 1:02}:00" for t in before]},
            "calendar": {part: getattr(times, part) for part in ("year", "month", "day", "hour")},
        }[form]

    def cell(self, value):
        if not isinstance(value, float):
            return str(value)
        return self.missing if np.isnan(value) else str(value).replace(".", self.decimal)

    def write(self, path, columns):
        header = [name if name in IDS else self.case(name) for name in columns]
        rows = [[self.cell(value) for value in row] for row in zip(*columns.values(), strict=True)]
        rows = self.pick([rows, rows[::-1], [rows[i] for i in self.random.permutation(len(rows))]])
        trailing = self.pick([[], [], [""], ["", ""]])
        rows = [row + trailing for row in rows]
        for _ in range(self.pick([0, 2])):
            rows.insert(self.random.integers(len(rows)), self.pick([[], [""] * len(header)]))
        title = self.pick([[], [["Rain, by the hour"], []], [["Title", *[""] * len(header)]]])
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=self.delimiter,
            lineterminator=self.pick(["\n", "\r\n", "\r"]),
            quoting=self.pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ).writerows([*title, header + self.pick([[], trailing]), *rows])
        packers = [bytes, bytes, gzip.compress, bz2.compress, lambda b: lzma.compress(b, preset=0)]
        pack = self.pick([*packers, lambda content: zipped({path.name: content})])
        path.write_bytes(pack(text.getvalue().encode(self.encoding)))
        return path

    def write_network(self, folder, values):
        """The arguments for `read_gauges`."""
        lon, lat = self.pick(
            [("lon", "lat"), ("longitude", "latitude"), ("long (deg)", "lat (deg)")]
        )
        ids = self.pick([IDS, [station.lstrip("0") for station in IDS]])
        places = {"station": ids, lon: STATIONS["lon"], lat: STATIONS["lat"]}
        stations = self.write(folder / "stations.csv", places)
        layout = self.pick(["wide", "long", "long with places", "folder", "list"])
        if layout == "wide":
            columns = {**self.time_columns(values.index), **dict(values.items())}
            return self.write(folder / "rain.csv", columns), stations
        if layout.startswith("long"):
            long = values.melt(ignore_index=False).join(STATIONS, on="station")
            columns = {"station id": long["station"], **self.time_columns(long.index)}
            columns["rain (mm)"] = long["value"]
            if layout == "long":
                return self.write(folder / "rain.csv", columns), stations
            return (
                self.write(folder / "rain.csv", {**columns, lon: long["lon"], lat: long["lat"]}),
            )
        (folder / "gauges").mkdir()
        name = self.pick(["{}.csv", "rain_{}_2021.txt"])
        files = [
            self.write(
                folder / "gauges" / name.format(station),
                {**self.time_columns(values.index), "precipitation": column},
            )
            for station, column in values.items()
        ]
        return folder / "gauges" if layout == "folder" else files, stations
