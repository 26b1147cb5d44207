# %% [markdown]
# # Yellowfin: how much the prior on r decides
#
# Guan et al. (2015) fitted a continuous-time Fox model to Indian Ocean yellowfin, and asked how the answer depends on
# the prior for r: uniform, from the literature, or from the life history. The first run
# [downloads](../docs/datasets.md) the IOTC's data.

# %%
import pandas as pd

import tunastan as ts

simulated = False  # With no network, write True. The stock is then invented, and the text below does not describe it.

# %% [markdown]
# ## A prior from the life history
#
# The paper has a median of 0.75 and a CV of 0.15. Its equation 13 as printed would give 0.58, so we use
# survivorship there.

# %%
history = ts.datasets.table("guan_2015/life_history")
demographic = ts.euler_lotka(history, steepness=ts.beta(50.4, 12.6), exponent=3.0195)
demographic.plot().show()

# %% [markdown]
# ## Six scenarios
#
# These are the paper's scenarios on the Japanese index. It states its priors for catch and index over their largest
# values. WinBUGS could not fit S2, whose posterior is a thin curved ridge.

# %%
stock = ts.datasets.load("yellowfin_indian", simulated=simulated)
largest = stock.total_catch.max()
priors = {
    "K": ts.uniform(2.5 * largest, 32 * largest),
    "q": ts.uniform(0, stock.index["cpue"].max() / largest),
    "sigma_obs": ts.gamma(0.001, 0.001, on="precision"),
}
model = ts.continuous_fox("cpue ~ 0 + fleet", stock, priors=priors)
r = {"uniform": ts.uniform(0.05, 1.5), "literature": ts.lognormal(0.46, cv=0.22), "demographic": demographic}
psi = {"uniform": ts.uniform(0.1, 1), "fixed": ts.fixed(0.9)}
rows = ts.datasets.table("guan_2015/scenarios").query("indices == 'japan'").itertuples()
fits = ts.scenarios(model, {row.scenario: {"priors": {"r": r[row.r], "psi": psi[row.psi]}} for row in rows}, seed=1)
print(fits)
fits.plot().show()

# %% [markdown]
# The prior moves r and K about twofold, and the status much less. The residuals run in long stretches, as they do when
# a model has no process error, so its intervals are too narrow.

# %%
fit = fits["S4"]
print(ts.residual_checks(fit))
fit.plot("index").show()
fit.plot("kobe").show()

# %% [markdown]
# ## The paper's figures and tables
#
# Scenarios S7 to S15 need the Taiwanese index, which is not public. So S4 stands for the paper's base case, S13, which
# has the same priors and both indices. With that index as a second fleet of your own table, they are stated as above.
#
# | The paper | Shows | Ours |
# |---|---|---|
# | Figure 1 | The demographic prior | `demographic.plot()` |
# | Figures 2, 3 and 4 | Prior and posterior of r in S3, S5 and S1 | `fits["S3"].plot("priors", quantities=["r"])` |
# | Figure 5 | Those of B0 in S1 and S10 | `fits["S1"].plot("priors", quantities=["psi"])`; S10 needs that index |
# | Figure 6 | The Kobe plot of S13 | `fit.plot("kobe")`, for S4 |
# | Table 1 | The life history | `history` |
# | Table 2 | The scenarios | `ts.datasets.table("guan_2015/scenarios")` and `fit.model.priors` |
# | Table 3 | Estimates, R² and the mean square error | `fit.summary()` and `ts.residual_checks(fit).scaled` |
# | Tables 4 and 5 | The chances of B > Bmsy and F < Fmsy | `projection.kobe_matrix("iccat", biomass="end")`, for S4 |
#
# Our catches are from a later release, with 4% less in 2014, and our Japanese index is a sum over four regions. That
# leaves differences of a few percent.


# %%
def beside(title, paper, ours, digits):
    both = pd.concat({"paper": paper.reindex(ours.index), "ours": ours[paper.columns]}, axis=1)
    print(title, both.to_string(float_format=f"{{:,.{digits}f}}".format, na_rep=""), sep="\n", end="\n\n")


estimates = pd.concat({name: own.summary().loc[["MSY", "K", "r", "F_Fmsy", "B_Bmsy"]] for name, own in fits.items()})
errors = pd.concat({name: ts.residual_checks(own).scaled for name, own in fits.items()})
beside("Table 3", ts.datasets.table("guan_2015/results").set_index(["scenario", "quantity"]), estimates, 2)
beside("Table 3, the errors", ts.datasets.table("guan_2015/errors").set_index(["scenario", "fleet"]), errors, 3)

# %% [markdown]
# The paper's chance for 2015 already depends on that year's catch, so its biomass is that at the end of the year. Its
# S13 is at 0.74 of Bmsy in 2014, where its own S4 is at 0.62, which is why our chances are lower.

# %%
paper = ts.datasets.table("guan_2015/risk").set_index(["goal", "share"])
projection = ts.project(fit, share=paper.index.unique("share").tolist(), reference=430_331, years=11)
ours = projection.kobe_matrix("iccat", biomass="end").rename(columns=str).loc[paper.index.unique("goal")]
both = pd.concat({"paper, S13": paper, "ours, S4": ours.set_axis(paper.index)}, names=["source"])
print("Tables 4 and 5", both.reorder_levels(["goal", "share", "source"]).sort_index().round(3).to_string(), sep="\n")
