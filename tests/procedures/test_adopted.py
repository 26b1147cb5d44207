"""The adopted procedures, against their official results and an independent version."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import plain_bigeye
from tests.helpers.series import bigeye, series
from tests.helpers.stocks import folder
from tunastan.procedures.tridiagonal import Tridiagonal

BIGEYE, SWORDFISH = ts.procedures.iotc_bigeye(), ts.procedures.iccat_swordfish()


def reference(name):
    return pd.read_csv(folder("procedures") / f"{name}.csv")


def fished_down(kind, years=18):
    rng = np.random.default_rng(len(kind))
    B, catch = [1e6], []
    for rate in np.linspace(0.02, 0.5 if kind == "near collapse" else 0.2, 7 if kind == "short" else years):
        catch.append(rate * B[-1])
        B.append(B[-1] * (1 + 0.35 * (1 - B[-1] / 1e6) - rate) * rng.lognormal(0, 0.05))
    index = 1e-6 * np.array(B[:-1]) * rng.lognormal(0, 0.12, len(catch))
    index[{"ends on a gap": [-3, -2, -1], "gaps": [0, 1, 5, 9, 10]}.get(kind, [])] = np.nan
    return np.array(catch), index


@pytest.mark.parametrize("case", ["2022_run", "2019_index_demo"])
def test_bigeye_matches_the_official_code(case):
    official = reference("iotc_bigeye_mp_results").set_index("case").loc[case]
    advice = BIGEYE.advise(bigeye(case), last_tac=official["last_tac"])
    ours = advice.estimates.rename({"Fmsy": "r"})
    names = ["MSY", "K", "r", "q", "sigma_proc", "B_last", "B_last_se", "B_rule", "depletion_rule", "F_base", "F_rule"]
    np.testing.assert_allclose(ours[names], official[names].astype(float), rtol=1e-4)
    np.testing.assert_allclose([advice.tac, advice.unlimited], [official["tac"], official["tac_unlimited"]], rtol=1e-4)
    biomass = reference("iotc_bigeye_mp_biomass").set_index("case").loc[case]
    np.testing.assert_allclose(advice.table[["B", "B_se"]], biomass[["B", "B_se"]], rtol=1e-4)
    assert advice.years == [official["last_year"] + ahead for ahead in (3, 4, 5)]


@pytest.mark.parametrize("kind", ["near collapse", "ends on a gap", "gaps", "short"])
def test_bigeye_matches_a_dense_version(kind):
    catch, index = fished_down(kind)
    advice, plain = BIGEYE.advise(series(catch, index), catch[-1]), plain_bigeye.fit(catch, index)
    assert {**advice.estimates[list(plain)[:-1]], "unlimited": advice.unlimited} == pytest.approx(plain, rel=1e-4)
    assert (advice.estimates["index_depletion"] < 0.2) == (kind == "near collapse")


def test_replicates_are_fitted_as_each_would_be_alone():
    catch, index = map(np.array, zip(*map(fished_down, ["near collapse", "ends on a gap", "gaps"]), strict=True))
    together = ts.procedures.pella_tomlinson(catch, index)
    for row in range(3):
        for name, alone in ts.procedures.pella_tomlinson(catch[[row]], index[[row]]).items():
            np.testing.assert_allclose(together[name][[row]], alone, rtol=1e-6)


def test_the_linear_algebra_matches_numpy():
    rng = np.random.default_rng(1)
    diagonal, (beside, u, right) = 3 + rng.random((6, 2)), rng.uniform(-0.5, 0.5, (3, 6, 2))
    u[:, 1] = 1  # too much for the second to be positive definite
    matrices = Tridiagonal(diagonal, beside[1:], u)
    assert matrices.is_positive.tolist() == [True, False]
    for i in range(2):
        dense = np.diag(diagonal[:, i]) + np.diag(beside[1:, i], 1) + np.diag(beside[1:, i], -1)
        inverse = np.linalg.inv(dense - np.outer(u[:, i], u[:, i]))
        np.testing.assert_allclose(matrices.solve(right)[:, i], inverse @ right[:, i])
        for offset, band in enumerate(matrices.inverse):
            np.testing.assert_allclose(band[:, i], np.diag(inverse, offset))


@pytest.mark.parametrize(("unit", "tonnes"), [("t", 1), ("kt", 1e3), ("1000 t", 1e3), ("kg", 1e-3)])
def test_bigeye_in_collapse_and_in_any_unit(unit, tonnes):
    """The limit on change holds in a collapse too, and the floor holds over it."""
    catch, index = fished_down("gaps")
    healthy = BIGEYE.advise(series(catch / tonnes, 50 * index, unit=unit))
    assert healthy.unlimited * tonnes == pytest.approx(BIGEYE.advise(series(catch, index)).unlimited, rel=1e-6)
    index[-3:] = 0.05, 0.05, np.nan
    collapsed = series(catch / tonnes, index, unit=unit)
    advice = BIGEYE.advise(collapsed, last_tac=1000 / tonnes)
    assert (advice.unlimited * tonnes, advice.tac * tonnes) == pytest.approx((1, 850))
    assert np.isnan(advice.estimates["MSY"])
    assert advice.warning is None
    with pytest.warns(ts.TunastanWarning, match="Check their units"):
        assert BIGEYE.advise(collapsed, last_tac=5 / tonnes).tac * tonnes == pytest.approx(9)


def test_a_floor_in_tonnes_is_doubted_where_the_unit_is_unknown_and_it_matters():
    catch, index = fished_down("gaps")
    assert "taken for tonnes" in BIGEYE.advise(series(catch, index, unit="catch units")).notes[-1]
    with pytest.warns(ts.TunastanWarning, match="taken for tonnes"):
        BIGEYE.advise(series(catch / 1000, index, unit="catch units"))


def test_swordfish_gives_the_adopted_tac():
    index = reference("iccat_swordfish_index").set_index("vintage")["cpue"]
    for row in reference("iccat_swordfish_results").itertuples():
        values = index[row.vintage].to_numpy()
        advice = SWORDFISH.advise(series(10_000 + np.arange(len(values)), values, 2015))
        assert (advice.tac, advice.estimates["ratio"]) == pytest.approx((row.tac, row.ratio), rel=1e-6)
    adopted = SWORDFISH.advise(series(np.linspace(9, 11, 8), index[2024].to_numpy(), 2015, "kt"))
    assert (round(1000 * adopted.tac), adopted.years) == (14_769, [2025, 2026, 2027])


def test_each_swordfish_step_starts_at_its_bound():
    steps, catch = reference("iccat_swordfish_steps"), np.linspace(9e3, 1e4, 7)
    for before, row in zip(steps["tac"], steps[1:].itertuples(), strict=False):
        for ratio, tac in ((row.ratio_from, row.tac), (row.ratio_from - 1e-6, before)):
            stock = series(catch, [0.7] * 3 + [0.7 * ratio] * 3 + [np.nan], 2017)
            assert SWORDFISH.advise(stock).tac == pytest.approx(tac, abs=0.01)
    with pytest.raises(ts.InputError, match=r"reference years 2017-2019.* lack it in 2017"):
        SWORDFISH.advise(series(catch, np.linspace(1, 2, 7), 2018))
