# %% [markdown]
# # Bigeye: choosing a production model by hindcast
#
# Otsuyama and Kitakado (2016) asked which of three production curves best predicts years of the Indian Ocean bigeye
# index that it has not seen.
#
# The real data belong to the IOTC and do not ship. [Validation](../docs/validation.md#data) says where they are from,
# and how to lay them out in a folder that `TUNASTAN_DATA` names. Without it, this runs on a **simulated** stock.

# %%
import os
from pathlib import Path

import pandas as pd

import tunastan as ts

if data := os.environ.get("TUNASTAN_DATA"):
    folder = Path(data, "bigeye_indian")
    stock = ts.read_stock(folder / "catch.csv", folder / "index.csv", name="Indian Ocean bigeye", unit="t")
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
else:
    model = ts.production(data=ts.datasets.load("simulated"))
fit = model.fit(seed=1)
print(fit.model.data, fit.sanity(), sep="\n")
fit.plot("index").show()

# %% [markdown]
# The formula gives the years from 1979 their own catchability, and the priors are the paper's.
#
# ## Hindcast
#
# Each model is fitted up to a cut, carried forward under the real catches, and scored on the hidden index. A MASE
# below 1 beats the last value seen. The paper has four cuts, from 1995; two keep this page quick. Its Pella-Tomlinson
# curve is our m = 1.5, with half its r.

# %%
pella = model.update(shape="pella", priors={"m": ts.fixed(1.5), "r": ts.uniform(0, 0.5)})
models = {"schaefer": model, "fox": model.update(shape="fox"), "pella": pella}
hindcast = ts.hindcast(models, cuts=[2005, 2010], horizons=[5, 10], seed=1)
print(hindcast)
hindcast.plot().show()

# %% [markdown]
# On the real data Pella-Tomlinson has the smallest squared residuals, and Fox the best MASE. The gaps are small, so
# this index gives little ground to prefer one curve.
#
# ## Beside the paper
#
# The catch is the paper's, but its 2016 index is not public. The 2019 index that stands in for it gives a healthier and
# more productive stock, so these differences come from the data.

# %%
paper = {
    "r": 0.183,
    "K": 2.257e6,
    "MSY": 105e3,
    "B_Bmsy": 0.76,
    "F_Fmsy": 1.17,
    "sigma_obs": 0.122,
    "sigma_proc": 0.126,
}
print(ts.compare(fit, pd.Series(paper)) if data else "A simulated stock has no published figures.")
print(ts.project(fit, share=[0.8, 1, 1.2]).risk().round(2))
