"""Refits each published analysis, and rewrites the table at the top of docs/validation.md.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.validation
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import tunastan as ts
from tests.helpers import stocks
from tunastan.support.text import number

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
STATUS = ["K", "r", "MSY", "B_Bmsy", "F_Fmsy"]


def estimates(model: ts.Model, column: str = "median", **settings: object) -> pd.Series:
    fit = model.fit(seed=1, **settings)
    assert fit.sanity().ok, fit.sanity()
    summary = fit.summary()[column]
    return summary.rename(lambda name: re.sub(r"^(q|sigma_obs)\[(longline|joint)]", r"\1", name))


def analyses() -> Iterator[tuple[str, str, dict[str, float], pd.Series]]:
    """The source, whether the data are the same, their figures, and ours."""
    published = {"K": 279.8, "r": 0.293, "q": 0.2389, "MSY": 19.26}
    yield "Meyer and Millar (1999), albacore: means", "Yes", published, estimates(stocks.meyer_millar(), "mean")

    jabba = pd.read_csv(stocks.folder("../reference/jabba") / "posterior.csv").set_index(["stock", "quantity"])[
        "median"
    ]
    for name, title in (("bigeye_atlantic", "Atlantic bigeye"), ("swordfish_atlantic", "swordfish")):
        ours = estimates(stocks.under_jabba_priors(name), chains=10)
        yield f"JABBA 2.3.5, {title}", "Yes", dict(jabba[name][STATUS]), ours

    for run, table in ts.datasets.table("etienne_2014/results").groupby("run"):
        fit = stocks.bluefin(run, legacy=True).fit("mode")
        assert fit.sanity().ok, fit.sanity()
        ours = fit.summary()["median"]
        ours["total_biomass"] = fit.table("trajectories", quantities=["total_biomass"])["median"].iloc[-1]
        ours = pd.concat([ours, np.log(ours[ours > 0]).add_prefix("log_")])
        published = dict(table.set_index("quantity")["estimate"])
        yield f"Etienne et al. (2014), bluefin, {run}: modes", "Yes", published, ours

    table = ts.datasets.table("guan_2015/results").set_index(["scenario", "quantity"])["median"]
    for scenario in ("S1", "S3", "S4", "S5", "S6"):  # the rest need the Taiwanese index, or did not converge
        ours = estimates(stocks.guan(scenario))
        yield f"Guan et al. (2015), yellowfin, {scenario}", "Close", dict(table[scenario][STATUS]), ours

    table = pd.concat([ts.datasets.table(f"otsuyama_kitakado_2016/{name}") for name in ("parameters", "status")])
    published = dict(table.set_index("quantity")["median"].drop(["catch", "mean_catch"]))
    yield "Otsuyama and Kitakado (2016), bigeye", "No: a later index", published, estimates(stocks.otsuyama_kitakado())

    for prior in ("paper", "flat"):
        label = f"S0 in 1000 t, under {'its' if prior == 'paper' else 'a flat'} prior"
        ours = pd.Series({label: estimates(stocks.two_age(prior))["S0"] / 1e6})
        yield "Mosqueira and Hillary (2005), yellowfin", "No: derived", {label: np.nan}, ours

    for option in (1, 3):
        ours = estimates(stocks.skipjack(option), "mean")
        for name, table, column, quarter, unit in (
            ("N1", "numbers", "millions", 1, 1e6),
            ("annual_harvest_rate", "harvest_rates", "harvest_rate", "All", 1),
        ):
            rows = ts.datasets.table(f"edwards_2010/{table}").query(f"option == {option} and quarter == {quarter!r}")
            published = {f"{name}[{row.year},{row.age}]": getattr(row, column) for row in rows.itertuples()}
            title = f"Edwards et al. (2010), skipjack, Option {option}: means{' in millions' * (unit > 1)}"
            yield title, "The tags, but not the catches", published, ours / unit


def main() -> int:
    if stocks.DATA is None:
        sys.exit("needs TUNASTAN_DATA")
    lines = ["| Source | Same data? | Quantity | Theirs | Ours | Difference |", "|---|---|---|---|---|---|"]
    for source, same, theirs, ours in analyses():
        for place, (name, value) in enumerate(theirs.items()):
            given = "None printed" if np.isnan(value) else f"{value:.8g}"
            change = "" if np.isnan(value) or name.startswith("log_") else f"{ours[name] / value - 1:+z.1%}"
            cells = [*([source, same] if place == 0 else ["", ""]), name, given, number(ours[name], 4), change]
            lines.append(f"| {' | '.join(cells)} |")
    print(table := "\n".join(lines))
    text = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(r"(?m)^\| Source \| Same data.*\n(\|.*\n)*", lambda _: f"{table}\n", text), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
