"""Long simulations in parts: any stretch of a record, checkpoints, Zarr stores and a cluster."""

import os
import shutil
import signal
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray
from distributed import Client, LocalCluster

import stormtail as st
from networks import MODELS, RAIN, STORM, stations
from stormtail.cli import main
from stormtail.data.clock import Clock
from stormtail.io import zarr_stores
from stormtail.models import base, field_stretches
from stormtail.models.moving_fields import Segments
from stormtail.simulation.generator import simulator_for
from stormtail.simulation.simulator import Simulator

pytestmark = pytest.mark.filterwarnings("ignore::stormtail.FitWarning")
AREA = shapely.box(7.2, 51.2, 8.2, 51.6)
DESIGN = {"areas": AREA, "points": 2, "years": 4, "uncertainty": 2}
LEVELS = [st.Event(gauges=3), st.Event(gauges=4, window=30), st.Event(level=9, window="storm")]
same = pd.testing.assert_frame_equal


@pytest.fixture(scope="module")
def rain_fit(rain_fit):
    """Draws of it lie close, so that their fields are as quick to set up as its own."""
    return replace(rain_fit, sandwich=replace(rain_fit.sandwich, cov=rain_fit.sandwich.cov / 1e6))


@pytest.fixture(scope="module")
def generator(rain_fit):
    other = replace(rain_fit, model=replace(rain_fit.model, crossover=0.2))
    return st.Generator(seasons=((11, 12, 1, 2), tuple(range(3, 11))), fits=(rain_fit, other))


