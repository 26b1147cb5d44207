"""From the owners' raw files to each real stock's tables. docs/datasets.md gives the same steps in words.

A recipe takes the paths of its raw files, which have passed their checksums, and gives its tables by file name.
"""

import warnings
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from tunastan.errors import own_filters
from tunastan.inputs.reading.files import File
from tunastan.inputs.reading.r_files import r_table
from tunastan.support.arrays import Array

VERSION = 1
"""Part of the key of the cached tables. Raise it whenever a recipe's result changes."""

Tables = dict[str, pd.DataFrame | bytes]

_GEARS = {1: "baitboat", 2: "purse_seine_log", 3: "purse_seine_free", 4: "gillnet", 5: "other", 6: "other", 7: "other"}
_LEAST_SAMPLE = 50  # fish


def bluefin(inflated: Path, reported: Path) -> Tables:
    return {"inflated.d1": inflated.read_bytes(), "reported.d1": reported.read_bytes()}


def atlantic(code: str, examples: Path) -> Tables:
    return {f"{name}.csv": _r_frame(examples, f"iccat${code}${name}") for name in ("catch", "cpue", "se")}


def yellowfin(catch: Path, japan: Path, joint: Path) -> Tables:
    rows = _r_frame(joint, "CPUE_1_INPUT_OBJECT$data").astype({"yr": int, "pr_7994_m8": float})
    areas = rows.pivot_table("pr_7994_m8", "yr", "AssessmentAreaName", "mean")
    return {
        "catch.csv": _nominal_catch(catch, "YFT", 1950, 2014),
        "index.csv": _japanese_yellowfin(japan),
        "index_joint.csv": _index("joint", areas.sum(axis="columns", skipna=False).loc[1972:2014]),
    }


def bigeye(catch: Path, west: Path, east: Path, japan: Path) -> Tables:
    def yearly(path: Path) -> pd.Series:
        rows = pd.read_csv(path).dropna(subset="pr")
        means = rows.groupby(np.floor(rows["yq"]).astype(int))["pr"].mean()
        return means / means.loc[1979:1994].mean()

    # The source's scaling factors for 1979-94: 0.799 and 0.626 for the two western regions, against 1 for the east.
    joint = (1.425 * yearly(west) + yearly(east)).dropna()
    return {
        "catch.csv": _nominal_catch(catch, "BET", 1960, 2015),
        "index.csv": _index("joint", (joint / joint.mean()).loc[1960:2015]),
        "index_japan.csv": _index("japan", pd.read_csv(japan, sep="\t", index_col="year")["trop"].loc[1960:2010]),
    }


def two_age(workbook: Path, japan: Path) -> Tables:
    lengths, numbers = pd.read_excel(workbook, ["YFTfrq - 2018", "YFTfrqn - 2018"], engine="calamine").values()
    year, fishery, area = "Year", "FisheryCode", "AssessmentArea"
    rows = lengths.merge(numbers, on=[year, "Quarter", fishery, area], validate="one_to_one")
    counts = rows[[f"C{k:03}" for k in range(1, 151)]].astype(float).fillna(0).to_numpy()
    n, fish = pd.Series(counts.sum(axis=1)), rows["NCno"]
    # Bin k spans 8 + 2k to 10 + 2k cm, so 85 cm halves the 38th.
    own = (counts[:, :37].sum(axis=1) + counts[:, 37] / 2) / n.where(n >= _LEAST_SAMPLE)
    donors, share = pd.DataFrame({"young": own * fish, "all": fish.where(own.notna())}), own
    for group in ([fishery, area, year], [fishery, year], [fishery, area], [fishery]):
        sums = donors.groupby([rows[key] for key in group]).transform("sum")
        share = share.fillna(sums["young"] / sums["all"])
    catch = pd.DataFrame({"juvenile": share * fish, "adult": (1 - share) * fish})
    catch = catch.groupby(rows[year].astype(int).rename("year")).sum().loc[1950:2003].round().astype("int64")
    return {"catch.csv": catch.reset_index(), "index.csv": _japanese_yellowfin(japan).query("year <= 2003")}


