# %% [markdown]
# # Skipjack: numbers from tags
#
# Edwards et al. (2010) asked how many skipjack there were in the Indian Ocean in 2006 and 2007, and how hard they were
# fished, from the share of tags in the purse-seine catch. Their tags ship with the package, and the catches do not.
#
# The real data belong to the IOTC and do not ship. [Validation](../docs/validation.md#data) says where they are from,
# and how to lay them out in a folder that `TUNASTAN_DATA` names. Without it, this runs on **simulated** tags.
#
# ## The reporting rate
#
# Tags seeded into the catch show how many of those that are caught come back.

# %%
import os
from pathlib import Path

import tunastan as ts

rates = ts.reporting_rates(ts.datasets.table("edwards_2010/seeding"), option=3)
print(rates.drop(columns="prior").round(2))

# %%
if data := os.environ.get("TUNASTAN_DATA"):
    tags = ts.read_tags(
        ts.datasets.table("edwards_2010/releases"),
        ts.datasets.table("edwards_2010/recaptures_option3"),
        Path(data, "skipjack_indian", "catch.csv"),
        Path(data, "skipjack_indian", "reference_catch.csv"),
        name="Indian Ocean skipjack",
    )
    model = ts.tag_recapture(
        tags,
        mortality=[0.2, 0.15, 0.15, 0.15],  # for a quarter
        reporting_rate=rates["mean_rate"],
        retention=0.984,
        shedding_rate=0.016,
        mixing={"baitboat": 0.5, "gillnet": 0.5, "other": 0.5},
    )
else:
    model = ts.tag_recapture(ts.datasets.load("simulated_tags"), mortality=0.15, reporting_rate=0.9)
fit = model.fit(seed=1)
print(fit.sanity())
fit.plot("recaptures").show()

# %% [markdown]
# ## Beside the paper
#
# The paper prints no catches, so ours are from a later assessment. Its totals are within 20%, but it holds more old
# fish. So the numbers are near the paper's, while the harvest rates of the older ages are up to four times as high. On
# the simulated tags, the reference is the truth.

# %%
if data:
    numbers = ts.datasets.table("edwards_2010/numbers").query("option == 3 and quarter == 1")
    harvest = ts.datasets.table("edwards_2010/harvest_rates").query("option == 3 and quarter == 'All'")
    for name, table, column, scale in (
        ("N1", numbers, "millions", 1e6),
        ("annual_harvest_rate", harvest, "harvest_rate", 1),
    ):
        quantities = [f"{name}[{row.year},{row.age}]" for row in table.itertuples()]
        print(ts.compare(fit, table.assign(quantity=quantities, mean=scale * table[column])), end="\n\n")
else:
    print(ts.compare(fit, model.data.truth))

# %% [markdown]
# ## Are the intervals honest?
#
# The real returns scatter far more than a Poisson allows. A negative binomial gives wider intervals. It also
# lowers the real numbers at age 2 by 40 to 60%, so these rest on the choice of likelihood. Quote both fits.

# %%
wider = fit.update(family="negative_binomial")
print(wider.summary().filter(regex="N1|dispersion", axis="index")[["median", "lower", "upper"]].round(1))
wider.plot("annual_harvest").show()
