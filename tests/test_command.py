import functools
import json
import os
import pty
import select
import signal
import subprocess
import sys
import termios

import pytest

import stormtail as st
from stormtail.cli import main
from stormtail.data.stations import Units

OPTIONS = ["--quantile", "0.93", "--max-lag", "6"]


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_fit_prints_what_python_does_and_show_repeats_it(run, files, fit, tmp_path):
    printed = run("fit", *files, *OPTIONS, "--out", tmp_path / "fit.json")
    assert printed == f"{fit}\n" == run("show", tmp_path / "fit.json")


def test_json(run, files, fit):
    report = json.loads(run("fit", *files, *OPTIONS, "--json"))
    assert report["params"] == fit.params.to_dict()
    assert report["std_errors"] == fit.std_errors.to_dict()
    assert report["margins"]["003"]["shape"] == fit.margins.table.loc["003", "shape"]
    assert (report["converged"], report["n_pairs"]) == (True, fit.n_pairs)


def test_flags_select_data_and_hold_parameters(run, files):
    flags = ["--months=1-3,5", "--leave-out=001,002", "--fixed=angle=1,duration=4", "--model=G2"]
    report = json.loads(run("fit", *files, *OPTIONS, *flags, "--json"))
    assert (report["n_gauges"], report["n_times"]) == (10, 24 * (31 + 29 + 31 + 31))
    assert (report["model"], report["fixed"]) == ("gamma-static", ["angle", "duration"])
    assert report["std_errors"]["angle"] is None


def test_months_may_run_over_the_new_year(run, files):
    assert run("check", *files, "--months=12-2,6") == run("check", *files, "--months=1,2,6")


def test_compare_ranks_six_models_and_saves_them(run, files, tmp_path):
    ranked = json.loads(run("compare", *files, *OPTIONS, "--json", "--out", tmp_path / "fits"))
    assert ranked[0]["model"] in ("gamma", "gamma-nested")
    assert [fit["clic_star"] for fit in ranked] == sorted(fit["clic_star"] for fit in ranked)
    saved = sorted((tmp_path / "fits").iterdir())
    assert len(saved) == 6
    assert json.loads(run("show", *saved, "--json")) == ranked
    assert ranked[1]["model"] in run("show", *saved)


def test_demo_shows_estimates_near_the_truth(run):
    rows = [line.split() for line in run("demo").splitlines()]
    table = [row for row in rows if row and row[0] in st.GammaModel.kinds]
    assert len(table) == 6
    for _, truth, estimate, error, *_ in table:
        assert abs(float(estimate) - float(truth)) < 4 * float(error)


def test_the_storm_in_words():
    model = st.GammaModel(
        semi_axis1=20, semi_axis2=50, angle=0.785, duration=6, velocity_x=0, velocity_y=-12
    )
    assert model.in_words(Units("km", "h", geographic=True)) == (
        "A storm is an ellipse 100 km long and 40.0 km wide, lying south-east to north-west "
        "(bearing 135°). It lasts 6.00 h and moves at 12.0 km/h, towards the south (bearing 180°)."
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--threshold", "500"], "leave the gauge out with --leave-out"),
        (["--max-distance", "0.1"], "Raise --max-distance"),
        (["--fixed", "duration=-1"], "duration must be above 0"),
        (["--stations", "nowhere"], "no gauge nowhere"),
        (["--out", "rain.csv"], "must end in"),
        (["--seed", "1"], "--seed would have no effect without --bootstrap"),
        (["--bootstrap", "5", "--mean-block", "9999"], "Lower --mean-block"),
        (["--bootstrap", "5", "--scheduler", "nonsense://127.0.0.1"], "Cannot reach"),
    ],
)
def test_bad_input_gets_one_line(run, files, flags, message):
    (line,) = run("fit", *files, *flags, status=1).splitlines()
    assert line.startswith("stormtail: error: ")
    assert message in line


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("risk fit.json --return-levels=2 --gauges=5 --years=9", "--gauges and --years would"),
        ("risk fit.json --sum-to=1h", "--sum-to would have no effect without --observed"),
        ("risk fit.json --observed a b c", "got 3 files"),
        ("risk fit.json --draws=1", "--draws must"),
        ("study --scenarios=A --model=G2", "--model would have no effect without --params"),
        ("study --replicates=1", "--replicates must"),
        ("simulate fit.json --steps=0 --out=a.csv", "--steps must"),
        ("fit max_lag.csv", "Cannot read max_lag.csv"),
        ("fit max_lag/n_steps", "max_lag/n_steps"),
    ],
)
def test_no_flag_is_ignored_or_misnamed(run, fit, tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.json")
    assert message in run(*command.split(), status=1)


def test_long_work_shows_progress_and_stops_on_ctrl_c(files):
    terminal, child_side = pty.openpty()
    termios.tcsetwinsize(child_side, (24, 100))
    command = [sys.executable, "-m", "stormtail", "fit", *files, *OPTIONS, "--bootstrap", "5000"]
    # A background job ignores Ctrl-C, and its children would inherit that.
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=child_side, preexec_fn=heed
    ) as process:

        def read_until(text):
            shown = b""
            while text not in shown:
                assert select.select([terminal], [], [], 120)[0], shown
                shown += os.read(terminal, 4096)
            return shown

        try:
            read_until(b"Bootstrap")
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in read_until(b"stormtail: stopped")
            assert process.wait(120) == 130
        finally:
            process.kill()
    os.close(terminal)
    os.close(child_side)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, stormtail; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "pyproj", "distributed", "rpy2", "matplotlib", "tqdm"}
    assert heavy & set(loaded.stdout.split()) == set()
