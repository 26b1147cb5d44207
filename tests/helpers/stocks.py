"""The stocks and priors that tests and benchmarks share."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import tunastan as ts

DATA = Path(os.environ["TUNASTAN_DATA"]) if os.environ.get("TUNASTAN_DATA") else None
REAL = ["albacore", "bigeye_atlantic", "bigeye_indian", "swordfish_atlantic", "yellowfin_indian"]
SHAPES = ["schaefer", "fox", "pella"]
KINDS = ["short", "noisy", "one_way", "collapse", "recovery", "late_index"]
BLUEFIN_GEARS = ["catch", "SM_TP", "LL_JP1", "NW_PS", "JP_LL2", "SP_BB1", "SP_BB2"]
JABBA_SHAPES = {"bigeye_atlantic": "fox", "swordfish_atlantic": "schaefer"}


def folder(name):
    if DATA is None:
        import pytest

        pytest.skip(f"needs the {name} files: set TUNASTAN_DATA to their folder")
    return DATA / name


def real(name):
    if name == "albacore":
        return ts.datasets.load(name)
    index = "cpue.csv" if name.endswith("atlantic") else "index.csv"
    return ts.read_stock(folder(name) / "catch.csv", folder(name) / index, name=name, unit="t")


def iscam_file(run, ending):
    return folder("../reference/iscam") / run / f"bluefin.{ending}"


def bluefin(run="inflated_rinit", legacy=False):
    return ts.read_iscam(iscam_file(run, "dat"), iscam_file(run, "ctl"), legacy, fleets=BLUEFIN_GEARS, unit="kg")


def bluefin_vpa(catch="inflated", **options):
    return ts.read_vpa2box(folder("bluefin_east") / f"{catch}.d1", **options)


def meyer_millar():
    """Albacore under the priors of Meyer and Millar (1999)."""
    priors = {
        "K": ts.lognormal(np.exp(5.042905), sdlog=3.7603664**-0.5, lower=10, upper=1000),
        "r": ts.lognormal(np.exp(-1.38), sdlog=3.845**-0.5, lower=0.01, upper=1.2),
        "q": ts.inv_gamma(0.001, 0.001, lower=1 / 100, upper=1 / 0.5),
        "psi": ts.fixed(1),
        "sigma_proc": ts.gamma(3.785518, 0.010223, on="precision"),
        "sigma_obs": ts.gamma(1.708603, 0.008613854, on="precision"),
    }
    return ts.production(data=real("albacore"), shape="schaefer", min_cv=0, priors=priors)


def under_jabba_priors(name):
    stock = real(name)
    priors = {
        "r": ts.lognormal(0.2, sdlog=0.5),
        "K": ts.lognormal(8 * stock.total_catch.max(), cv=1),
        "psi": ts.lognormal(0.9, cv=0.25),
        "q": ts.uniform(0, 1000),
        "sigma_proc": ts.inv_gamma(4, 0.01, on="variance"),
        "sigma_obs": ts.inv_gamma(0.001, 0.001, on="variance"),
    }
    return ts.production(data=stock, shape=JABBA_SHAPES[name], min_cv=0.1, priors=priors)


def otsuyama_kitakado():
    """Indian Ocean bigeye under the uniform priors of that paper's Appendix 1."""
    priors = {
        "r": ts.uniform(0, 1),
        "K": ts.uniform(3e5, 1.5e7),
        "psi": ts.fixed(1),
        "q[False]": ts.uniform(0, 2.5e-5),
        "q[True]": ts.uniform(0, 2.3e-5),
        "sigma_obs": ts.uniform(0, 0.24),
        "sigma_proc": ts.uniform(0, 0.25),
    }
    stock = real("bigeye_indian")
    return ts.production("cpue ~ 0 + C(year >= 1979)", stock, min_cv=0, initial_error=False, priors=priors)


