# %% [markdown]
# # Bluefin: catch-at-age
#
# Etienne, Carruthers and McAllister (2014) asked what a statistical catch-at-age model, iSCAM, makes of the data behind
# the eastern bluefin VPA. We repeat their run, and then correct it.
#
# The real data belong to ICCAT and do not ship. [Validation](../docs/validation.md#data) says where they are from,
# and how to lay them out in a folder that `TUNASTAN_DATA` names. Without it, this runs on a **simulated** stock.

# %%
import os
from pathlib import Path

import tunastan as ts

if data := os.environ.get("TUNASTAN_DATA"):
    files = [Path(data, "../reference/iscam/inflated_rinit", f"bluefin.{ending}") for ending in ("dat", "ctl")]
    fleets = ["catch", "SM_TP", "LL_JP1", "NW_PS", "JP_LL2", "SP_BB1", "SP_BB2"]
    model = ts.read_iscam(*files, fleets=fleets, name="Eastern bluefin", unit="kg")
else:
    selectivity = {"longline": "~ logistic(age) * block(year, 2004)", "purse_seine": "~ bs(age, df=4)"}
    model = ts.catch_at_age(data=ts.datasets.load("simulated_ages"), selectivity=selectivity, initial="unfished")

# %% [markdown]
# ## Beside the paper
#
# `legacy=True` repeats the original program with its defects. Table 11 gives modes, some as logs. What is left is the
# table's rounding, and the original's search for Fmsy, which stops about 1% short. The paper's intervals are
# sampled, and ours here come from the Hessian, so that of `h` can pass 1. On the simulated stock, the reference is the
# truth.

# %%
if data:
    legacy = ts.read_iscam(*files, legacy=True, fleets=fleets, name="Eastern bluefin", unit="kg").fit("mode")
    table = ts.datasets.table("etienne_2014/results").query("run == 'inflated_rinit'")
    logs = ["R0", "Rinit", "Rbar", "Bmsy", "total_biomass"]
    names = {name: f"log_{name}" for name in logs}
    print(ts.compare(legacy, table, names, transforms=dict.fromkeys(logs, "log"), level=0.9))
else:
    print(ts.compare(model.fit("mode"), model.data.truth))

# %% [markdown]
# ## The corrected model
#
# The original fits three gears' ages with another gear's selectivity, and counts compositions twice. Without
# [those defects](../docs/catch_at_age.md#where-we-differ-from-the-original) the bluefin stock is about 40% larger
# in 2011, and its status is the same.

# %%
fit = model.fit(seed=1)
print(fit.sanity())
print(fit.status().to_string(float_format="{:,.2f}".format, na_rep=""))
fit.plot("biomass").show()
fit.plot("selectivity").show()

# %% [markdown]
# Check the ages as well as the indices. A fit that misses the mean age for years on end needs a change of selectivity.
# All six bluefin indices fail the runs test: their residuals stay on one side for years, so the intervals above are
# probably too narrow.

# %%
fit.plot("mean_age").show()
print(ts.residual_checks(fit))
