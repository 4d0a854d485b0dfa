"""Say what was read and what looks wrong, before anything is fitted."""

import argparse

from stormtail.cli import inputs, options, output
from stormtail.data.quality.findings import CheckReport
from stormtail.io.readers.options import Log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    log = Log()
    report = CheckReport.of(inputs.read_selection(arguments, log), log.sources, log.notes)
    report = report.spelt(output.as_flag)
    if arguments.json:
        output.print_json(
            {
                "summary": report.summary,
                "gauges": report.gauges.to_dict("index"),
                "findings": [finding._asdict() for finding in report.findings],
            }
        )
    else:
        output.print_text(str(report))
