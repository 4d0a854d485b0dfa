"""Record what the installed stormtail saves, offers and computes. Needs R and its package.

    python tools/pin_release.py tests/released/VERSION

tests/test_released.py holds every later version to each such folder, with the functions here. So
they use only public names, and a case may be added, but never changed or removed.
"""

import argparse
import dataclasses
import inspect
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
import zlib
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import stormtail as st
from stormtail.cli import main

QUANTILE = 0.95
KNOWN = {"threshold": 2.05, "rate": 0.05, "scale": 2.2, "shape": 0.15}
# Each model's record, its margins (None if known), and its other settings.
FITS = {
    "gamma": ("autumn", {}, {}),
    "gamma-static": (
        "planar",
        None,
        {"max_lag": 3, "weights": lambda distance, lag: 1 / (1 + lag), "fixed": {"angle": 0.7}},
    ),
    "gamma-nested": ("planar", {}, {"max_lag": 4, "max_distance": 90}),
    "gamma-varying": ("autumn", {"formula": "x + height"}, {"max_lag": 3, "covariates": ["x"]}),
    "gaussian-separable": ("planar", {"formula": "y"}, {"max_lag": 2, "block_length": 1500}),
    "gaussian-frozen": ("autumn", None, {"max_lag": 2, "fixed": {"velocity_y": -5}}),
    "gaussian-spherical": ("planar", {}, {"max_lag": 2}),
}
STUDIES = "B", "gamma-static"  # one of the paper's scenarios, and a saved fit


@contextmanager
def quiet():
    """Records this small raise doubts, and their wording may change."""
    with warnings.catch_warnings(action="ignore", category=st.StormtailWarning):
        yield


def printed(*words):
    output = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with redirect_stdout(output), suppress(SystemExit):
        main([str(word) for word in words])
    return output.buffer.getvalue().decode()


# The saved things


def files(folder, record):
    return folder / f"{record}-rain.csv.gz", folder / f"{record}-stations.csv"


def gauges_of(folder, model):
    return st.read_gauges(*files(folder, FITS[model][0]))


def saved_fit(folder, model):
    return st.load(folder / f"{model}.json")


def new_fit(folder, model):
    gauges, (_, how, options) = gauges_of(folder, model), FITS[model]
    known = how is None
    margins = st.Margins(**KNOWN) if known else st.fit_margins(gauges, quantile=QUANTILE, **how)
    return st.fit(gauges, model, margins=margins, **options)


def run_study(folder, name, out, n_replicates):
    if name in FITS:
        return st.study(out, saved_fit(folder, name), n_replicates=n_replicates)
    return st.study(out, name, n_replicates=n_replicates, n_steps=300)


def write_records(folder):
    """The rain is kept: a simulation's last digits differ between CPUs, and a digest would too."""
    random = np.random.default_rng(1)
    ids = pd.Index(["007", "Süd", *(f"g{n}" for n in range(6))], name="station")
    east, north, height = random.random((3, len(ids))).round(3)
    storm = {"semi_axis1": 60, "semi_axis2": 30, "angle": 0.7, "duration": 4.5}
    storm |= {"velocity_x": 9, "velocity_y": -5}
    nested = st.NestedGammaModel(**storm, coverage=0.45, system_radius=70, system_duration=2.7)
    hours = pd.date_range("2017-09-01", "2020-10-31 23:00", freq="h", name="time")
    records = {
        "autumn": (
            st.GammaModel(**storm),
            {"lon": 7 + east, "lat": 51 + north, "height": height, "name": list("ABCDEFGÖ")},
            hours[hours.month.isin([9, 10])],
        ),
        "planar": (nested, {"x": 100 * east, "y": 100 * north}, pd.RangeIndex(4000, name="time")),
    }
    margins = st.Margins(threshold=0, rate=0.12, scale=2, shape=0.15)
    for name, (model, columns, times) in records.items():
        stations, step = pd.DataFrame(columns, ids).round(3), "1h" if name == "autumn" else 1
        rain = st.simulate(model, stations, len(times), margins=margins, seed=1, step=step).values
        rain = rain.set_axis(times).round(1).mask(random.random(rain.shape) < 0.01)
        rain_file, stations_file = files(folder, name)
        rain.to_csv(rain_file, compression={"method": "gzip", "mtime": 0})
        stations.to_csv(stations_file)


