"""What other columns say about a value: its variable, its quality and its period."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stormtail._util import Flags, Floats, InputError, Ints, listed
from stormtail.io.readers import headers
from stormtail.io.readers.blocks import Block, rows_by_gauge
from stormtail.io.readers.numbers import matches, numbers
from stormtail.io.readers.options import Log, Options, as_words
from stormtail.io.readers.tables import Table

RAIN = (
    r"(?i)(^|[^a-z])(rain|precip|prcp|prec([^a-z]|$)|rr\d*([^a-z]|$)|pluie|pluvi|niederschlag|"
    r"neerslag|lluvia|nederb|chuva|pioggia)"
)
BAD = (
    r"(?i)^(bad|suspect(ed)?|suspicious|doubtful|dubious|questionable|invalid|erroneous|error|"
    r"fault|faulty|reject(ed)?|fail(ed)?|poor|missing|wrong|accumulated)([^a-z].*)?$"
)
_GOOD = (
    r"(?i)^(|na|ok|good|valid(ated)?|pass(ed)?|(un)?checked|(un)?verified|approved|accepted|"
    r"provisional|final|raw|t|trace)$"
)
_NOT_AN_AMOUNT = r"(?i)form|type|indicat|durat|dauer|flag|quality|prob"
_VARIABLES = {
    "parameter", "parametername", "param", "variable", "variablename", "element", "datatype",
    "observedproperty", "sensor", "measurement", "quantity", "parametre", "messgrosse",
}  # fmt: skip


def chosen_rows(table: Table, found: Mapping[str, int], options: Options, log: Log) -> Table:
    """Those that `rows` asks for, or else the rain of a table that mixes variables."""
    lowered = [name.casefold() for name in table.names]
    for name, wanted in (options.rows or {}).items():
        if (key := str(name).strip().casefold()) in lowered:
            pattern = "(?i)" + "|".join(map(re.escape, as_words(wanted)))
            table = rows_with(table, lowered.index(key), pattern, listed(as_words(wanted)))
    if options.rows or options.as_stored:
        return table
    for position, name in enumerate(table.names):
        if position not in found.values() and headers.plain(name) in _VARIABLES:
            codes, words = table.text(position)
            rain = matches(words, RAIN) & ~matches(words, _NOT_AN_AMOUNT)
            if len(words) > 1 and rain.sum() == 1:
                kept = f"only the rows whose {name} is {words[int(rain.argmax())]} were read"
                log.changed(table.source, kept)
                return table.only(rain[codes])
    return table


def rows_with(table: Table, position: int, pattern: str, wanted: str) -> Table:
    kept = table.matching(position, pattern)
    if not kept.any():
        raise InputError(
            f"No row of {table.source} has {wanted} in the column {table.names[position]}, which "
            f"holds {listed(table.labels(position)[1])}. Choose other rows or files."
        )
    return table.only(kept)


def apply_quality(values: Floats, table: Table, position: int, options: Options, log: Log) -> None:
    """Makes missing, in place, the values that a column of marks rejects."""
    codes, words = table.text(position)
    name = table.names[position]
    if options.reject is not None:
        values[rejected_by_user(table, position, options)] = np.nan
    elif not options.as_stored:
        bad, good = matches(words, BAD), matches(words, _GOOD)
        leave_out(values, bad[codes], table.source, f"the column {name}", log)
        in_use = np.bincount(codes[~np.isnan(values)], minlength=len(words)) > 0
        if (unknown := in_use & ~good).any() and in_use.sum() > 1:
            note = (
                f"The quality marks {listed(sorted(words.filter(unknown).to_pylist()))} in the "
                f"column {name} are not known, and their values are kept. List any that mark bad "
                "values in ⟦`reject`⟧."
            )
            log.notes += [note] * (note not in log.notes)


def rejected_by_user(table: Table, position: int, options: Options) -> Flags:
    codes, words = table.labels(position)
    return np.isin(words, as_words(options.reject))[codes]


def leave_out(values: Floats, rejected: Flags, source: str, marks: str, log: Log) -> None:
    if (rejected & ~np.isnan(values)).any():
        log.changed(source, f"the values that {marks} flags as doubtful count as missing")
        values[rejected] = np.nan


def single_steps(
    blocks: list[Block], codes: Ints, table: Table, position: int, options: Options, log: Log
) -> list[Block]:
    """The blocks of `by_gauge`, without the totals that a column of periods shows to be longer."""
    if (spans := _spans(table, position, options)) is None:
        return blocks
    return [
        _without_long_totals(block, spans[rows], log)
        for block, rows in zip(blocks, rows_by_gauge(codes, len(blocks)), strict=True)
    ]


def _spans(table: Table, position: int, options: Options) -> Floats | None:
    """How many steps each row covers, taking the commonest period for one step."""
    try:
        lengths = numbers(table, [position], Options(decimal=options.decimal))[:, 0]
    except InputError:
        if "period" in (options.columns or {}):
            raise
        return None
    kinds, counts = np.unique(lengths[lengths > 0], return_counts=True)
    named = "period" in (options.columns or {})
    # A column that counts the periods has no usual value.
    if not len(kinds) or not (named or counts.max() > counts.sum() / 2):
        return None
    return np.where(lengths > 0, lengths / kinds[counts.argmax()], 1)


def _without_long_totals(block: Block, spans: Floats, log: Log) -> Block:
    """A total over several steps says nothing of any one, and nor do the zeros before it."""
    long = spans > 1
    if not long.any():
        return block
    log.changed(block.origin.source, "totals over several steps count as missing")
    # Some tables have such totals beside the steps' own rows.
    beside = long & block.times.isin(block.times[~long])
    order = np.flatnonzero(~beside)[block.times[~beside].argsort()]
    block, spans = block.only(order), spans[order]
    values, ticks = block.values.copy(), block.ticks
    step = np.diff(np.unique(ticks)).min(initial=np.ptp(ticks))
    for row in np.flatnonzero(spans > 1):
        first = ticks.searchsorted(ticks[row] - (spans[row] - 0.5) * step)
        values[row if np.nansum(values[first:row]) > 0 else first : row + 1] = np.nan
    return replace(block, values=values)
