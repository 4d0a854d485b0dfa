"""No command harms a file, runs for ever, or ends in a traceback."""

import functools
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from pathlib import Path

import pytest

import stormtail as st
from networks import quietly
from stormtail import plot
from stormtail._util.jobs import Failure, run_replicates
from stormtail.cli import main, show

STORMTAIL = [sys.executable, "-m", "stormtail"]


@pytest.fixture(scope="module")
def smooth(gauges):
    return st.fit(gauges, margins=st.fit_margins(gauges, quantile=0.93, formula="x"), max_lag=4)


@pytest.fixture(autouse=True)
def folder(smooth, gauges, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    smooth.save("fit.json")
    for name in "p.csv", "p.stations.csv":
        gauges.stations.to_csv(name)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refusal(capsys):
    """The one line with which a command fails, having changed no file."""

    def run(command):
        before = contents()
        assert main(command.split()) == 1
        assert contents() == before
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@pytest.mark.parametrize(
    "flags",
    [
        "--points p.csv --out p.csv",
        "--points p.csv --out sub/../p.csv",
        "--points p.csv --out link.csv",
        "--points link.csv --out p.csv",
        "--points p.stations.csv --out p.parquet",
        "--points p.st*.csv --out p.parquet",
    ],
)
def test_simulate_spares_its_inputs(refusal, flags):
    Path("sub").mkdir()
    Path("link.csv").symlink_to("p.csv")
    assert "would replace the input" in refusal(f"simulate fit.json --steps 9 {flags}")


def test_any_command_spares_its_inputs(refusal, smooth, monkeypatch):
    monkeypatch.setattr(show, "run", lambda arguments: smooth.save("fit.json"))
    assert "would replace the input fit.json" in refusal("show fit.json")
    smooth.save("fit.json")  # the protection ends with the command


def test_an_earlier_output_is_replaced():
    assert main(["simulate", "fit.json", "--steps=9", "--out=p.csv"]) == 0
    assert Path("p.csv").read_text().startswith("time,")


@pytest.mark.parametrize("name", ["p.csv", "p.stations.csv"])
def test_write_protected_files_are_spared(refusal, smooth, name):
    for path in Path(name), Path("fit.json"):
        path.chmod(0o444)
    assert f"{name}: it is write-protected" in refusal("simulate fit.json --out p.csv")
    with pytest.raises(st.InputError, match="write-protected"):
        smooth.save("fit.json")


def test_a_pipe_is_not_replaced(refusal):
    os.mkfifo("pipe.csv")
    assert "a device or a pipe" in refusal("simulate fit.json --out pipe.csv")


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("simulate fit.json --steps 1000000000000 --out a.nc", "at most"),
        ("risk fit.json --years 1000000000", "at most --years "),
        ("simulate fit.json --grid 1000x1000 --out a.parquet", "316 a side"),
        ("fit {} {} --quantile 0.93 --max-lag 1000000", "--max-lag is limited to 2,000"),
        ("fit {} {} --quantile 0.93 --formula " + "*".join("xy" * 15), "at most 10 factors"),
    ],
)
def test_absurd_sizes_are_refused(refusal, files, command, remedy):
    assert remedy in refusal(command.format(*files))


def heeding_signals():
    """A background job ignores some, and its children would inherit that."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_partial_file(number):
    before, command = contents(), ["simulate", "fit.json", "--steps=2000000", "--out=p.csv"]
    with subprocess.Popen(
        [*STORMTAIL, *command], stderr=subprocess.PIPE, preexec_fn=heeding_signals
    ) as process:
        while len(list(Path().glob(".*"))) < 2 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        process.send_signal(number)
        assert process.communicate()[1] == b"stormtail: stopped\n"
    assert (process.returncode, contents()) == (128 + number, before)


def test_ctrl_c_while_the_libraries_load():
    code = (
        "import signal, sys\n"
        "sys.addaudithook(lambda event, about: event == 'import' and about[0] == 'numpy'"
        " and signal.raise_signal(signal.SIGINT))\n"
        "from stormtail.__main__ import run; run()"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "demo"], capture_output=True, preexec_fn=heeding_signals
    )
    assert (done.returncode, done.stderr) == (130, b"stormtail: stopped\n")


def failure_of(command, **options):
    done = subprocess.run([*STORMTAIL, *command.split()], stderr=subprocess.PIPE, **options)
    (line,) = done.stderr.decode().splitlines()
    assert done.returncode == 1
    return line


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.nc"])
def test_a_write_that_fails_names_its_own_file(name):
    before = contents()
    small = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (40_000, 40_000))
    line = failure_of(f"simulate fit.json --steps=20000 --out={name}", preexec_fn=small)
    assert line.startswith(f"stormtail: error: Cannot write {name}: ")
    assert contents() == before


def test_an_output_that_is_closed_or_full():
    assert "output is closed" in failure_of("show fit.json", preexec_fn=lambda: os.close(1))
    small = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (10, 10))
    with Path("out.txt").open("w") as file:
        line = failure_of("show fit.json --json", stdout=file, preexec_fn=small)
    assert "Cannot write to the standard output" in line


def test_a_killed_worker_loses_only_what_was_unfinished():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        numbers = [signal.SIGWINCH, signal.SIGCONT, signal.SIGKILL, signal.SIGURG]
        outcomes = dict(run_replicates("Signals", signal.raise_signal, numbers, pool, None))
    assert [isinstance(outcomes[number], Failure) for number in numbers] == [0, 0, 1, 1]
    assert "A worker was killed" in outcomes[signal.SIGKILL].reason


class Failing(Executor):
    """Runs three jobs, and then breaks or drops the others."""

    def __init__(self, drops):
        self.left, self.drops = 3, drops

    def submit(self, job, *arguments):
        future, self.left = Future(), self.left - 1
        if self.left >= 0:
            future.set_result(job(*arguments))
        elif self.drops:
            future.cancel()
            future.set_running_or_notify_cancel()
        else:
            raise BrokenProcessPool
        return future


@pytest.mark.parametrize(("drops", "cause"), [(False, "was killed"), (True, "scheduler is lost")])
def test_a_bootstrap_keeps_its_finished_replicates(fit, gauges, drops, cause):
    with pytest.warns(st.FitWarning, match=f"2 of 5 replicates failed.*{cause}"):
        resampled = fit.bootstrap(gauges, 5, seed=1, executor=Failing(drops))
    assert resampled.params.dropna().equals(quietly(fit.bootstrap, gauges, 3, seed=1).params)


def test_a_unit_is_never_read_as_mathematics(margins, gauges):
    from matplotlib.figure import Figure

    figure = Figure()
    plot.margin_map(margins, gauges.stations, "scale", unit=r"$\mm$", ax=figure.subplots())
    figure.savefig("map.png")
    assert figure.axes[1].get_ylabel() == r"Scale (\$\mm\$)"
