"""Beside extRemes. `make peers` runs these, under an R that has it."""

import json

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from stormtail.cli import main


@pytest.mark.parametrize("station", ["00216", "03028", "01327"])
def test_extremes_own_fit_and_methods_agree_with_our_margin(r, autumn, station):
    margins = st.fit_margins(autumn.select(stations=[station]))
    numbers = r("""function(ours) {
        theirs <- extRemes::fevd(
          ours$x, threshold = ours$threshold, type = "GP", time.units = "2184/year",
          optim.args = list(method = "BFGS", control = list(reltol = 1e-14))
        )
        sapply(list(ours, theirs), function(fit) {
          told <- summary(fit, silent = TRUE)
          c(told$par, told$se.theta, extRemes::return.level(fit, c(2, 10, 100)))
        })
    }""")(margins.to_fevd(autumn, station))
    ours, theirs = np.array(numbers).T
    row = margins.table.loc[station, ["scale", "shape", "scale_se", "shape_se"]]
    expected = [*row, *margins.return_levels([2, 10, 100], 2184)["level"]]
    np.testing.assert_allclose([ours, theirs], [expected] * 2, 1e-3)
    # extRemes finds the errors again, by differences; the rest is ours exactly.
    np.testing.assert_allclose(np.delete(ours, [2, 3]), np.delete(expected, [2, 3]), 1e-9)


def test_the_command_includes_extremes_and_names_what_is_absent(r, dwd_files, capsys):
    gauges = "--stations=00216,00390,00613,00617,03028"
    assert main(["crosscheck", *map(str, dwd_files), "--months=9-11", gauges, "--json"]) == 0
    printed = capsys.readouterr()
    table = pd.DataFrame(json.loads(printed.out))
    assert (table["difference"].abs() <= table["tolerance"]).all()
    expected = {"extRemes::fevd", "extRemes::return.level", "extRemes::taildep"}
    assert expected <= set(table["reference"])
    assert "SpatialExtremes" in printed.err
