"""The figures that others have published, or that a long JABBA run gave."""

import pandas as pd
import pytest

from tests.helpers import stocks


def test_albacore_matches_meyer_and_millar():
    fit = stocks.meyer_millar().fit(seed=1)
    r, K, q = (fit.draws(name) for name in ("r", "K", "q[longline]"))
    P = fit.draws("depletion").sel(year=1989)
    next_year = P + r * P * (1 - P) - 25.3 / K
    ours = [K, r, q, fit.draws("MSY"), r / (2 * q), next_year, next_year * K]
    assert [float(x.mean()) for x in ours] == pytest.approx(
        [279.8, 0.293, 0.2389, 19.26, 0.6086, 0.297, 83.97], rel=0.04
    )


@pytest.mark.parametrize("name", ["bigeye_atlantic", "swordfish_atlantic"])
def test_matches_jabba(name):
    # Enough chains that Monte Carlo error is small beside the tolerances.
    fit = stocks.under_jabba_priors(name).fit(seed=1, chains=10)
    theirs = pd.read_csv(stocks.DATA.parent / "reference" / "jabba" / "posterior.csv").query("stock == @name")
    ours = fit.summary(level=0.8).loc[theirs["quantity"]]
    assert len(theirs) == 6
    assert ours["median"].to_numpy() == pytest.approx(theirs["median"].to_numpy(), rel=0.03)
    assert ours[["lower", "upper"]].to_numpy() == pytest.approx(theirs[["q10", "q90"]].to_numpy(), rel=0.06)


def test_indian_bigeye_under_the_papers_priors():
    medians = stocks.otsuyama_kitakado().fit(seed=1).summary()["median"]
    expected = {"r": 0.37, "K": 1.47e6, "MSY": 134e3, "B_Bmsy": 1.04, "F_Fmsy": 0.67, "sigma_proc": 0.146}
    assert medians[list(expected)].to_dict() == pytest.approx(expected, rel=0.06)
    assert medians["sigma_obs[joint]"] == pytest.approx(0.043, rel=0.15)