def awkward(kind, seed):
    """A simulated stock of one of KINDS. Its dynamics are written here, apart from the package's."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n = rng.integers(6, 13) if kind == "short" else rng.integers(25, 66)
    r, K, m = rng.uniform(0.12, 0.7), 10 ** rng.uniform(2, 7), rng.choice([1.001, 1.5, 2])
    sigma_proc = rng.uniform(0.1, 0.25) if kind == "noisy" else rng.uniform(0.01, 0.1)
    effort = {
        "one_way": [0.05, 0.6, 1.2, 1.8],
        "collapse": [0.1, 1.2, 2.4, 3.6],
        "recovery": [0.1, 2.6, 1.5, 0.2],
        "late_index": [0.2, 2.0, 1.8, 1.2],
    }.get(kind, rng.uniform(0.2, 1.8, 4))
    rate = np.minimum(r / m * np.interp(np.linspace(0, 3, n), range(4), effort) * rng.lognormal(0, 0.15, n), 0.75)
    P = [rng.uniform(0.5, 1) if kind == "short" else 1.0]
    for t in range(n - 1):
        change = 1 + r * (1 - P[t] ** (m - 1)) / (m - 1) - rate[t]
        P.append(P[t] * max(change, 0.15) * rng.lognormal(0, sigma_proc))
    years, B = np.arange(2021 - n, 2021), K * np.array(P)
    index = {"year": years}
    for fleet in range(rng.integers(1, 4)):
        sd = rng.uniform(0.35, 0.7) if kind == "noisy" else rng.uniform(0.03, 0.3)
        first = n - rng.integers(6, 14) if kind == "late_index" else rng.integers(0, n // 2) * (fleet > 0)
        seen = (np.arange(n) >= first) & (rng.random(n) > 0.1)
        index[f"fleet{fleet}"] = np.where(seen, 10 ** rng.uniform(-6, 0) * B * rng.lognormal(0, sd, n), np.nan)
    return ts.read_stock(pd.DataFrame({"year": years, "catch": rate * B}), pd.DataFrame(index), name=f"{kind} {seed}")


def guan(scenario):
    """A scenario of Guan et al. (2015) on Indian Ocean yellowfin. The joint index stands in for the Taiwanese."""
    files = folder("yellowfin_indian")
    indices = pd.concat(
        [pd.read_csv(files / "index.csv"), pd.read_csv(files / "index_joint.csv").assign(fleet="taiwan")]
    )
    row = ts.datasets.table("guan_2015/scenarios").set_index("scenario").loc[scenario]
    stock = ts.read_stock(files / "catch.csv", indices[indices["fleet"].isin(row["indices"].split())], unit="t")
    largest = stock.total_catch.max()
    r = {
        "uniform": ts.uniform(0.05, 1.5),
        "literature": ts.lognormal(0.46, cv=0.22),
        "demographic": ts.lognormal(0.75, cv=0.15),
    }
    priors = {
        "r": r[row["r"]],
        "K": ts.uniform(2.5 * largest, 32 * largest),
        "psi": ts.fixed(0.9) if row["psi"] == "fixed" else ts.uniform(0.1, 1),
        "sigma_obs": ts.gamma(0.001, 0.001, on="precision"),
    }
    priors |= {
        f"q[{fleet}]": ts.uniform(0, top / largest) for fleet, top in stock.index.groupby("fleet")["cpue"].max().items()
    }
    return ts.continuous_fox("cpue ~ 0 + fleet", stock, priors=priors)


def two_age(S0=None):
    """Indian Ocean yellowfin, as in Mosqueira and Hillary (2005). `S0` is "flat", "paper" or None for the default."""
    files = folder("yellowfin_two_age")
    stock = ts.read_stock(files / "catch.csv", files / "index.csv", name="yellowfin", unit="fish")
    prior = {"flat": ts.loguniform(1e6, 8e10), "paper": ts.lognormal(1.5e10, sdlog=0.3), None: None}[S0]
    priors = {"S0": prior, "q": ts.normal(-np.log(1e6), 10, on="log") if S0 else None}
    return ts.two_age(data=stock, weight=(10, 26), maturity=(0, 1), mortality=(1.2, 0.6), priors=priors, unit="kg")


def skipjack(option=3, **changes):
    """The tags of Edwards et al. (2010), with the catches of a later assessment."""
    files, table = folder("skipjack_indian"), lambda name: ts.datasets.table(f"edwards_2010/{name}")
    tags = ts.read_tags(
        table("releases"), table(f"recaptures_option{option}"), files / "catch.csv", files / "reference_catch.csv"
    )
    arguments = {
        "mortality": [0.2, 0.15, 0.15, 0.15],
        "reporting_rate": ts.reporting_rates(table("seeding"), option)["mean_rate"],
        "retention": 0.984,
        "shedding_rate": 0.016,
        "mixing": {"baitboat": 0.5, "gillnet": 0.5, "other": 0.5},
    }
    return ts.tag_recapture(tags, **arguments | changes)


def conflicting(seed):
    """A simulated stock that is fished down, with one or two indices that show it and one that does not."""
    rng = np.random.default_rng([7, seed])
    n, r, K = rng.integers(25, 56), rng.uniform(0.15, 0.45), 10 ** rng.uniform(3, 7)
    P, catch = [1.0], []
    for rate in r / 2 * np.linspace(0.05, rng.uniform(1.5, 2.4), n) * rng.lognormal(0, 0.08, n):
        catch.append(rate * K * P[-1])
        P.append(P[-1] * (1 + r * (1 - P[-1]) - rate) * rng.lognormal(0, 0.03))
    index = {"year": np.arange(2021 - n, 2021), "falling": P[:-1] * rng.lognormal(0, rng.uniform(0.05, 0.12), n)}
    index["rising"] = (
        50 * np.exp(np.linspace(0, rng.uniform(0.2, 0.7), n)) * rng.lognormal(0, rng.uniform(0.05, 0.15), n)
    )
    if seed % 3 == 0:
        index["late"] = np.where(np.arange(n) >= n - 8, 1e-3 * np.array(P[:-1]) * rng.lognormal(0, 0.25, n), np.nan)
    table = pd.DataFrame({"year": index["year"], "catch": catch})
    return ts.read_stock(table, pd.DataFrame(index), name=f"conflicting {seed}")


def ss3(name, **options):
    return ts.read_ss3(folder("ss3") / name, **options)


def measured(stock=None, **changes):
    """The model behind the simulated stock with lengths."""
    arguments = {
        "data": ts.datasets.load("simulated_lengths") if stock is None else stock,
        "growth": {"linf": 130, "k": 0.3, "t0": -0.4, "cv": 0.1, "plus_age": 10},
        "weight": {"a": 2e-8, "b": 3},
        "maturity": {"l50": 85, "sd": 5},
        "mortality": 0.4,
        "selectivity": {"longline": "~ logistic(length)"},
        "initial": "unfished",
    }
    return ts.catch_at_age(**arguments | changes)
