"""Writes the small saved fits of the current format, which every later release must open.

Run it once for each new format, from the top of the checkout, and never change an earlier folder:
python -m tests.saved.make_files
"""

import warnings
from pathlib import Path

import tunastan as ts
from tunastan.results.saved.netcdf import FORMAT


def models():
    load, aged = ts.datasets.load, ts.datasets.load("simulated_ages")
    tables = {role: getattr(aged, role).query("year > 2012") for role in ("catch", "index", "compositions")}
    selectivity = {"longline": "~ logistic(age) * block(year, 2017)", "purse_seine": "~ bs(age, df=4)"}
    r = ts.euler_lotka(ts.datasets.table("guan_2015/life_history"), 0.4, draws=100)
    rates = {2018: 0.9, 2019: ts.beta(9, 1, between=(0.5, 1))}
    return {
        "production": ts.production("cpue ~ 0 + fleet + bs(year, df=3)", load("albacore"), shape="pella", catch_cv=0.1),
        "continuous_fox": ts.continuous_fox(data=load("albacore"), priors={"r": r, "psi": ts.fixed(1)}),
        "two_age": ts.two_age(data=load("simulated_two_age"), weight=(10, 26), mortality=(1.2, 0.6)),
        "catch_at_age": ts.catch_at_age(data=ts.read_stock(**tables, biology=aged.biology), selectivity=selectivity),
        "tag_recapture": ts.tag_recapture(load("simulated_tags"), mortality=[0.2, 0.15, 0.15], reporting_rate=rates),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.ConvergenceWarning)
    folder = Path(__file__).parent / f"format_{FORMAT}"
    for name, model in models().items():
        fit = model.fit("mode" if name == "two_age" else "sample", chains=2, draws=5, seed=1)
        fit.save(folder / f"{name}.nc")
        (folder / f"{name}.txt").write_text(
            f"{fit}\n\n{ts.project(fit) if name != 'tag_recapture' else ''}\n", encoding="utf-8"
        )
