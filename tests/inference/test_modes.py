"""Posteriors with more than one mode, against samplers and integrals that need no search."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import tunastan as ts
from tests.helpers import plain_sampler, stocks
from tunastan.inference import bridge, pooling, search


@pytest.fixture(scope="module")
def contested():
    return stocks.conflicting(9)


@pytest.fixture(scope="module")
def pooled(contested):
    return ts.production(data=contested).fit(seed=1)


def test_conflicting_indices_agree_with_an_independent_sampler(contested, pooled):
    red, size = plain_sampler.chance_of_red(contested, "schaefer")
    assert size > 300
    assert 0.1 < red < 0.9
    assert pooled.sanity().ok
    assert pooled.kobe()["red"] == pytest.approx(red, abs=0.05)
    assert pooled.summary()["r_hat"].max() < 1.01


def test_each_mode_is_told_drawn_and_saved(pooled, tmp_path):
    assert "the posterior has 2 modes" in " ".join(pooled.sanity().notes)
    table = pooled.table("kobe")
    ends = table.query("part == 'mode'").groupby("mode").last()
    assert ends["share"].sum() == pytest.approx(1)
    assert sorted(ends["B_Bmsy"] < 1) == [False, True]
    assert set(table.query("part == 'region'")["mode"]) == {1, 2}
    assert {f"Mode {mode}: {share:.0%}" for mode, share in ends["share"].items()} <= {
        text.get_text() for text in pooled.plot().draw().axes[0].texts
    }
    pooled.save(tmp_path / "fit.nc")
    loaded = ts.load_fit(tmp_path / "fit.nc")
    assert repr(loaded) == repr(pooled)
    pd.testing.assert_frame_equal(loaded.table("kobe"), table)


def test_the_mode_that_is_reached_first_does_not_matter(contested, pooled, engine, monkeypatch):
    find = search.find_peaks
    monkeypatch.setattr(pooling, "find_peaks", lambda target: find(target)[::-1])
    other = ts.production(data=contested).fit(seed=2, engine=engine)
    assert other.kobe()["red"] == pytest.approx(pooled.kobe()["red"], abs=0.03)


def test_one_estimate_cannot_stand_for_two_modes(contested):
    with pytest.warns(ts.ConvergenceWarning, match=r"\(modes\)"):
        ts.production(data=contested).fit("mode", seed=1)


def test_modes_that_cannot_be_weighed_fail_the_check(contested, monkeypatch):
    monkeypatch.setattr(bridge, "log_mass", lambda *_: (0.0, 0.5))
    with pytest.warns(ts.ConvergenceWarning, match="modes"):
        assert ts.production(data=contested).fit(seed=1, chains=3, draws=101).draws("K").shape == (3, 101)


def test_fox_under_a_conflicting_prior_on_r_agrees_with_quadrature():
    stock = stocks.real("bigeye_atlantic")
    priors = {"r": ts.lognormal(1.15, sdlog=0.15), "psi": ts.fixed(0.9)}
    fit = ts.continuous_fox(data=stock, priors=priors).fit(seed=1)
    overfished = plain_sampler.fox_quadrature(stock, r=(1.15, 0.15), psi=0.9)[0]
    assert 0.1 < overfished < 0.9
    assert fit.kobe()[["red", "yellow"]].sum() == pytest.approx(overfished, abs=0.03)


@pytest.mark.parametrize("size", [2, 40])
def test_bridge_sampling_gives_a_known_mass(size):
    rng, skewed = np.random.default_rng(size), stats.loggamma(3)
    program = SimpleNamespace(
        log_densities=lambda points: skewed.logpdf(points).sum(axis=1) + 7, gradients=lambda points: 3 - np.exp(points)
    )
    found, error = bridge.log_mass(program, skewed.rvs((4, 1000, size), rng), np.eye(size), rng)
    assert abs(found + size / 2 * np.log(2 * np.pi) - 7) < 3 * error < 0.2


def test_a_part_that_one_mode_missed_shows_as_an_imbalance():
    borders, rng = pooling._Borders(np.array([[-1.0], [1.0]]), np.zeros(2)), np.random.default_rng(1)
    x = rng.normal(rng.choice([-1, 1], 20_000))
    second = rng.random(len(x)) < special.expit(2 * x)
    whole = [SimpleNamespace(parameters=x[own, None]) for own in (~second, second)]
    assert borders.imbalance(whole, np.array([0.5, 0.5])) < 0.005
    assert borders.imbalance([whole[0], SimpleNamespace(parameters=x[x > 2, None])], np.array([0.5, 0.5])) > 0.05


def test_what_is_made_from_several_modes_says_so(pooled):
    for result in (ts.project(pooled, share=1, years=1), ts.compare_fits([pooled]), ts.ensemble([pooled])):
        assert sum("several modes" in note for note in result.notes) == 1


@pytest.mark.parametrize(("dip", "level"), [(0, True), (0.5, False)])
def test_two_ends_on_flat_ground_are_no_two_modes(dip, level):
    def density(point):
        return -dip * np.exp(-(point[0] ** 2)) - point[1] ** 2 / 2, None

    target = SimpleNamespace(program=SimpleNamespace(log_density=density))
    one, other = (search.Peak(target, np.array([x, 0.0])) for x in (-4, 5))
    assert one.is_level_with(other) == level
