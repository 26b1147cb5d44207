# %% [markdown]
# # Bigeye: choosing a production model by hindcast
#
# Otsuyama and Kitakado (2016) asked which of three production curves best predicts years of the Indian Ocean bigeye
# index that it has not seen. The first run [downloads](../docs/datasets.md) the IOTC's data.

# %%
import pandas as pd

import tunastan as ts

simulated = False  # With no network, write True. The stock is then invented, and the text below does not describe it.

# %%
stock = ts.datasets.load("bigeye_indian", simulated=simulated)
priors = {
    "r": ts.uniform(0, 1),
    "K": ts.uniform(3e5, 1.5e7),
    "psi": ts.fixed(1),
    "q[False]": ts.uniform(0, 2.5e-5),
    "q[True]": ts.uniform(0, 2.3e-5),
    "sigma_obs": ts.uniform(0, 0.24),
    "sigma_proc": ts.uniform(0, 0.25),
}
model = ts.production("cpue ~ 0 + C(year >= 1979)", stock, min_cv=0, initial_error=False, priors=priors)

# %% [markdown]
# The formula gives the years from 1979 their own catchability, and the priors are the paper's.
#
# ## Three curves
#
# The paper's Pella-Tomlinson curve is our m = 1.5, with half its r. It chose Schaefer's as its base case.

# %%
shapes = {
    "schaefer": {"shape": "schaefer"},
    "pella": {"shape": "pella", "priors": {"m": ts.fixed(1.5), "r": ts.uniform(0, 0.5)}},
    "fox": {"shape": "fox"},
}
fits = ts.scenarios(model, shapes, seed=1)
fit = fits["schaefer"]
print(fits, fit.sanity(), sep="\n")
fits.plot("production").show()
fit.plot("index").show()
fit.plot("kobe_marginals").show()

# %% [markdown]
# ## Hindcast
#
# Each model is fitted up to a cut, carried forward under the real catches, and scored on the hidden index. The paper
# has nine models: each curve on the joint index with two catchabilities, on that index with one, and on the Japanese
# index. Ours of those ends in 2010, so it has no cut then. With two chains each, the 33 fits take about three
# minutes of CPU time, or eight on the invented stock.

# %%
japan = ts.datasets.load("bigeye_indian", "japan", simulated=simulated, quiet=True)
shared = {name: priors[name] for name in ("r", "K", "psi", "sigma_obs", "sigma_proc")}
one_q = ts.production(data=stock, min_cv=0, initial_error=False, priors=shared)
cuts = [1995, 2000, 2005, 2010]
designs = {
    "joint {} two q": (model, cuts),
    "joint {}": (one_q, cuts),
    "japan {}": (one_q.update(data=japan), cuts[:-1]),
}
options = {"horizons": [5, 10, 15, 20], "chains": 2, "seed": 1}
hindcasts = [
    ts.hindcast({title.format(name): base.update(**shapes[name]) for name in shapes}, years, **options)
    for title, (base, years) in designs.items()
]
print(hindcasts[0])
hindcasts[0].plot().show()

# %% [markdown]
# No curve is best in every case, so this index gives little ground to prefer one. The second catchability matters
# more: after 1995 it cuts each sum of squares in Table 4, below, to under two fifths. The paper found much the same.

# %% [markdown]
# ## The paper's figures and tables
#
# | The paper | Shows | Ours |
# |---|---|---|
# | Figure 1 | Catch | `fit.plot("data")` |
# | Figure 2 | The joint and Japanese indices | `fit.plot("data")`, and `one_q.update(data=japan).fit().plot("data")` |
# | Figure 3 | The three curves | `fits.plot("production")` |
# | Figure 4 | The Kobe plot with its histograms | `fit.plot("kobe_marginals")` |
# | Figures 5 and 6 | Depletion and biomass | `fit.plot("trajectories", quantities=["depletion", "B"])` |
# | Figures 7 and 8 | Projected B/Bmsy and F/Fmsy | `projection.plot()` |
# | Table 1 | MSY and its level | `fits.table`; [the model's page](../docs/production.md) has the formulas |
# | Tables 2 and 4 | Ten cases, and their residuals | The `scores` of each of `hindcasts` |
# | Table 3 | Five catches | `projection.kobe_matrix()` has them as its columns |
# | Table 5 | Stock status | `fit.status()` |
# | Table 6 | Risks | `projection.risk()` |
# | Appendix 1 | Priors and posteriors | `model.priors` and `fit.plot("priors")` |
# | Appendix 2 | Estimates | `fit.summary(level=0.95)` |
#
# The catch is the paper's, but its 2016 index is not public. The 2019 index that stands in for it gives a healthier and
# more productive stock, so the differences below come from the data.


# %%
def beside(title, table, keys, ours):
    paper = ts.datasets.table(f"otsuyama_kitakado_2016/{table}").set_index(keys)
    both = pd.concat({"paper": paper, "ours": ours.rename_axis(keys).reindex(paper.index)[paper.columns]}, axis=1)
    shown = both.to_string(float_format=lambda value: f"{float(f'{value:.4g}'):,.10g}", na_rep="")
    print(title, shown, sep="\n", end="\n\n")


scores = pd.concat([hindcast.scores for hindcast in hindcasts])
whole = scores.query("n == horizon")  # a sum over fewer years than the paper's would look better than it is
beside("Table 4 (blank where our Japanese index ends too soon)", "hindcast", ["model", "horizon", "cut"], whole)
beside("Table 5", "status", ["quantity"], fit.status())
beside("Appendix 2", "parameters", ["quantity"], fit.summary(0.95).rename({"sigma_obs[joint]": "sigma_obs"}))

# %% [markdown]
# The paper's Table 6 is not consistent with itself: red and yellow do not add up to its chance of B < Bmsy.

# %%
shares = {"60%": 0.6, "80%": 0.8, "100%": 1.0, "120%": 1.2, "140%": 1.4}
projection = ts.project(fit, share=list(shares.values()), reference=98_149, interim=[98_149])
beside("Table 6", "risk", ["year", "share"], projection.risk().rename(shares | {"interim": 1.0}, level="scenario"))
projection.plot().show()
