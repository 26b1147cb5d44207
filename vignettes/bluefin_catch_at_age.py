# %% [markdown]
# # Bluefin: catch-at-age
#
# Etienne, Carruthers and McAllister (2014) asked what a statistical catch-at-age model, iSCAM, makes of the data behind
# the eastern bluefin VPA. We state their model, and then repeat their four runs with the defects of their program. The
# first run [downloads](../docs/datasets.md) ICCAT's data.

# %%
import numpy as np
import pandas as pd

import tunastan as ts

simulated = False  # With no network, write True. The stock is then invented, and the text below does not describe it.

# %% [markdown]
# ## The paper's model
#
# It leaves out the short index `SP_BB3`. The priors and penalties are those of the authors' control file.

# %%
stock = ts.datasets.load("bluefin_east", "inflated", drop=["SP_BB3"], simulated=simulated)
splines = dict.fromkeys(["catch", "SP_BB1", "SP_BB2"], "~ spline(age, nodes=5)")
logistics = dict.fromkeys(["SM_TP", "LL_JP1", "JP_LL2"], "~ logistic(age)")
model = ts.catch_at_age(
    "cpue ~ 0 + fleet",
    stock,
    selectivity=splines | logistics | {"NW_PS": [0] * 9 + [1]},
    mortality=np.exp(-1.47),
    weight={"linf": 319, "k": 0.093, "t0": -0.97, "a": 1.95e-5, "b": 3.009},
    maturity={"a50": 4, "sd": 0.8},
    spawning=0.5,
    initial="estimated",
    catch_cv=0.2,
    min_cv=0,
    index_ages="all",
    shared_variance=True,
    penalties={"deviation_sd": 2, "mean_F": 0.3, "mean_F_sd": 1, "curvature": dict.fromkeys(splines, 5)},
    priors={
        "R0": ts.uniform(-5, 30, on="log"),
        "Rbar": ts.uniform(-5, 20, on="log"),
        "Rinit": ts.uniform(-5, 20, on="log"),
        "h": ts.beta(14, 2.44, between=(0.2, 0.99)),
        "rho": ts.fixed(0.4),
        "phi": ts.gamma(1, 1, lower=0.001, upper=100, on="precision"),
        "q": ts.normal(0, 100, on="log"),
        "sel_coef": ts.normal(0, 10),
        "tau_age": ts.normal(0, 100, on="log"),
    },
)
fit = model.fit("mode", seed=1)
print(fit.sanity())
print(fit.status().to_string(float_format="{:,.2f}".format, na_rep=""))
fit.plot("catch_at_age").show()
fit.plot("yearly_compositions").show()
print(ts.residual_checks(fit))

# %% [markdown]
# Most of the paper rests on modes, and so does this page. For advice, sample: `model.fit(seed=1)`, or
# `tunastan fit bluefin_east`. The residuals of five of the six indices stay on one side for years, so even those
# intervals are probably too narrow.
#
# ## Would it find the truth, and does it revise itself?
#
# The paper simulates 600 stocks at a constant F of 0.2, and peels eight years. Two of each show the calls, and are too
# few to judge by.

# %%
study = ts.simulation_study(fit, n=2, F=0.2)
print(study.table.loc[["R0", "Rinit", "h", "phi", "MSY", "Fmsy", "Bmsy"]].round(2))
retrospective = ts.retrospective(fit, peels=2, quantities=["total_biomass"])
retrospective.plot(["total_biomass", "R"]).show()

# %% [markdown]
# ## The paper's four runs
#
# The original program has [two defects](../docs/catch_at_age.md#where-we-differ-from-the-original). It counts
# compositions twice, and it fits three gears' ages with the selectivity of the gear before. One of those is the knife
# edge of `NW_PS`, so the way in which the program floors its curves matters too.

# %%
below = (9.9 - stock.ages) / 0.1
past = np.maximum(below - 60, 0)  # ADMB's exponential levels off past 60
edge = 1 / (1 + np.exp(below - past) * (1 + 2 * past) / (1 + past))
original = model.update(
    selectivity=splines | dict.fromkeys(logistics, "~ logistic(age, floor=1e-10)") | {"NW_PS": edge},
    composition_weight=2,
    composition_selectivity={"JP_LL2": "NW_PS", "SP_BB1": "JP_LL2", "SP_BB2": "SP_BB1"},
    priors={"a50": ts.normal(np.log(4), 10, on="log"), "a_sd": ts.normal(np.log(0.9), 10, on="log")},
)
reported = ts.datasets.load("bluefin_east", "reported", drop=["SP_BB3"], simulated=simulated, quiet=True)
starts = {"rinit": {}, "unfished": {"initial": "unfished", "priors": {"Rinit": None}}}
models = {
    f"{catch}_{start}": original.update(data=data, **changes)
    for catch, data in {"inflated": stock, "reported": reported}.items()
    for start, changes in starts.items()
}
runs = ts.fit_many(models, method="mode", seed=1)
first = runs["inflated_rinit"]
ts.compare_fits({**runs, "without the defects": fit}).plot(["B", "R"]).show()

