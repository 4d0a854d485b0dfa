import json
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest

import stormtail as st
from networks import MARGINS, quietly
from stormtail.cli import main
from stormtail.r import crosscheck, maxstable, session

IDS = ["007", "Münster 東", 'l\'"Isle"', "`q()`", "NA"]
PLACES = pd.DataFrame(
    {"x": [0.0, 1, 2, 3, 4], "y": 1.0, "name": ["a", np.nan] * 2 + ["é"]}, index=IDS
)


def rscript(code, *arguments, **variables):
    command = ["Rscript", "--vanilla", "-e", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **variables})
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_methods_work_inside_python_and_agree_with_it(r, fit):
    native = fit.to_r()
    assert list(native.rclass) == ["stormtail_fit"]
    assert list(r["coef"](native)) == list(fit.params)
    np.testing.assert_allclose(np.array(r["confint"](native, level=0.8)), fit.conf_int(0.8), 1e-12)
    assert r["clic"](native)[0] == fit.clic
    assert list(r("generics::tidy")(native).rx2("std.error")) == list(fit.std_errors)
    assert r["nrow"](r["simulate"](native, n_steps=7))[0] == 7
    assert str(st.from_r(native)) == str(fit)


def test_tic_is_twice_clic_and_missing_errors_are_na_with_a_fixed_parameter(r, gauges):
    fit = st.fit(gauges, margins=MARGINS, fixed={"angle": 0.7})
    tic = r("function(f) f$deviance + 2 * sum(diag(f$var.score %*% f$ihessian))")(fit.to_r())
    assert tic[0] == pytest.approx(2 * fit.clic, 1e-13)
    assert r("function(f) identical(f$std.err[['angle']], NA_real_)")(fit.to_r())[0]


def test_a_changed_r_fit_is_refused(r, fit):
    with pytest.raises(st.InputError, match="were changed"):
        st.from_r(r("function(f) { f$estimate[1] <- 1; f }")(fit.to_r()))


