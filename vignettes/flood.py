# %% [markdown]
# # A flood between its gauges
#
# What fell on two catchments in the worst storm of a record's last year, and how rare that was. In
# the German record this is the flood of 14 July 2021, on the Erft and the Wupper.

# %%
import warnings

import pandas as pd
import shapely
from matplotlib import pyplot

import example
import stormtail as st

folder, catchments = example.flood()  # or your folder, and shapely polygons in degrees by name
gauges = st.read_gauges(folder)
years = gauges.values.index.year.unique()
end = gauges.select(years=years[-1]).values.mean(axis=1).rolling(72).sum().idxmax()
storm = st.Gauges(gauges.values.loc[:end].iloc[-72:], gauges.stations)
print(storm)

# %% [markdown]
# The generator does not see the storm's year. Its warnings here are of single parameters that the
# record cannot pin down, which does not harm the rain that it gives.

# %%
with warnings.catch_warnings(action="ignore", category=st.FitWarning):
    generator = st.fit_generator(gauges.select(years=years[:-1]))

# %% [markdown]
# ## Maps
#
# Every member passes through every reading. The mean is smoother than rain ever is, so give a flood
# model the members, one by one.

# %%
on_grid = generator.reconstruct(storm, generator.grid(example.size(70, 8)), seed=1)
st.plot.ensemble(on_grid, areas=catchments)
pyplot.show()

# %% [markdown]
# ## Totals on the catchments
#
# First the gauges inside each: the largest total in 24 hours, in mm, and the hours missing.


# %%
def inside(points):
    return {
        name: points.index[shapely.contains_xy(outline, points["lon"], points["lat"])]
        for name, outline in catchments.items()
    }


own = inside(storm.stations)
recorded = pd.DataFrame(
    {"24 h": storm.values.rolling(24, 1).sum().max(), "missing": storm.values.isna().sum()}
)
print(pd.concat({name: recorded.loc[ids] for name, ids in own.items()}).round())

# %% [markdown]
# Then the same total of the mean rain on each catchment, with its 90% band: from all the gauges,
# from those inside the two catchments alone, and from all but those.

# %%
few = [gauge for ids in own.values() for gauge in ids]
networks = {
    "all": storm,
    "inside only": storm.select(stations=few),
    "outside only": storm.select(stations=storm.stations.index.drop(few)),
}
totals = pd.concat(
    {
        name: generator.reconstruct(network, areas=catchments, seed=1).totals("24h")
        for name, network in networks.items()
    },
    names=["gauges"],
)
print(totals.swaplevel().sort_index().round())

# %% [markdown]
# ## Return periods
#
# Simulate many years at points spread over each catchment, and keep each year's wettest 24 hours.
# A depth's return period is the years simulated over the number that reach it: `inf` if none.

# %%
n_years, grid = example.size(2000, 5), generator.grid(20)
points = inside(grid)
largest, carried = [], None
for chunk in generator.simulate_chunks(
    years=n_years, stations=pd.concat(grid.loc[ids] for ids in points.values()), seed=1
):
    means = pd.DataFrame({name: chunk.values[ids].mean(axis=1) for name, ids in points.items()})
    days, carried = pd.concat([carried, means]).rolling(24).sum(), means.iloc[-23:]
    largest.append(days.groupby(days.index.year).max())
annual = pd.concat(largest).groupby(level=0).max()

depths = totals.loc["all", ["lower", "median", "upper"]]
reached = depths.apply(lambda depth: (annual >= depth).sum())
print(pd.concat({"mm": depths, "reached": reached, "years": n_years / reached}, axis=1).round())

# %% [markdown]
# ## What two or three gauges can tell
#
# - **When it rained, and the total to within about a fifth.** The network around them narrows the
#   band, but cannot replace them: in the German flood, the gauges outside alone give 10-20% less.
#   A gauge that failed tells nothing of the hours that it missed, and there two of the five did.
# - **Not where in the catchment it fell.** A cloudburst can lie between them. Members put such
#   bursts in plausible places, and none is the true one.
# - **Not a return period.** On either catchment, at most two of 2,000 simulated years reach the
#   flood. Such counts are rough, and they rest on the tail of a model fitted to 14
#   years, whose error is not in these figures. A storm that the model almost never makes may
#   also mean that its long, wide storms are too rare. Read it as "far rarer than anything in the
#   record", and quote the depth.
# - **The bands may be too narrow.** At withheld gauges, 90% bands cover somewhat less:
#   `docs/real-data.md` has the figures.