@pytest.fixture(scope="module", autouse=True)
def small_parts():
    """Only the process that shares out the work decides how it is cut."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(field_stretches, "_SEGMENTS_A_JOB", 1)
        patch.setattr(st.GammaModel, "stride", lambda model, stage: 4096)
        patch.setattr(zarr_stores, "_VALUES_PER_CHUNK", 25_000)
        yield


@pytest.fixture(autouse=True)
def own_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def in_one_part(monkeypatch):
    monkeypatch.setattr(Simulator, "parts", lambda self: [range(self.stage.n_steps)])


@pytest.fixture
def short_waves(monkeypatch):
    for name, value in {"_FEW_POINTS": 0, "_MOST_POINTS": 0, "_LENGTH": 24, "_FADE": 12}.items():
        monkeypatch.setattr(field_stretches, name, value)


# Any stretch of a record


def assert_stretches_match(simulator, stretches):
    whole = simulator.whole().values.to_numpy().T
    for begin, end in stretches:
        rain = np.hstack(list(simulator.rain(base.cut(range(begin, end), 1000))))
        assert rain.any()
        np.testing.assert_array_equal(rain, whole[:, begin:end])


@pytest.mark.parametrize(
    "model",
    [*MODELS[:5], st.BetaGammaModel(**STORM.params, scaling=0.5, persistence=9), RAIN],
    ids=lambda model: model.name,
)
def test_a_stretch_is_that_of_the_whole_record(model, monkeypatch):
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 8000)
    edge, margins = Segments.length, st.Margins(threshold=0, rate=0.3, scale=1, shape=0)
    simulator = Simulator(model, margins, stations(3), Clock(1, True), edge + 2000, 1, 1)
    stretches = (0, 300), (77, 3333), (edge - 150, edge + 150), (edge + 1023, edge + 2000)
    assert_stretches_match(simulator, stretches)


def test_a_stretch_of_years_may_start_or_end_in_a_seam(generator):
    simulator, march = simulator_for(generator, 5, None, 1, change_factor=1.5), 59 * 24
    stretches = (0, march + 3), (march - 5, 9000), (march + 12, march + 400), (33_000, 43_824)
    assert_stretches_match(simulator, stretches)


def test_a_stretch_of_waves_may_start_or_end_in_a_fade(short_waves):
    margins = st.Margins(threshold=0, rate=0.99, scale=1, shape=0)
    simulator = Simulator(RAIN, margins, stations(3), Clock(1, True), 80, 1, 1)
    assert_stretches_match(simulator, [(5, 15), (13, 40), (24, 48), (47, 80)])


def test_a_stretch_of_years_of_waves(generator, short_waves):
    coarse = [replace(f, sample=replace(f.sample, clock=Clock(12, True))) for f in generator.fits]
    simulator = simulator_for(replace(generator, fits=tuple(coarse)), 1, None, 1)
    assert_stretches_match(simulator, [(117, 140), (118, 160), (600, 730)])


def test_waves_keep_their_variance_and_memory_through_a_fade(short_waves):
    class Still:
        """Independent series that never change."""

        def __init__(self, seed):
            self.values = np.random.default_rng(seed).standard_normal((20_000, 1), np.float32)

        def draw(self, n_steps):
            return np.repeat(self.values, n_steps, axis=1)

    series = np.hstack(list(field_stretches._of_waves(Still, 1, range(60), 5)))
    correlation = np.corrcoef(series.T)
    np.testing.assert_allclose(series.var(axis=0), 1, atol=0.04)
    assert np.diag(correlation, 1).min() > 0.99
    assert np.abs(correlation[[0, 0, 24], [24, 48, 48]]).max() < 0.03


# Parts add up to the whole


def test_storms_that_join_parts_are_counted_once(fit, generator, monkeypatch):
    def tables():
        return [
            fit.risk(LEVELS, 4, seed=1),
            # Storms so long that some parts hold no break.
            fit.risk(st.Event(total_excess=1), 6, gap=20, seed=1),
            generator.risk([st.Event(gauges=2), st.Event(total=9, window=24)], 4, seed=1),
        ]

    monkeypatch.setattr(st.GammaModel, "stride", lambda model, stage: 192)
    assert fit.storms(6, gap=20, seed=1)["duration"].max() > 2 * 192
    in_parts = tables()
    in_one_part(monkeypatch)
    for one, other in zip(in_parts, tables(), strict=True):
        assert (one["storms"] > 5).all()
        same(one, other)


def test_depths_and_storms_do_not_depend_on_the_parts(rain_fit, monkeypatch):
    def tables():
        storms = rain_fit.design_storms("72h", 0.1, n=30, years=2, seed=1)
        depths = rain_fit.design_rain([1, 72], [0.1, 2], seed=1, **DESIGN | {"years": 2})
        return [depths, storms.table, pd.concat(member.values for member in storms.members)]

    monkeypatch.setattr(st.FrontsShowersModel, "stride", lambda model, stage: 1000)
    in_parts = tables()
    in_one_part(monkeypatch)
    for one, other in zip(in_parts, tables(), strict=True):
        same(one, other, rtol=1e-9)


def test_a_world_record_in_a_part_is_warned_of(rain_fit):
    wild = replace(rain_fit, margins=st.Margins(threshold=0, rate=0.9, scale=400, shape=-1))
    with pytest.warns(st.FitWarning, match="Holt"):
        wild.risk(st.Event(total=5), 1, seed=1, executor=Stopping())
    with pytest.warns(st.FitWarning, match="Holt"):
        st.simulate_to_zarr(wild, "wild.zarr", 2000, seed=1)


def test_an_error_in_a_part_is_raised_as_it_was(fit):
    with pytest.raises(ZeroDivisionError):
        fit.risk(st.Event(where=lambda storm: 1 / 0), 2, seed=1, threads=2)


# Resuming


class Stopping(Executor):
    """Does some jobs at once, and then breaks."""

    def __init__(self, after=10**9):
        self.after, self.done = after, 0

    def submit(self, job):
        if self.done == self.after:
            raise BrokenProcessPool
        future, self.done = Future(), self.done + 1
        future.set_result(job())
        return future


def interrupted(work, after, monkeypatch):
    """The order of finishing is that of submission, so that just `after` parts are kept."""
    with monkeypatch.context() as patch:
        patch.setattr("stormtail._util.jobs.as_completed", list)
        with pytest.raises(st.InputError, match="A worker was killed"):
            work(executor=Stopping(after))


@pytest.fixture(scope="module")
def storm(rain):
    """Three windows, over the turn of a season, of which the first needs no sampling."""
    values = rain.values.iloc[np.r_[100:104, 1436:1444], :4].copy()
    values.iloc[5:10, 1] = np.nan
    return st.Gauges(values, rain.stations)


@pytest.fixture(scope="module")
def tasks(fit, rain_fit, generator, storm):
    def reconstruct(**options):
        ensemble = generator.reconstruct(storm, n=3, sweeps=1, **options)
        return pd.concat(member.values for member in ensemble.members)

    events = [st.Event(gauges=2), st.Event(total_period=0.5, window=6, gauges=2)]
    return {
        "design": lambda **options: rain_fit.design_rain([1, 24], 0.5, **DESIGN | options),
        "levels": lambda **options: fit.risk(LEVELS, 2, uncertainty=2, **options),
        "totals": lambda **options: generator.risk(events, 5, **options),
        "reconstruct": reconstruct,
    }


@pytest.fixture(scope="module")
def local(tasks):
    return {name: task(seed=5, threads=2) for name, task in tasks.items()}


@pytest.mark.parametrize(
    ("task", "n_parts"), [("design", 9), ("levels", 9), ("totals", 4), ("reconstruct", 2)]
)
def test_a_checkpoint_resumes_with_the_seed_that_it_drew(tasks, local, task, n_parts, monkeypatch):
    seeds = iter(range(5, 99))
    monkeypatch.setattr("secrets.randbits", lambda bits: next(seeds))
    interrupted(lambda **more: tasks[task](checkpoint="kept", **more), n_parts // 2, monkeypatch)
    resumed = tasks[task](checkpoint="kept", executor=(rest := Stopping()))
    assert rest.done == n_parts - n_parts // 2
    same(resumed, local[task], check_exact=True)
    same(resumed, tasks[task](checkpoint="kept", executor=Stopping(0)), check_exact=True)


def test_a_checkpoint_refuses_other_work(fit, gauges, rain_fit, storm):
    def risk(source=fit, event=LEVELS[0], years=1, **options):
        return source.risk(event, years, **{"seed": 1, "checkpoint": "kept"} | options)

    first = risk()
    fit.save("fit.json")
    same(first, risk(st.load("fit.json"), executor=Stopping(0)))
    for change, cause in [
        ({"seed": 2}, "another seed"),
        ({"years": 2}, "another number of years"),
        ({"gap": 7}, "fit, place or setting"),
        ({"event": st.Event(gauges=4)}, "fit, place or setting"),
        ({"event": st.Event(gauges=3, level=9)}, "fit, place or setting"),
        ({"source": replace(fit, model=STORM)}, "fit, place or setting"),
        ({"source": replace(fit, margins=st.fit_margins(gauges))}, "fit, place or setting"),
        ({"event": st.Event(where=len), "checkpoint": "new"}, "cannot tell whether"),
        ({"checkpoint": "."}, "no checkpoint's"),
        ({"checkpoint": "fit.json"}, "Cannot make the folder"),
        ({"executor": "tcp://cluster"}, "get_executor"),
    ]:
        with pytest.raises(st.InputError, match=cause):
            risk(**change)
    with pytest.raises(st.InputError, match="another task"):
        rain_fit.design_rain(1, 1, seed=1, checkpoint="kept", **DESIGN)
    rain_fit.reconstruct(storm, n=2, sweeps=1, checkpoint="storm")
    wetter = st.Gauges(storm.values + 0.1, storm.stations)
    with pytest.raises(st.InputError, match="fit, place or setting"):
        rain_fit.reconstruct(wetter, n=2, sweeps=1, checkpoint="storm")

    Path("kept/part-1.npz").write_bytes(Path("kept/part-1.npz").read_bytes()[:200])
    with pytest.raises(st.InputError, match=r"part-1\.npz is damaged"):
        risk()
    Path("kept/part-1.npz").unlink()
    same(first, risk())


# Zarr


def names():
    return sorted(path.name for path in Path().iterdir())


def stored(path):
    with xarray.open_dataset(path, engine="zarr") as data:
        return data.load()


def test_a_store_holds_what_netcdf_would(fit, rain_fit, capsys):
    for source, flags, precision in (fit, [], float), (rain_fit, ["--grid=4x3"], np.float32):
        source.save("fit.json")
        for name in "rain.nc", "rain.zarr":
            command = ["simulate", "fit.json", "--steps=16000", "--seed=1", f"--out={name}"]
            assert main([*command, *flags]) == 0
        store = stored("rain.zarr")
        with xarray.open_dataset("rain.nc") as file:
            xarray.testing.assert_identical(store, file.assign(rain=file["rain"].astype(precision)))
        values = st.read_gauges("rain.zarr").values
        assert values.to_numpy().sum() == pytest.approx(store["rain"].sum(dtype=float))
        assert main([*command, *flags]) == 1
        assert "never replaced" in capsys.readouterr().err
        shutil.rmtree("rain.zarr")
    assert names() == ["fit.json", "rain.nc"]


@pytest.mark.parametrize("model", [STORM, MODELS[4]], ids=lambda model: model.name)
def test_a_store_resumes_by_its_chunks(fit, model, monkeypatch):
    def write(n_steps=13_000, **options):
        return st.simulate_to_zarr(fit, "rain.zarr", n_steps, **options)

    def until_ctrl_c(path):
        if path.name.startswith("c.") and len(written) == 3:
            raise KeyboardInterrupt
        written.extend([path.name] * path.name.startswith("c."))
        return replacing(path)

    fit, replacing, written = replace(fit, model=model), zarr_stores.replacing, []
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 2048 * 12)
    monkeypatch.setattr(zarr_stores, "replacing", until_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        write(seed=7, threads=1)
    assert names() == ["rain.zarr.partial"]
    for change, cause in ({"seed": 2}, "seed"), ({"n_steps": 9}, "steps"), ({"unit": "in"}, "set"):
        with pytest.raises(st.InputError, match=f"another .*{cause}"):
            write(**change)
    Path("rain.zarr.partial/store/rain/.cut-short.0").touch()
    written.append("resumed")
    assert write(threads=1) == 7
    assert written == ["c.0.0", "c.1.0", "c.2.0", "resumed", *(f"c.{k}.0" for k in range(3, 7))]
    assert (names(), list(Path().rglob(".*"))) == (["rain.zarr"], [])
    np.testing.assert_array_equal(stored("rain.zarr")["rain"], fit.simulate(13_000, seed=7).values)


def test_a_store_that_cannot_be_written_is_refused(fit, generator, monkeypatch):
    class Elsewhere(Stopping):
        def submit(self, job):
            Path("a.zarr.partial/work.pickle").unlink(missing_ok=True)
            return super().submit(job)

    for arguments, options, cause in [
        ((fit, "a.nc", 10), {}, r"must end in \.zarr"),
        ((STORM, "a.zarr", 10), {}, "must be a Fit"),
        ((generator, "a.zarr", 10), {}, "whole calendar years"),
        ((fit, "a.zarr", 10), {"executor": Elsewhere()}, "that all workers share"),
    ]:
        with pytest.raises(st.InputError, match=cause):
            st.simulate_to_zarr(*arguments, **options)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1e6))
    with pytest.raises(st.InputError, match="the rest would take"):
        st.simulate_to_zarr(fit, "b.zarr", 10**6, threads=1)
    assert len(list(Path("b.zarr.partial/store/rain").glob("c.*"))) == 2


# A cluster


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as connected,
    ):
        yield connected


class Killing(Executor):
    """The first worker to finish a job is killed before it can hand over the result."""

    def __init__(self, executor):
        self.executor, self.mark = executor, Path("killed").absolute()

    def submit(self, job):
        def fatal(mark=self.mark):
            result = job()
            with suppress(FileExistsError):
                mark.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return self.executor.submit(fatal)


def test_a_cluster_gives_the_same_results(tasks, local, fit, client):
    for name, task in tasks.items():
        same(task(seed=5, executor=client.get_executor()), local[name], check_exact=True)
    event = st.Event(gauges=9, where=lambda storm: len(storm) > 8)
    same(fit.risk(event, 1, seed=1, executor=client.get_executor()), fit.risk(event, 1, seed=1))
    with pytest.raises(st.InputError, match=r"A part of the work failed\. ZeroDivisionError"):
        fit.risk(st.Event(where=lambda storm: 1 / 0), 1, executor=client.get_executor())


def test_the_commands_take_a_scheduler(fit, rain_fit, storm, client, capsys):
    fit.save("fit.json")
    rain_fit.save("g.json")
    storm.values.to_csv("rain.csv")
    storm.stations[["lon", "lat"]].to_csv("stations.csv")
    cluster, data = ["--scheduler", client.scheduler.address], "rain.csv stations.csv"
    for number, command in enumerate(
        [
            "risk fit.json --years 2 --gauges 3",
            f"risk g.json --years 1 --observed {data} --storm 2000-01-01 2000-03-31",
            "design g.json --years 1 --periods 1 --durations 6 --uncertainty 2",
            "design g.json --years 1 --periods 1 --durations 6 --storms 2",
            f"reconstruct g.json {data} --step 1h --members 2 --sweeps 1 --seed 1",
        ]
    ):
        words, before = command.split(), client.cluster.scheduler.n_tasks
        assert main([*words, *cluster, f"--checkpoint=kept{number}"]) == 0, capsys.readouterr().err
        parts = Path(f"kept{number}").glob("*.npz")
        assert client.cluster.scheduler.n_tasks - before == len(list(parts)) > 0
    before = client.cluster.scheduler.n_tasks
    assert main(["simulate", "fit.json", "--steps=9000", "--out=a.zarr", *cluster]) == 0
    assert client.cluster.scheduler.n_tasks - before == 3
    assert main(["simulate", "fit.json", "--out=a.nc", *cluster]) == 1
    assert "unless --out ends in .zarr" in capsys.readouterr().err


def test_a_killed_worker_loses_nothing(tasks, local, generator, client):
    executor, grid = Killing(client.get_executor()), generator.grid(3, 2)
    same(tasks["levels"](seed=5, executor=executor), local["levels"], check_exact=True)
    executor.mark.unlink()
    st.simulate_to_zarr(generator, "a.zarr", years=4, stations=grid, seed=1, executor=executor)
    executor.mark.unlink()
    expected = generator.simulate(years=4, stations=grid, seed=1).values.to_numpy(np.float32)
    np.testing.assert_array_equal(stored("a.zarr")["rain"], expected.reshape(-1, 2, 3))
