"""The loop against projections and hand calculations, and what a procedure can reach from inside it."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr

import tunastan as ts
from tests.helpers.fits import FITS, few
from tunastan.procedures import constant_catch, hockey_stick, index_target

STATE = ["B", "F", "B_Bmsy", "F_Fmsy", "depletion", "catch", "shortfall"]
FOLLOW = index_target(35, max_change=0.2)


@pytest.fixture(scope="module")
def fit(albacore_fit):
    return few(albacore_fit)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("process_error", [False, True])
def test_without_feedback_it_is_a_projection_draw_for_draw(name, process_error, request):
    fit = few(request.getfixturevalue(name))
    last = fit.status().loc["catch", "median"]
    options = {"years": 12, "interim": [0.9 * last], "process_error": process_error, "seed": 3}
    projection = ts.project(fit, [0.5 * last, 3 * last], **options)
    result = ts.mse(
        fit, {"low": constant_catch(0.5 * last), "high": constant_catch(3 * last)}, replicates=400, **options
    )
    for quantity in STATE:
        np.testing.assert_allclose(result.draws(quantity), projection.draws(quantity), rtol=1e-7, atol=1e-9 * last)
    short = projection.draws("shortfall")[1] > 0
    assert result.counts.loc["high", ["shortfall_years", "shortfall_replicates"]].tolist() == [
        short.sum(),
        short.any("year").sum(),
    ]
    assert short.any()


def test_an_ensemble_too_and_a_replicate_names_its_draw(fit, fox_fit):
    pooled = ts.ensemble({"schaefer": fit, "fox": few(fox_fit)}, [3, 1])
    projection = ts.project(pooled, 15, process_error=False)
    for count in (40, 1200):
        result = ts.mse(pooled, constant_catch(15), 10, count, process_error=False)
        F = result.draws("F")
        np.testing.assert_allclose(F, projection.draws("F")[:, F["draw"].to_numpy()])
        assert (F["member"] == "fox").mean() == pytest.approx(0.25, abs=0.02)
    assert any("1200 replicates share 533 draws" in note for note in result.notes)


def test_autocorrelated_process_error_is_a_projections(fit):
    options = {"years": 5, "autocorrelation": 0.6}
    np.testing.assert_allclose(
        ts.mse(fit, constant_catch(15), replicates=400, **options).draws("B"), ts.project(fit, 15, **options).draws("B")
    )


def test_feedback_by_hand(fit):
    """With a lag, a limit, creep, poor years, and an overcatch of which half is reported."""

    def rule(index, catch):
        return 0.2 * index[:, -1] + 0.3 * catch[:, -1]

    procedure = ts.Procedure(rule, lag=2, interval=2, max_change=0.3)
    options = {"overcatch": 0.1, "reported": 0.5, "creep": 0.02, "recruitment": {1992: 0.55}, "last_tac": 14}
    result = ts.mse(fit, procedure, 7, 400, interim=12, process_error=False, index_sd=0, **options)
    r, K, q, B = (fit.draws(name).to_numpy().ravel() for name in ("r", "K", "q[longline]", "B[1989]"))
    index, heard = {1989: fit.model.data.index["cpue"].iloc[-1]}, {1989: 25.3}
    B, tac = B + r * B * (1 - B / K) - 25.3, 14
    for year in range(1990, 1998):
        if year % 2:
            tac = np.clip(0.2 * index[year - 2] + 0.3 * heard[year - 2], 0.7 * tac, 1.3 * tac)
        catch, heard[year] = (12, 12) if year == 1990 else (1.1 * tac, 1.05 * tac)
        index[year] = q * B * 1.02 ** (year - 1989)
        for name, value in {"B": B, "catch": catch, "reported_catch": heard[year], "index": index[year]}.items():
            np.testing.assert_allclose(result.draws(name).sel(year=year).squeeze(), value)
        B = B + (0.55 if year == 1992 else 1) * r * B * (1 - B / K) - catch


def test_the_first_tac_is_the_advice_on_the_real_data(fit):
    bigeye = ts.procedures.iotc_bigeye()
    with pytest.warns(ts.TunastanWarning, match="flatters 'iotc_bigeye'"):
        result = ts.mse(fit, bigeye, 4, 10, first_tac_year=1992)
    advice = bigeye.advise(fit.model.data)
    np.testing.assert_allclose(result.draws("unlimited").sel(year=advice.years), advice.unlimited, rtol=1e-6)
    np.testing.assert_allclose(result.draws("tac").sel(year=advice.years), advice.tac)
    assert result.counts.loc["iotc_bigeye", "held_up"] >= 10
    assert "flatters" in repr(result)


def test_an_age_structured_model_does_not_flatter(aged_fit):
    assert "flatters" not in repr(ts.mse(few(aged_fit), hockey_stick(), 2, 5))


def test_a_procedure_sees_only_its_own_copy_of_the_past(fit):
    calls = []

    def spy(years, catch, index, indices, last_tac):
        arrays = [years, catch, index, *indices.values(), last_tac]
        assert all(type(array) is np.ndarray and array.base is None for array in arrays)
        calls.append([array.copy() for array in arrays])
        for array in arrays:
            array[...] = -1
        return np.full(len(catch), 15.0)

    both = {"spy": ts.Procedure(spy, lag=3, interval=2), "follow": FOLLOW}
    result = ts.mse(fit, both, 8, 50, overcatch=0.2, reported=0)
    full = [call for call in calls if len(call[1]) == 50]
    assert [call[0][-1] for call in full] == [1987, 1989, 1991, 1993]
    _, catch, index, _, _ = full[-1]
    np.testing.assert_array_equal(catch[:, :23], np.tile(fit.model.data.total_catch, (50, 1)))
    np.testing.assert_array_equal(index[:, :23], np.tile(fit.model.data.index["cpue"], (50, 1)))
    np.testing.assert_array_equal(index[:, 23:], result.draws("index")[0, :, :4, 0])
    np.testing.assert_array_equal(catch[:, 23:], result.draws("reported_catch")[0, :, :4])
    alone = ts.mse(fit, {"follow": FOLLOW}, 8, 50, overcatch=0.2, reported=0)
    xr.testing.assert_identical(result.draws("tac").sel(procedure=["follow"]), alone.draws("tac"))


def test_a_tac_cannot_depend_on_what_is_unobserved_or_later(fit):
    """The truth is changed, and the TACs must stay as they were until the change can have been observed."""
    procedure = FOLLOW.update(lag=3, interval=1, max_change=None)
    usual, poor = (ts.mse(fit, procedure, 12, 50, recruitment=own) for own in (1, {1993: 0.3}))
    for name, first in {"B": 1994, "index": 1994, "tac": 1997}.items():
        differs = (usual.draws(name) != poor.draws(name)).squeeze().any("replicate")
        assert differs.idxmax() == first
    # A stock twice the size with half the catchability looks the same until its catches tell.
    draws = fit._result.draws
    larger = draws.assign({name: 2 * draws[name] for name in ("K", "B", "Bmsy", "MSY")} | {"q": draws["q"] / 2})
    twin = ts.mse(ts.Fit(fit.model, fit._settings, replace(fit._result, draws=larger)), procedure, 12, 50)
    np.testing.assert_allclose(twin.draws("B")[..., 0], 2 * usual.draws("B")[..., 0])
    np.testing.assert_allclose(twin.draws("tac")[..., :4], usual.draws("tac")[..., :4])


@pytest.mark.parametrize("kind", ["threads", pytest.param("processes", marks=pytest.mark.long), "dask"])
def test_any_executor_gives_the_same(fit, kind):
    procedures = {"own": lambda index: 0.4 * index[:, -1], "follow": FOLLOW}
    if kind == "dask":
        executor = pytest.importorskip("distributed").Client(processes=False, n_workers=2, dashboard_address=None)
    else:
        executor = ThreadPoolExecutor(3) if kind == "threads" else ProcessPoolExecutor(2, get_context("spawn"))
    with executor:
        shared = ts.mse(fit, procedures, 6, 600, executor=executor)
    xr.testing.assert_identical(shared._draws, ts.mse(fit, procedures, 6, 600)._draws)


def test_failed_fits_are_counted_and_go_on(fit):
    def estimator(index):
        return {"level": np.where(index[:, -1] < 25, np.nan, index[:, -1]), "converged": index[:, -1] >= 25}

    with pytest.warns(ts.TunastanWarning, match="failed in"):
        result = ts.mse(fit, ts.Procedure(lambda level: 0.4 * level, estimator, lag=1, interval=1), 6, 80, last_tac=12)
    low, tac = result.draws("index")[0, :, :-1, 0].to_numpy() < 25, result.draws("tac")[0].to_numpy()
    np.testing.assert_array_equal(result.draws("failed")[0, :, 1:], low)
    np.testing.assert_array_equal(tac[:, 1:][low], tac[:, :-1][low])
    assert result.counts["failed_fits"].item() == low.sum() + 80  # the real index of 1989 is low too


def test_an_unconverged_fit_marks_everything(failed_fit):
    with pytest.warns(ts.ConvergenceWarning):
        result = ts.mse(failed_fit, constant_catch(15), 3, 20)
    tables = [result.performance, result.kobe, result.trajectories, lambda: result.counts, lambda: result.table]
    for table in [*tables, lambda: result.draws("B")]:
        with pytest.warns(ts.ConvergenceWarning):
            assert "NOT CONVERGED" in table().attrs["warning"]
    captions = [result.plot(kind).labels.caption for kind in ("trajectories", "kobe", "tradeoffs", "quilt")]
    assert all("NOT CONVERGED" in text for text in [repr(result), *captions])


@pytest.mark.parametrize(
    ("procedure", "options", "message"),
    [
        (index_target(1, index="survey"), {}, "'bad' cannot run. It needs an index that is not there"),
        (lambda indices: indices["survey"][:, -1], {}, "needs an index that is not there"),
        (lambda last_tac: np.nan * last_tac, {}, "a TAC of nan"),
        (lambda last_tac, years: last_tac * (1 if years[-1] < 2010 else -1), {}, "TAC of -25.3 from the data to 2012"),
        (lambda index: index[:, -1:], {}, r"has the shape \(7, 1\)"),
        (lambda index: index[:, -1].mean(), {}, r"has the shape \(\)"),
        (lambda index: None, {}, "must be an array of numbers"),
        (lambda index: 15 * index[:, -1] / index[:, -3:].mean(), {}, "changes with the other replicates"),
        (ts.procedures.iotc_bigeye, {}, "so call it"),
        (15, {}, "must be a ts.Procedure or a function"),
        (FOLLOW, {"lag": 0}, "data from the future"),
        (FOLLOW, {"lag": 40}, "data to 1950, and there are none"),
        (FOLLOW, {"first_tac_year": 1989}, "after the last catch"),
        (FOLLOW, {"first_tac_year": 1993, "interim": [1, 2]}, "3 years lie between"),
        (FOLLOW, {"recruitment": {1980: 0.5}}, "applies only in 1990-2019"),
        (FOLLOW, {"overcatch": 10}, "write 0.1 for 10%"),
        (FOLLOW, {"creep": 2}, "a share a year"),
        (FOLLOW, {"index_sd": {"survey": 0.2}}, "Unknown index in index_sd"),
    ],
)
def test_mistakes_stop_it_before_any_long_run(fit, procedure, options, message):
    sizes = []

    def good(last_tac):
        sizes.append(len(last_tac))
        return last_tac

    with pytest.raises(ts.InputError, match=message):
        ts.mse(fit, {"good": good, "bad": procedure}, **options)
    assert max(sizes, default=0) <= 7
