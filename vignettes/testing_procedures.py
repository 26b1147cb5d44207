# %% [markdown]
# # Testing management procedures
#
# A [management procedure](../docs/procedures.md) sets the TAC from data by an agreed rule. This compares three on a
# simulated stock with age data, tunes one to a goal, and then puts it under stress.

# %%
import numpy as np

import tunastan as ts

stock = ts.datasets.load("simulated_ages")
bigeye = ts.procedures.iotc_bigeye()
advice = bigeye.advise(stock)
print(advice)
advice.plot().show()

# %% [markdown]
# That is IOTC's bigeye procedure on today's data. It puts the stock below a tenth of K, so its rule all but closes the
# fishery, and only the limit on change holds the TAC up. To learn how it would do over the years, we need a truth.
#
# ## The operating model
#
# The procedure's estimator is a production model, so a production model as the truth would flatter it. We use the
# posterior of a catch-at-age model, whose index follows a selectivity and whose recruitment varies.

# %%
selectivity = {"longline": "~ logistic(age) * block(year, 2004)", "purse_seine": "~ bs(age, df=4)"}
fit = ts.catch_at_age(data=stock, selectivity=selectivity, initial="unfished").fit(seed=1)
print(fit.status())

# %% [markdown]
# ## Three candidates
#
# A rule of our own is a function of arrays, with a row for each replicate. This one catches in proportion to the index,
# at the ratio of the catch to the index in 2016-2020.


# %%
def steady_rate(years, catch, index, share=1.0):
    then = (years >= 2016) & (years <= 2020)
    rate = catch[:, then].mean(axis=1) / np.nanmean(index[:, then], axis=1)
    return share * rate * np.nanmean(index[:, -3:], axis=1)


own = ts.Procedure(steady_rate, max_change=0.15, lag=3)
candidates = {
    "bigeye": bigeye,
    "steady rate": own,
    "constant": ts.procedures.constant_catch(stock.total_catch.iloc[-1]),
}
design = {"years": 24, "replicates": 500, "first_tac_year": 2023, "index_sd": 0.2, "index_autocorrelation": 0.5}
result = ts.mse(fit, candidates, **design)
print(result)
result.plot().show()
result.plot("kobe").show()

# %% [markdown]
# The thin lines are the same three replicates under each procedure. They show how much rougher one future is than the
# median.
#
# ## Tuning
#
# Candidates are compared fairly once each meets the same goal. Here that is the green quadrant 60% of the time in
# the last ten years. What is left to choose between is the catch and its stability.

# %%
tuned = {name: ts.tune(fit, each, goal=0.6, windows=(2037, 2046), **design) for name, each in candidates.items()}
print(*tuned.values(), sep="\n\n")
finalists = {name: each.procedure for name, each in tuned.items()}
result = ts.mse(fit, finalists, **design)
result.plot("tradeoffs").show()
result.plot("quilt").show()

# %% [markdown]
# ## Under stress
#
# A procedure should cope with what its tuning left out. Each test below has the same random numbers, so the changes in
# the share of years above the limit are due to the stress alone.

# %%
stresses = {
    "none": {},
    "unreported overcatch": {"overcatch": 0.1, "reported": 0},
    "catchability creep": {"creep": 0.02},
    "poor recruitment": {"recruitment": {2025: 0.55, 2026: 0.55}},
}
for name, stress in stresses.items():
    table = ts.mse(fit, finalists, **design, **stress).performance("iotc", windows=24)
    print(name, table.xs("above_limit", level="statistic")[["value", "mcse"]].round(3), sep="\n", end="\n\n")
