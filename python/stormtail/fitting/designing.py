"""The design methods that a `Generator` and a `Fit` share. Their work is in `risk`."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, cast

import pandas as pd

from stormtail._util.files import FilePath
from stormtail._util.jobs import Run
from stormtail.data.areas import POINTS_PER_AREA, Covariates, Outlines
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges

if TYPE_CHECKING:
    from stormtail.risk.design import ChangeFactor, Durations, Source
    from stormtail.risk.design_storms import DesignStorms


class Designing:
    def design_rain(
        self,
        durations: Durations,
        periods: float | Iterable[float],
        *,
        areas: Outlines | None = None,
        covariates: Covariates | None = None,
        points: int = POINTS_PER_AREA,
        gauges: Gauges | None = None,
        years: int = 1000,
        sliding: bool = False,
        change_factor: ChangeFactor = 1,
        uncertainty: int = 10,
        seed: int | None = None,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """How much rain falls in so many hours, once in so many years, at gauges or over areas.

        A `Fit` must be of whole rain, and its periods count only the storms of its season.

        Args:
            durations: Such as "24h", or numbers of hours. Each is a whole number of steps.
            periods: Mean times in years between independent storms that pass the depth.
            areas: A GeoJSON, shapefile or GeoPackage file, a GeoDataFrame, a polygon, or a dict of
                polygons by name. Without them, each gauge is a place.
            covariates: For margins with a `formula`: a table of points or an xarray grid, or a .csv
                or .nc file of one, that covers the areas.
            points: How many stand for each area.
            gauges: The record, to add the depths `observed` in it.
            years: How many to simulate: at least ten times the longest period.
            sliding: Correct windows of whole steps to ones that may start at any moment, as in
                official tables, by Weiss's factor 1 / (1 - 1 / (8 steps)).
            change_factor: Multiplies the depths, for another climate: a number, a dict by duration
                or by (duration, period), or a table with change_factor, and duration or period.
            uncertainty: The number of draws of the dependence parameters, for the intervals.
            seed: The same seed gives the same result, on any number of threads or workers.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            checkpoint: A folder that keeps finished parts, so that the same call can resume.
            threads: The number of threads; by default, every core.

        Returns:
            A row for each `place`, `duration` (hours) and `period`, with the `annual_chance`, and
            the `depth` in mm. Its 95% limits, `lower` and `upper`, allow for the margins, the
            dependence and the simulation's noise. Areas have an `areal_reduction`: their depth over
            their points' mean depth. Any `change_factor` has a column too.

        Example:
            >>> generator.design_rain(["1h", "24h"], [0.5], years=5, uncertainty=2, seed=1)
        """
        from stormtail.risk.design import design_rain

        return design_rain(
            cast("Source", self),
            durations,
            periods,
            areas=areas,
            covariates=covariates,
            points=points,
            gauges=gauges,
            years=years,
            sliding=sliding,
            change_factor=change_factor,
            uncertainty=uncertainty,
            run=Run.of(seed, threads, executor, checkpoint),
        )

    def design_storms(
        self,
        duration: Step,
        period: float,
        *,
        areas: Outlines | None = None,
        covariates: Covariates | None = None,
        points: int = POINTS_PER_AREA,
        place: str | None = None,
        stations: pd.DataFrame | None = None,
        n: int = 10,
        before: Step = "72h",
        after: Step = "24h",
        years: int = 1000,
        change_factor: ChangeFactor = 1,
        seed: int | None = None,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> DesignStorms:
        """The simulated storms nearest to a design depth, whole, with the rain before them.

        Args:
            duration: Such as "24h", or a number of hours.
            period: In years, as in `design_rain`.
            areas: As in `design_rain`. Each storm has a series for each area, or else each gauge.
            covariates: As in `design_rain`.
            points: How many stand for each area.
            place: The area or gauge whose depth counts; by default, the mean over them all.
            stations: Give the storms at these points instead, such as a `grid`. All the years are
                simulated there, so the time grows with their number.
            n: How many storms.
            before: How much rain to keep before each storm's heaviest window.
            after: And after it.
            years: How many to simulate. More bring the storms nearer to the depth.
            change_factor: Multiplies all the rain, for another climate; as in `design_rain`.
            seed: The same seed gives the same result, on any number of threads or workers.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            checkpoint: A folder that keeps finished parts, so that the same call can resume.
            threads: The number of threads; by default, every core.

        Returns:
            `DesignStorms`, heaviest first. None is scaled to the design depth.

        Example:
            >>> print(generator.design_storms("24h", 1, n=3, years=10, seed=1))
        """
        from stormtail.risk.design_storms import design_storms

        return design_storms(
            cast("Source", self),
            duration,
            period,
            areas=areas,
            covariates=covariates,
            points=points,
            place=place,
            stations=stations,
            n=n,
            before=before,
            after=after,
            years=years,
            change_factor=change_factor,
            run=Run.of(seed, threads, executor, checkpoint),
        )

    def return_periods(
        self,
        gauges: Gauges,
        durations: Durations,
        *,
        start: object = None,
        end: object = None,
        areas: Outlines | None = None,
        covariates: Covariates | None = None,
        years: int = 1000,
        seed: int | None = None,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """How rare an observed storm was, at each gauge or over each area.

        Args:
            gauges: Rain at the gauges that were fitted, or at some of them.
            durations: As in `design_rain`.
            start: The storm's first day or time, such as "2021-07-13"; by default, the record's.
            end: And its last.
            areas: As in `design_rain`. An area's observed rain is the mean of the gauges inside.
            covariates: As in `design_rain`.
            years: How many to simulate.
            seed: The same seed gives the same result, on any number of threads or workers.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            checkpoint: A folder that keeps finished parts, so that the same call can resume.
            threads: The number of threads; by default, every core.

        Returns:
            For each `place` and `duration` (hours): the greatest `depth` in mm, its `end`, and its
            `return_period` in years, with the simulation's 95% limits `lower` and `upper`. A depth
            that the simulation never reached has only `lower`.

        Example:
            >>> generator.return_periods(gauges, "24h", start="2001-07", end="2001-07", years=3)
        """
        from stormtail.risk.totals import return_periods

        source, span = cast("Source", self), (start, end)
        run = Run.of(seed, threads, executor, checkpoint)
        return return_periods(source, gauges, durations, span, areas, covariates, years, run)