def test_a_saved_fit_opens_in_plain_r_and_again_in_python(r, fit, tmp_path):
    fit.save(tmp_path / "fit.rds")
    code = "f <- readRDS(commandArgs(TRUE)); cat(class(f), sprintf('%.17g', f$estimate))"
    kind, *estimates = rscript(code, tmp_path / "fit.rds", STORMTAIL_PYTHON="none").split()
    assert (kind, list(map(float, estimates))) == ("stormtail_fit", list(fit.params))
    assert str(st.load(tmp_path / "fit.rds")) == str(fit)


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2021-10-31", periods=5, freq="h", tz="Europe/Paris"),
        pd.date_range("2021-03-28", periods=5, freq="h"),
        pd.date_range("2021-03-28", periods=5, freq="10min", tz="+01:00"),
        pd.date_range("1890-03-28", periods=5, freq="D"),
        pd.date_range("2021-03-28 06:00", periods=1),
        pd.Index([0, 1, 2, 5, 9]),
    ],
    ids=["zoned", "naive", "offset", "dates", "one row", "numbers"],
)
def test_gauges_cross_both_ways_unchanged(r, times, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Paris")
    values = pd.DataFrame(np.random.default_rng(0).random((len(times), 5)), times, IDS)
    values.iloc[0, 1] = np.nan
    gauges = st.Gauges(values, PLACES)
    assert r("function(g) identical(g$rain[1, 3], NA_real_)")(gauges.to_r())[0]
    again = st.from_r(gauges.to_r())
    assert list(map(str, again.values.index)) == list(map(str, times))
    np.testing.assert_array_equal(again.values, values)
    pd.testing.assert_frame_equal(again.stations, gauges.stations)


def test_margins_cross_both_ways_and_reach_evd(r, gauges, margins):
    pd.testing.assert_frame_equal(st.from_r(margins.to_r()).table, margins.table)
    pd.testing.assert_frame_equal(st.from_r(MARGINS.to_r()).table, MARGINS.table)
    errors = r("evd::std.errors")(margins.to_evd(gauges, "004"))
    assert list(errors) == list(margins.table.loc["004", ["scale_se", "shape_se"]])


@pytest.mark.parametrize("missing", ["NA_integer_", "NA_real_", "NaN"])
def test_a_matrix_keeps_its_missing_values_and_names(r, missing):
    rain = r(f"matrix(c(1L, {missing}, 3L, 4L), 2, dimnames = list(NULL, c('007', '12')))")
    gauges = st.from_r(rain, r("data.frame(station = c('12', '007'), x = 1:2, y = 0)"))
    np.testing.assert_array_equal(gauges.values, [[1, 3], [np.nan, 4]])
    assert gauges.stations["x"].to_dict() == {"007": 2, "12": 1}


def test_ids_under_another_heading_win_over_the_order_of_rows(r):
    rain = r("cbind(a = 1:2, b = 3:4)")
    gauges = st.from_r(rain, r("data.frame(site = c('b', 'a'), x = 1:2, y = 0)"))
    assert gauges.stations["x"].to_dict() == {"a": 2, "b": 1}
    with pytest.raises(st.InputError, match="column site does not hold"):
        st.from_r(rain, r("data.frame(site = c('b', 'z'), x = 1:2, y = 0)"))


def test_r_files_become_gauges_and_their_code_is_not_run(r, tmp_path):
    code = """
        setwd(commandArgs(TRUE))
        rain <- data.frame(day = as.Date('2020-01-01') + 0:1, `12` = c(1L, NA), check.names = FALSE)
        places <- data.frame(station = 12, lon = 7, lat = 51)
        trap <- quote(file.create('ran')); delayedAssign('promise', file.create('ran'))
        saveRDS(rain, 'rain.rds'); saveRDS(places, 'places.rds'); saveRDS(trap, 'trap.rds')
        save(rain, places, trap, promise, file = 'all.RData', eval.promises = FALSE)
        writeLines('text', 'bad.rds')
    """
    rscript(code.replace("'ran'", repr(str(tmp_path / "ran"))), tmp_path)
    for names in ["rain.rds", "places.rds"], ["all.RData"]:
        values = st.read_gauges(*(tmp_path / name for name in names)).values
        assert values["12"].dropna().to_dict() == {pd.Timestamp("2020-01-01"): 1}
    for name, message in ("trap.rds", "must be a matrix"), ("bad.rds", "damaged"):
        with pytest.raises(st.InputError, match=message):
            st.read_gauges(tmp_path / name, tmp_path / "places.rds")
    assert not (tmp_path / "ran").exists()


def test_conversion_works_off_the_main_thread(r, fit):
    with ThreadPoolExecutor(2) as pool:
        models = pool.map(lambda _: st.from_r(fit.to_r()).model, range(4))
        assert set(models) == {fit.model}


def test_a_fit_from_rscript_equals_pythons(r_variables, dwd_files, autumn_fit, tmp_path):
    code = """
        a <- commandArgs(TRUE)
        rain <- read.csv(a[1], check.names = FALSE, colClasses = c('character', rep('numeric', 71)))
        rain$time <- as.POSIXct(rain$time, 'UTC', '%Y-%m-%dT%H:%M')
        stations <- read.csv(a[2], colClasses = c(station = 'character'))
        saveRDS(stormtail::stormtail_fit(rain, stations, months = 9:11, max_distance = 110), a[3])
    """
    rscript(code, *dwd_files, tmp_path / "fit.rds", **r_variables, LC_ALL="C")
    from_r = st.load(tmp_path / "fit.rds")
    np.testing.assert_allclose(from_r.params, autumn_fit.params, 1e-9)
    assert from_r.clic == pytest.approx(autumn_fit.clic, 1e-12)
    assert from_r.simulate(1).stations["name"].equals(autumn_fit.simulate(1).stations["name"])


def test_crosscheck_agrees_on_the_real_data(r, dwd_files, capsys):
    assert main(["crosscheck", *map(str, dwd_files), "--months=9-11", "--json"]) == 0
    printed = capsys.readouterr()
    table = pd.DataFrame(json.loads(printed.out))
    assert (table["difference"].abs() <= table["tolerance"]).all()
    for package in crosscheck.PACKAGES:
        used = table["reference"].str.startswith(package).any()
        assert used == r["requireNamespace"](package, quietly=True)[0] != (package in printed.err)


def test_crosscheck_notices_a_wrong_number(r, files, monkeypatch, capsys):
    def slightly_off(*arguments, **options):
        table = st.chi(*arguments, **options)
        return table.assign(chi=table["chi"] * 1.001)

    arguments = ["crosscheck", *map(str, files), "--quantile=0.93", "--stations=000,001,002"]
    assert main(arguments) == 0
    assert "evd::chiplot" in capsys.readouterr().out
    monkeypatch.setattr(crosscheck, "chi", slightly_off)
    assert main(arguments) == 1
    assert "differ from R's" in capsys.readouterr().err


def test_chi_matches_chiplot_on_untied_values(r, gauges):
    values = gauges.values.iloc[:5999, :2]
    values += np.random.default_rng(0).uniform(-1e-9, 0, values.shape)
    ours = st.chi(st.Gauges(values, gauges.stations), 0.9501, max_lag=0).iloc[0]
    curves = r("""function(g) {
        pdf(NULL); on.exit(dev.off())
        x <- evd::chiplot(g$rain[-1], nq = 2, qlim = c(0.9501, 0.9501), ask = FALSE)
        c(x$chi[1, 'chi'], x$chibar[1, 'chib'])
    }""")(st.Gauges(values, gauges.stations).to_r())
    rate = 299 / 5999
    assert ours["chi"] == pytest.approx((0.9501 ** (2 - curves[0]) - 1 + 2 * rate) / rate, 1e-9)
    assert ours["chibar"] + 1 == pytest.approx((curves[1] + 1) * np.log(rate) / np.log(0.0499))


@pytest.mark.parametrize(
    "hide", ["sys.modules['rpy2'] = None", "os.environ.clear(); os.environ['PATH'] = ''"]
)
def test_without_r_the_rest_works_and_to_r_says_how_to_get_it(hide, gauges, tmp_path):
    quietly(st.fit, gauges, margins=MARGINS).save(tmp_path / "fit.json")
    code = f"import os, sys; {hide}; import stormtail"
    code += "; fit = stormtail.load(sys.argv[1]); print(fit); fit.to_r()"
    done = subprocess.run(
        [sys.executable, "-c", code, tmp_path / "fit.json"], capture_output=True, text=True
    )
    assert "semi_axis1" in done.stdout
    message = done.stderr.splitlines()[-1]
    assert re.search("`r(-recent)?` extra", message)
    assert ("Install R" in message) == ("PATH" in hide or shutil.which("R") is None)


@pytest.mark.parametrize(
    ("version", "rpy2", "extra"),
    [((4, 6, 0), "3.6.6", "r-recent"), ((4, 4, 3), "3.6.10", "r"), ((4, 2, 2), "3.6.7", "r")],
)
def test_an_rpy2_that_does_not_suit_r_names_the_extra_that_does(version, rpy2, extra):
    with pytest.raises(st.InputError, match=f"`{extra}` extra"):
        session.require_matching(version, rpy2)
    session.require_matching((4, 5, 1), rpy2)


def test_the_released_r_package_is_still_answered(r, fit, tmp_path):
    fit.save(tmp_path / "fit.rds")
    request, reply = str(tmp_path / "request.rds"), str(tmp_path / "reply.rds")
    r("""function(fit, path) saveRDS(list(operation = "compare", arguments = list(
        fits = list(a = readRDS(fit), b = readRDS(fit)), named = TRUE
    )), path, version = 2)""")(str(tmp_path / "fit.rds"), request)
    subprocess.run([sys.executable, "-P", "-m", "stormtail.bridge", request, reply], check=True)
    table = r["readRDS"](reply).rx2("value")
    assert (list(table[0]), table.rx2("clic")[0]) == (["a", "b"], fit.clic)


def test_python_ends_when_rscript_does(r_variables):
    code = (
        "stormtail::stormtail_setup(); cat(stormtail:::lines_of(stormtail:::running_server(), "
        "'pid'))"
    )
    pid, deadline = int(rscript(code, **r_variables)), time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_a_winter_is_one_block_and_a_patchy_block_is_missing():
    times = pd.date_range("2000-12-01", "2007-02-28", freq="D")
    times = times[times.month.isin([12, 1, 2])]
    values = pd.DataFrame(np.random.default_rng(0).random((len(times), 5)), times, IDS)
    values.iloc[:30, 0] = np.nan
    expected = values.groupby((times + pd.Timedelta(days=31)).year).max().to_numpy(copy=True)
    expected[0, 0] = np.nan
    maxima = maxstable.observed_maxima(st.Gauges(values, PLACES), "year")
    np.testing.assert_array_equal(maxima, expected)