# %% [markdown]
# ## The paper's figures and tables
#
# `first` is the paper's first run, and `sampled` stands for `first.update(method="sample")`, which takes minutes.
#
# | The paper | Shows | Ours |
# |---|---|---|
# | Figure 1 | The indices | `first.plot("data")` |
# | Figure 2 | Catch at age | `first.plot("catch_at_age")` |
# | Figure 3 | Ages by gear | `first.plot("observed_ages")` |
# | Figure 4 | Selectivity, and the mean ages | `first.plot("selectivity")` and `first.plot("compositions")` |
# | Figure 5 | Each year's ages | `first.plot("yearly_compositions")` |
# | Figures 6 and 11 | Kobe plots | `first.plot("kobe")` and `runs["reported_rinit"].plot("kobe")` |
# | Figures 7 to 9 | Estimates from simulated stocks | `study.plot()` and `study.replicates` |
# | Figure 10 | The scatter of a multivariate logistic | None: it is a property of that distribution, and of no fit |
# | Figure 12 | Spawning biomass and recruits in four runs | `runs.plot(["B", "R"])` |
# | Figures 13 and 14 | Fits to the indices and the catch | `first.plot("index")` and `first.plot("catch")` |
# | Figure 15 | Retrospectives | `ts.retrospective(first, peels=8).plot(["total_biomass"])` |
# | Figure 16 | Chains | `sampled.plot("trace", quantities=["B_Bmsy", "F_Fmsy"])` |
# | Figures 17 to 19 | Posteriors | `sampled.plot("priors", quantities=["R0", "Rinit", "h"])` |
# | Figure 20 | Posterior Kobe plots | `sampled.plot("kobe")` |
# | Tables 1 and 2 | Symbols | None: they hold no results. [The model's page](../docs/catch_at_age.md) has our names. |
# | Tables 3 to 6 | Selectivities, indices, biology and priors | `print(model)` and `stock.index` |
# | Tables 7 and 11 | Estimates | `first.summary(level=0.9)` |
# | Matrix R1 | Selectivity | `first.table("selectivity")` |
# | Table 8 | Ten levels of noise | `source=fit.update(priors={"phi": ..., "rho": ...})`, each fixed, in the study |
# | Table 9 | The simulated truth | The column `truth` of `study.replicates` |
# | Table 10 | Quantiles of 600 estimates | The column `median` of `study.replicates`, with `n=600`: over an hour |
#
# Table 11 gives modes. The authors' files round the proportions at age and ours do not, which lowers
# biomass in 2011 by about 3%. The paper's intervals are sampled, and ours here come from the Hessian, so that of `h`
# can pass 1. Its least recruitment, of 2007, is the year class that is one year old in 2008.
# For `reported_rinit` it prints an F of 0.037, where the authors' program gives 0.042.


# %%
def table_11(run):
    last = run.table("trajectories", quantities=["total_biomass"], level=0.9).iloc[[-1]].set_index("quantity")
    rows = pd.concat([run.summary(0.9), last])[["median", "lower", "upper"]].rename(columns={"median": "estimate"})
    B, R = (run.table("trajectories", quantities=[name]).set_index("year")["median"] for name in ("B", "R"))
    extremes = pd.Series({"log_R_min": np.log(R.loc[:2008].min()), "B_over_largest": B[2011] / B.max()})
    return pd.concat([rows, np.log(rows[rows > 0]).add_prefix("log_", axis="index"), extremes.to_frame("estimate")])


extremes = ts.datasets.table("etienne_2014/extremes").melt("run", var_name="quantity", value_name="estimate")
paper = pd.concat([ts.datasets.table("etienne_2014/results"), extremes]).set_index(["run", "quantity"]).loc[list(runs)]
ours = pd.concat({name: table_11(run) for name, run in runs.items()}).loc[paper.index]
print("Tables 7 and 11", pd.concat({"paper": paper, "ours": ours}, axis=1).round(3).to_string(na_rep=""), sep="\n")

# %% [markdown]
# The paper's matrix of selectivities is up to 0.11 from ours. It is as far from the output of the authors' own program
# on their own files, so it probably comes from another run.

# %%
curves = first.table("selectivity").pivot(index="fleet", columns="age", values="median").rename(columns=str)
paper = ts.datasets.table("etienne_2014/selectivity").set_index("fleet")
both = pd.concat({"paper": paper, "ours": curves.div(curves.sum(axis=1), axis=0)}).swaplevel().loc[paper.index]
print("Matrix R1", both.round(3).to_string(), sep="\n")
print("Table 10, the paper's", ts.datasets.table("etienne_2014/simulation").to_string(index=False), sep="\n")
