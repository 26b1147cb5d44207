# %% [markdown]
# # Yellowfin: how much the prior on r decides
#
# Guan et al. (2015) fitted a continuous-time Fox model to Indian Ocean yellowfin, and asked how the answer depends on
# the prior for r: uniform, from the literature, or from the life history.
#
# The real data belong to the IOTC and do not ship. [Validation](../docs/validation.md#data) says where they are from,
# and how to lay them out in a folder that `TUNASTAN_DATA` names. Without it, this runs on a **simulated** stock.
#
# ## A prior from the life history
#
# The paper has a median of 0.75 and a CV of 0.15. Its equation 13 as printed would give 0.58, so we use
# survivorship there.

# %%
import os
from pathlib import Path

import tunastan as ts

history = ts.datasets.table("guan_2015/life_history")
demographic = ts.euler_lotka(history, steepness=ts.beta(50.4, 12.6), exponent=3.0195)
demographic.plot().show()

# %% [markdown]
# ## Three scenarios
#
# The paper states its priors for catch and index over their largest values. WinBUGS could not fit S2, whose posterior
# is a thin curved ridge.

# %%
if data := os.environ.get("TUNASTAN_DATA"):
    folder = Path(data, "yellowfin_indian")
    stock = ts.read_stock(folder / "catch.csv", folder / "index.csv", name="Indian Ocean yellowfin", unit="t")
else:
    frame = ts.datasets.load("simulated")  # gives the catches, and the years of the index
    frame = ts.read_stock(frame.catch, frame.index.query("fleet == 'longline'"), name="a Fox model", unit="t")
    truth = {"r": ts.fixed(0.5), "K": ts.fixed(4.2e5), "psi": ts.fixed(0.9), "sigma_obs": ts.fixed(0.1)}
    stock = ts.continuous_fox(data=frame, priors=truth).fit("prior", seed=1).simulate(seed=1)
largest = stock.total_catch.max()
priors = {
    "K": ts.uniform(2.5 * largest, 32 * largest),
    "psi": ts.fixed(0.9),
    "q": ts.uniform(0, stock.index["cpue"].max() / largest),
    "sigma_obs": ts.gamma(0.001, 0.001, on="precision"),
}
model = ts.continuous_fox("cpue ~ 0 + fleet", stock, priors=priors)
choices = {"S2": ts.uniform(0.05, 1.5), "S4": ts.lognormal(0.46, cv=0.22), "S6": demographic}
fits = ts.scenarios(model, {name: {"priors": {"r": prior}} for name, prior in choices.items()}, seed=1)
print(fits)
fits.plot().show()

# %% [markdown]
# On the real data, the prior moves r and K about twofold, and the status much less. The residuals run in long
# stretches, as they do when a model has no process error, so its intervals are too narrow.

# %%
print(ts.residual_checks(fits["S4"]))
fits["S4"].plot("index").show()

# %% [markdown]
# ## Beside the paper
#
# Our catches are from a later release, with 4% less in 2014, and our Japanese index is a sum over four regions. That
# leaves differences of a few percent.

# %%
published = ts.datasets.table("guan_2015/results").query("scenario == 'S4'")
print(ts.compare(fits["S4"], published, level=0.8) if data else "A simulated stock has no published figures.")
