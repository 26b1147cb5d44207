import numpy as np
import pytest

import tunastan as ts
from tests.helpers.figures import words
from tests.helpers.fits import FITS, few


@pytest.mark.parametrize("name", FITS)
def test_fmsy_leads_to_bmsy_and_msy_and_is_green(name, request):
    fit = few(request.getfixturevalue(name))
    projection = ts.project(fit, F_Fmsy=1, years=600, process_error=False)
    np.testing.assert_allclose(projection.draws("B_Bmsy")[0, :, -1], 1, rtol=1e-6)
    np.testing.assert_allclose(projection.draws("catch")[0, :, -1], np.ravel(fit.draws("MSY")), rtol=1e-6)
    assert projection.table["F > Fmsy"].max() == 0
    np.testing.assert_allclose(projection.table[["green", "yellow", "orange", "red"]].sum(axis="columns"), 1)


@pytest.mark.parametrize("name", FITS)
def test_risk_never_falls_as_catch_rises_and_collapsed_draws_count(name, request):
    fit = few(request.getfixturevalue(name))
    projection = ts.project(fit, share=[0, 0.5, 0.9, 1, 1.01, 1.5, 3, 10, 1000], years=15)
    table = projection.table
    for risk in ("B < Bmsy", "F > Fmsy", "red", "shortfall"):
        assert (np.diff(table[risk].to_numpy().reshape(9, 15), axis=0) >= 0).all()
    assert table.iloc[-1][["red", "shortfall"]].tolist() == [1, 1]
    wanted = projection.draws("catch") + projection.draws("shortfall")
    np.testing.assert_allclose(wanted[-1], 1000 * fit.status().loc["catch", "median"], rtol=1e-6)
    assert projection.draws("B").sizes["draw"] == 400


def test_years_follow_the_equations(albacore_fit):
    """By hand, without error: the last catch, one interim year, then a path."""
    projection = ts.project(albacore_fit, {"path": [10, 5, 0]}, years=3, interim=20, process_error=False)
    r, K, B = (albacore_fit.draws(name).to_numpy().ravel() for name in ("r", "K", "B[1989]"))
    for year, catch in zip(range(1990, 1994), [25.3, 20, 10, 5], strict=True):
        B = B + r * B * (1 - B / K) - catch
        np.testing.assert_allclose(projection.draws("B").sel(year=year)[0], B)
    np.testing.assert_allclose(projection.draws("F").sel(year=1993), 0)


def test_scenarios_share_their_random_numbers(albacore_fit):
    both = ts.project(albacore_fit, {"a": 15, "b": 15}).draws("B")
    np.testing.assert_array_equal(both[0], both[1])
    np.testing.assert_array_equal(both[0, :, :4], ts.project(albacore_fit, [30, 15], years=4).draws("B")[1])
    calm = ts.project(albacore_fit, 15, process_error=False).draws("B")
    errors = np.log(both[0, :, 0] / calm[0, :, 0]) / albacore_fit.draws("sigma_proc").to_numpy().ravel()
    assert errors.std() == pytest.approx(1, abs=0.05)


def test_both_matrices_and_the_risk_table(albacore_fit):
    projection = ts.project(albacore_fit, share=[0.6, 1], reference=20, interim=[22])
    B, F = (projection.draws(name).sel(scenario="100%") for name in ("B_Bmsy", "F_Fmsy"))
    iotc, iccat, risk = (
        projection.kobe_matrix("iotc", limits=(0.4, 1.4)),
        projection.kobe_matrix("iccat"),
        projection.risk(),
    )
    assert iotc.columns.tolist() == [("60%", 12), ("100%", 20)]
    expected = [
        (x.sel(year=year) * sign < sign * point).mean()
        for b, f in ((1, 1), (0.4, 1.4))
        for year in (1993, 2000)
        for x, sign, point in ((B, 1, b), (F, -1, f))
    ]
    assert iotc["100%", 20].tolist() == expected
    assert iccat.columns.tolist() == list(range(1991, 2001))
    assert iccat.loc[("F <= Fmsy and B >= Bmsy", "100%"), 1995] == ((B >= 1) & (F <= 1)).sel(year=1995).mean()
    assert risk.index.tolist() == [(1990, "interim"), (1993, "60%"), (1993, "100%"), (2000, "60%"), (2000, "100%")]
    np.testing.assert_allclose(risk["red"] + risk["yellow"], risk["B < Bmsy"])
    assert "B < Bmsy in 1993" in repr(projection)
    assert "Scenario" in words(projection.plot())
    assert "green quadrant" in words(projection.plot("matrix"))


