"""An offset on q is the same model as the index divided by it, and one on the error is a weight."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.fits import FITS

CREEP = "offset(0.03 * (year - 1980))"


def creep(table):
    return np.exp(0.03 * (table["year"] - 1980))


def divided(stock):
    return replace(stock, index=stock.index.assign(cpue=stock.index["cpue"] / creep(stock.index)))


@pytest.fixture(scope="module")
def pair(albacore):
    models = ts.production(f"cpue ~ 0 + fleet + {CREEP}", albacore), ts.production(data=divided(albacore))
    return [model.fit("mode", seed=1) for model in models]


@pytest.mark.parametrize("name", FITS)
def test_stan_gets_the_divided_index_in_every_model(request, name):
    model = request.getfixturevalue(name).model
    ours, theirs = model.update(f". ~ . + {CREEP}").stan_data, model.update(data=divided(model.data)).stan_data
    assert not np.allclose(ours["log_index"], model.stan_data["log_index"])
    for key in theirs:
        np.testing.assert_allclose(ours[key], theirs[key], rtol=1e-7, atol=1e-9, err_msg=key)


def test_predictions_simulations_and_saved_fits_have_it(pair, tmp_path):
    ours, theirs = pair
    ours.save(tmp_path / "fit.nc")
    new = pd.DataFrame({"year": [1970, 1988], "fleet": "longline"})
    for fit in (ours, ts.load_fit(tmp_path / "fit.nc")):
        for get, column in [
            (lambda fit: fit.fitted(), "median"),
            (lambda fit: fit.predict(new), "upper"),
            (lambda fit: fit.simulate(seed=1).index, "cpue"),
        ]:
            np.testing.assert_allclose(get(fit)[column], get(theirs)[column] * creep(get(theirs)), rtol=1e-4)
        np.testing.assert_allclose(fit.residuals()["residual"], theirs.residuals()["residual"], atol=1e-5)


def test_hindcasts_have_it(pair):
    ours, theirs = (ts.hindcast(fit, cuts=[1986], horizons=2, cores=1).table for fit in pair)
    np.testing.assert_allclose(ours["predicted"], theirs["predicted"] * creep(theirs), rtol=1e-3)


def test_a_column_may_be_an_offset_and_a_term_and_have_that_name(albacore):
    stock = replace(albacore, index=albacore.index.assign(offset=np.cos(albacore.index["year"])))
    fit = ts.production("cpue ~ 1 + offset + offset(offset)", stock).fit("prior", seed=1, draws=10)
    assert [name for name in fit.coef().index if "effect" in name] == ["q_effect[offset]"]
    new = pd.DataFrame({"year": 1980, "fleet": "longline", "offset": [0.0, 2.0]})
    location = fit._definition.predictive(fit._result.draws, new).location
    np.testing.assert_allclose(np.diff(location), 2 * (1 + fit.draws("q_effect")))
    with pytest.raises(ts.InputError, match="uses the column 'offset'"):
        fit.predict(new.drop(columns="offset"))


def test_an_offset_on_the_error_scales_it(albacore):
    sets = np.arange(len(albacore.index)) % 4 + 1.0
    stock = replace(albacore, index=albacore.index.assign(sets=sets))
    model = ts.production(data=stock, sigma="~ 1 + offset(-log(sets) / 2)", priors={"sigma_obs": 0.3})
    np.testing.assert_allclose(model.stan_data["index_weight"], np.sqrt(sets))
    scale = model._definition.predictive(model.fit("prior", seed=1, draws=4)._result.draws).scale
    np.testing.assert_allclose(scale[0, 0], np.sqrt(0.3**2 / sets + 0.1**2 + stock.index["cv"] ** 2))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("fleet:offset(year)", "term of its own"),
        ("1 + I(2 * offset(year))", "term of its own"),
        ("1 + {offset(year) * 2}", "term of its own"),
        ("1 - offset(year)", r"offset\(-x\)"),
        ("1 + offset(fleet)", "a number for each row"),
        ("1 + offset(2)", "a number for each row"),
        ("1 + offset(year)", "log scale"),
        ("1 + offset(log(year - 1967))", "not a finite number"),
        ("0 + offset(1 + 0 * year)", "needs an intercept"),
    ],
)
def test_bad_offsets(albacore, terms, message):
    with pytest.raises(ts.InputError, match=message):
        ts.production(f"cpue ~ {terms}", albacore)


def test_selectivity_takes_none(aged):
    with pytest.raises(ts.InputError, match="cannot take an offset"):
        ts.catch_at_age(data=aged, selectivity="~ bs(age, df=4) + offset(age)")
