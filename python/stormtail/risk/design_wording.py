"""A design table as people read it."""

import pandas as pd

from stormtail._util import in_years, rounded
from stormtail.risk.design import Source
from stormtail.simulation.generator import Generator, season_name


def meaning(table: pd.DataFrame) -> str:
    windows = "that start at any moment" if table.attrs["sliding"] else "of whole steps"
    text = (
        f"Depths in mm, with 95% intervals, for windows {windows}, from {table.attrs['years']:,} "
        "simulated years. A period is the mean time between storms that pass the depth; beside it "
        "is the chance of one in any year."
    )
    if "change_factor" not in table:
        return text
    low, high = table["change_factor"].min(), table["change_factor"].max()
    factor = f"a change factor of {low:g}" if low == high else f"factors of {low:g} to {high:g}"
    return f"{text} They include {factor}, for another climate."


def depth_cells(table: pd.DataFrame, heading: str, column: str = "depth") -> pd.DataFrame:
    """Durations by periods; the mean, if there are several places."""
    means = table.groupby(["duration", "period"]).mean(numeric_only=True)
    form = "{depth:.1f} ({lower:.0f}-{upper:.0f})" if column == "depth" else f"{{{column}:.2f}}"
    cells = pd.Series([form.format_map(row) for _, row in means.iterrows()], means.index).unstack()
    chances = table.groupby("period")["annual_chance"].first()
    labels = [
        f"{in_years(round(period, 2))} year{'s' * (period != 1)} ({rounded(100 * chance, 2)}%)"
        for period, chance in zip(cells.columns.astype(float), chances, strict=True)
    ]
    cells = cells.set_axis([f"{hours:g} h" for hours in cells.index])
    return cells.set_axis(pd.Index(labels, name=heading), axis=1)


def in_words(table: pd.DataFrame, most: int = 12) -> list[str | pd.DataFrame]:
    places = table.groupby("place", sort=False)
    if len(places) > most and "areal_reduction" not in table:
        return [meaning(table), depth_cells(table, f"Mean of {len(places):,} gauges")]
    return [meaning(table), *(depth_cells(rows, str(place)) for place, rows in places)]


def season_names(source: Source) -> list[str]:
    if isinstance(source, Generator):
        return [season_name(months) for months in source.seasons]
    months = source.sample.season.months if source.sample.season else []
    return ["The whole year" if len(months) == 12 else season_name(months)]


def storms_in_words(
    table: pd.DataFrame, depth: float, notes: dict[str, str | float]
) -> list[str | pd.DataFrame]:
    factor = "" if notes["change_factor"] == 1 else f", times {notes['change_factor']:g}"
    heading = (
        f"Simulated storms near {depth:.1f} mm in {notes['duration']:g} h: the "
        f"{in_years(float(notes['design_period']))}-year depth for {notes['place']}{factor}."
    )
    cells = {
        "depth (mm)": table["depth"].map("{:.1f}".format),
        "period (years)": table["period"].map("{:,.1f}".format),
        "window ends": table["end"],
    }
    return [heading, pd.DataFrame(cells).rename_axis(columns="storm")]
