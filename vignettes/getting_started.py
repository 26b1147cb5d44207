# %% [markdown]
# # Getting started
#
# How was South Atlantic albacore doing in 1989, and what catch would have rebuilt it? These real data ship with the
# package. For your own, use `ts.read_stock(catch="catch.csv", index="index.csv")`.

# %%
import tunastan as ts

stock = ts.datasets.load("albacore")
model = ts.production("cpue ~ 0 + fleet", stock, priors={"r": ts.lognormal(median=0.25, sdlog=0.5)})
print(model)

# %% [markdown]
# Read the priors before you fit. Those marked `default` scale with the data, and know nothing of the stock.
#
# ## Fit
#
# The sampler runs until it passes its checks. If it cannot, every table and figure says so.

# %%
fit = model.fit(seed=1)
print(fit.sanity())
print(fit.status().round(2))
fit.plot("kobe").show()

# %% [markdown]
# ## Check
#
# A converged fit can still be a poor one. Look at how it follows the index, and at whether its last years change
# when data are peeled off. Mohn's rho from -0.15 to 0.2 is usually accepted.

# %%
fit.plot("index").show()
print(ts.residual_checks(fit))
print(ts.retrospective(fit, peels=3))

# %% [markdown]
# ## Advise
#
# Each draw goes forward under each catch, in 1000 t. The matrix gives the chance of violating each reference point.

# %%
projection = ts.project(fit, catch=[10, 14, 18, 22], years=10)
print(projection.kobe_matrix("iotc").round(2))
print(f"The largest catch with a 60% chance of green in 1999: {projection.largest_catch(probability=0.6):.1f}")
projection.plot().show()

# %% [markdown]
# `ts.report(fit, "run", projection)` writes all this as one page, with the saved fit and every table beside it.
