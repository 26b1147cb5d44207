"""What the Fox, two-age and tag models must all do, through the one interface."""

import numpy as np
import pytest
from scipy import stats

import tunastan as ts
from tests.helpers.figures import words
from tunastan.framework.model import Model

FITS = ["fox_fit", "two_age_fit", "tag_fit"]


@pytest.mark.parametrize("name", FITS)
def test_own_simulations_are_recovered(name, request):
    fit = request.getfixturevalue(name)
    for data in fit.simulate(2, seed=1):
        again = fit.update(data=data)
        for key in again.model.priors.index[[prior.family != "fixed" for prior in again.model.priors["prior"]]]:
            assert 0.0005 < (again.draws(key) < data.truth[key]).mean() < 0.9995, key


@pytest.mark.parametrize("name", FITS)
def test_every_method_and_plot(name, request):
    fit = request.getfixturevalue(name)
    sampled, mode = fit.summary().query("sd > 0"), fit.update(method="mode").summary()
    assert (abs(mode.loc[sampled.index, "median"] - sampled["median"]) < sampled["sd"]).all()
    assert np.isfinite(fit.update(method="prior", draws=50).summary()["median"]).all()
    table = fit.predict(level=0.9)
    assert (
        stats.binomtest(table["observed"].between(table["lower"], table["upper"]).sum(), len(table), 0.9, "less").pvalue
        > 0.001
    )
    for kind in fit.model._definition.curves():
        assert fit.model.data.name in words(fit.plot(kind))
    assert "Estimates:" in repr(fit)


@pytest.mark.arviz
@pytest.mark.parametrize("name", FITS)
def test_arviz_gets_a_likelihood_for_each_observation(name, request):
    fit = request.getfixturevalue(name)
    (likelihood,) = fit.idata["log_likelihood"].data_vars.values()
    assert likelihood.sizes["observation"] == len(fit.residuals())


@pytest.mark.parametrize("name", FITS[:2])
def test_steps_repeat_the_fit_and_lead_to_msy(name, request):
    fit = request.getfixturevalue(name)
    definition, draws = fit.model._definition, fit._result.draws.isel(draw=slice(10))
    peeled, calm = definition.peel(1), np.zeros((4, 10))
    state = peeled.next_state(draws.isel(year=slice(-1)), calm)
    np.testing.assert_allclose(definition.step(draws, state, calm, catch=0 * calm).B, draws["B"][..., -1])
    assert np.isfinite(definition.step(draws, state, calm, catch=1e20).next_state).all()
    for _ in range(1000):
        year = definition.step(draws, state, calm, F=draws["Fmsy"].to_numpy())
        state = year.next_state
    np.testing.assert_allclose([year.B, year.catch], [draws["Bmsy"], draws["MSY"]], rtol=1e-6)
    assert Model(peeled, fit.model._constructor).fit("mode").draws("B")["year"][-1] == fit.model.data.years[-2]


def test_published_tables_carry_their_source():
    for name in ts.datasets.tables():
        table = ts.datasets.table(name)
        assert name.split("/")[0][-4:] in table.attrs["source"]
        is_catch = table.get("quantity", table.index.astype(str)).isin(["catch", "mean_catch"])  # with no interval
        assert table[~is_catch].notna().all(axis=None)