def skipjack(data: Path) -> Tables:
    lines = data.read_text(encoding="latin-1").splitlines()
    landings, samples = _block(lines, "#_Catch data"), _block(lines, "#_yr month fleet sex part Nsamp")
    years, quarters, fleets = samples[:, 0], (samples[:, 1] + 0.5) / 3, samples[:, 2]
    shares = samples[:, 6:] / samples[:, 6:].sum(axis=1, keepdims=True)
    edges, ages = np.arange(20.0, 102, 3), np.arange(2, 6)
    kg = 4.97e-6 * (edges[:-1] + 1.5) ** 3.39292
    limits = 74.8 * (1 - np.exp(-0.288 * (np.append(ages, 6) + 0.5)))
    of_bin = np.diff(np.clip((limits[:, None] - edges[:-1]) / 3, 0, 1), axis=0)  # (age, bin)
    rows = []
    for year, quarter, fleet, tonnes, _ in landings[np.isin(landings[:, 0], (2006, 2007))]:
        own = fleets == fleet
        choices = (own & (years == year) & (quarters == quarter), own & (years >= 2004) & (years <= 2009), own)
        p = shares[next(chosen for chosen in choices if chosen.any())].mean(axis=0)
        fish = np.round(of_bin @ (1000 * tonnes * p / (p @ kg)))
        rows += [(int(year), int(quarter), age, _GEARS[int(fleet)], int(n)) for age, n in zip(ages, fish, strict=True)]
    keys = ["year", "quarter", "age"]
    catch = pd.DataFrame(rows, columns=[*keys, "gear", "catch"]).groupby([*keys, "gear"], as_index=False).sum()
    seined = catch[catch["gear"].str.startswith("purse_seine")]
    return {"catch.csv": catch, "reference_catch.csv": seined.groupby(keys, as_index=False)["catch"].sum()}


def _r_frame(path: Path, name: str) -> pd.DataFrame:
    return r_table(path.read_bytes(), File(path, object=name), "table")[1].infer_objects()


def _nominal_catch(path: Path, species: str, first: int, last: int) -> pd.DataFrame:
    rows = _r_frame(path, "ionc").astype({"year": int, "catch": float})
    return rows[rows["spp"] == species].groupby("year")["catch"].sum().loc[first:last].round(1).reset_index()


def _index(fleet: str, by_year: pd.Series) -> pd.DataFrame:
    known = by_year.dropna()
    return pd.DataFrame({"year": known.index, "fleet": fleet, "cpue": [float(f"{value:.6g}") for value in known]})


def _japanese_yellowfin(path: Path) -> pd.DataFrame:
    import rdata

    with own_filters():
        warnings.simplefilter("ignore")  # of R classes that it has no constructor for
        models = rdata.read_rda(path, default_encoding="utf-8")["OMyftNEr"].StockSynthesisModels
    cpue = np.asarray(models[1].ModelData.CPUEobsMR, float)  # (year, quarter, region); the first model adds a trend
    quarterly = pd.DataFrame(cpue.reshape(-1, 4), index=1950 + np.repeat(np.arange(len(cpue)), 4))
    observed = quarterly.mask(quarterly.apply(pd.Series.duplicated))  # gaps were filled by copying
    return _index("japan", observed.groupby(level=0).mean().sum(axis="columns", skipna=False))


def _block(lines: list[str], heading: str) -> Array:
    """The rows of a Stock Synthesis data file from a heading to the next that starts -9999."""
    start = next(number for number, line in enumerate(lines) if line.startswith(heading))
    rows = filter(None, (line.partition("#")[0].split() for line in lines[start:]))
    return np.array(list(takewhile(lambda row: row[0] != "-9999", rows)), float)
