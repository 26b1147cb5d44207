"""An index at the start of the year after the last catch."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts

ALBACORE = ts.datasets.load("albacore")
EARLIER = ALBACORE.catch[ALBACORE.catch["year"] < 1989]


@pytest.fixture(scope="module")
def late():
    return ts.read_stock(EARLIER, ALBACORE.index)


@pytest.fixture(scope="module")
def fit(late):
    return ts.production(data=late).fit(seed=1, cores=1, chains=2)


@pytest.mark.parametrize("options", [{}, {"process_error": False}, {"catch_cv": 0.1}])
def test_it_informs_the_fit_as_if_that_year_had_a_catch(late, options):
    """No state depends on the last year's catch, so the two posteriors are one."""
    whole = ts.read_stock(pd.concat([EARLIER, ALBACORE.catch.tail(1).assign(catch=0)]), ALBACORE.index)
    ours, theirs = (ts.production(data=data, **options).fit("mode", seed=1, cores=1) for data in (late, whole))
    ours, theirs = ours._result.estimate, theirs._result.estimate
    assert ours["year"][-1] == 1988
    np.testing.assert_allclose(ours["B"], theirs["B"][..., :-1], rtol=1e-4)
    np.testing.assert_allclose(ours["B_next"], theirs["B"][..., -1], rtol=1e-4)


def test_a_projection_starts_from_the_state_that_it_informed(fit):
    first = ts.project(fit, catch=[20], years=2).draws("B").isel(scenario=0).sel(year=1989)
    assert float(first.median()) == pytest.approx(float(fit.draws("B_next").median()), rel=0.03)


def test_it_is_predicted_and_saved(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = ts.load_fit(tmp_path / "fit.nc")
    assert str(again) == str(fit)
    expected = fit._definition.predictive(fit._result.draws).expected[..., -1]
    np.testing.assert_allclose(expected, fit.draws("q").squeeze("fleet") * fit.draws("B_next"))


@pytest.mark.filterwarnings("ignore::tunastan.errors.ConvergenceWarning")
def test_a_hindcast_does_not_see_it(late):
    definition = ts.production(data=late)._definition
    assert definition.to_hindcast(1988).index.table["year"].max() == 1988
    mode = ts.production(data=late).fit("mode", seed=1, cores=1)
    assert str(ts.hindcast(mode, cuts=2, cores=1)) == str(ts.hindcast(mode, cuts=[1986, 1987], cores=1))
    assert definition.peel(0).index.table["year"].max() == 1989
    assert definition.peel(2).index.table["year"].max() == 1987  # a year past the peel's catch too


def test_other_models_leave_it_out_and_say_so(late):
    aged, young = ts.datasets.load("simulated_ages"), ts.datasets.load("simulated_two_age")
    for model, stock, tables, arguments in [
        (ts.continuous_fox, ALBACORE, {}, {}),
        (ts.two_age, young, {}, {"mortality": (0.8, 0.6), "weight": (5, 30), "maturity": (0, 1)}),
        (ts.catch_at_age, aged, {"biology": aged.biology, "compositions": aged.compositions}, {}),
    ]:
        last = stock.years[-1]
        index = pd.concat([stock.index, stock.index.tail(1).assign(year=last + 1)]).assign(timing=0)
        with pytest.warns(ts.TunastanWarning, match=f"values for {last + 1} are left out"):
            built = model(data=ts.read_stock(stock.catch, index, **tables), **arguments)
        assert built.stan_data["N"] == len(stock.index) == len(built.data.index)


def test_a_peel_takes_as_many_years_from_it_as_from_the_catch(late):
    full = ts.production(data=late).fit("mode", seed=1)
    by_hand = ts.read_stock(EARLIER.query("year <= 1987"), ALBACORE.index.query("year <= 1988"))
    expected = full.update(data=by_hand, priors=dict(full.model.priors["prior"]))
    np.testing.assert_allclose(ts.retrospective(full, 1, cores=1).fits[1987].coef(), expected.coef(), rtol=1e-4)
    assert next(iter(ts.hindcast(full, cuts=[1987], cores=1).fits.values())).model.data.index["year"].max() == 1987
