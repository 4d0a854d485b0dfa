"""Running the chains of one window until they agree."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stormtail._util import Flags, Floats, Ints, checks
from stormtail._util.jobs import Report
from stormtail.reconstruction.samplers import BATCH, Chains, Sampler

MOST_RHAT = 1.2
_LEAST_DRAWS = 96  # that the check needs, however few members are wanted
_WARM_UP = 12  # draws of each chain that are thrown away
_PROBES = 32  # sites beyond the gauges at which it looks
_BLOCK = 24  # steps
_DOUBLINGS = 3
_SWEEPS_AT_ONCE = 4  # between chances for Ctrl-C


@dataclass(frozen=True, eq=False)
class Draws:
    states: list[Any]
    rhat: float
    sweeps: int  # between a chain's draws


def run(
    sampler: Sampler,
    chains: Chains,
    unknown: Flags,
    steps: Ints,
    n: int,
    sweeps: int | None,
    seed: int,
    report: Report,
) -> Draws:
    """`n` states. `unknown`, (gauges, steps), marks the missing values; `steps` are the storm's.

    Unless `sweeps` is given, chains that disagree go on for twice as long.
    """
    n_gauges, n_steps = unknown.shape
    n_sites = min(len(sampler.stage.stations), n_gauges + _PROBES)
    predict = sampler.predictor(chains, n_sites, n_steps)
    unknown = np.vstack([unknown, np.ones((n_sites - n_gauges, n_steps), bool)])[:, steps]
    each = math.ceil(max(n, _LEAST_DRAWS) / chains.n_chains)
    warm_up, done = _WARM_UP, 0.0
    for spacing in [sweeps] if sweeps else sampler.sweeps * 2 ** np.arange(_DOUBLINGS + 1):
        states = []
        for draw in range(-warm_up, each):
            for left in range(spacing, 0, -_SWEEPS_AT_ONCE):
                chains.advance(min(left, _SWEEPS_AT_ONCE), sampler.stage.threads)
                report(done + (1 - done) * 0.8 * (draw + warm_up) / (each + warm_up))
            states += sampler.states(chains) if draw >= 0 else []
        summaries = [
            _summaries(np.log(sampler.stage.ceiling / tails[:, steps]).clip(min=0) * unknown)
            for first in range(0, len(states), BATCH)
            for tails in predict(states[first : first + BATCH], checks.derived_seed(seed, first))
        ]
        worst = rhat(np.reshape(summaries, (each, chains.n_chains, -1)))
        if worst <= MOST_RHAT:
            break
        warm_up, done = 0, done + (1 - done) * 0.8
    return Draws(states[-n:], worst, int(spacing))


def _summaries(heaviness: Floats) -> Floats:
    """By site, and by block of steps. Fields may differ freely where they bring no rain."""
    blocks = np.arange(0, heaviness.shape[1], _BLOCK)
    return np.append(heaviness.sum(axis=1), np.add.reduceat(heaviness.sum(axis=0), blocks))


def rhat(draws: Floats) -> float:
    """The largest rank-normalised split R-hat (Vehtari et al., 2021) of (draws, chains, figures).

    A figure that is nearly always 0 is left out, since a few draws would decide it.
    """
    from scipy.special import ndtri
    from scipy.stats import rankdata

    half = len(draws) // 2
    split = np.concatenate([draws[:half], draws[-half:]], axis=1)
    split = split[..., (split != 0).mean(axis=(0, 1)) > 0.1]
    if split.size == 0:
        return 1.0
    ranks = rankdata(split.reshape(-1, split.shape[2]), axis=0)
    scores = ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(split.shape)
    within, between = scores.var(axis=0, ddof=1).mean(axis=0), scores.mean(axis=0).var(0, ddof=1)
    return float(np.sqrt((half - 1) / half + between / within.clip(min=1e-12)).max())
