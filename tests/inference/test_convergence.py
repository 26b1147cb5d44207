import numpy as np
import pytest
import xarray as xr
from scipy import signal

from tunastan.inference import convergence


def chains(seed):
    """Autocorrelated, antithetic, skewed, tied or unmixed, and of odd or even length."""
    rng = np.random.default_rng(seed)
    draws = signal.lfilter(
        [1], [1, -rng.uniform(-0.8, 0.97)], rng.normal(size=(rng.integers(2, 6), rng.integers(20, 700)))
    )
    draws += rng.choice([0, 0.5]) * np.arange(len(draws))[:, None]
    return [draws, np.exp(draws), draws.round(1)][seed % 3]


@pytest.mark.arviz
@pytest.mark.parametrize("seed", range(18))
def test_equals_arviz(seed):
    import arviz as az

    draws = chains(seed)
    data = xr.Dataset({"x": (("chain", "draw"), draws)})
    theirs = [az.rhat(data), az.ess(data, method="bulk"), az.ess(data, method="tail", prob=(0.05, 0.95))]
    ours = [*convergence.r_hat_and_ess(draws[None])[:, 0], convergence.ess_tail(draws[None])[0]]
    assert ours == pytest.approx([float(value["x"]) for value in theirs], rel=1e-9)


def dataset(**values):
    return xr.Dataset({name: (("chain", "draw", "year")[: array.ndim], array) for name, array in values.items()})


def test_every_year_is_checked_and_constants_are_not():
    B = np.random.default_rng(0).normal(size=(4, 500, 6))
    B[0, :, 2] += 1
    mix = convergence.mixing(dataset(B=B, m=np.full((4, 500), 2.0)))
    assert (mix.r_hat_of, mix.ess_of, mix.r_hat_ok, mix.ess_ok) == ("B[2]", "B[2]", False, False)


@pytest.mark.parametrize("broken", [np.arange(4.0)[:, None] + np.zeros(500), np.full((4, 500), np.nan)])
def test_stuck_or_undefined_chains_fail(broken):
    assert not convergence.mixing(dataset(x=broken, y=np.random.default_rng(0).normal(size=(4, 500)))).r_hat_ok


def test_chains_that_never_move_fail():
    assert not convergence.mixing(dataset(x=np.ones((1, 500)))).ess_ok
