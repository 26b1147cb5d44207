"""Each model with its twin in the BUGS language, on the same data and priors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import tunastan as ts
from tests.helpers import stocks
from tests.twins import jags

STATUS = ["MSY", "Bmsy", "Fmsy", "B_Bmsy", "F_Fmsy"]


@dataclass
class Twin:
    """`mapping` has the arguments of `ts.compare`, `iterations` is a short run's, and `changed` has a wrong prior."""

    name: str
    model: ts.Model
    data: dict
    starts: list
    nodes: list
    mapping: dict
    iterations: int
    changed: dict

    def run(self, folder, times=1, seed=1, kept=2000):
        iterations = times * self.iterations
        options = {"burn_in": self.iterations // 5, "iterations": iterations, "thin": max(1, iterations // kept)}
        path = Path(__file__).with_name(f"{self.name}.bug")
        return jags.run(path, self.data, self.starts, self.nodes, folder, seed=seed, **options)


def _albacore():
    stock = ts.datasets.load("albacore")
    return stock, {"n": len(stock.years), "C": stock.total_catch, "cpue": stock.index["cpue"]}


def production():
    starts = [
        {"K": K, "r": 0.3, "iqK": 1 / 65, "isigma2": 300, "itau2": 100, "P": np.linspace(1, 0.35, 23)}
        for K in (220, 350)
    ]
    mapping = {
        "names": {"sigma_proc": "isigma2", "sigma_obs": "itau2", "depletion": "P"},
        "transforms": {"sigma_proc": "precision", "sigma_obs": "precision"},
    }
    nodes = ["K", "r", "q", "isigma2", "itau2", *STATUS, "P"]
    changed = {"r": ts.lognormal(0.5, sdlog=0.2)}
    return Twin("production", stocks.meyer_millar(), _albacore()[1], starts, nodes, mapping, 40_000, changed)


def continuous_fox():
    stock, data = _albacore()
    priors = {
        "r": ts.lognormal(0.2, sdlog=0.5),
        "K": ts.lognormal(300, sdlog=0.8),
        "q": ts.lognormal(0.25, sdlog=2),
        "psi": ts.fixed(1),
        "sigma_obs": ts.gamma(2, 0.02, on="precision"),
    }
    return Twin(
        "continuous_fox",
        ts.continuous_fox(data=stock, priors=priors),
        data | {"steps": 6, "taken": np.ones(data["n"])},
        [{"log_r": np.log(r), "log_rK": np.log(62), "log_qK": np.log(65), "precision": 50} for r in (0.15, 0.3)],
        ["r", "K", "q", "precision", *STATUS],
        {"names": {"sigma_obs": "precision"}, "transforms": {"sigma_obs": "precision"}},
        8000,
        {"r": ts.lognormal(0.4, sdlog=0.2)},
    )


def two_age():
    model, files = stocks.two_age("flat"), stocks.folder("yellowfin_two_age")
    catch, index = pd.read_csv(files / "catch.csv", index_col="year"), pd.read_csv(files / "index.csv").dropna()
    data = {"n": len(catch), "C": catch / 1e6, "taken": np.ones(catch.shape), "w": [10, 26], "M": [1.2, 0.6], "h": 0.8}
    return Twin(
        "two_age",
        model,
        data | {"cpue": index["cpue"], "year": index["year"] - catch.index[0] + 1},
        [{"log_S0": np.log(S0), "log_qS0": 4, "precision": 5} for S0 in (1200, 2500)],
        ["S0", "q", "precision", *STATUS],
        {
            "names": {"sigma_obs": "precision"},
            "transforms": {"sigma_obs": "precision"},
            "scales": {"S0": 1e6, "MSY": 1e6, "Bmsy": 1e6, "q": 1e-6},
        },
        8000,
        {"S0": ts.lognormal(2e9, sdlog=0.3)},
    )


def tag_recapture():
    model = stocks.skipjack()
    tags, quarters = model.data, [1, 2, 3, 4]
    gears = sorted(tags.catch["gear"].unique(), key=lambda gear: gear in ("baitboat", "gillnet", "other"))

    def array(table, column, **further):
        axes = {"year": [2006, 2007], "age": [2, 3, 4, 5], **further}
        cells = table.groupby(list(axes))[column].sum().reindex(pd.MultiIndex.from_product(axes.values()), fill_value=0)
        return cells.to_numpy(dtype=float).reshape([len(axis) for axis in axes.values()])

    returned = array(tags.recaptures, "recaptured", release_quarter=quarters, quarter=quarters)
    rates = ts.reporting_rates(ts.datasets.table("edwards_2010/seeding"), 3)["mean_rate"]
    data = {
        "years": 2,
        "ages": 4,
        "gears": len(gears),
        "seines": len(gears) - 3,
        "M": [0.2, 0.15, 0.15, 0.15],
        "retention": 0.984,
        "shedding": 0.016,
        "reporting": rates[[2006, 2007]],
        "C": array(tags.catch, "catch", quarter=quarters, gear=gears) / 1e6,
        "searched": array(tags.reference_catch, "catch", quarter=quarters) / 1e6,
        "released": array(tags.releases, "released", quarter=quarters),
        "returned": np.where(np.triu(np.ones((4, 4)), 1), returned, np.nan),
        "taken": np.ones((2, 4, 4)),
    }
    starts = [{"N1": np.full((2, 4), size)} for size in (200, 700)]
    changed = {"N1[2007,5]": ts.lognormal(1e8, sdlog=0.2)}
    nodes = ["N1", "annual_harvest_rate", "F"]
    return Twin("tag_recapture", model, data, starts, nodes, {"scales": {"N1": 1e6}}, 4000, changed)


TWINS = {make.__name__: make for make in (production, continuous_fox, two_age, tag_recapture)}
