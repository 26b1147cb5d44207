# %% [markdown]
# # Yellowfin: juveniles and adults
#
# Mosqueira and Hillary (2005) split Indian Ocean yellowfin into two classes, and asked what the current catch, or a
# quarter less, would do to each.
#
# The real data belong to the IOTC and do not ship. [Validation](../docs/validation.md#data) says where they are from,
# and how to lay them out in a folder that `TUNASTAN_DATA` names. Without it, this runs on a **simulated** stock.

# %%
import os
from pathlib import Path

import tunastan as ts

if data := os.environ.get("TUNASTAN_DATA"):
    folder = Path(data, "yellowfin_two_age")
    stock = ts.read_stock(folder / "catch.csv", folder / "index.csv", name="Indian Ocean yellowfin", unit="fish")
else:
    stock = ts.datasets.load("simulated_two_age")
model = ts.two_age(
    data=stock,
    weight=(10, 26),
    maturity=(0, 1),
    mortality=(1.2, 0.6),
    index_of=None if data else {"purse_seine": "juvenile"},
    priors={"S0": ts.loguniform(1e6, 8e10)},
    unit="kg",
)
fit = model.fit(seed=1)
print(fit.sanity(), ts.residual_checks(fit), sep="\n")
fit.plot("index").show()
fit.plot("harvest").show()

# %% [markdown]
# ## Beside the paper
#
# The paper prints no estimates, only figures and a prior. Its "lognormal(15000, 0.3)" for S0 can supply the catches
# only if it is read in 1000 t. On the real data, that prior decides the answer: S0 stays close to it, eleven times what
# the index gives under a flat prior, where the stock is little larger than its catches require.

# %%
paper = fit.update(priors={"S0": ts.lognormal(1.5e10, sdlog=0.3)})
print(ts.compare_fits({"flat": fit, "the paper's": paper}), ts.contraction(paper), sep="\n")
paper.plot("priors", quantities=["S0"]).show()

# %% [markdown]
# ## The paper's projections
#
# These are under the flat prior. A shortfall is a catch that its class could not supply.

# %%
projection = ts.project(fit, share=[1, 0.75])
print(projection)
projection.plot(quantities=["juvenile_biomass", "adult_biomass"]).show()
