"""Each Stan function on its own, against values worked out another way."""

from functools import cache

import numpy as np
import pytest
import stanli
from scipy import special, stats

from tests.helpers import plain_model, plain_others
from tunastan.framework import surplus
from tunastan.support.resources import stan_source


@cache
def function(file, name):
    return stanli.Function(name, stan_code=f"functions {{\n{stan_source(file)}\n}} model {{}}")


@pytest.mark.parametrize(("m", "fixed_m"), [(1, 1), (2, 2), (2, 0), (0.5, 0), (1.5, 0), (4, 0)])
def test_growth_rate(m, fixed_m):
    P = np.array([0.01, 0.4, 1, 1.3])
    found = function("functions/surplus", "growth_rate")(x=np.log(P), r=0.3, m=float(m), fixed_m=fixed_m)
    np.testing.assert_allclose(found * P, plain_model.surplus(P, 0.3, m), atol=1e-14)


@pytest.mark.parametrize("m", [1, 1 - 1e-15, 1 + 1e-12, 1 - 2e-10, 1 + 1e-9])
def test_growth_rate_is_stable_through_one(m):
    x = np.log([0.01, 0.4, 1.3])
    np.testing.assert_allclose(
        function("functions/surplus", "growth_rate")(x=x, r=0.3, m=float(m), fixed_m=0), -0.3 * x, 1e-8
    )
    np.testing.assert_allclose(surplus.growth_rate(np.exp(x), 0.3, m), -0.3 * x, 1e-8)


def test_floor_spares_ordinary_years_and_matches_numpy():
    change = np.array([1.2, 0.5, 0.1, 0.05, 0, -1e4])
    floored = function("functions/surplus", "floored")(n=6, change=change)
    np.testing.assert_allclose(floored, [1.2, 0.5, 0.1, 0.075, 0.2 / 3, 0.05], rtol=1e-5)
    np.testing.assert_allclose(surplus.fish(np.ones(6), 1 - change, 0.3, 2)[0], floored, rtol=1e-9)
    np.testing.assert_allclose(function("functions/surplus", "shortfall")(change=change)[:5], [0, 0, 0, 0.05, 0.1])


@pytest.mark.parametrize(
    ("family", "reference"),
    list(
        enumerate(
            [
                stats.norm(),
                stats.lognorm(2.5),
                stats.uniform(),
                stats.loguniform(0.1, 1),
                stats.beta(2.5, 4),
                stats.gamma(2.5),
                stats.invgamma(2.5),
            ],
            start=1,
        )
    ),
)
def test_standard_densities(family, reference):
    found = [function("functions/priors", "standard_log_density")(y=y, family=family, a=2.5, b=4.0) for y in (0.2, 0.7)]
    assert np.diff(found) == pytest.approx(np.diff(reference.logpdf([0.2, 0.7])))


def test_confine_stays_inside_and_is_the_identity_far_from_the_bounds():
    def confine(u):
        return function("functions/priors", "confine")(u=float(u), bounded=[1, 1], limits=np.array([-5.0, 5, 4]))

    values = [confine(u) for u in np.linspace(-9, 9, 37)]
    assert np.all(np.diff([-5, *values, 5]) > 0)
    assert confine(0.3) == pytest.approx(0.3, abs=1e-8)


@pytest.mark.parametrize("first", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_place_states_gives_the_exact_posterior_of_a_linear_model(seed, first):
    rng, T, sigma = np.random.default_rng(seed), 7, 0.2
    drift, pull, slope = rng.normal(size=T), rng.normal(size=T), np.r_[0, rng.uniform(0.3, 1.3, T - 1)]
    precision = rng.choice([0, 5, 400.0], T)
    steps = (np.eye(T) - np.diag(slope[1:], -1))[first - 1 :]
    whole, linear = (
        steps.T @ steps / sigma**2 + np.diag(precision),
        steps.T @ drift[first - 1 :] / sigma**2 + pull,
    )
    free = slice(first - 1, None)
    covariance = np.linalg.inv(whole[free, free])
    mean = covariance @ (linear[free] - (first == 2) * whole[free, 0] * drift[0])

    def place(z):
        given = {"drift": drift, "slope": slope, "precision": precision, "pull": pull}
        return function("coordinates/functions/states", "place_states")(T=T, first=first, z=z, sigma=sigma, **given)

    centre = place(np.zeros(len(mean)))
    root = np.array([(place(z) - centre)[:T][free] for z in np.eye(len(mean))]).T
    np.testing.assert_allclose(centre[:T][free], mean)
    np.testing.assert_allclose(root @ root.T, covariance, atol=1e-12)
    assert centre[T] == pytest.approx(np.linalg.slogdet(root)[1])


def test_catchability_and_variance_follow_their_formulas():
    shared = {"N": 3, "n": 1, "effect": np.log([2.0]), "level": [1, 2, 2], "design": np.array([[0.0], [0], [1]])}
    log_q = function("functions/indices", "log_catchability")(q=np.array([3.0, 5]), **shared)
    np.testing.assert_allclose(np.exp(log_q), [3, 5, 10])
    given = {"sigma_obs": np.array([0.1, 0.2]), "weight": np.array([1.0, 2, 1]), "known": np.array([0.03, 0, 0.09])}
    np.testing.assert_allclose(function("functions/indices", "index_variance")(**given, **shared), [0.04, 0.01, 0.25])


@pytest.mark.parametrize("F", [0.01, 0.3, 1.2])
def test_the_fox_rate_takes_its_catch(F):
    r, P, (node, weight) = 0.4, 0.6, special.roots_sh_legendre(5)
    memory, decline = np.exp(-r * node), np.expm1(-r * node) / r
    found = function("functions/fox", "rate_for_catch")(
        x=np.log(P),
        taken=F * plain_others.fox_year(P, r, 1, F)[1],
        steps=4,
        largest_F=5.0,
        log_weight=np.log(weight),
        memory=memory,
        decline=decline,
        mean_memory=weight @ memory,
        mean_decline=weight @ decline,
    )
    assert found == pytest.approx(F, rel=1e-6)
