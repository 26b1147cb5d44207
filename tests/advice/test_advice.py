"""A catch that cannot be taken meets no goal, and another mix of classes has its own Fmsy."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers.fits import FITS, few


@pytest.mark.parametrize("name", FITS)
def test_a_shortfall_misses_every_goal_from_then_on(name, request):
    fit = few(request.getfixturevalue(name))
    projection = ts.project(fit, share={"spike": [0, 1e4] + [0] * 58}, years=60, process_error=False)
    first, spike = projection.table.index.levels[1][:2]
    assert (projection.draws("F_Fmsy")[..., 2:] == 0).all()
    assert projection.table["red"].tolist() == [0] + [1] * 59
    assert (projection.kobe_matrix("iccat").loc[:, spike:] == 0).all(axis=None)
    assert projection.kobe_matrix("iccat").loc[("F <= Fmsy", "spike"), first] == 1
    assert (projection.kobe_matrix("iotc", at=[2, 60]) == 1).all(axis=None)
    assert (projection.risk([60])[["green", "F <= Fmsy"]] == 0).all(axis=None)


def test_the_largest_catch_can_be_taken(two_age_fit):
    """B is that of the year's start, so only the shortfall limits the first year's catch."""
    fit = few(two_age_fit)
    year = int(fit.model.data.years[-1]) + 1
    catch = ts.project(fit).largest_catch(0.5, year, "B")
    both = ts.project(fit, [catch, 1.01 * catch], years=1)
    met = ((both.draws("B_Bmsy") >= 1) & (both.draws("shortfall") == 0)).mean("draw")
    assert met[0].item() >= 0.5 > met[1].item()


def own_Fmsy(mix):
    """On a grid, for the fixture's biology."""
    rates = np.linspace(0, 0.99 / max(mix), 20_001)[:, None] * mix
    adults = np.exp(-1.2) * (1 - rates[:, 0]) / (1 - np.exp(-0.6) * (1 - rates[:, 1]))
    ratio = adults / adults[0]
    return rates[np.argmax((3.2 * ratio - 0.2) / ratio * (10 * rates[:, 0] + 26 * adults * rates[:, 1]))].mean()


@pytest.mark.parametrize(("juvenile", "adult"), [(4e7, 0), (1e7, 0), (0, 3e6), (2e7, 1e6)])
def test_another_mix_is_judged_by_its_own_fmsy(two_age_fit, juvenile, adult):
    projection = ts.project(few(two_age_fit), {"mix": {"juvenile": juvenile, "adult": adult}})
    last = {name: projection.draws(name)[0, ::40, -1] for name in ("juvenile_biomass", "adult_biomass", "F_Fmsy")}
    rates = np.minimum(np.c_[10 * juvenile / last["juvenile_biomass"], 26 * adult / last["adult_biomass"]], 0.99)
    np.testing.assert_allclose(last["F_Fmsy"], [u.mean() / own_Fmsy(u / u.mean()) for u in rates], rtol=2e-4)
    assert "that mix's own Fmsy" in projection.notes[0]
    assert ("no peak" in projection.notes[0]) == (juvenile == 0)


def test_the_recent_mix_by_class_is_the_total_catch(two_age_fit):
    fit = few(two_age_fit)
    catch = fit.model.data.catch
    recent = catch[catch["year"] > catch["year"].max() - 3].groupby("fleet")["catch"].mean()
    projection = ts.project(fit, {"parts": dict(recent), "total": 10 * recent["juvenile"] + 26 * recent["adult"]})
    np.testing.assert_allclose(*projection.draws("F_Fmsy"))
    assert not projection.notes


def test_yield_without_a_peak_fails_a_check(two_age_fit):
    assert two_age_fit.sanity().table.loc["Fmsy", "ok"]
    stock = two_age_fit.model.data
    catch = stock.catch.assign(catch=lambda t: t["catch"] * np.where(t["fleet"] == "juvenile", 0.25, 1.6))
    with pytest.warns(ts.ConvergenceWarning, match="Fmsy"):
        two_age_fit.update(data=ts.read_stock(catch, stock.index), method="mode", draws=50)


def test_advice_from_a_mode_says_so(albacore_fit):
    mode = albacore_fit.update(method="mode", draws=50)
    pooled = ts.ensemble({"sampled": albacore_fit, "peak": mode})
    for advice in (ts.project(mode), pooled, ts.project(pooled)):
        assert "rests on a mode" in repr(advice)
    assert "priors alone" in ts.project(albacore_fit.update(method="prior", draws=50)).notes[0]
    assert not ts.project(albacore_fit).notes
    assert not ts.ensemble([albacore_fit, mode], [1, 0]).notes


def test_the_largest_catch_keeps_the_scenarios_mix(two_age_fit):
    fit, young = few(two_age_fit), {"juvenile": 1e6, "adult": 0}
    largest = ts.project(fit, catch={"FADs": young}).largest_catch(0.6)
    around = {share: {"juvenile": share * largest / 10, "adult": 0} for share in (0.99, 1.01)}
    below, above = ts.project(fit, catch=around).table["green"].groupby("scenario").last()
    assert below >= 0.6 > above
    with pytest.warns(ts.TunastanWarning, match="for the recent mix"):
        recent = ts.project(fit, catch={"FADs": young, "none": 0}).largest_catch(0.6)
    assert recent == ts.project(fit).largest_catch(0.6)
    with pytest.raises(ts.InputError, match="interim catch cannot be taken in 100%"):
        ts.project(fit, interim=100 * recent).largest_catch(0.6)
