"""Fit a model to a gauge network."""

import argparse

from stormtail._util import checks
from stormtail.cli import inputs, options, output
from stormtail.fitting.fit import Request, fit_models
from stormtail.fitting.resampling import Resampler
from stormtail.models import MODELS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_fitting(parser)
    add = parser.add_argument_group("model").add_argument
    add("--model", default="gamma", help=", ".join(model.name for model in MODELS))
    for flag, purpose in ("--fixed", "hold these parameters"), ("--start", "also start from here"):
        add(flag, type=options.assignments, action="extend", metavar="NAME=X,...", help=purpose)
    add = parser.add_argument_group("bootstrap").add_argument
    add(
        "--bootstrap", "--replicates", type=int, metavar="N", help="also refit to N block resamples"
    )
    add("--mean-block", **options.LENGTH, help="(default: 20D)")
    add("--seed", type=int, metavar="N", help="makes the resamples repeatable")
    add("--scheduler", metavar="ADDRESS", help="run the refits on this Dask cluster")
    parser.add_argument("--out", metavar="FILE", help="save the fit (.json or .rds)")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    fixed, start = dict(arguments.fixed or []), dict(arguments.start or [])
    request = Request.of(arguments.model, fixed, start, arguments.covariates)
    if arguments.out is not None:
        from stormtail.io.saved_fits import require_savable

        require_savable(arguments.out)
    if arguments.bootstrap is not None:
        checks.whole("--bootstrap", arguments.bootstrap, 2)
    else:
        options.refuse(arguments, ("scheduler", "mean_block", "seed"), "without --bootstrap N")

    with inputs.executor_at(arguments.scheduler) as executor:
        gauges = inputs.selected_gauges(arguments)
        if arguments.bootstrap is not None:  # refuse bad blocks before the long work
            Resampler.of(
                gauges,
                arguments.mean_block,
                checks.seed_or_random(arguments.seed),
                arguments.max_lag or 0,
            )
        (fit,) = fit_models(gauges, [request], inputs.settings_from(arguments))
        if arguments.out is not None:
            fit.save(arguments.out)
        report = output.fit_for_programs(fit) if arguments.json else {}
        if not arguments.json:
            output.print_text(str(output.for_shell(fit)))
        if arguments.bootstrap is not None:
            given = options.keywords_of(fit.bootstrap, arguments)
            resampled = fit.bootstrap(gauges, arguments.bootstrap, executor=executor, **given)
            report["bootstrap"] = {
                "n_replicates": arguments.bootstrap,
                "seed": resampled.seed,
                "failures": resampled.failures,
                "std_errors": resampled.std_errors.to_dict(),
                "conf_int": resampled.conf_int().to_dict("index"),
            }
            if not arguments.json:
                output.print_text(f"\n{resampled}")
    if arguments.json:
        output.print_json(report)
