"""Eastern Atlantic bluefin, against the original iSCAM program and Table 11 of Etienne et al. (2014)."""

import re

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import marks, stocks

# log R0, h, log Rbar, log Rinit, phi, log Bmsy, Fmsy, F in 2011, and spawning biomass in 2011 over its largest
FIGURES = {
    "inflated_rinit": (14.754, 0.934, 14.381, 15.227, 1.095, 18.81, 0.144, 0.0376, 0.407),
    "inflated_unfished": (14.890, 0.916, 14.354, None, 1.078, 18.98, 0.141, 0.0358, 0.541),
    "reported_rinit": (14.648, 0.938, 14.280, 15.308, 1.095, 18.68, 0.146, 0.0419, 0.338),
    "reported_unfished": (14.861, 0.911, 14.247, None, 1.082, 18.94, 0.141, 0.0392, 0.509),
}
INTERVALS = {"inflated_rinit": ([14.57, 15.00], [0.82, 0.97]), "reported_rinit": ([14.48, 14.88], [0.82, 0.97])}


def reported(run, name):
    return np.array(re.search(rf"(?m)^{name}\s*\n(.*)", stocks.iscam_file(run, "rep").read_text())[1].split(), float)


def check(found, run, on_F):
    R0, h, Rbar, _, phi, Bmsy, Fmsy, F, _ = FIGURES[run]
    assert np.log(found[["R0", "Rbar"]]).tolist() == pytest.approx([R0, Rbar], abs=0.02)
    assert found[["h", "phi"]].tolist() == pytest.approx([h, phi], abs=0.01)
    assert found[["Bmsy", "Fmsy"]].tolist() == pytest.approx([np.exp(Bmsy), Fmsy], rel=0.03)
    assert found["F"] == pytest.approx(F, rel=on_F)


@pytest.mark.parametrize("run", FIGURES)
def test_legacy_mode_is_the_originals(run, engine):
    fit = stocks.bluefin(run, legacy=True).fit(method="mode", engine=engine)
    found, B, Rinit = fit.summary()["median"], fit.table("biomass")["median"].to_numpy(), FIGURES[run][3]
    check(found, run, 0.02)
    assert np.log(found["Rinit"]) == pytest.approx(Rinit, abs=0.02) if Rinit else "Rinit" not in found
    assert B[-1] / B.max() == pytest.approx(FIGURES[run][-1], rel=0.02)
    np.testing.assert_allclose(B, reported(run, "sbt")[:-1], rtol=0.02)
    np.testing.assert_allclose(found.filter(like="tau_age") ** 2, reported(run, "age_tau2"), rtol=0.005)


@pytest.mark.parametrize("run", FIGURES)
def test_the_vpa2box_files_give_nearly_the_same(run):
    stock = stocks.bluefin_vpa(run.split("_")[0], drop=["SP_BB3"])
    fit = stocks.bluefin(run, legacy=True).update(data=stock, index_weight=None).fit(method="mode")
    found = fit.summary()["median"]
    check(found, run, 0.05)
    assert found["B"] == pytest.approx(reported(run, "sbt")[-2], rel=0.05)
    if run == "inflated_rinit":  # as the original program gave them, on the unrounded proportions
        ratios = fit.table("biomass")["median"] / reported(run, "sbt")[:-1]
        assert [ratios.min(), ratios.max(), ratios.iloc[-1]] == pytest.approx([0.9427, 1.0292, 0.9705], rel=0.02)
        assert np.log(found["Rinit"]) == pytest.approx(15.249, abs=0.02)


@pytest.mark.parametrize("run", ["inflated_rinit", *marks.long("reported_rinit")])
def test_legacy_intervals_are_table_11s(run):
    ends = stocks.bluefin(run, legacy=True).fit(seed=1).summary(0.9)[["lower", "upper"]]
    assert np.log(ends.loc["R0"]).tolist() == pytest.approx(INTERVALS[run][0], abs=0.08)
    assert ends.loc["h"].tolist() == pytest.approx(INTERVALS[run][1], abs=0.04)


@pytest.mark.parametrize("run", ["inflated_rinit", *marks.long("reported_rinit")])
def test_the_corrected_model_converges_and_fits_the_ages(run):
    fit = stocks.bluefin(run).fit(seed=1)
    assert fit.sanity().ok
    assert fit.coef().filter(like="tau_age").max() < 1.5  # the original has 20


@pytest.mark.long
def test_every_default_converges_on_the_vpa2box_file():
    fit = ts.catch_at_age(data=stocks.bluefin_vpa("reported"), mortality=0.23).fit(seed=1)
    assert fit.sanity().ok
    assert 5e6 < fit.status().loc["catch", "median"] < 2e7  # in kg, from numbers
