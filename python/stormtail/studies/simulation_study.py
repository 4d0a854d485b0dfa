"""The paper's simulation study, or the same for a user's own network."""

import json
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from stormtail._util import FitWarning, InputError, checks, listed
from stormtail._util.files import FilePath, made_folder, read_bytes, replacing
from stormtail._util.jobs import Failure, run_replicates
from stormtail._util.text import parse_json, plain
from stormtail.data.clock import Clock, Step
from stormtail.data.stations import located
from stormtail.fitting.result import Fit, stations_for
from stormtail.io.spreadsheets import write_csv
from stormtail.models.base import Model
from stormtail.plot.style import BLUE, RED, axes
from stormtail.studies.designs import SCENARIOS, Design

Rows = list[dict[str, object]]


def study(
    folder: FilePath,
    truth: Model | Fit | Iterable[str] | None = None,
    stations: pd.DataFrame | None = None,
    *,
    n_replicates: int = 100,
    n_steps: int | None = None,
    step: Step | None = None,
    quantile: float | None = None,
    max_distance: float | None = None,
    max_lag: int | None = None,
    estimate_margins: bool = False,
    seed: int = 1,
    executor: Executor | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Simulate and refit many times, from default starts.

    Args:
        folder: Gets summary.csv, estimates.csv and boxplots.png. A study that was interrupted
            resumes from it.
        truth: Some of the paper's scenarios "A", "B" and "B-long" (by default all), a model with
            its `stations`, or a fit, which brings its own network and settings.
        stations: A table with lon and lat, or x and y.
        n_replicates: How many records to simulate.
        n_steps: The length of each; 2000 by default.
        step: The time step, as in `simulate`.
        quantile: That of the thresholds, 0.9 by default. For whole rain, the share of dry steps.
        max_distance: The longest pair; 1 in the paper's scenarios.
        max_lag: The longest lag, in steps; 15 by default.
        estimate_margins: Estimate the margins too, rather than take them as known.
        seed: The same seed gives the same result, on any number of threads.
        executor: Any `concurrent.futures` executor; by default, the local cores.
        threads: The number of threads; by default, every core.

    Returns:
        By scenario and parameter: the truth, bias, spread, mean error and coverage, in the units of
        the model.

    Example:
        >>> st.study("study", fit, n_replicates=2, n_steps=3000)
    """
    n_replicates = checks.whole("n_replicates", n_replicates, 2)
    seed = checks.given_seed(seed)  # never drawn, or it could not resume
    places = None if stations is None else located(stations)
    changes = {
        "stations": stations_for(truth, places)
        if isinstance(truth, Fit) and places is not None
        else places,
        "clock": None if step is None else Clock.from_step(step),
        "n_steps": n_steps,
        "quantile": quantile,
        "max_distance": max_distance,
        "max_lag": max_lag,
        "estimate_margins": estimate_margins,
    }
    given = {name: value for name, value in changes.items() if value is not None}
    designs = {key: replace(design, **given) for key, design in _designs(truth, stations).items()}  # type: ignore[arg-type]
    place, failures = made_folder(folder), {}
    tables: dict[tuple[str, int], pd.DataFrame] = {}
    for key, design in designs.items():
        log = place / f"{key}.jsonl"
        done = _finished(log, {**design.settings(), "seed": seed})
        job, wanted = (
            partial(_replicate, design, seed),
            [n for n in range(n_replicates) if n not in done],
        )
        for number, rows in run_replicates(f"Scenario {key}", job, wanted, executor, threads):
            if isinstance(rows, Failure):
                failures[f"{key} {number}"] = rows.reason
            else:
                done[number] = plain(rows)
                _append(log, {"replicate": number, "rows": done[number]})
        tables |= {(key, n): _table(done[n]) for n in range(n_replicates) if n in done}
    if failures:
        message = (
            f"Replicates {listed(failures)} failed. The first: {next(iter(failures.values()))}"
        )
        if not tables:
            raise InputError(message)
        warnings.warn(message, FitWarning, stacklevel=2)
    estimates = pd.concat(tables, names=["scenario", "replicate"]).droplevel(-1).reset_index()
    return _write(place, estimates)


def _table(rows: Rows) -> pd.DataFrame:
    return pd.DataFrame(rows).astype(dict.fromkeys(["truth", "std_error", "lower", "upper"], float))


def _designs(
    truth: Model | Fit | Iterable[str] | None, stations: pd.DataFrame | None
) -> dict[str, Design]:
    if isinstance(truth, Fit):
        return {truth.model.name: Design.like(truth)}
    if isinstance(truth, Model):
        if stations is None:
            raise InputError("A study of your own model needs its stations.")
        return {
            truth.name: Design(
                truth, max_distance=None, max_lag=None if truth.whole_range else Design.max_lag
            )
        }
    if stations is not None:
        raise InputError(
            "The paper's scenarios draw their own sites. With your own stations, give a model or a "
            "fit in the same units."
        )
    names = list(SCENARIOS) if truth is None else [truth] if isinstance(truth, str) else list(truth)
    if not names or not set(names) <= set(SCENARIOS):
        raise InputError(f"The scenarios are {listed(SCENARIOS)}; got {listed(names) or 'none'}.")
    return {name: Design(SCENARIOS[name]) for name in names}


def _replicate(design: Design, seed: int, number: int) -> Rows:
    return design.replicate(checks.derived_seed(seed, number))


def _finished(log: Path, settings: dict[str, object]) -> dict[int, Rows]:
    """The log's first line holds the settings, and each later one a replicate."""
    first, *lines = (read_bytes(log, protect=False).splitlines() if log.exists() else []) or [b""]
    done = {}
    for line in lines:
        with suppress(ValueError, KeyError, TypeError):  # one that was cut short is run again
            entry = json.loads(line)
            done[entry["replicate"]] = entry["rows"]
    if first and parse_json(first, str(log)) == plain(settings):
        return done
    if done:
        raise InputError(
            f"{log} holds a study with other settings. Use another folder, or delete it."
        )
    with replacing(log) as temporary:
        temporary.write_text(json.dumps(plain(settings)))
    return {}


def _append(log: Path, entry: dict[str, object]) -> None:
    try:
        with log.open("a") as file:
            file.write("\n" + json.dumps(entry))
    except OSError as error:
        raise InputError(
            f"Cannot write {log}: {error.strerror}. Mend that, and run again."
        ) from None


def _write(folder: Path, estimates: pd.DataFrame) -> pd.DataFrame:
    summary = summarise(estimates)
    for name, table in ("estimates.csv", estimates.set_index("scenario")), ("summary.csv", summary):
        with replacing(folder / name) as path, path.open("w", newline="", encoding="utf-8") as file:
            write_csv(table, file)
    with replacing(folder / "boxplots.png") as path:
        boxplots(estimates).savefig(path, dpi=150)
    return summary


def summarise(estimates: pd.DataFrame) -> pd.DataFrame:
    """By scenario and parameter. `coverage` is among the replicates that gave an interval."""
    judged = estimates[["truth", "lower"]].notna().all(axis=1)
    covers = estimates["truth"].between(estimates["lower"], estimates["upper"]).astype(float)
    table = estimates.assign(
        error=estimates["estimate"] - estimates["truth"], covers=covers.where(judged)
    )
    return table.groupby(["scenario", "parameter"], sort=False).agg(
        truth=("truth", "first"),
        median=("estimate", "median"),
        bias=("error", "mean"),
        spread=("estimate", "std"),
        std_error=("std_error", "mean"),
        coverage=("covers", "mean"),
        intervals=("std_error", "count"),
        converged=("converged", "sum"),
        replicates=("converged", "size"),
    )


def boxplots(estimates: pd.DataFrame) -> Figure:

    parameters = estimates.groupby("parameter", sort=False)
    n_rows = -(-len(parameters) // 4)
    figure = Figure((11, 2.9 * n_rows + 0.4), layout="constrained")
    for position, (name, rows) in enumerate(parameters, start=1):
        ax = axes(figure.add_subplot(n_rows, 4, position), "Scenario", "", str(name))
        scenarios = rows.groupby("scenario", sort=False)
        samples = [each["estimate"] for _, each in scenarios]
        truths = scenarios["truth"].first()
        ax.boxplot(
            samples,
            tick_labels=list(truths.index),
            widths=0.5,
            medianprops={"color": BLUE},
            flierprops={"markersize": 3},
        )
        places = pd.RangeIndex(1, len(truths) + 1).to_numpy()
        ax.hlines(truths, places - 0.4, places + 0.4, RED, "dashed")
    figure.suptitle(
        "Estimates from simulated data, in the model's units. A dashed line is the truth."
    )
    return figure
