"""What should change nothing changes nothing: the mode, a hindcast and a projection, in every stock model."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tunastan as ts

MODELS = ["production", "continuous_fox", "two_age", "catch_at_age"]
SETTINGS = {"method": "mode", "seed": 1, "cores": 1, "draws": 500}
STATUS = ["MSY", "Bmsy", "Fmsy", "B_Bmsy", "F_Fmsy"]


def build(kind, formula="0 + fleet + I(year > 2005)", names=None, backwards=False, mass=1.0, index_units=None):
    """With the indices renamed, listed backwards or in other units, or with another unit of mass."""
    stock = ts.datasets.load({"two_age": "simulated_two_age", "catch_at_age": "simulated_ages"}.get(kind, "simulated"))
    names = names or {}

    def changed(table):
        order = list(table["fleet"].unique())[:: -1 if backwards else 1]
        table = pd.concat([table[table["fleet"] == fleet] for fleet in order], ignore_index=True)
        return table.assign(fleet=table["fleet"].replace(names))

    index = stock.index.assign(cpue=stock.index["cpue"] * stock.index["fleet"].map(index_units or {}).fillna(1))
    tables = {"catch": changed(stock.catch.assign(catch=stock.catch["catch"] * mass)), "index": changed(index)}
    longline, seine = (names.get(fleet, fleet) for fleet in ("longline", "purse_seine"))
    options = {}
    if kind == "two_age":
        options = {"weight": (10, 26), "mortality": (1.2, 0.6), "index_of": {seine: "juvenile"}}
    elif kind == "catch_at_age":
        biology = stock.biology.assign(weight=stock.biology["weight"] * mass)
        tables |= {"compositions": changed(stock.compositions), "biology": biology}
        options = {"selectivity": {longline: "~ logistic(age)", seine: "~ bs(age, df=4)"}, "initial": "unfished"}
    return getattr(ts, kind)(f"cpue ~ {formula}", ts.read_stock(**tables), **options)


def results(fit, names=None, mass=1.0):
    """The mode, the hindcast's residuals, and the chances and medians of a projection, all free of units."""
    mode = fit.summary().loc[STATUS, "median"] / [mass, mass, 1, 1, 1]
    past = ts.hindcast(fit, [int(fit.model.data.years[-4])], 3).table
    past["fleet"] = past["fleet"].replace({new: old for old, new in (names or {}).items()})
    future = ts.project(fit, share=[0.8, 1.1], F_Fmsy=0.8, years=5)
    medians = future.trajectories(["B_Bmsy", "F_Fmsy"])["median"]
    return mode, past.set_index(["fleet", "year"])["residual"].sort_index(), future.table["green"], medians


@cache
def usual(kind):
    fit = build(kind).fit(**SETTINGS)
    return fit, results(fit)


def assert_close(found, expected, at_mode, in_draws):
    np.testing.assert_allclose(found[0], expected[0], rtol=at_mode)
    for ours, theirs in zip(found[1:], expected[1:], strict=True):
        pd.testing.assert_series_equal(ours, theirs, rtol=in_draws, atol=in_draws)


MONTE_CARLO = 0.06
"""Where the coordinates change, so do the draws. This is nearly four errors of a difference of two shares of 2000."""


@pytest.mark.parametrize("kind", MODELS)
def test_units_and_names(kind):
    rng, names = np.random.default_rng(MODELS.index(kind)), {"longline": "z [1]", "purse_seine": "a-b"}
    mass, units = 10 ** rng.uniform(-3, 3), dict(zip(names, 10 ** rng.uniform(-4, 4, 2), strict=True))
    fit = build(kind, names=names, mass=mass, index_units=units).fit(**SETTINGS)
    assert_close(results(fit, names, mass), usual(kind)[1], 1e-5, 1e-3)


@pytest.mark.parametrize("kind", MODELS)
def test_the_order_of_fleets(kind):
    assert_close(results(build(kind, backwards=True).fit(**SETTINGS)), usual(kind)[1], 1e-4, MONTE_CARLO)


@pytest.mark.parametrize("kind", MODELS)
def test_the_same_columns_in_other_words(kind):
    fit = build(kind, "factor(fleet) - 1 + I(!year %in% 1900:2005)").fit(**SETTINGS)
    assert_close(results(fit), usual(kind)[1], 1e-9, 1e-9)


@pytest.mark.parametrize("kind", MODELS)
def test_the_same_model_in_other_columns(kind):
    """The vague default priors are then on other columns, which may move the mode a little."""
    fit = build(kind, "fleet + I(year <= 2005)").fit(**SETTINGS)
    assert_close(results(fit), usual(kind)[1], 0.01, MONTE_CARLO)


@pytest.mark.parametrize("kind", MODELS)
def test_saving_and_loading(kind, tmp_path):
    fit, expected = usual(kind)
    fit.save(tmp_path / "fit.nc")
    assert_close(results(ts.load_fit(tmp_path / "fit.nc")), expected, 0, 0)
