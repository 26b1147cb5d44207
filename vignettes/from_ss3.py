# %% [markdown]
# # Moving from Stock Synthesis
#
# This takes an assessment from its Stock Synthesis (SS3) folder to a full posterior and catch advice. The stock is an
# **invented** one whose files ship with the package, so we also know the truth. To follow it with your own, change
# `folder`. [The manual](../docs/ss3.md) says what a folder may use.
#
# ## Read the folder
#
# The print-out shows how the files were understood. Priors and fixed values from them are marked `SS3`. The parameters
# that have no prior there get ours for sampling, and are marked `added to SS3`.

# %%
import pandas as pd

import tunastan as ts

folder = ts.datasets.folder("simulated_ss3")
model = ts.read_ss3(folder, name="An invented stock")
print(model)

# %% [markdown]
# ## First repeat the estimate
#
# The mode should be SS3's. With your own run, give `ts.compare` the path of its `ss_summary.sso`. These are the
# figures that SS3 3.30 gives for this folder.

# %%
mode = model.fit("mode", seed=1)
theirs = {"R0": 20201.1, "S0": 346628, "MSY": 43856.3, "Bmsy": 94374.7, "B[2000]": 167485, "B[2020]": 112511}
print(ts.compare(mode, pd.Series(theirs, name="estimate")))
mode.plot("length_selectivity").show()
mode.plot("yearly_lengths").show()

# %% [markdown]
# ## Check the weights of the samples
#
# Francis's multipliers are near 1 where the sample sizes are right, though from 30 samples they are rough. Here they
# suggest that the lengths could count for more. To follow them, go on from `mode.update(**weights.weights)`.

# %%
weights = ts.francis(mode)
print(weights)
mode.plot("mean_length").show()

# %% [markdown]
# ## Sample the posterior
#
# As in SS3's own MCMC, the deviations are now free and have their whole bias adjustment. So the medians need not be the
# mode's estimates.

# %%
fit = model.fit(seed=1)
print(fit.sanity())
rows = ["S0", "MSY", "B_Bmsy", "F_Fmsy"]
truth = ts.datasets.load("simulated_lengths").truth
print(fit.summary().loc[rows, ["median", "lower", "upper"]].assign(mode=mode.summary()["median"], truth=truth).round(2))
fit.plot("kobe").show()

# %% [markdown]
# ## Give advice

# %%
print(ts.project(fit, seed=1))

# %% [markdown]
# ## A second opinion
#
# The data file of any assessment, whatever its model uses, also gives a stock for a production model. That follows the
# fish which the index sees, and not the spawners, so compare the status and MSY, and not the biomass.

# %%
simple = ts.production(data=ts.read_ss3_data(folder), shape="fox").fit(seed=1)
print(simple.summary().loc[rows[1:], ["median", "lower", "upper"]].round(2))
