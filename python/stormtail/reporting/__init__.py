"""The one-page report. Each section takes an `Analysis`, returns parts, and may add findings."""

from collections.abc import Callable
from dataclasses import dataclass, field

from stormtail.data.gauges import Gauges
from stormtail.fitting.result import Fit
from stormtail.reporting.html import Part

_SIMULATED_MODELS = 3  # the leading ones, as in the paper


@dataclass(eq=False)
class Analysis:
    gauges: Gauges
    fits: dict[str, Fit]  # best first
    unit: str
    n_replicates: int
    seed: int
    threads: int | None
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def best(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def leading(self) -> dict[str, Fit]:
        return dict(list(self.fits.items())[:_SIMULATED_MODELS])


Section = Callable[[Analysis], list[Part]]
