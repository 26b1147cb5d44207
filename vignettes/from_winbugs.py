# %% [markdown]
# # Moving from WinBUGS
#
# Does tunastan give the answer of your old run? Here the old run is the albacore analysis of Meyer and Millar (1999),
# on their data. Its CODA files ship with the package. **JAGS made them, not WinBUGS**, from
# `tests/twins/production.bug`.
#
# ## State the same model
#
# | In BUGS | Here |
# |---|---|
# | `K ~ dlnorm(m, p) I(10, 1000)` | `lognormal(exp(m), sdlog=p**-0.5, lower=10, upper=1000)` |
# | `isigma2 ~ dgamma(a, b)` | `gamma(a, b, on="precision")`, on the sd |
# | `iq ~ dgamma(a, b) I(0.5, 100)`, `q <- 1/iq` | `inv_gamma(a, b, lower=1/100, upper=1/0.5)`, on q |
# | `Pmed[1] <- 0`, on the log scale | `psi` fixed at 1 |
# | One observation variance | `min_cv=0`, since we add 0.1 by default |

# %%
from math import exp

import pandas as pd

import tunastan as ts

priors = {
    "K": ts.lognormal(exp(5.042905), sdlog=3.7603664**-0.5, lower=10, upper=1000),
    "r": ts.lognormal(exp(-1.38), sdlog=3.845**-0.5, lower=0.01, upper=1.2),
    "q": ts.inv_gamma(0.001, 0.001, lower=1 / 100, upper=1 / 0.5),
    "psi": ts.fixed(1),
    "sigma_proc": ts.gamma(3.785518, 0.010223, on="precision"),
    "sigma_obs": ts.gamma(1.708603, 0.008613854, on="precision"),
}
fit = ts.production(data=ts.datasets.load("albacore"), min_cv=0, priors=priors).fit(seed=1)
print(fit.sanity())

# %% [markdown]
# ## Compare
#
# Names that are the same match by themselves. `P[23]` is the 23rd year of our `depletion`, and BUGS holds precisions
# where we hold sds. `z` is the difference of the medians in Monte Carlo errors.

# %%
folder = ts.datasets.folder("albacore_coda")
coda = ts.read_coda(folder / "CODAindex.txt", sorted(folder.glob("CODAchain*.txt")))
mapping = {
    "names": {"sigma_proc": "isigma2", "sigma_obs": "itau2", "depletion": "P"},
    "transforms": {"sigma_proc": "precision", "sigma_obs": "precision"},
}
comparison = ts.compare(fit, coda, **mapping)
print(comparison)
comparison.plot().show()

# %% [markdown]
# ## What a slip looks like
#
# An easy one is to leave `min_cv` at its default. The comparison names what moved.

# %%
print(ts.compare(fit.update(min_cv=0.1), coda, **mapping))

# %% [markdown]
# ## If only a table survives
#
# `ts.read_node_statistics` reads the table that WinBUGS prints, and any table of estimates will do too. These are the
# posterior means that Meyer and Millar published. They state no Monte Carlo error, so the differences are
# shown and not tested. Ours agree with the JAGS run above, which leaves the paper's own Monte Carlo error as the likely
# reason for them.

# %%
published = pd.Series({"K": 279.8, "r": 0.293, "q": 0.2389, "MSY": 19.26}, name="mean")
print(ts.compare(fit, published))
