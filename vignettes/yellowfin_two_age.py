# %% [markdown]
# # Yellowfin: juveniles and adults
#
# Mosqueira and Hillary (2005) split Indian Ocean yellowfin into two classes, and asked what the current catch, or a
# quarter less, would do to each. The first run [downloads](../docs/datasets.md) the IOTC's data.

# %%
import numpy as np

import tunastan as ts

simulated = False  # With no network, write True. The stock is then invented, and the text below does not describe it.

# %%
stock = ts.datasets.load("yellowfin_two_age", simulated=simulated)
priors = {
    "S0": ts.loguniform(1e6, 8e10),
    "q": ts.normal(-np.log(1e6), 10, on="log"),  # the paper's, which counts fish in millions
    "sigma_obs": ts.inv_gamma(1.5, 1, on="variance"),
}
model = ts.two_age(data=stock, weight=(10, 26), maturity=(0, 1), mortality=(1.2, 0.6), priors=priors, unit="kg")
fit = model.fit(seed=1)
print(fit.sanity(), ts.residual_checks(fit), sep="\n")
fit.plot("index").show()
fit.plot("harvest").show()

# %% [markdown]
# ## The paper's prior
#
# Its "lognormal(15000, 0.3)" for S0 can supply the catches only if it is read in 1000 t. That prior then decides the
# answer: S0 stays close to it, eleven times what the index gives under the flat prior above, where the stock is little
# larger than its catches require.

# %%
paper = fit.update(priors={"S0": ts.lognormal(1.5e10, sdlog=0.3)})
print(ts.compare_fits({"flat": fit, "the paper's": paper}), ts.contraction(paper), sep="\n")
paper.plot("priors", quantities=["S0"]).show()

# %% [markdown]
# ## The paper's figures and tables
#
# It prints no estimates, so there are no numbers to set beside ours. Write `fit` for `paper` to see each figure under
# the flat prior.
#
# | The paper | Shows | Ours |
# |---|---|---|
# | Figure 1 | The chain and the posterior of S0 | `paper.plot("trace")` and `paper.plot("priors", quantities=["S0"])` |
# | Figure 2 | Both classes through the years | `paper.plot("numbers")` |
# | Figure 3 | Their harvest rates | `paper.plot("harvest")` |
# | Figure 4 | The index, with 95% intervals | `paper.plot("index", level=0.95)` |
# | Figures 5 and 6 | Projections at the current catch and at 25% less | `projection.plot(quantities=classes)` |
# | Table 1 | Weight, maturity and M | `ts.datasets.table("mosqueira_hillary_2005/biology")`, and `print(model)` |
#
# A shortfall is a catch that its class could not supply.

# %%
print(ts.datasets.table("mosqueira_hillary_2005/biology"))
paper.plot("numbers").show()
classes = ["juvenile_biomass", "adult_biomass"]
for basis in (paper, fit):
    projection = ts.project(basis, share=[1, 0.75])
    print(projection)
    projection.plot(quantities=classes).show()
