import importlib
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import stormtail as st
from networks import STORM, network, quietly, skip_or_fail, whole_rain
from stormtail import _core
from stormtail.r import session

matplotlib.use("agg")


@pytest.fixture(scope="session")
def outside():
    """The folder of real data and expected values."""
    folder = os.environ.get("STORMTAIL_TEST_DATA")
    if not folder or not Path(folder, "data").is_dir():
        skip_or_fail("needs the outside data: set STORMTAIL_TEST_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def dwd_files(outside):
    return [outside / "data" / "dwd_nrw" / name for name in ("rain.csv.gz", "stations.csv")]


@pytest.fixture(scope="session")
def dwd(dwd_files):
    return st.read_gauges(*dwd_files)


@pytest.fixture(scope="session")
def autumn(dwd):
    return dwd.select(months=[9, 10, 11])


@pytest.fixture(scope="session")
def autumn_fit(autumn):
    return st.fit(autumn, max_distance=110, max_lag=10)


@pytest.fixture(scope="session")
def gauges():
    return network(STORM, n_sites=12, n_steps=6000)


@pytest.fixture(scope="session")
def margins(gauges):
    return st.fit_margins(gauges, quantile=0.93)


@pytest.fixture(scope="session")
def fit(gauges, margins):
    return st.fit(gauges, margins=margins, max_lag=6)


@pytest.fixture(scope="session")
def files(gauges, tmp_path_factory):
    """`gauges` as CSV files."""
    folder = tmp_path_factory.mktemp("network")
    gauges.values.to_csv(folder / "rain.csv")
    gauges.stations.to_csv(folder / "stations.csv")
    return [folder / "rain.csv", folder / "stations.csv"]


@pytest.fixture(scope="session")
def r():
    """rpy2's entry point to R."""
    try:
        session.interface()
    except session.RNotAvailableError as error:
        skip_or_fail(str(error))
    return importlib.import_module("rpy2.robjects").r


@pytest.fixture(scope="session")
def r_variables(r, tmp_path_factory, pytestconfig):
    """The environment in which R finds the package, and the package this Python."""
    folder = tmp_path_factory.mktemp("library")
    source = pytestconfig.rootpath / "r_interface"
    subprocess.run(["R", "CMD", "INSTALL", "-l", folder, source], check=True, capture_output=True)
    return {"R_LIBS": str(folder), "STORMTAIL_PYTHON": sys.executable}


@pytest.fixture(params=_core.vector_paths())
def vector_path(request, monkeypatch):
    monkeypatch.setenv("STORMTAIL_VECTOR_PATH", request.param)


def pytest_make_parametrize_id(val):
    """Archives hold the time of day, and parallel workers must agree on every test's name."""
    return "bytes" if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def rain():
    return whole_rain()


@pytest.fixture(scope="session")
def rain_fit(rain):
    return quietly(st.fit, rain, "fronts-showers")
