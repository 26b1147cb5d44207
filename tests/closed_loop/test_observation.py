"""How the indices go on: catchability, errors and gaps, and the check of new values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.figures import words
from tests.helpers.fits import few
from tunastan.procedures import constant_catch, index_target

STEADY = constant_catch(10)


def mode(stock, formula="cpue ~ 0 + fleet", **options):
    return ts.production(formula, stock, **options).fit("mode", chains=1, draws=50, seed=1)


def seen(fit, **options):
    """The index over the biomass at the start of its year, as (replicate, year)."""
    result = ts.mse(fit, STEADY, 6, fit.draws("K").size, **{"index_sd": 0} | options)
    return (result.draws("index")[0, :, :, 0] / result.draws("B")[0]).to_numpy(), result


def flat(fit, name):
    return fit.draws(name).to_numpy().reshape(-1, 1)


def test_errors_start_from_the_last_residual_and_have_the_size_asked_for(albacore_fit):
    q, last = flat(albacore_fit, "q"), albacore_fit.model.data.index["cpue"].iloc[-1]
    residual = np.log(last / (q * flat(albacore_fit, "B[1989]")))
    errors = np.c_[residual, np.log(seen(albacore_fit, index_sd=0.3, index_autocorrelation=0.7)[0] / q)]
    fresh = (errors[:, 1:] - 0.7 * errors[:, :-1]) / (0.3 * np.sqrt(1 - 0.7**2))
    np.testing.assert_allclose([fresh.mean(axis=0), fresh.std(axis=0) - 1], 0, atol=0.05)
    assert abs(np.corrcoef(fresh[:, 0], residual[:, 0])[0, 1]) < 0.05
    # By default they have each draw's own sd and autocorrelation, on the same random numbers.
    past = np.log(
        albacore_fit.model.data.index["cpue"].to_numpy() / (q * albacore_fit.draws("B").values.reshape(-1, 23))
    )
    rho = np.clip((past[:, 1:] * past[:, :-1]).mean(axis=1) / (past**2).mean(axis=1), 0, 0.95)[:, None]
    expected = rho * residual + np.hypot(flat(albacore_fit, "sigma_obs"), 0.1) * np.sqrt(1 - rho**2) * fresh[:, :1]
    np.testing.assert_allclose(np.log(seen(albacore_fit, index_sd=None)[0] / q)[:, :1], expected, atol=1e-9)


def test_a_block_of_catchability_goes_on(albacore):
    fit = mode(albacore, "cpue ~ 0 + C(year >= 1980)")
    np.testing.assert_allclose(seen(fit)[0], flat(fit, "q[True]").repeat(6, axis=1))


def test_a_steady_trend_goes_on_and_a_curve_is_held(albacore):
    fit = mode(albacore, "cpue ~ 0 + fleet + I(year - 1980) + offset(0.01 * (year - 1970))")
    (ratio, result), years = seen(fit), np.arange(1990, 1996)
    np.testing.assert_allclose(
        ratio, flat(fit, "q") * np.exp(flat(fit, "q_effect") * (years - 1980) + 0.01 * (years - 1970))
    )
    assert any("goes on changing" in note for note in result.notes)
    for term in ("bs(year, df=3)", "poly(year, 2)"):
        fit = mode(albacore, f"cpue ~ 0 + fleet + {term}")
        ratio, result = seen(fit)
        last = fit.model._definition.predictive(fit._result.draws).expected[0, :, -1:] / flat(fit, "B[1989]")
        np.testing.assert_allclose(ratio, last.repeat(6, axis=1))
        assert any("stays as it was in 1989" in note for note in result.notes)


def test_seasons_are_seen_at_their_timings(albacore):
    index = pd.concat([albacore.index.assign(timing=own) for own in (0.25, 0.75)], ignore_index=True)[:-1]
    fit = mode(replace(albacore, index=index))
    ratio, result = seen(fit, process_error=False)
    B = result.draws("B")[0].to_numpy()
    early, late = (1 + own * (B[:, 1:] / B[:, :-1] - 1) for own in (0.25, 0.75))
    np.testing.assert_allclose(ratio[:, :-1], flat(fit, "q") * np.sqrt(early * late))


def test_an_index_of_numbers(two_age_fit):
    fit = few(two_age_fit)
    result = ts.mse(fit, constant_catch(1e8), 4, 400, index_sd=0)
    index = result.draws("index").sel(fleet="purse_seine")[0]
    np.testing.assert_allclose(index, flat(fit, "q[purse_seine]") * result.draws("juvenile_biomass")[0] / 10)


def test_a_real_value_after_the_last_catch_is_kept(albacore):
    fit = mode(replace(albacore, catch=albacore.catch[:-1]))
    index = ts.mse(fit, STEADY, 3, 50).draws("index")[0, :, :, 0]
    assert (index.sel(year=1989) == albacore.index["cpue"].iloc[-1]).all()
    assert index.sel(year=1990).std() > 0


def test_ended_and_biennial_indices_and_unlike_members(albacore):
    rows = albacore.index
    others = [rows[:10].assign(fleet="old"), rows[1::2].assign(fleet="survey")]
    fit = mode(replace(albacore, index=pd.concat([rows, *others], ignore_index=True)))
    result = ts.mse(fit, STEADY, 4, 20)
    assert result.draws("index")["fleet"].values.tolist() == ["longline", "survey"]
    assert result.draws("index").sel(fleet="survey")[0, 0].isnull().values.tolist() == [False, True] * 2
    with pytest.raises(ts.InputError, match="last value is in 1976, and which is no longer observed"):
        ts.mse(fit, index_target(40, index="old"))
    assert ts.mse(fit, index_target(40), 4, 20, indices=["old"]).draws("index").notnull().all()
    later = replace(albacore, catch=albacore.catch[3:], index=rows[3:])
    pooled = ts.ensemble({"all": fit, "one": mode(later)})
    result = ts.mse(pooled, index_target(40, index="longline"), 4, 20)
    assert [name for name in result.performance().index.unique("statistic") if "[" in name] == [
        "relative_index[longline]"
    ]
    with pytest.raises(ts.InputError, match=r"on the member 'one'\. It needs an index that is not there"):
        ts.mse(pooled, index_target(40, index="survey"))


def test_new_values_are_put_on_the_fitted_scale_and_checked(albacore_fit):
    result = ts.mse(albacore_fit, STEADY, 4, 200)
    simulated, real = result.draws("index")[0, :, :, 0].to_numpy(), albacore_fit.model.data.index["cpue"].to_numpy()
    values = np.r_[real[-3:], np.quantile(simulated[:, 0], 0.9), np.quantile(simulated[:, 1], 0.01)]
    new = pd.DataFrame({"year": range(1987, 1992), "longline": 300 * values})
    check = result.check_index(new)
    np.testing.assert_allclose(check.table["observed"], values[3:])
    np.testing.assert_allclose(check.table[["lower", "upper"]].T, np.quantile(simulated[:, :2], [0.025, 0.975], axis=0))
    assert (check.table["outside"].tolist(), check.ok) == ([False, True], False)
    assert "OUTSIDE the central 95% of the replicates: longline in 1991" in repr(check)
    assert "Outside" in words(check.plot())
    assert result.check_index(new[:-1]).ok
    with pytest.raises(ts.InputError, match="nothing to check"):
        result.check_index(albacore_fit.model.data)
