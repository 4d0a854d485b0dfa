# %% [markdown]
# # Design rain for a catchment
#
# How much rain falls on the Ruhr in a day, once in fifty years? From gauges and an outline to a
# design table and storms for a flood model. The German results use a rough outline, traced from the
# example flow grid of Deltares' pyflwdir.

# %%
from matplotlib import pyplot

import example
import stormtail as st

gauges, outline = example.whole_years()  # or st.read_gauges(...), and "outline.geojson"
years = example.size(500, 20)

# %% [markdown]
# A generator has a fit for each season, and simulates unbroken years anywhere among the gauges.

# %%
generator = st.fit_generator(gauges)
print(generator)

# %% [markdown]
# A period is the mean time between storms that pass the depth. `areal_reduction` is the catchment's
# depth over that at a point: a shower covers little of a catchment, and a day's rain most of it.
# `observed` comes from the mean of the gauges inside, as far as the record reaches.

# %%
periods = example.size([1, 2, 3, 5, 7.5, 15, 30, 50], [1, 2])
table = generator.design_rain(
    ["1h", "6h", "24h", "72h"], periods, areas=outline, gauges=gauges, years=years, seed=1
)
print(table.query("period in (2, 50)").round(2).to_string(index=False))
st.plot.design_curves(table)
pyplot.show()

# %% [markdown]
# Storms of one depth differ in their shape, and in how wet the days before them were. So give a
# flood model several. These are for a climate with 10% more rain; `save` writes them for SWMM.

# %%
storms = generator.design_storms(
    "24h", periods[-1], areas=outline, n=4, years=years, change_factor=1.1, seed=1
)
print(storms)
storms.save("storms.dat")
_, ax = pyplot.subplots(figsize=(7, 3.5), layout="constrained")
for member in storms.members:
    ax.plot(range(-71, 49), member.values.cumsum())
ax.set(xlabel="Hours from the start of the heaviest day", ylabel="Rain so far (mm)")
pyplot.show()

# %% [markdown]
# `st.design_report(generator, "design.html", ...)` puts the table on one page, with the curves, a
# map, the scorecard and the limits.
