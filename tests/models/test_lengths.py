"""The catch-at-age model with growth, as a user meets it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.figures import words
from tunastan.engines.choice import choose
from tunastan.inference.bends import Bends, fit_skews
from tunastan.models.catch_at_age.lengths.growth import Growth

GROWTH = {"linf": 130, "k": 0.3, "t0": -0.4, "cv": 0.1, "plus_age": 10}


@pytest.fixture(scope="module")
def fit():
    return stocks.measured().fit(seed=1)


def test_a_stock_that_other_code_simulated_is_recovered(fit):
    assert fit.sanity().ok
    for name, truth in fit.model.data.truth.items():
        draws = fit.draws(name)
        assert 0.001 < (draws.sel(year=2020) if "year" in draws.dims else draws).pipe(np.less, truth).mean() < 0.999, (
            name
        )


def test_the_mode_lies_within_the_posterior(fit):
    sampled, mode = fit.summary().query("sd > 0"), fit.update(method="mode", draws=50).summary()
    assert (abs(mode.loc[sampled.index, "median"] - sampled["median"]) < sampled["sd"]).all()


def test_residuals_of_the_lengths_are_standard(fit):
    table = fit.residuals(component="length").query("fitted > 0.01")
    assert 0.85 < table["standardized"].std() < 1.15


@pytest.mark.parametrize(
    "kind", ["growth", "age_length_key", "length_selectivity", "lengths", "mean_length", "length_bubbles"]
)
def test_plots(fit, kind):
    assert fit.model.data.name in words(fit.plot(kind))


def test_franciss_weights_find_the_true_effective_size(fit):
    """400 fish at a theta of 0.3 and 0.2 are worth 93 and 68."""
    first = fit.update(method="mode", draws=50, length_compositions="multinomial")
    table = ts.francis(first.update(**ts.francis(first).weights)).table
    assert (abs(table["multiplier"] - 1) < 0.15).all()
    df = table["samples"] - 1
    assert (stats.chi2.cdf(df * np.array([93, 68]) / (400 * table["weight"]), df) > 0.001).all()
    with pytest.raises(ts.InputError, match="multinomial"):
        ts.francis(fit)


def test_multinomial_ages_equal_scipys(aged):
    counts = aged.compositions.assign(count=lambda table: (50 * table["proportion"]).round())
    stock = ts.read_stock(
        aged.catch, aged.index, compositions=counts[["year", "fleet", "age", "count"]], biology=aged.biology
    )
    model = ts.catch_at_age(data=stock, compositions={"longline": "multinomial", "purse_seine": "dirichlet"})
    definition, start = model._definition, model._definition.start()
    data, rows = definition.components["composition"], counts["count"].to_numpy().reshape(-1, 8)
    predictive = data.predictive(definition.draw_prior((1, 1), np.random.default_rng(1)))
    found = predictive.log_density(stock.compositions["proportion"].to_numpy())[0, 0, :35]
    np.testing.assert_allclose(
        found, stats.multinomial.logpmf(rows, rows.sum(axis=1), predictive.proportions[0, 0])[:35]
    )
    # And Stan's: a second weight adds that log likelihood once more, up to a constant.
    gaps = []
    with choose("embedded", model.stan_code).engine.open(model.stan_code) as bind:
        once, twice = (
            bind(model.stan_data),
            bind(model.stan_data | {"multinomial_counts": 2 * model.stan_data["multinomial_counts"]}),
        )
        for point in start + 0.1 * np.random.default_rng(0).standard_normal((3, len(start))):
            density = data.predictive(definition.derive(once.evaluate(point[None]))).log_density(data.kind.proportions)
            gaps.append(twice.log_density(point)[0] - once.log_density(point)[0] - density[0, 0, :35].sum())
    assert np.ptp(gaps) < 1e-5


def test_keys_and_bins_lose_no_fish():
    rng = np.random.default_rng(1)
    for _ in range(50):
        linf, edges = rng.uniform(0.5, 3000), np.cumsum(rng.uniform(0.01, 0.1, 20))
        given = {
            "linf": linf,
            "k": rng.uniform(0.05, 1),
            "t0": -rng.random(),
            "cv": rng.uniform(0.03, 0.2, 2),
            "plus_age": 9,
        }
        growth = Growth.build(given, None, linf * edges)
        np.testing.assert_allclose((growth.keys @ growth.into(linf * edges)).sum(axis=-1), 1)
        np.testing.assert_allclose((growth.keys @ growth.lengths)[:, -1], growth.mean[:, -1], rtol=0.01)


def test_skews_even_out_a_long_tail_and_can_be_undone():
    rng = np.random.default_rng(1)
    rows = np.c_[rng.lognormal(0, 0.5, 4000), -rng.lognormal(0, 0.5, 4000), rng.normal(size=(4000, 2))]
    skews = fit_skews(rows, 3)
    assert (abs(stats.skew(skews.undo(rows)) / stats.skew(rows))[:2] < 1 / 3).all()
    assert abs(skews.skew[2]) < 0.15
    np.testing.assert_allclose(skews.apply(skews.undo(rows)), rows, atol=1e-9)


def test_the_density_under_skews_has_their_jacobian():
    model, rng = stocks.measured(), np.random.default_rng(1)
    data, start = model.stan_data, model._definition.start()
    skews = fit_skews(start + 0.05 * rng.standard_gamma(2, (500, len(start))), data["n_free"])
    slopes = (skews.apply(start + 1e-6) - skews.apply(start - 1e-6)) / 2e-6
    with choose("embedded", model.stan_code).engine.open(model.stan_code) as bind:
        skewed = bind(data | Bends(skews=skews).stan_data()).log_density(start)[0]
        assert skewed - bind(data).log_density(skews.apply(start))[0] == pytest.approx(np.log(slopes).sum(), abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"growth": None}, "The stock has lengths.*growth="),
        ({"growth": GROWTH | {"linf": 60}}, "longer than .* which the growth curve does not allow"),
        ({"growth": GROWTH | {"linf": 1300}}, "shorter than"),
        ({"growth": GROWTH | {"cv": 10}}, "write 10% as 0.1"),
        ({"growth": GROWTH | {"t0": 0.6}}, "no length"),
        ({"growth": GROWTH | {"Linf": 1}}, "Did you mean 'linf'"),
        ({"growth": GROWTH | {"plus_age": None}}, "plus group"),
        ({"growth": GROWTH | {"bins": [10, 30, 20]}}, "each above the one before"),
        ({"weight": None}, "give weight="),
        ({"maturity": {"l50": 850, "sd": 5}}, "nothing spawns"),
        ({"mortality": {"lorenzen": 0.3, "age": 11}}, "past the plus group"),
        ({"spawning": 0.5}, "born at the start of the year"),
        ({"selectivity": "~ dome(length) + length"}, "no other term in length"),
        ({"selectivity": "~ logistic(length) + age"}, "function of length or of year"),
        ({"length_compositions": "logistic"}, "dirichlet, multinomial"),
        ({"deviations": {"years": (1900, 2020)}}, "within 1976-2020"),
        ({"initial": {"catch": {"trap": 1}}}, "trap"),
        ({"catch_cv": {"longline": 0.1}}, "0 for every fleet, or for none"),
        ({"shared_variance": True}, "iSCAM's"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(ts.InputError, match=message):
        stocks.measured(**changes)


@pytest.mark.parametrize(
    "arguments",
    [{"selectivity": "~ logistic(length)"}, {"maturity": {"l50": 80, "sd": 4}}, {"deviations": {"sum_to_zero": True}}],
)
def test_what_needs_growth_says_so(aged, arguments):
    with pytest.raises(ts.InputError, match="growth="):
        ts.catch_at_age(data=aged, **arguments)


def test_named_recent_years_are_the_same_as_their_count(aged):
    models = (ts.catch_at_age(data=aged, recent=recent) for recent in (3, (2018, 2020), (1990, 1992)))
    MSY = [model.fit("prior", seed=1, draws=4).draws("MSY").to_series() for model in models]
    pd.testing.assert_series_equal(MSY[0], MSY[1])
    assert not np.allclose(MSY[0], MSY[2])
