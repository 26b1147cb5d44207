"""The methods that users of brms look for."""

import warnings

import numpy as np
import pytest
from scipy import stats

import tunastan as ts
from tests.helpers.fits import FITS


@pytest.mark.parametrize("name", [*FITS, "tag_fit"])
def test_tidy_draws_are_those_of_the_summary(request, name):
    fit = request.getfixturevalue(name)
    frame, summary = fit.to_frame(), fit.summary()
    assert list(frame.columns) == ["chain", "draw", *summary.index]
    np.testing.assert_allclose(frame[summary.index].median(), summary["median"])
    assert fit.prior_summary().equals(fit.model.priors)
    curves = fit.pp_check(draws=3).data
    assert set(curves["replicate"]) == {0, 1, 2, 3}
    assert np.isfinite(curves.select_dtypes("number")).all(axis=None)


def test_yearly_draws_are_long(albacore_fit):
    frame = albacore_fit.to_frame(["r", "B", "B[1970]"])
    assert list(frame.columns) == ["chain", "draw", "year", "r", "B", "B[1970]"]
    row = frame.query("chain == 2 and draw == 7 and year == 1970").squeeze()
    assert row["B"] == row["B[1970]"] == albacore_fit.draws("B").sel(chain=2, draw=7, year=1970)
    assert row["r"] == albacore_fit.draws("r")[2, 7]


def test_the_observed_curves_are_scipys(albacore_fit, albacore):
    cpue = albacore.index["cpue"]
    density, steps = (albacore_fit.pp_check(kind).data.query("replicate == 0") for kind in ("density", "ecdf"))
    np.testing.assert_allclose(density["density"], stats.gaussian_kde(np.log(cpue))(np.log(density["value"])))
    top = steps.groupby("value")["ecdf"].max()
    np.testing.assert_allclose(top, stats.ecdf(cpue).cdf.evaluate(top.index))


def test_replicates_have_observation_error(albacore_fit):
    values = albacore_fit.pp_check("ecdf", draws=1000).data.query("replicate > 0 and ecdf > 0")["value"]
    predictive = albacore_fit._definition.predictive(albacore_fit._result.draws)
    expected = predictive.location.var() + (predictive.scale**2).mean()
    assert np.log(values).var() == pytest.approx(expected, rel=0.04)


def test_loo_is_the_function(two_age_fit):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TunastanWarning)
        assert two_age_fit.loo().summary.equals(ts.loo(two_age_fit).summary)


def test_a_failed_fit_says_so(failed_fit):
    with pytest.warns(ts.ConvergenceWarning):
        assert "NOT CONVERGED" in failed_fit.to_frame().attrs["warning"]
    assert "NOT CONVERGED" in failed_fit.pp_check().labels.caption


def test_a_stock_plots_what_its_fit_does(albacore_fit, albacore):
    assert albacore.plot().data.equals(albacore_fit.plot("data").data)
