"""Projections at the recent F, and with autocorrelated process error."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts


@pytest.mark.parametrize("name", ["albacore_fit", "fox_fit", "two_age_fit", "aged_fit"])
def test_each_draw_is_fished_at_its_own_recent_F(name, request):
    fit = request.getfixturevalue(name)
    recent = fit.draws("F").values[..., -2:].mean(axis=-1).ravel()
    F = ts.project(fit, F_recent=0.5, recent=2, years=1, interim="F_recent").draws("F").values[0]
    np.testing.assert_allclose(F, np.c_[recent, 0.5 * recent], rtol=1e-9)


def standard_errors(fit, **options):
    """Of the states after the first projected one, from the Schaefer equation with no catch."""
    B = ts.project(fit, catch=0, years=6, **options).draws("B").values[0]
    r, K, sd = (fit.draws(name).values.reshape(-1, 1) for name in ("r", "K", "sigma_proc"))
    last, F = (fit.draws(name).values[..., -1].reshape(-1, 1) for name in ("B", "F"))
    before = np.c_[last, B[:, :-1]]
    return np.log(B / (before * (1 + r * (1 - before / K) - F * (np.arange(6) == 0)))) / sd


def test_errors_are_an_autoregression_from_the_last_fitted_one(albacore_fit):
    last = (albacore_fit.draws("process_error")[..., -1] / albacore_fit.draws("sigma_proc")).values.reshape(-1, 1)
    errors = np.c_[last, standard_errors(albacore_fit, autocorrelation=0.7)]
    fresh = (errors[:, 1:] - 0.7 * errors[:, :-1]) / np.sqrt(1 - 0.7**2)
    np.testing.assert_allclose(fresh, standard_errors(albacore_fit), atol=1e-8)


def test_errors_go_on_from_a_state_that_an_index_has_seen(albacore):
    fit = ts.production(data=ts.read_stock(albacore.catch[:-1], albacore.index)).fit("mode", seed=1, draws=50)
    errors = standard_errors(fit, autocorrelation=0.7)
    fresh = (errors[:, 1:] - 0.7 * errors[:, :-1]) / np.sqrt(1 - 0.7**2)
    np.testing.assert_allclose(fresh, standard_errors(fit)[:, 1:], atol=1e-8)


def test_the_estimate_is_that_of_the_median_errors(albacore_fit):
    medians = np.median(albacore_fit.draws("process_error") / albacore_fit.draws("sigma_proc"), axis=(0, 1))
    expected = np.corrcoef(medians[1:], medians[:-1])[0, 1]
    estimated, stated = (ts.project(albacore_fit, 20, autocorrelation=given) for given in ("estimated", expected))
    pd.testing.assert_frame_equal(estimated.table, stated.table)
    assert f"autocorrelation of {expected:.2f}" in estimated.notes[-1]


def test_correlated_recruitment_widens_the_future(aged_fit):
    plain, correlated = (ts.project(aged_fit, F_Fmsy=1, years=15, autocorrelation=rho) for rho in (0, 0.8))
    assert np.log(correlated.draws("B_Bmsy")[..., -1]).std() > 1.3 * np.log(plain.draws("B_Bmsy")[..., -1]).std()


def test_what_has_no_meaning_is_refused(albacore_fit, fox_fit):
    with pytest.raises(ts.InputError, match="this projection has none"):
        ts.project(fox_fit, autocorrelation=0.5)
    with pytest.raises(ts.InputError, match="between -1 and 1, or 'estimated'"):
        ts.project(albacore_fit, autocorrelation=True)
    with pytest.raises(ts.InputError, match="more years than the 23"):
        ts.project(albacore_fit, F_recent=1, recent=30)
