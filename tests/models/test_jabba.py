"""`defaults="jabba"` against JABBA's own long runs, and against a twin in the BUGS language."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.needs import needed
from tests.twins import jags
from tunastan.cli.command import main
from tunastan.specification.assessment import read_file

NAMES = ["K", "r", "MSY", "B_Bmsy", "F_Fmsy"]
TESTS = Path(__file__).parents[1]


def assert_matches(fit, medians):
    assert fit.sanity().ok
    np.testing.assert_allclose(fit.summary().loc[NAMES, "median"], medians, rtol=0.03)


def test_the_case_where_the_bounds_bind():
    stock = ts.read_stock(*(TESTS / "models" / "jabba_bounds" / name for name in ("catch.csv", "index.csv")))
    fit = ts.production(data=stock, shape="fox", defaults="jabba").fit(seed=1, cores=1)
    assert_matches(fit, [819, 0.261, 79.4, 0.750, 1.354])
    assert "depends on depletion_bounds" in repr(fit.sanity())


def test_blue_shark_under_its_published_settings():
    needed(os.environ.get("TUNASTAN_DATA"), "TUNASTAN_DATA")
    folder = Path(os.environ["TUNASTAN_DATA"]) / "blue_shark_indian"
    indices = ["JPN_LL2", "Por_LL1", "FRA_REU_LL1"]
    stock = ts.read_stock(folder / "CatchBSH_IOTC.csv", folder / "cpueBSH_IOTC.csv", fleets="GAM", indices=indices)
    priors = {"r": ts.lognormal(0.267, sdlog=0.075), "K": ts.lognormal(6e5, cv=1), "psi": ts.lognormal(1, cv=0.25)}
    settings = {"process_error": 1992, "min_cv": 0.25, "catch_cv": 0, "depletion_bounds": (0.02, 1)}
    model = ts.production(data=stock, defaults="jabba", priors=priors | {"sigma_proc": 0.07}, **settings)
    assert_matches(model.fit(seed=1), [662_200, 0.270, 44_660, 1.320, 0.927])


def tables():
    """A Fox stock that starts above K, with two indices. The second has no SEs."""
    rng, years = np.random.default_rng(7), np.arange(2001, 2021)
    catch, P = np.r_[np.linspace(30, 170, 11), np.linspace(150, 80, 9)], [1.25]
    for taken in catch[:-1]:
        P.append((P[-1] * (1 - 0.3 * np.log(P[-1])) - taken / 1000) * rng.lognormal(0, 0.05))
    se = pd.DataFrame({"year": years, "a": rng.uniform(0.05, 0.2, 20).round(2), "b": np.nan})
    index = se.assign(a=3 * np.array(P) * rng.lognormal(0, se["a"]), b=np.array(P) * rng.lognormal(0, 0.15, 20))
    index.loc[:5, "b"] = np.nan
    return pd.DataFrame({"year": years, "catch": catch * rng.lognormal(0, 0.1, 20)}), index, se


def test_a_stock_with_catch_error_and_standard_errors_agrees_with_its_twin(tmp_path):
    needed(shutil.which("jags"), "JAGS")
    catch, index, se = tables()
    rows = index.melt("year").assign(se=se.melt("year")["value"].fillna(0.09)).dropna()
    data = {"n": 20, "N": len(rows), "n_series": 2, "reported": catch["catch"], "cpue": rows["value"], "se": rows["se"]}
    data |= {"year": rows["year"] - 2000, "series": 1 + (rows["variable"] == "b")}
    data |= {"zero_proc": 0, "zero_q": [0, 0], "zero_obs": [0, 0], "zero_P": np.zeros(20)}
    starts = [{"K": K, "r": 0.3, "P": np.linspace(1, 0.4, 20), "precision": [50, 50]} for K in (900, 1400)]
    twin = TESTS / "twins" / "bounded_production.bug"
    coda = jags.run(twin, data, starts, NAMES, tmp_path, burn_in=3000, iterations=100_000, thin=20)[0]
    fit = ts.production(data=ts.read_stock(catch, index, se), shape="fox", defaults="jabba").fit(seed=1, cores=1)
    found = ts.compare(fit, coda)
    assert fit.sanity().ok
    assert found.agrees, found
    assert ts.compare(fit.update(priors={"q": ts.loguniform(1e-9, 1)}, depletion_bounds=None), coda).agrees is False


def test_each_default_is_shown_as_such_and_can_be_changed():
    model = ts.production(data=ts.read_stock(*tables()), defaults="jabba", shape="pella")
    assert set(model.priors["source"]) == {"JABBA default"}
    settings = "min_cv=0.001, catch_cv=0.1, depletion_bounds=(0.02, 1.3), sigma_proc_cap=0.2, sigma_obs_cap=1.0"
    assert f"JABBA defaults: {settings}, missing_se=0.09 for b" in repr(model)
    changed = model.update(catch_cv=0, depletion_bounds=None, sigma_obs_cap=None, priors={"r": 0.3})
    assert "JABBA defaults: min_cv=0.001, sigma_proc_cap=0.2, missing" in repr(changed)
    assert (changed.stan_data["bounded"], changed.priors.loc["r", "source"]) == (0, "user")
    assert repr(model.update(defaults="tunastan")) == repr(ts.production(data=model.data, shape="pella"))


@pytest.mark.parametrize(("catch_unit", "index_unit"), [(1e-6, 1e6), (1e6, 1e-6)])
def test_units_change_nothing(catch_unit, index_unit):
    stock = ts.read_stock(*tables())
    catch, index = stock.catch.eval(f"catch = catch * {catch_unit}"), stock.index.eval(f"cpue = cpue * {index_unit}")
    ours, theirs = (
        ts.production(data=ts.read_stock(*each), defaults="jabba").stan_data
        for each in ((stock.catch, stock.index), (catch, index))
    )
    for name in ours:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-7, atol=1e-9, err_msg=name)


def test_the_command_and_a_specification_take_them(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    catch, index, se = tables()
    se.loc[3, "a"] = np.nan
    effort = catch.rename(columns={"catch": "hooks"})
    for name, table in {"catch": catch, "index": index, "se": se, "effort": effort}.items():
        table.to_csv(f"{name}.csv", index=False)
    main(
        [
            "fit",
            "--catch",
            "catch.csv",
            "--index",
            "index.csv",
            "--se",
            "se.csv",
            "--defaults",
            "jabba",
            "--method",
            "mode",
            "--seed",
            "1",
        ]
    )
    printed = capsys.readouterr().out
    assert "JABBA defaults: min_cv=0.001" in printed
    assert "1 missing and taken as 0.09" in printed

    Path("run.toml").write_text(
        'format = 1\n[data]\ncatch = "catch.csv"\nindex = "index.csv"\nse = "se.csv"\n'
        '[model]\ndefaults = "jabba"\neffort = "effort.csv"\nprocess_error = 2005\ndepletion_bounds = [0.05, 1.1]\n'
        "sigma_obs_cap = false\nmin_cv = { a = 0.2 }\nsigma_groups = { a = 1, b = 1 }\n"
        '[priors]\nFmsy = "lognormal(range=(0.1, 0.4))"\npsi = "beta(mean=0.9, cv=0.05)"\n'
        "[projection]\nF_recent = [1]\nautocorrelation = 0.5\n"
    )
    assessment = read_file(Path("run.toml"), {})
    for words in ("between 0.05 and 1.1", "from 2005", "20 observations of hooks", "0.2 for a, 0.001 for b", "1: a, b"):
        assert words in repr(assessment.model)
    assert assessment.portable()[0]["model"]["effort"] == "inputs/effort.csv"
