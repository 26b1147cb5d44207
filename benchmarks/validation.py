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

    table = ts.datasets.table("etienne_2014/results").set_index(["run", "quantity"])["estimate"]["inflated_rinit"]
    ours = estimates(stocks.bluefin(legacy=True), method="mode")
    ours = pd.concat([ours, np.log(ours[["R0", "Bmsy"]]).add_prefix("log_")])
    yield "Etienne et al. (2014), bluefin: modes", "Yes", dict(table[["log_R0", "h", "log_Bmsy", "Fmsy"]]), ours

    table = ts.datasets.table("guan_2015/results").set_index(["scenario", "quantity"])["median"]
    for scenario in ("S4", "S6"):
        ours = estimates(stocks.guan(scenario))
        yield f"Guan et al. (2015), yellowfin, {scenario}", "Close", dict(table[scenario][STATUS]), ours

    published = dict(zip(STATUS, (2.257e6, 0.183, 105e3, 0.76, 1.17), strict=True))
    yield "Otsuyama and Kitakado (2016), bigeye", "No: a later index", published, estimates(stocks.otsuyama_kitakado())

    for prior in ("paper", "flat"):
        label = f"S0 in 1000 t, under {'its' if prior == 'paper' else 'a flat'} prior"
        ours = pd.Series({label: estimates(stocks.two_age(prior))["S0"] / 1e6})
        yield "Mosqueira and Hillary (2005), yellowfin", "No: derived", {label: np.nan}, ours

    ours = estimates(stocks.skipjack(), "mean")
    for name, table, column, quarter, unit in (
        ("N1", "numbers", "millions", 1, 1e6),
        ("annual_harvest_rate", "harvest_rates", "harvest_rate", "All", 1),
    ):
        rows = ts.datasets.table(f"edwards_2010/{table}").query(
            f"option == 3 and year == 2007 and quarter == {quarter!r}"
        )
        published = {f"{name}[2007,{age}]": value for age, value in zip(rows["age"], rows[column], strict=True)}
        title = f"Edwards et al. (2010), skipjack: means{' in millions' * (unit > 1)}"
        yield title, "The tags, but not the catches", published, ours / unit


def main() -> int:
    if stocks.DATA is None:
        sys.exit("needs TUNASTAN_DATA")
    lines = ["| Source | Same data? | Quantity | Theirs | Ours | Difference |", "|---|---|---|---|---|---|"]
    for source, same, theirs, ours in analyses():
        for place, (name, value) in enumerate(theirs.items()):
            given = "None printed" if np.isnan(value) else f"{value:.7g}"
            change = "" if np.isnan(value) or name.startswith("log_") else f"{ours[name] / value - 1:+z.1%}"
            cells = [*([source, same] if place == 0 else ["", ""]), name, given, number(ours[name], 4), change]
            lines.append(f"| {' | '.join(cells)} |")
    print(table := "\n".join(lines))
    text = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(r"(?m)^\| Source \| Same data.*\n(\|.*\n)*", lambda _: f"{table}\n", text), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
