"""Fits in files. docs/saved-fits.md describes the format, and the classes here declare it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
import pandas as pd
from msgspec import Meta, Struct

from stormtail._util import InputError, Message
from stormtail._util.files import FilePath, as_path, read_bytes, replacing, require_writable
from stormtail._util.schema import Count, Matrix, Number, Positive, Probability, shaped, validated
from stormtail._util.text import parse_json, plain, readable_json
from stormtail._util.time_blocks import TimeBlocks
from stormtail.data.clock import Clock, Season
from stormtail.data.own_clocks import checked_offsets
from stormtail.data.stations import covariate, is_geographic, sites, station_ids
from stormtail.fitting.godambe import Sandwich
from stormtail.fitting.result import Fit
from stormtail.fitting.sample import Sample
from stormtail.likelihood.cutoffs import Cutoffs, WeightTable
from stormtail.margins.margins import is_whole_range
from stormtail.margins.saved import SavedMargins, margins_as_record, margins_from_record
from stormtail.models import model_named
from stormtail.models.base import Model
from stormtail.models.parameters import Kind
from stormtail.models.varying import with_covariates
from stormtail.r import session
from stormtail.r.reading import RList, is_r_file, read_r_file, scalar
from stormtail.r.writing import write_rds
from stormtail.simulation.generator import Generator, checked_seasons

FORMAT, VERSION = "stormtail-fit", 2
GENERATOR_FORMAT = "stormtail-generator"
SUFFIXES = (".json", ".rds")
_FARTHEST = 1e6  # times the network's own scales; no search goes so far
# The options that a fit's warnings name. A file holds the warnings as Python prints them.
_OPTIONS = re.compile(
    r"`(?:fixed=|start=|select\(stations=\.\.\.\))`|\b(?:max_distance|max_lag|block_length)\b"
)


class _Errors(Struct):
    cov: Matrix
    inverse_information: list[list[Number]]
    variability: Matrix
    cells_per_block: Count
    cell_steps: list[Count]
    cell_gains: list[Number]


class _Weights(Struct):
    distances: list[Number]
    weights: list[list[Annotated[float, Meta(ge=0, lt=1e308)]]]


class _Pairs(Struct):
    max_distance: Annotated[float, Meta(ge=0, lt=1e308)]
    max_lag: Annotated[int, Meta(ge=0, lt=2**30)]
    weights: _Weights | None
    n_pairs: Count
    total_weight: Positive
    loglik_independent: Number
    levels: tuple[Probability, ...] = ()  # from version 2


class _Data(Struct):
    step: Positive
    dated: bool
    season: Annotated[list[Annotated[int, Meta(ge=1, le=366)]], Meta(min_length=1)] | None
    n_times: Count
    n_observations: Count
    digest: str
    ids: Annotated[list[str], Meta(min_length=1)]
    stations: dict[str, list[int | float | bool | str | None]]


class _Fit(Struct):
    version: Count
    model: str
    covariates: dict[str, tuple[Number, Positive]]
    params: dict[str, Number]
    fixed: tuple[str, ...]
    at_limit: tuple[str, ...]
    undetermined: tuple[str, ...]
    converged: bool
    warnings: list[str]
    gain: Number
    errors: _Errors
    pairs: _Pairs
    data: _Data
    margins: SavedMargins


class _Generator(Struct):
    seasons: list[list[int]]
    fits: list[dict[str, Any]]


def load(path: FilePath) -> Any:
    """Read a `Fit` or a `Generator` that its `save` wrote, in this release or an earlier one.

    Args:
        path: A .json file, or an .rds file with a fit, which needs R.

    Example:
        >>> fit.save("fit.json")
        >>> st.load("fit.json").params
    """
    source = str(as_path(path))
    if is_r_file(path):
        return fit_from_r(read_r_file(path), source)
    record = parse_json(read_bytes(path), source)
    if isinstance(record, dict) and record.get("format") == GENERATOR_FORMAT:
        return generator_from_record(record, source)
    return from_record(record, source)


def save_generator(generator: Generator, path: FilePath) -> None:
    require_writable(path, (".json",))
    with replacing(path) as temporary:
        temporary.write_text(readable_json(generator_to_record(generator)) + "\n", encoding="utf-8")


def generator_to_record(generator: Generator) -> dict[str, Any]:
    fits = [to_record(fit) for fit in generator.fits]
    return {
        "format": GENERATOR_FORMAT,
        "version": VERSION,
        "seasons": plain(generator.seasons),
        "fits": fits,
    }


def generator_from_record(record: dict[str, Any], source: str) -> Generator:
    with _reading(record, source):
        saved = validated(record, _Generator)
        seasons = checked_seasons(saved.seasons)
        fits = tuple(_fit(validated(each, _Fit)) for each in saved.fits)
        networks = {(tuple(fit.sample.stations.index), fit.sample.clock) for fit in fits}
        if (
            len(fits) != len(seasons)
            or len(networks) > 1
            or not all(fit.model.whole_range and fit.sample.clock.dated for fit in fits)
        ):
            raise InputError("its fits do not match its seasons, or each other.")
        return Generator(seasons=seasons, fits=fits)


def require_savable(path: FilePath) -> None:
    require_writable(path, SUFFIXES)
    if is_r_file(path):
        session.interface()


def save_fit(fit: Fit, path: FilePath) -> None:
    from stormtail.r.objects import for_r

    require_savable(path)
    with replacing(path) as temporary:
        if is_r_file(path):
            write_rds(for_r(fit), temporary)
        else:
            temporary.write_text(readable_json(to_record(fit)) + "\n", encoding="utf-8")


def to_record(fit: Fit) -> dict[str, Any]:
    sample, errors, weights = fit.sample, fit.sandwich, fit.sample.cutoffs.weights
    record = {
        "format": FORMAT,
        "version": VERSION,
        "model": fit.model.name,
        "covariates": {name: [mean, spread] for name, mean, spread in fit.model.covariates},
        "params": asdict(fit.model),
        "fixed": fit.fixed,
        "at_limit": fit.at_limit,
        "undetermined": fit.undetermined,
        "converged": fit.converged,
        "warnings": fit.warnings,
        "gain": fit.gain,
        "errors": {
            "cov": errors.cov,
            "inverse_information": errors.inverse_information,
            "variability": errors.variability,
            "cells_per_block": errors.blocks.slices_per_block,
            "cell_steps": errors.blocks.slice_steps,
            "cell_gains": errors.slice_gains,
        },
        "pairs": {
            "max_distance": sample.cutoffs.max_distance,
            "max_lag": sample.cutoffs.max_lag,
            "weights": None if weights is None else asdict(weights),
            "levels": sample.levels,
            "n_pairs": sample.n_pairs,
            "total_weight": sample.total_weight,
            "loglik_independent": sample.loglik_independent,
        },
        "data": {
            **asdict(sample.clock),
            "season": None if sample.season is None else sample.season.days,
            "n_times": sample.n_times,
            "n_observations": sample.n_observations,
            "digest": sample.digest,
            "ids": sample.stations.index,
            "stations": dict(sample.stations.items()),
        },
        "margins": margins_as_record(fit.margins),
    }
    return {key: plain(value) for key, value in record.items()}


def from_record(record: object, source: str) -> Fit:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{source} is not a saved stormtail fit. Give a file from `Fit.save`.")
    with _reading(record, source):
        return _fit(validated(record, _Fit))


@contextmanager
def _reading(record: dict[str, Any], source: str) -> Iterator[None]:
    version = record.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{source} has format version {version}, and this stormtail reads up to version "
            f"{VERSION}. Upgrade stormtail."
        )
    try:
        yield
    except InputError as error:
        raise InputError(f"{source} is damaged: {error} Restore it, or fit again.") from None


def fit_from_r(value: Any, source: str) -> Fit:
    """The `record` component holds the whole fit, in the one format that has versions."""
    record = scalar(value.get("record")) if isinstance(value, RList) else None
    if not isinstance(record, str):
        raise InputError(
            f"{source} is not a stormtail fit. Give one from stormtail_fit() or `save`."
        )
    fit = from_record(parse_json(record, source), source)
    if not np.array_equal(value.get("estimate"), fit.params):
        raise InputError(
            f"The estimates in {source} were changed after the fit. To use other values, fit with "
            "them as `fixed`."
        )
    return fit


def _fit(saved: _Fit) -> Fit:
    covariates = tuple((name, *numbers) for name, numbers in saved.covariates.items())
    kind, sample = (
        with_covariates(model_named(saved.model), covariates),
        _sample(saved.data, saved.pairs),
    )
    if absent := [name for name in kind.kinds if name not in saved.params]:
        raise InputError(f"params.{absent[0]} is missing.")
    if not {*saved.fixed, *saved.at_limit, *saved.undetermined} <= set(kind.kinds):
        raise InputError("it names a parameter that the model does not have.")
    model = kind(**{name: saved.params[name] for name in kind.kinds})
    _require_plausible(model, saved.fixed, sample)
    margins = margins_from_record(saved.margins, sample.stations.index, sample.n_times)
    if kind.whole_range and not (sample.levels and is_whole_range(margins)):
        raise InputError(f"it lacks the levels or the margins of a {kind.name} fit.")
    for name, _, _ in covariates:
        covariate(sample.stations, name)
    return Fit(
        model=model,
        margins=margins,
        fixed=saved.fixed,
        at_limit=saved.at_limit,
        undetermined=saved.undetermined,
        converged=saved.converged,
        warnings=tuple(Message(_OPTIONS.sub(r"⟦\g<0>⟧", text)) for text in saved.warnings),
        gain=saved.gain,
        sample=sample,
        sandwich=_sandwich(saved.errors, len(kind.kinds), sample.n_times),
    )


def _sample(data: _Data, pairs: _Pairs) -> Sample:
    ids, weights = station_ids(data.ids, "ids"), None
    if any(len(cells) != len(ids) for cells in data.stations.values()):
        raise InputError("data.stations has the wrong size.")
    columns = {
        name: [np.nan if cell is None else cell for cell in cells]
        for name, cells in data.stations.items()
    }
    stations = pd.DataFrame(columns, ids)
    axes = ["x", "y", *(["lon", "lat"] if is_geographic(stations) else [])]
    stations = stations.assign(**{axis: covariate(stations, axis) for axis in axes})
    if pairs.weights is not None:
        distances = np.array(pairs.weights.distances)
        weights = WeightTable(
            distances, shaped("weights", pairs.weights.weights, len(distances), pairs.max_lag + 1)
        )
    clock = Clock(data.step, data.dated)
    return Sample(
        stations=checked_offsets(stations, clock, data.n_times),
        clock=clock,
        season=None if data.season is None else Season(tuple(data.season)),
        cutoffs=Cutoffs(pairs.max_distance, pairs.max_lag, weights),
        levels=pairs.levels,
        digest=data.digest,
        n_times=data.n_times,
        n_observations=data.n_observations,
        n_pairs=pairs.n_pairs,
        total_weight=pairs.total_weight,
        loglik_independent=pairs.loglik_independent,
    )


def _require_plausible(model: Model, fixed: tuple[str, ...], sample: Sample) -> None:
    length = float(np.hypot(*np.ptp(sites(sample.stations), axis=0))) or 1.0
    step, span = sample.clock.step, sample.clock.step * (sample.cutoffs.max_lag + 1)
    for name, kind in model.kinds.items():
        value, speeds = (
            getattr(model, name),
            max(length, 1) / step if kind is Kind.VELOCITY else np.inf,
        )
        scale = max(length, 1) if kind.is_length else span if kind.is_time else speeds
        tiny = (kind.is_length and value < min(length, 1) / _FARTHEST**3) or (
            kind.is_time and value < step / _FARTHEST
        )
        if name not in fixed and (abs(value) > _FARTHEST * scale or tiny):
            raise InputError(f"{name} = {value:g} is no estimate that this network could give.")


def _sandwich(errors: _Errors, n: int, n_times: int) -> Sandwich:
    cov, steps = shaped("errors.cov", errors.cov, n, n), np.array(errors.cell_steps)
    if (np.diag(cov) < 0).any() or steps.sum() != n_times:
        raise InputError("errors holds a negative variance, or cells that miss the record.")
    return Sandwich(
        cov=cov,
        inverse_information=shaped("errors.inverse_information", errors.inverse_information, n, n),
        variability=shaped("errors.variability", errors.variability, n, n),
        blocks=TimeBlocks(steps, errors.cells_per_block),
        slice_gains=shaped("errors.cell_gains", errors.cell_gains, len(steps)),
    )
