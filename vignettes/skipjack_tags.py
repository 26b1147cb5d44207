# %% [markdown]
# # Skipjack: numbers from tags
#
# Edwards et al. (2010) asked how many skipjack there were in the Indian Ocean in 2006 and 2007, and how hard they were
# fished, from the share of tags in the purse-seine catch. Their tags ship with the package. The first run
# [downloads](../docs/datasets.md) the IOTC's catches.

# %%
import pandas as pd

import tunastan as ts

simulated = False  # With no network, write True. The stock is then invented, and the text below does not describe it.

# %% [markdown]
# ## The reporting rate
#
# Tags seeded into the catch show how many of those that are caught come back. Option 1 counts the tags found at sea and
# in the Seychelles, and Option 3 counts them all.

# %%
seeding = ts.datasets.table("edwards_2010/seeding")
rates = {option: ts.reporting_rates(seeding, option) for option in (1, 3)}
fits = {
    option: ts.tag_recapture(
        ts.datasets.load("skipjack_indian", f"option{option}", simulated=simulated),
        mortality=[0.2, 0.15, 0.15, 0.15],  # for a quarter
        reporting_rate=rates[option]["mean_rate"],
        retention=0.984,
        shedding_rate=0.016,
        mixing={"baitboat": 0.5, "gillnet": 0.5, "other": 0.5},
    ).fit(seed=1)
    for option in rates
}
fit = fits[3]
print(fit.sanity())
fit.plot("recaptures", level=0.95).show()
fit.plot("quarterly_catch").show()

# %% [markdown]
# ## Are the intervals honest?
#
# The returns scatter far more than a Poisson allows. A negative binomial gives wider intervals. It also lowers the
# numbers at age 2 by 40 to 60%, so these rest on the choice of likelihood. Quote both fits.

# %%
wider = fit.update(family="negative_binomial")
print(wider.summary().filter(regex="N1|dispersion", axis="index")[["median", "lower", "upper"]].round(1))
wider.plot("annual_harvest").show()

# %% [markdown]
# ## The paper's figures and tables
#
# The calls are for Option 3. For Option 1, write `fits[1]` in place of `fit`.
#
# | The paper | Shows | Ours |
# |---|---|---|
# | Figures 1 to 4 | Numbers by quarter | `fit.plot("numbers")` |
# | | Harvest rates by quarter | `fit.plot("harvest")`, and by gear `fit.plot("gears")` |
# | | Catches by quarter | `fit.plot("quarterly_catch")` |
# | Figures 5 and 6 | Annual harvest rates | `fit.plot("annual_harvest")` |
# | Figures 7 to 10 | Fits to the recaptures | `fit.plot("recaptures", level=0.95)` |
# | Table 1 | Releases | `fit.model.data.releases` |
# | Tables 2 and 3 | Recaptures | `fit.model.data.recaptures` |
# | Table 4 | Reporting rates | `ts.reporting_rates(seeding, 3)` |
# | Tables 5 and 7 | Numbers, with CVs | `fit.table("numbers")` |
# | Tables 6 and 8 | Harvest rates, with CVs | `fit.table("harvest")` and `fit.table("annual_harvest")` |
#
# The paper prints no catches, so ours are from a later assessment. Its totals are within 20%, but it holds more old
# fish. So the numbers are near the paper's, and further off in 2006 than in 2007, while the harvest rates of the older
# ages are up to five times as high. Our reference catch is that of all purse seiners under both options, where the
# paper's Option 1 has only what was landed in the Seychelles.


# %%
def beside(title, paper, ours, keys):
    paper = paper.astype(dict.fromkeys(keys, str)).set_index(keys)
    ours = ours.astype(dict.fromkeys(keys, str)).set_index(keys).loc[paper.index, paper.columns]
    print(title, pd.concat({"paper": paper, "ours": ours}, axis=1).round(3).to_string(), sep="\n", end="\n\n")


def table(kind):
    return pd.concat([own.table(kind).assign(option=option) for option, own in fits.items()])


published = seeding.drop(columns=["seeded", "recovered"]).rename(columns=lambda name: name.removeprefix("published_"))
beside("Table 4", published, pd.concat(rates, names=["option"]).reset_index(), ["option", "year"])
keys = ["option", "year", "quarter", "age"]
numbers = table("numbers").eval("millions = mean / 1e6")
beside("Tables 5 and 7", ts.datasets.table("edwards_2010/numbers"), numbers, keys)
harvest = pd.concat([table("harvest"), table("annual_harvest").assign(quarter="All")]).eval("harvest_rate = mean")
beside("Tables 6 and 8", ts.datasets.table("edwards_2010/harvest_rates"), harvest, keys)

# %% [markdown]
# The annual rates follow the paper's equation 11, which leaves out the deaths in the first half of each quarter. That
# makes them about 6% higher than the year's catch over the numbers that start it: from 2.5 to 9% here.

# %%
print(fit.table("annual_harvest").eval("excess = median / catch_over_N1 - 1").round(3).to_string(index=False))