def test_the_largest_catch_just_meets_its_goal(albacore_fit):
    projection = ts.project(albacore_fit)
    catch = projection.largest_catch(0.6, 1997)
    green = ts.project(albacore_fit, [catch, 1.01 * catch]).table["green"].xs(1997, level="year")
    assert green.iloc[0] >= 0.6 > green.iloc[1]
    with pytest.raises(ts.InputError, match="Even with no catch"):
        projection.largest_catch(0.99, 1990)


def test_the_two_age_model_takes_a_catch_for_each_class(two_age_fit):
    catches = {"young": {"juvenile": 2.6e6, "adult": 0}, "old": {"juvenile": 0, "adult": 1e6}}
    projection = ts.project(two_age_fit, catches, years=2)
    np.testing.assert_allclose(projection.draws("catch"), 2.6e7)
    young, old = projection.draws("adult_biomass")[..., 1]
    np.testing.assert_allclose(young - old, 26 * (1e6 * np.exp(-0.6) - 2.6e6 * np.exp(-1.2)))
    assert "Juvenile biomass\n" in words(projection.plot(quantities=["juvenile_biomass", "adult_biomass"]))


def test_an_ensemble_pools_by_weight_across_models(albacore_fit, fox_fit):
    pooled = ts.ensemble({"schaefer": albacore_fit, "fox": fox_fit}, {"fox": 1, "schaefer": 3})
    np.testing.assert_allclose(pooled.kobe(), 0.75 * albacore_fit.kobe() + 0.25 * fox_fit.kobe(), atol=0.01)
    assert pooled.draws("MSY").size == 5333
    assert pooled.status().loc["catch", "median"] == pytest.approx(25.3)
    each = [ts.project(fit, 18, process_error=False).table["green"] for fit in (albacore_fit, fox_fit, pooled)]
    np.testing.assert_allclose(each[2], 0.75 * each[0] + 0.25 * each[1], atol=0.01)
    assert "Stock status in 1989" in repr(pooled)
    assert "Kobe plot" in words(pooled.plot())
    assert "F (harvest rate)" in words(pooled.plot("trajectories"))


def test_what_does_not_belong_together(albacore, albacore_fit, simulated_fit, tag_fit):
    tonnes = ts.production(data=ts.read_stock(albacore.catch.eval("catch = catch * 1000"), albacore.index)).fit("mode")
    for fits, weights, message in [
        ([albacore_fit, simulated_fit], None, "their last year"),
        ([albacore_fit, tonnes], None, "their mean catch"),
        ([albacore_fit, albacore_fit.update(method="prior")], None, "what they were fitted to"),
        ([albacore_fit, tag_fit], None, "a tag-recapture model is not"),
        ([albacore_fit] * 2, [1], "one number for each of the 2 fits"),
        ([albacore_fit] * 2, [1, -1], "A weight must be"),
        ({"a": albacore_fit}, {"b": 1}, "Name them alike"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            ts.ensemble(fits, weights)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"catch": [10, -1]}, "catch must be a finite number of at least 0, not -1"),
        ({"catch": {"a": [1, 2]}}, "has 2 values, and there are 10 years"),
        ({"catch": {"a": {"juvenile": 1, "adult": 1}}}, "one total catch"),
        ({"catch": [10, 10]}, "Two scenarios"),
        ({"catch": []}, "no scenario"),
        ({"interim": [-5]}, "An interim catch"),
        ({"years": 2030}, "how many to project"),
    ],
)
def test_bad_arguments(albacore_fit, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.project(albacore_fit, **arguments)


def test_an_unconverged_fit_marks_all_that_comes_from_it(albacore_fit, failed_fit):
    with pytest.warns(ts.ConvergenceWarning):
        pooled = ts.ensemble([albacore_fit, failed_fit])
    for source in (failed_fit, pooled):
        with pytest.warns(ts.ConvergenceWarning):
            projection = ts.project(source, 15)
        with pytest.warns(ts.ConvergenceWarning):
            assert "NOT CONVERGED" in projection.kobe_matrix().attrs["warning"]
        for text in (repr(projection), projection.plot().labels.caption, projection.plot("matrix").labels.caption):
            assert "NOT CONVERGED" in text
    assert "1 of 2 fits (2)" in pooled.plot().labels.caption
