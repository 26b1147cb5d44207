import numpy as np
import pytest
from scipy import stats

import tunastan as ts
from tests.helpers.figures import words
from tunastan.framework.model import Model
from tunastan.models.catch_at_age import dynamics

FIGURES = (
    "selectivity numbers recruitment process stock_recruit biomass fishing catch yield compositions mean_age bubbles"
)


def test_a_simulated_stock_is_recovered(aged, aged_fit):
    # Twenty quantities: at 99.5% each, all are inside nine times in ten.
    table = aged_fit.summary(0.995).join(aged.truth, how="right")
    assert table["truth"].between(table["lower"], table["upper"]).all()
    assert (table["sd"] / table["truth"]).max() < 0.3


def test_the_mode_is_near_the_posterior(aged_fit):
    sampled, mode = aged_fit.summary().drop("M"), aged_fit.update(method="mode").summary().drop("M")
    assert (abs(mode["median"] - sampled["median"]) < 0.6 * sampled["sd"]).all()


def test_without_compositions_the_mode_keeps_its_recruitment_error(aged):
    stock = ts.read_stock(aged.catch, aged.index, biology=aged.biology)
    selectivity = {"longline": "~ logistic(age)", "purse_seine": [4, 5, 5, 4, 2, 1, 0, 0]}
    priors = {"a50": ts.fixed(4), "a_sd": ts.fixed(0.6)}
    fit = ts.catch_at_age(data=stock, selectivity=selectivity, priors=priors, initial="unfished").fit("mode")
    assert 0.15 < fit.coef()["sigma_proc"] < 1


@pytest.mark.parametrize("recruitment", ["beverton_holt", "ricker", "mean"])
def test_an_unfished_stock_stays_at_equilibrium(aged, recruitment):
    stock = ts.read_stock(
        aged.catch.assign(catch=1e-9), aged.index, compositions=aged.compositions, biology=aged.biology
    )
    priors = {"R0": ts.fixed(1e7), "sigma_proc": ts.fixed(1e-12)}
    model = ts.catch_at_age(data=stock, recruitment=recruitment, initial="unfished", spawning=0.3, priors=priors)
    fit = model.fit("prior", draws=5, seed=1)
    np.testing.assert_allclose(fit.draws("depletion"), 1, rtol=1e-9)
    np.testing.assert_allclose(fit.draws("N") / fit.draws("N").isel(year=0), 1, rtol=1e-9)


def test_the_next_state_follows_the_last_year(aged_fit):
    """A peel that is given the full fit's draws must step to the full fit's next year."""
    definition, draws = aged_fit.model._definition, aged_fit._result.draws
    noise = (draws["process_error"].sel(year=2020) / draws["sigma_proc"]).to_numpy()
    state = definition.peel(1).next_state(draws.sel(year=slice(2019)), noise)
    np.testing.assert_allclose(state, draws["N"].sel(year=2020))
    capped = definition.step(draws, state, noise, catch=1e9)
    np.testing.assert_allclose(capped.F, dynamics.LARGEST_F)
    assert (capped.next_state > 0).all()


def test_rates_take_the_catches_of_any_fleets():
    rng = np.random.default_rng(1)
    N, M, F = rng.lognormal(5, 2, (200, 6)), rng.uniform(0.1, 1, (200, 6)), rng.uniform(0, 0.6, (200, 3))
    selectivity, weight = 6 * rng.dirichlet(np.ones(6), (200, 3)), rng.lognormal(0, 1, (3, 6))
    Z = M + np.einsum("df,dfa->da", F, selectivity)
    catch = np.einsum("df,dfa,fa,da->df", F, selectivity, weight, N * (1 - np.exp(-Z)) / Z)
    np.testing.assert_allclose(dynamics.solve_rates(catch, N, M, selectivity, weight), F, rtol=1e-7)


def test_a_peel_drops_the_block_that_it_empties(aged_fit):
    peeled = Model(aged_fit.model._definition.peel(18), ts.catch_at_age)
    assert "a50[longline:from 2004]" not in peeled.priors.index
    assert peeled.data.compositions["year"].max() == 2002
    assert peeled.priors.equals(aged_fit.model.priors.loc[peeled.priors.index])
    assert peeled.fit("mode").coef()["a50[longline:to 2003]"] == pytest.approx(4.5, abs=0.4)


def test_units_change_nothing_else(aged, aged_fit):
    catch, biology = aged.catch.eval("catch = catch * 1000"), aged.biology.eval("weight = weight * 1000")
    stock = ts.read_stock(catch, aged.index, compositions=aged.compositions, biology=biology)
    tonnes, kg = (aged_fit.model.update(data=data).fit("mode").summary()["median"] for data in (aged, stock))
    np.testing.assert_allclose((kg / tonnes)[["R0", "B_Bmsy", "F", "MSY"]], [1, 1, 1, 1000], rtol=1e-5)


