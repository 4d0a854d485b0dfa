"""Every way to install, from the last commit. `make installs` runs these, as they compile anew."""

import platform
import re
import shutil
import sys
import tomllib
from itertools import chain

import pytest

from installs.environments import ROOT, Environment, run
from networks import skip_or_fail

DEMO = "from stormtail.cli import main; main(['demo'])"
FIT = """
import numpy, pandas, stormtail as st
places = pandas.DataFrame(100 * numpy.random.default_rng(1).random((8, 2)), columns=["x", "y"])
storm = st.GammaModel(semi_axis1=60, semi_axis2=30, angle=0.7, duration=5, velocity_x=9)
margins = st.Margins(threshold=0, rate=0.1, scale=1, shape=0.1)
print(*st.fit(st.simulate(storm, places, 5000, margins=margins, seed=1), quantile=0.95).params)
"""
THREADS = "from stormtail import _core; print(_core.default_threads())"

# Slow, and what they use of the libraries, the other tests use too.
LEFT_TO_MAKE_TEST = [
    "manual",
    "vignettes",
    "real_data",
    "standard_errors",
    "whole_rain",
    "scouting",
    "reconstruction_samplers",
]


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", ROOT, ".", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def built(clone, tmp_path_factory):
    """The sdist, and the wheel that `build` makes from it."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, cwd=clone)
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def base(built, tmp_path_factory):
    """The wheel, with no extras."""
    return Environment(tmp_path_factory.mktemp("base"), built[1])


@pytest.fixture(scope="module")
def expected():
    return storms(run(sys.executable, "-c", DEMO, cwd=ROOT))


def storms(demo):
    """The true storm and the fitted one, in words. Design rain must follow them."""
    return re.search(r"(Truth: .*Fitted: .*)From \d+ years.*Depth", demo, re.S)[1]


def declared(clone):
    return tomllib.loads((clone / "pyproject.toml").read_text())


def oldest(requirements):
    return [requirement.replace(">=", "==") for requirement in requirements]


def program(name):
    return shutil.which(name) or skip_or_fail(f"needs {name}")


def test_the_wheel_with_no_extras(base, expected, files):
    extras = "'rpy2', 'distributed', 'xarray', 'netCDF4', 'python_calamine'"
    assert (
        base.prints(f"import importlib.util as u; print(any(map(u.find_spec, [{extras}])))")
        == "False"
    )
    assert storms(base.stormtail("demo")) == expected
    assert base.prints(THREADS, OMP_NUM_THREADS="3") == "3"
    base.stormtail("report", *files, "--quantile=0.95", "--models=G1,C1", "--replicates=2")
    assert "gamma leads" in (base.folder / "report.html").read_text()


def test_the_wheel_ships_its_types(base):
    code = "import stormtail as st\nreveal_type(st.fit(st.read_gauges('x')).clic)\n"
    (base.folder / "user.py").write_text(code)
    check = [sys.executable, "-m", "mypy", "--strict", "--python-executable", base.python]
    assert re.search(
        'Revealed type is "(builtins.)?float"', run(*check, "user.py", cwd=base.folder)
    )


@pytest.mark.skipif(platform.machine() != "x86_64", reason="AVX2 is a matter of x86")
def test_the_wheel_on_a_processor_without_avx2(base):
    old = [program("qemu-x86_64"), "-cpu", "Nehalem"]
    paths = "from stormtail import _core; print(*_core.vector_paths())"
    assert base.prints(paths, under=old) == "portable"
    emulated, native = (base.prints(FIT, under=under).split() for under in (old, ()))
    assert list(map(float, emulated)) == pytest.approx(list(map(float, native)), rel=1e-6)


def test_a_git_url_with_clang_the_oldest_build_tools_and_no_openmp(clone, expected, tmp_path):
    tools = tmp_path / "tools.txt"
    tools.write_text("\n".join(oldest(declared(clone)["build-system"]["requires"])))
    hidden = "--config-settings=cmake.define.CMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON"
    url = f"git+{clone.as_uri()}"
    environment = Environment(
        tmp_path, url, hidden, "--build-constraint", tools, CXX=program("clang++")
    )
    assert environment.prints(THREADS, OMP_NUM_THREADS="3") == "1"
    assert storms(environment.stormtail("demo")) == expected


def test_make_demo_leaves_a_fresh_clone_clean(clone, expected):
    assert storms(run("make", "--no-print-directory", "demo", cwd=clone)) == expected
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_the_r_package_from_its_tarball_sets_itself_up(clone, files, fit, tmp_path):
    run(program("R"), "CMD", "build", clone / "r_interface", cwd=tmp_path)
    script = """
        given <- commandArgs(TRUE)
        install.packages(Sys.glob("*.tar.gz"), ".", repos = NULL, type = "source")
        stormtail::stormtail_setup(given[1])
        fit <- stormtail::stormtail_fit(given[2], given[3], quantile = 0.93, max_lag = 6)
        cat("\\n", coef(fit))
    """
    (tmp_path / "user.R").write_text(script)
    own = {"R_LIBS": str(tmp_path), "R_USER_DATA_DIR": str(tmp_path), "STORMTAIL_PYTHON": ""}
    estimates = run("Rscript", "user.R", clone, *files, cwd=tmp_path, **own).splitlines()[-1]
    assert list(map(float, estimates.split())) == pytest.approx(list(fit.params), rel=1e-5)


def test_the_oldest_dependencies_pass_the_tests(clone, built, tmp_path):
    settings = declared(clone)
    extras = settings["project"]["optional-dependencies"]
    recent = run("Rscript", "-e", "cat(getRversion() >= '4.5.0')", cwd=tmp_path) == "TRUE"
    del extras["r" if recent else "r-recent"]
    wanted = oldest([*settings["project"]["dependencies"], *chain(*extras.values())])
    environment = Environment(tmp_path, built[1], *wanted, *settings["dependency-groups"]["test"])
    tests = [environment.python, "-m", "pytest", "-n", "auto", "--dist", "worksteal"]
    # Old libraries call what newer ones deprecate; the usual run catches our own such calls.
    tests += ["-W", "ignore::DeprecationWarning"]
    tests += ["-W", "ignore:numpy.ndarray size changed"]  # numpy hides this, outside pytest
    tests += ["-W", "ignore:Mismatched null-like values"]  # pandas 2 keeps None apart from NaN
    tests += [
        "-W",
        "ignore:The codec `vlen-utf8`",
        "-W",
        "ignore:The dtype `StringDType()`",
    ]  # Zarr 3.0
    tests += ["-m", "not core"]  # those compute in the core, which no library's version changes
    tests += [f"--ignore=tests/test_{name}.py" for name in LEFT_TO_MAKE_TEST]
    assert " passed" in run(*tests, cwd=clone, OMP_NUM_THREADS="1")
