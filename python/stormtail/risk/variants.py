"""Other fits that the data would allow."""

import numpy as np

from stormtail._util import InputError, checks
from stormtail.fitting.bootstrap import Bootstrap, refitted
from stormtail.fitting.result import Fit
from stormtail.margins.margins import Margins
from stormtail.models.base import Model, from_vector


def variants_of(fit: Fit, uncertainty: int | Bootstrap, seed: int) -> list[tuple[Model, Margins]]:
    """Other models and margins that the data would allow."""
    if isinstance(uncertainty, Bootstrap):
        return refitted(fit, uncertainty)
    n_draws, estimate = checks.whole("uncertainty", uncertainty, 2), fit.params.to_numpy()
    if fit.std_errors.isna().all():
        raise InputError(
            "The fit has no standard errors to draw from. Pass a bootstrap, or nothing."
        )
    kinds = fit.model.kinds.values()
    logged = np.array([kind.positive for kind in kinds])
    scale = np.where(logged, estimate, 1)
    cov = np.nan_to_num(fit.cov.to_numpy()) / np.outer(scale, scale)
    noise = np.random.default_rng(seed).multivariate_normal(0 * estimate, cov, n_draws)
    draws = np.where(logged, estimate * np.exp(noise * logged), estimate + noise)
    # A size that the data hardly determine may be drawn beyond any that a model takes.
    draws[:, logged] = draws[:, logged].clip(1e-30, 1e30)
    draws = draws.clip(*np.array([kind.bounds for kind in kinds]).T)
    return [(from_vector(type(fit.model), draw), fit.margins) for draw in draws]