# The surface


def parameters(function):
    """Name, kind and default of each; a default of None means that there is none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else []
    return {name for name in (*dir(kind), *(f.name for f in fields)) if name[0] != "_"}


def python_surface():
    """Each public name, with its parameters if users call it."""
    found = {}
    for prefix, module in ("", st), ("diagnostics.", st.diagnostics), ("plot.", st.plot):
        for name in module.__all__:
            value = getattr(module, name)
            found[prefix + name] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value) and issubclass(value, Exception):
                bases = [base.__name__ for base in value.__mro__[1:]]
                found |= {f"{name} is a {base}": None for base in bases}
            elif inspect.isclass(value):
                if value not in (st.Fit, st.Bootstrap):  # only the package makes these
                    found[name] = parameters(value)
                for member in sorted(members(value)):
                    held = getattr(value, member, None)
                    found[f"{name}.{member}"] = (
                        parameters(held) if inspect.isroutine(held) else None
                    )
    return found


def command_surface():
    """What --help lists, and not what the parser takes, so that a hidden flag counts as lost."""
    found = {}
    for command in ["", *re.findall(r"^    (\w+)", printed("--help"), re.M)]:
        usage, text = printed(*command.split(), "--help").split("\n\n", 1)
        entries = re.findall(r"^  (\S+(?: \S+)*)", text, re.M)
        flags = [re.findall(r"(?:^|, )(--?[a-z][\w-]*)", each) for each in entries]
        names = [each.split()[0] for each in entries if each[0] != "-"]
        found[f"stormtail {command}".strip()] = {
            "flags": sorted(flag for each in flags for flag in each),
            "positionals": [
                [name, "POSITIONAL", "optional" if f"[{name}]" in usage else None] for name in names
            ],
        }
    return found


def key_paths(value, ids, above=""):
    if isinstance(value, list):
        return {path for each in value for path in key_paths(each, ids, f"{above}[]")}
    paths = set()
    for key, each in value.items() if isinstance(value, dict) else ():
        path = f"{above}.{'STATION' if key in ids else key}"
        paths |= key_paths(each, ids, path) or {path}
    return paths


def json_keys(folder, with_r=False):
    data, fit = files(folder, "autumn"), folder / "gamma.json"
    ids, level = set(gauges_of(folder, "gamma").stations.index), f"--quantile={QUANTILE}"
    quick = [*data, level, "--max-lag=2"]
    compare = ["compare", *quick, "--models=gamma,gamma-static"]
    with tempfile.TemporaryDirectory() as name:
        # A wild value, so that the check has a finding.
        rain, out = pd.read_csv(data[0]), Path(name)
        rain.iloc[5, 1] = 9999
        rain.to_csv(out / "rain.csv", index=False)
        commands = {
            "check": ["check", out / "rain.csv", data[1]],
            "fit": ["fit", *quick, "--bootstrap=2", "--seed=1", "--mean-block=100"],
            "compare": compare,
            "compare --cross-validate": [*compare, "--cross-validate"],
            "show": ["show", fit],
            "show several": ["show", fit, fit],
            "risk": ["risk", fit, "--years=5", "--draws=2", "--observed", *data],
            "risk --return-levels": ["risk", fit, "--return-levels=2"],
            "study": [
                *("study", f"--fit={folder / 'gamma-static.json'}"),
                *("--replicates=2", f"--out={out}"),
            ],
        }
        if with_r:
            commands = {"crosscheck": ["crosscheck", *data, level, "--stations=007,g0,g1"]}
        return {
            name: sorted(key_paths(json.loads(printed(*words, "--json")), ids))
            for name, words in commands.items()
        }


R_SURFACE = r"""
library(stormtail)
a <- commandArgs(TRUE)
say <- function(...) writeLines(paste(..., sep = "\t"))
describe <- function(name, f) {
  say("function", name)
  for (each in names(formals(f))) say("formal", name, each, deparse1(formals(f)[[each]]))
}
for (name in sort(getNamespaceExports("stormtail"))) {
  describe(name, getExportedValue("stormtail", name))
}
methods <- getNamespaceInfo("stormtail", "S3methods")
for (i in seq_len(nrow(methods))) {
  describe(paste0(methods[i, 1], ".", methods[i, 2]), getS3method(methods[i, 1], methods[i, 2]))
}
fit <- suppressWarnings(stormtail_fit(a[1], a[2], quantile = 0.95))
chi <- stormtail_chi(a[1], a[2], quantile = 0.95)
values <- list(
  fit = fit, margins = fit$margins, stations = fit$stations, tidy = tidy(fit),
  glance = glance(fit), chi = chi
)
for (name in names(values)) say("component", name, names(values[[name]]))
say("component", "default max_lag", c(paste("fit", fit$max.lag), paste("chi", max(chi$lag))))
"""


def r_surface(folder, variables=None):
    with tempfile.TemporaryDirectory() as name:
        script = Path(name, "surface.R")
        script.write_text(R_SURFACE)
        command = ["Rscript", script, *files(folder, "autumn")]
        lines = subprocess.check_output(command, env=os.environ | (variables or {}), text=True)
    functions, components = {}, {}
    for what, name, *rest in (line.split("\t") for line in lines.splitlines()):
        if what == "function":
            functions[name] = []
        elif what == "component":
            components.setdefault(name, []).extend(rest)
        else:
            named_only = any(each[0] == "..." for each in functions[name])
            kind = "KEYWORD_ONLY" if named_only else "POSITIONAL_OR_KEYWORD"
            kind = "VAR_POSITIONAL" if rest[0] == "..." else kind
            functions[name].append([rest[0], kind, rest[1] or None])
    return {"functions": functions, "components": components}


# Seeded results


def column(values):
    """A short column in full; of a long one, sums that any change of value or order would move."""
    if not pd.api.types.is_numeric_dtype(values):
        texts = [str(each) for each in values]
        return [len(texts), texts[0], f"{zlib.crc32(json.dumps(texts).encode()):08x}"]
    numbers = values.to_numpy(float, na_value=np.nan)
    finite = np.isfinite(numbers)
    if len(numbers) <= 9:
        return [float(f"{x:.12g}") if np.isfinite(x) else str(x) for x in numbers]
    weighted = np.where(finite, numbers, 0) * np.linspace(1, 2, len(numbers))
    sums = weighted.clip(min=0).sum(), weighted.clip(max=0).sum()
    return [str(len(numbers)), str(finite.sum()), *(float(f"{x:.12g}") for x in sums)]


def described(value, unpinned=()):
    """As JSON. Of the `unpinned` columns of a table, only the names are kept."""
    if isinstance(value, dict):
        return {key: described(each) for key, each in value.items()}
    if isinstance(value, pd.Series | np.ndarray):
        return column(pd.Series(value))
    if not isinstance(value, pd.DataFrame):
        return "nan" if value != value else value
    levels = {f"index {name}": value.index.get_level_values(name) for name in value.index.names}
    return {
        str(name): {} if name in unpinned else column(pd.Series(values))
        for name, values in (*levels.items(), *value.items())
    }


def estimates(fit):
    numbers = ["params", "std_errors", "loglik", "loglik_independent", "clic", "clic_star"]
    found = {name: getattr(fit, name) for name in [*numbers, "n_pairs", "converged"]}
    return found | {"conf_int": fit.conf_int(), "doubted": [*fit.at_limit, *fit.undetermined]}


def rain_of(gauges, times=True):
    values = gauges.values
    found = {"values": values.to_numpy().ravel(), "ids": values.columns.to_series()}
    return found | ({"times": values.index.to_series()} if times else {})


def refitted(folder, model):
    fit = new_fit(folder, model)
    with tempfile.TemporaryDirectory() as name:
        fit.save(Path(name, "fit.json"))
        digest = json.loads(Path(name, "fit.json").read_bytes())["data"]["digest"]
    return estimates(fit) | {"digest": digest, "margins": fit.margins.table}


def used(folder, model):
    """From the saved fit, so that no optimiser stands between the file and the numbers."""
    fit, gauges = saved_fit(folder, model), gauges_of(folder, model)
    year = {} if FITS[model][0] == "autumn" else {"steps_per_year": 1000}
    risk = fit.risk(st.Event(gauges=3, quantile=0.99), 5, seed=1, **year)
    return estimates(fit) | {
        "score": fit.score(gauges),
        "chi": fit.chi(0.99),
        # The dates of so many steps of a season are not promised.
        "simulate": rain_of(fit.simulate(500, seed=1), times=bool(year)),
        "return_levels": fit.return_levels([2, 50], **year),
        "risk": described(risk, ["index event"]),
        "storms": fit.storms(2, seed=1, **year),
    }


def bootstrapped(folder, model):
    result = saved_fit(folder, model).bootstrap(gauges_of(folder, model), 2, mean_block=100, seed=1)
    return {"params": result.params, "margins": result.margins, "failed": len(result.failures)}


def resampled(folder):
    fit, gauges = saved_fit(folder, "gamma"), gauges_of(folder, "gamma")
    result = fit.bootstrap(gauges, 3, seed=1)
    risk = fit.risk(st.Event(gauges=2), 5, uncertainty=result, seed=1)
    return {
        "std_errors": result.std_errors,
        "conf_int": result.conf_int(),
        "risk": described(risk, ["index event"]),
    }


def cross_validated(folder):
    models, gauges = ["gamma", "gaussian-separable"], gauges_of(folder, "gamma")
    return st.cross_validate(gauges, models, quantile=QUANTILE, seed=1)


def studied(folder, name):
    with tempfile.TemporaryDirectory() as out:
        summary = run_study(folder, name, out, 4)
        return {
            "summary": summary,
            "summary.csv": pd.read_csv(Path(out, "summary.csv")),
            "estimates.csv": pd.read_csv(Path(out, "estimates.csv")),
        }


def scenarios(folder):
    fit, gauges = saved_fit(folder, "gamma-varying"), gauges_of(folder, "gamma-varying")
    planar = saved_fit(folder, "gaussian-separable")
    grid = planar.grid(3)
    events = [
        st.Event(gauges=2, period=0.5, window="6h"),
        st.Event(level=10, stations=["007", "g1"]),
        st.Event(duration=12, total_excess=30),
    ]
    risk = fit.risk(events, 10, gauges=gauges, uncertainty=2, seed=1)
    at_grid = planar.margins.at(grid)
    return {
        "years": rain_of(fit.simulate(years=2, seed=1)),
        "chunks": rain_of(next(fit.simulate_chunks(years=1, seed=2))),
        "model": rain_of(
            st.simulate(fit.model, gauges.stations, 300, margins=fit.margins, seed=1, step="1h")
        ),
        "grid": grid,
        "on a grid": rain_of(planar.simulate(300, stations=grid, seed=1)),
        "margins.at": at_grid.table,
        "levels at points": described(at_grid.return_levels(2, 1000), ["lower", "upper"]),
        "coefficients": fit.margins.coefficients,
        "risk": described(risk, ["index event"]),
    }


def diagnosed(folder):
    """max_lag is left to its default, here and in the gamma fit and the cross-validation."""
    gauges, tools = gauges_of(folder, "gamma"), st.diagnostics
    fit, other = saved_fit(folder, "gamma"), saved_fit(folder, "gaussian-frozen")
    fits, levels = [fit, saved_fit(folder, "gamma-varying"), other], [0.97, 0.99]
    likelihood = st.PairwiseLikelihood(gauges, fit.margins)
    value, gradient = likelihood.value_and_gradient(st.GammaModel(**fit.params * 1.1))
    wild = gauges.values.copy()
    wild.iloc[5, 0] = 9999
    findings = st.check(st.Gauges(wild, gauges.stations))
    return {
        "check": described(findings, ["stations", "message"]),
        "stations": gauges.stations,
        "likelihood": {"n_pairs": likelihood.n_pairs, "value": value, "gradient": gradient},
        "cov": fit.cov,
        "compare": st.compare({"first": fit, "second": fit}),
        "chi": st.chi(gauges, 0.97),
        "chi_curves": tools.chi_curves(gauges, levels, n_replicates=20, seed=1),
        "directional": tools.directional(gauges, fits, 0.97),
        "leave_gauges_out": tools.leave_gauges_out(gauges, "x", quantile=QUANTILE, at=0.99),
        "level_check": tools.level_check(gauges, fits, levels, n_replicates=20, seed=1),
        "mean_excess": tools.mean_excess(gauges, levels),
        "missing": tools.missing(gauges),
        "neighbour_check": tools.neighbour_check(gauges, fits, levels, n_simulations=5, seed=1),
        "qq": tools.qq(gauges, fit.margins),
        "stability": tools.stability(gauges, levels),
    }


# Each case, with its relative tolerance. Where a search stops depends on the CPU's last digits.
DIRECT, SEARCHED = 1e-8, 1e-5
CASES = {
    **{f"fit {model}": (partial(refitted, model=model), SEARCHED) for model in FITS},
    **{f"use {model}": (partial(used, model=model), DIRECT) for model in FITS},
    **{f"bootstrap {model}": (partial(bootstrapped, model=model), SEARCHED) for model in FITS},
    **{f"study {name}": (partial(studied, name=name), SEARCHED) for name in STUDIES},
    "bootstrap's tables": (resampled, SEARCHED),
    "cross_validate": (cross_validated, SEARCHED),
    "scenarios": (scenarios, DIRECT),
    "diagnostics": (diagnosed, DIRECT),
}


def result(folder, case):
    with quiet():
        return described(CASES[case][0](folder))


def write_json(path, value):
    """A line for each list, which keeps the file small and a difference readable."""

    def text(part, indent):
        if not isinstance(part, dict) or not part:
            return json.dumps(part, allow_nan=False)
        lines = [f"{indent} {json.dumps(k)}: {text(v, indent + ' ')}" for k, v in part.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    path.write_text(text(value, "") + "\n")


def pin(folder):
    folder.mkdir(parents=True)  # a release is never pinned twice
    write_records(folder)
    for model in FITS:
        new_fit(folder, model).save(folder / f"{model}.json")
    saved_fit(folder, "gamma-varying").save(folder / "gamma-varying.rds")
    for name in STUDIES:
        run_study(folder, name, folder / "study", 2)
    for name in "summary.csv", "estimates.csv", "boxplots.png":  # only a finished study has these
        (folder / "study" / name).unlink()
    surface = {
        "python": python_surface(),
        "commands": command_surface(),
        "json": json_keys(folder),
        "json with R": json_keys(folder, with_r=True),
        "R": r_surface(folder, {"STORMTAIL_PYTHON": sys.executable}),
    }
    write_json(folder / "surface.json", surface)
    write_json(folder / "results.json", {case: result(folder, case) for case in CASES})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="must not exist yet")
    with quiet():
        pin(parser.parse_args().folder.resolve())
