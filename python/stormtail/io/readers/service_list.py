"""The weather services and loggers whose files are known, each described in a few lines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from stormtail.io.readers import service_quirks as quirks
from stormtail.io.readers.marks import RAIN
from stormtail.io.readers.tables import Table


@dataclass(frozen=True)
class Service:
    """Headings, in any case, and marks are regular expressions that must fit a whole cell."""

    title: str
    columns: Mapping[str, str]  # by role; a file that has them all is the service's
    optional: Mapping[str, str] = field(default_factory=dict)
    above: Mapping[str, str] = field(default_factory=dict)  # by role, what the top lines give
    shows: str = ""  # must be found in the top lines
    rows: Mapping[str, str] = field(default_factory=dict)  # by heading, what the rain's rows have
    rejects: Mapping[str, str] = field(default_factory=dict)  # by heading, the doubtful marks
    missing: Sequence[str] = ()
    trace: Sequence[str] = ()
    unit: float | Callable[[Table, int, str], float] = 1  # in mm; or from the table and top lines
    zone: str | Callable[[pd.DatetimeIndex, list[str], str], pd.DatetimeIndex] | None = None
    ends_after: str = "0h"  # from the time that is written to the end of its step
    id_digits: int = 0
    id_part: str = ""  # finds the id in a longer cell
    date_order: str | None = None
    ragged: bool = False
    reports: bool = False  # rows are reports, of which the last in each hour has the hour's rain
    wet_only: quirks.DryFilling | None = None
    unpack: Callable[[Table], Table] | None = None
    logger: bool = False  # its owner names the columns
    always: bool = False  # even `as_stored`, since it has never been read in another way


_DEGREES = {"lon": "LONGITUDE", "lat": "LATITUDE", "elevation": "ELEVATION"}
_FRENCH = {"name": "NOM_USUEL", "lon": "LON", "lat": "LAT", "elevation": "ALTI"}
_CANADIAN = {"name": "Station Name", "lon": r"Longitude \(x\)", "lat": r"Latitude \(y\)"}
_SWEDISH = {
    "station": r"(?m)^Stationsnamn;.*\n[^;]*;(\d+)",
    "name": r"(?m)^Stationsnamn;.*\n([^;]*)",
    "lon": r"(?m)^\d{4}-.*;(-?[\d.]+)\n[;\s]*\n",
    "lat": r"(?m)^\d{4}-.*;(-?[\d.]+);-?[\d.]+\n[;\s]*\n",
}
_SWISS = {"station": "station_abbr", "time": "reference_timestamp"}
_GERMAN = {"station": "STATIONS_ID", "time": "MESS_DATUM"}
_ANY_RAIN = f".*{RAIN.removeprefix('(?i)')}.*"

SERVICES = (
    Service(
        "Météo-France hourly rain",
        {"station": "NUM_POSTE", "time": "AAAAMMJJHH", "value": "RR1"},
        _FRENCH, rejects={"QRR1": "2"}, zone=quirks.french_times, id_digits=8, always=True,
    ),
    Service(
        "Météo-France six-minute rain",
        {"station": "NUM_POSTE", "time": "AAAAMMJJHHMN", "value": "RR"},
        _FRENCH, rejects={"QRR": "2"}, zone=quirks.french_times, id_digits=8,
    ),
    Service(
        "Météo-France daily rain",
        {"station": "NUM_POSTE", "time": "AAAAMMJJ", "value": "RR"},
        _FRENCH, rejects={"QRR": "2"}, zone=quirks.french_times, id_digits=8, ends_after="30h",
    ),
    Service(
        "DWD hourly rain",
        {**_GERMAN, "value": "R1"}, missing=["-999"], zone="UTC", id_digits=5, always=True,
    ),
    Service(
        "DWD rain by minutes",
        {**_GERMAN, "value": "RWS_10|RS_05|RS_01"},
        missing=["-999"], zone=quirks.german_times, id_digits=5,
    ),
    Service(
        "DWD daily rain",
        {**_GERMAN, "value": "RSK?"}, missing=["-999"], zone="UTC", id_digits=5, ends_after="30h",
    ),
    Service(
        "KNMI hourly rain",
        {"station": "STN", "date": "YYYYMMDD", "hour": "HH?", "value": "RH"},
        trace=["-1"], unit=0.1, zone="UTC", always=True,
    ),
    Service(
        "KNMI daily rain",
        {"station": "STN", "date": "YYYYMMDD", "value": "RH"},
        trace=["-1"], unit=0.1, zone="UTC", ends_after="24h",
    ),
    Service(
        "KNMI daily rain from manual gauges",
        {"station": "STN", "date": "YYYYMMDD", "value": "RD"},
        unit=0.1, zone="UTC", ends_after="8h", ragged=True,
    ),
    Service(
        "MeteoSwiss rain",
        {**_SWISS, "value": "rre150[hz]0"}, zone="UTC", date_order="dmy",
    ),
    Service(
        "MeteoSwiss daily rain",
        {**_SWISS, "value": "rre150d0"}, zone="UTC", date_order="dmy", ends_after="30h",
    ),
    Service(
        "SMHI rain",
        {"date": "Datum", "hour": r"Tid \(UTC\)", "value": "Nederbördsmängd"},
        above=_SWEDISH, ragged=True,
    ),
    Service(
        "SMHI daily rain",
        {"time": r"Till Datum Tid \(UTC\)", "value": "Nederbördsmängd"},
        above=_SWEDISH, ragged=True,
    ),
    Service(
        "MIDAS hourly rain",
        {"time": "ob_end_time", "station": "src_id", "value": "prcp_amt"},
        above={
            "name": r"(?m)^observation_station,G,([^,\n]+)",
            "lat": r"(?m)^location,G,([-\d.]+)",
            "lon": r"(?m)^location,G,[-\d.]+, ?([-\d.]+)",
            "elevation": r"(?m)^height,G,([-\d.]+)",
        },
        rows={"ob_hour_count": "1", "version_num": "1"},
        rejects={"prcp_amt_q": r"[23]\d{4}|\d{0,2}1\d\d"}, zone="UTC", id_digits=5,
    ),
    Service(
        "Environment Agency rain",
        {"station": "measure", "time": "dateTime", "value": "value"},
        shows="-rainfall-t-900-", rows={"measure": ".*-rainfall-t-900-.*"},
        rejects={"quality": "Suspect|Missing", "completeness": "Incomplete"},
        zone="UTC", id_part=r"([^/]+?)-rainfall-",
    ),
    Service(
        "NOAA hourly precipitation",
        {"station": "STATION", "time": "DATE", "value": "HPCP|QPCP"},
        {"name": "STATION_NAME", "quality": "Measurement Flag", **_DEGREES},
        rejects={"Measurement Flag": r"[][{}aA,M]", "Quality Flag": "[QqR]"},
        missing=["999.99", "25399.75", "99999", "-9999"], unit=quirks.hpd_unit,
        wet_only=quirks.hpd_dry_steps,
    ),
    Service(
        "NOAA Local Climatological Data",
        {"station": "STATION", "time": "DATE", "value": "HourlyPrecipitation"},
        {"name": "NAME", **_DEGREES},
        rows={"REPORT_TYPE": "FM-15"}, rejects={"HourlyPrecipitation": r".*[s*]"},
        missing=["M"], unit=quirks.lcd_unit, reports=True,
    ),
    Service(
        "NOAA Integrated Surface Database",
        {"station": "STATION", "time": "DATE", "value": "AA1"},
        {"name": "NAME", **_DEGREES, "second": "AA2", "third": "AA3", "fourth": "AA4"},
        rows={"REPORT_TYPE": "FM-1[2-5]|SAO|SY-..|AUTO|CRN.*"}, unpack=quirks.isd_hours,
        rejects={"marks": "[13-8IJ],.|.,[2367]"}, missing=["9999"], unit=0.1, zone="UTC",
        reports=True,
    ),
    Service(
        "USGS rain",
        {"station": "site_no", "time": "datetime", "value": r"\d+_00045(_00006)?"},
        {"zone": "tz_cd"},
        missing=["Eqp", "Ice", "Ssn", "Mnt", "Dis", "Bkw", "Fld", "Rat", "***"], unit=quirks.INCH,
    ),
    Service(
        "Environment Canada hourly rain",
        {
            "station": "Climate ID", "time": r"Date/Time( \((LST|UTC)\))?",
            "value": r"Precip\. Amount \(mm\)",
        },
        _CANADIAN, rejects={r"Precip\. Amount Flag": "[ACFLM]"}, ragged=True,
    ),
    Service(
        "Environment Canada daily rain",
        {"station": "Climate ID", "time": "Date/Time", "value": r"Total Precip \(mm\)"},
        _CANADIAN, rejects={"Total Precip Flag": "[ACFLM]"}, ragged=True,
    ),
    Service(
        "Bureau of Meteorology daily rain",
        {
            "station": "Bureau of Meteorology station number", "year": "Year",
            "month": "Month", "day": "Day", "value": r"Rainfall amount \(millimetres\)",
        },
        rejects={r"Period over which .*": r"[2-9]|[1-9]\d+"}, id_digits=6, ends_after="9h",
    ),
    Service(
        "INMET hourly rain",
        {
            "date": r"Data|DATA \(YYYY-MM-DD\)", "hour": r"Hora UTC|HORA \(UTC\)",
            "value": r"PRECIPITA.+O TOTAL, HOR.+RIO \(mm\)",
        },
        above={
            "station": r"CODIGO \(WMO\):;(\w+)", "name": r"ESTA\S+O:;([^;\n]+)",
            "lon": r"LONGITUDE:;([-\d,.]+)", "lat": r"LATITUDE:;([-\d,.]+)",
            "elevation": r"ALTITUDE:;([-\d,.]+)",
        },
        missing=["-9999"],
    ),
    Service(
        "JMA hourly rain",
        {"station": "地点", "time": "年月日時", "value": "降水量"},
        rejects={"品質情報": "[0-4]"}, zone="+09:00",
    ),
    Service(
        "GSDR hourly rain",
        {"time": "GSDR time", "value": "GSDR value"},
        above={
            "station": r"Station ID: *(.+)", "name": r"Original Station Name: *(.+)",
            "lon": r"Longitude: *([-\d.]+)", "lat": r"Latitude: *([-\d.]+)",
            "elevation": r"Elevation: *(-?[\d.]+)",
        },
        missing=["-999"], zone=quirks.gsdr_times,
    ),
    Service(
        "SWMM rain",
        {role: f"SWMM {role}" for role in quirks.SWMM_ROLES}, wet_only=quirks.swmm_dry_steps,
    ),
    Service(
        "a Campbell logger's table",
        {"time": "TIMESTAMP", "value": _ANY_RAIN},
        above={"station": r'^"?TOA5"?,"?([^",\n]+)'}, shows="TOA5",
        missing=["-7999", "7999", "INF", "-INF"], unit=quirks.logger_unit, logger=True,
    ),
    Service(
        "a HOBO logger's export",
        {"time": "Date Time, GMT.*", "value": _ANY_RAIN},
        above={"station": r'Plot Title: *([^",\n]+)'}, shows=r"LGR S/N|Plot Title",
        unit=quirks.logger_unit, ragged=True, logger=True,
    ),
)  # fmt: skip
