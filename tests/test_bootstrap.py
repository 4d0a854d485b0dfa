import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import stormtail as st
from networks import MARGINS, network, quietly, stations
from stormtail.cli import main
from stormtail.fitting.resampling import Resampler


@pytest.fixture(scope="module")
def local(fit, gauges):
    return fit.bootstrap(gauges, 60, mean_block="5D", seed=4)


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as running:
        yield running


def test_it_agrees_with_the_sandwich_and_refits_the_margins(fit, local):
    assert local.failures == {}
    assert (local.std_errors / fit.std_errors).between(2 / 3, 3 / 2).all()
    limits = local.conf_int()
    assert fit.params.between(limits["lower"], limits["upper"]).all()
    assert (local.margins.groupby("station").std()[["threshold", "shape"]] > 0.01).all(axis=None)
    assert "60 replicates, 0 failed" in repr(local)


def test_known_margins_and_fixed_parameters_stay(gauges):
    fit = st.fit(gauges, margins=MARGINS, fixed={"duration": 4.5})
    resampled = fit.bootstrap(gauges, 3, seed=1)
    assert (resampled.params["duration"] == 4.5).all()
    assert (resampled.margins["scale"] == 2).all()


def test_what_the_fit_cannot_determine_has_no_bootstrap_error(gauges):
    two = gauges.select(stations=["000", "004"])
    fit = quietly(st.fit, two, "gamma-static", margins=MARGINS)
    assert "do not determine the size and orientation" in " ".join(str(fit).split())
    assert list(quietly(fit.bootstrap, two, 8, seed=1).std_errors.dropna().index) == ["duration"]


def test_angles_near_zero_do_not_wrap(gauges, margins, fit):
    turned = (gauges.stations @ [1, 1j]).to_numpy() * np.exp(-1j * fit.params["angle"])
    level = st.Gauges(gauges.values, gauges.stations.assign(x=turned.real, y=turned.imag))
    resampled = st.fit(level, margins=margins, max_lag=6).bootstrap(level, 12, seed=1)
    assert resampled.std_errors["angle"] < 2 * fit.std_errors["angle"]


@pytest.mark.parametrize("number", range(5))
def test_every_pair_of_a_replicate_is_a_pair_of_the_record(number):
    times = np.flatnonzero(np.random.default_rng(number).random(4000) > 0.2)
    gauges = st.Gauges(pd.DataFrame({"000": times}, index=times), stations(1))
    drawn = Resampler.of(gauges, mean_block=25, seed=1).draw(number, max_lag=4).values["000"]
    lags, original_lags = np.diff(drawn.index), np.diff(drawn)
    assert len(drawn) == len(times)
    np.testing.assert_array_equal(lags[lags <= 4], original_lags[lags <= 4])
    assert len(times) / np.sum(lags != original_lags) == pytest.approx(25, rel=0.35)


def test_failed_replicates_are_reported():
    gauges = network(n_sites=6, n_steps=3000)
    high = gauges.values.apply(lambda values: values.nlargest(22).iloc[-1])
    thresholds = {**dict.fromkeys(gauges.stations.index, 1), "002": high["002"]}
    fit = st.fit(gauges, margins=st.fit_margins(gauges, threshold=thresholds))
    with pytest.warns(st.FitWarning, match=r"\d+ of 30 replicates failed.* Gauge 002"):
        resampled = fit.bootstrap(gauges, 30, mean_block=50, seed=1)
    assert list(resampled.params.index[resampled.params["angle"].isna()]) == list(
        resampled.failures
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forked_processes_give_the_same_numbers(fit, gauges, margins, local):
    options = {"mean_block": 120, "seed": 4}
    assert fit.bootstrap(gauges, 4, threads=1, **options).params.equals(local.params[:4])
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork")) as pool:
        assert fit.bootstrap(gauges, 4, executor=pool, **options).params.equals(local.params[:4])
        # A child that asked OpenMP for its parent's threads would hang here.
        refit = pool.submit(st.fit, gauges, margins=margins, max_lag=6, threads=2)
        assert refit.result(timeout=120).model == fit.model


def test_a_dask_cluster_gives_the_same_numbers_though_a_worker_dies(fit, gauges, local, cluster):
    with Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            while not killed:
                for address, tasks in client.processing().items():
                    if tasks and not killed:
                        os.kill(pids[address], signal.SIGKILL)
                        killed.append(address)
                time.sleep(0.02)

        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        remote = fit.bootstrap(gauges, 60, mean_block="5D", seed=4, executor=client.get_executor())
    assert killed
    assert remote.params.equals(local.params)
    assert remote.margins.equals(local.margins)


def test_the_scheduler_flag(files, cluster, capsys):
    arguments = ["fit", *map(str, files), "--quantile=0.93", "--bootstrap=4", "--seed=2", "--json"]
    assert main(arguments) == 0
    command = [
        sys.executable,
        "-m",
        "stormtail",
        *arguments,
        "--scheduler",
        cluster.scheduler_address,
    ]
    remote = subprocess.run(command, capture_output=True, check=True).stdout
    assert json.loads(remote) == json.loads(capsys.readouterr().out)
    assert cluster.scheduler.n_tasks == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gauges": network()}, "not those of the fit"),
        ({"n_replicates": 1}, "n_replicates must be"),
        ({"mean_block": "100D"}, "Lower mean_block to 1200 steps"),
        ({"mean_block": 1}, "would break most pairs"),
        ({"executor": "tcp://cluster"}, "get_executor"),
    ],
)
def test_bad_input(fit, gauges, options, message):
    with pytest.raises(st.InputError, match=message):
        fit.bootstrap(**{"gauges": gauges, **options})