@pytest.mark.parametrize("family", ["logistic", "dirichlet"])
def test_simulated_data_have_standard_residuals(aged, aged_fit, family):
    stock = ts.read_stock(aged.catch, aged.index, compositions=aged.compositions.assign(n=500), biology=aged.biology)
    fit = aged_fit.model.update(data=stock, compositions=family).fit("mode", seed=1)
    again = fit.update(data=fit.simulate(seed=1, new_states=True))
    # Centring takes one degree of freedom in eight, and the estimates take some more.
    assert again.residuals(component="composition")["standardized"].std() == pytest.approx(0.9, abs=0.15)
    table = again.summary().join(again.model.data.truth).drop("M")
    assert stats.norm.sf(abs(table["median"] - table["truth"]) / table["sd"]).min() > 1e-4


@pytest.mark.arviz
def test_every_component_reaches_arviz(aged_fit):
    idata = aged_fit.idata
    sizes = {name: values.shape[-1] for name, values in idata["log_likelihood"].data_vars.items()}
    assert sizes == {"cpue": 35, "catch": 70, "composition": 70}
    assert idata["posterior_predictive"]["composition"].sum("composition_observation").mean() == pytest.approx(70)


def test_fitted_and_predicted_by_component(aged_fit):
    for component, count in {"cpue": 35, "catch": 70, "composition": 560}.items():
        table = aged_fit.predict(component=component, level=0.95)
        assert len(table) == count
        assert table["observed"].between(table["lower"], table["upper"]).mean() > 0.88
    with pytest.raises(ts.InputError, match="Unknown fleet in newdata: 'nope'"):
        aged_fit.fitted(aged_fit.model.data.index.assign(fleet="nope"))


@pytest.mark.parametrize("kind", [*FIGURES.split(), "kobe", "data"])
def test_plots_draw(aged_fit, kind):
    assert "Simulated age-structured stock: Catch-at-age" in words(aged_fit.plot(kind))


def test_the_yield_curve_peaks_at_msy(aged_fit):
    peak = aged_fit.table("yield").nlargest(1, "median").iloc[0]
    assert [peak["F_Fmsy"], peak["median"]] == pytest.approx([1, aged_fit.summary().loc["MSY", "median"]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"selectivity": {"longlin": "~ logistic(age)"}}, "Unknown fleet in selectivity: 'longlin'. Did you mean"),
        ({"selectivity": {"longline": "trap"}}, "Unknown fleet in the selectivity of 'longline': 'trap'"),
        ({"selectivity": {"longline": "purse_seine", "purse_seine": "longline"}}, "lead to no curve"),
        ({"selectivity": {"longline": [1, 2]}}, "each of the 8 ages 1-8, not 2 values"),
        ({"selectivity": {"longline": [0, 1, 1, 1, 1, 1, 1, 1]}}, "fish of age 1, where the fixed selectivity is 0"),
        ({"selectivity": "~ 1"}, "no term in age"),
        ({"selectivity": "~ logistic(age) + age"}, "no other term in age"),
        ({"selectivity": "~ bs(age, df=4) + year"}, "year must be crossed with"),
        ({"selectivity": "~ bs(age, df=9)"}, "selectivity of 'longline'.*rank-deficient"),
        ({"selectivity": "~ logistic(length)"}, "function of age or of year"),
        ({"selectivity": "~ logistic(age) * block(year, 2010, 2000)"}, "in order"),
        ({"mortality": [0.2] * 7}, "mortality needs one value for each of the 8 ages"),
        ({"mortality": dict.fromkeys(range(8), 0.2)}, "ages 0, 1, .* and the stock has 1-8"),
        ({"mortality": -1}, "above zero"),
        ({"weight": {"linf": 100}}, "needs linf, k, t0, a, b"),
        ({"maturity": [50] * 8}, "share from 0 to 1"),
        ({"spawning": 6}, "from 0 to 1"),
        ({"catch_cv": 0}, "catch_cv must be"),
        ({"compositions": "dirichlet"}, "needs sample sizes"),
        ({"composition_weight": {"trap": 2}}, "Unknown fleet in composition_weight"),
        ({"priors": {"h": ts.fixed(1.2)}}, "h must be from 0.2 to 1"),
        ({"priors": {"Rbar": ts.fixed(1)}}, "Unknown prior name 'Rbar'"),
        ({"penalties": {"mean_F": 0.3}}, "needs both"),
        ({"index_weight": "wt"}, "Unknown column for index_weight"),
    ],
)
def test_bad_arguments(aged, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.catch_at_age(data=aged, **arguments)


def test_missing_data_are_named(aged, albacore):
    with pytest.raises(ts.InputError, match="Stock with age data"):
        ts.catch_at_age(data=albacore)
    ages = aged.compositions.query("fleet == 'longline'")
    with pytest.raises(ts.InputError, match="no weight at age"):
        ts.catch_at_age(data=ts.read_stock(aged.catch, compositions=aged.compositions))
    for selectivity in (None, "~ logistic(age)"):
        with pytest.raises(ts.InputError, match="'purse_seine' has no age compositions"):
            ts.catch_at_age(
                data=ts.read_stock(aged.catch, compositions=ages, biology=aged.biology), selectivity=selectivity
            )
    mixed = ts.read_stock(aged.catch, aged.index, compositions=ages, catch_in={"longline": "numbers"})
    with pytest.raises(ts.InputError, match="in weight and in numbers"):
        ts.production(data=mixed)
