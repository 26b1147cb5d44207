import numpy as np
import pytest

from tunastan.inference import metric
from tunastan.inference.bends import fit_bends


@pytest.mark.parametrize("seed", range(3))
def test_a_banana_is_straightened_by_an_invertible_map(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(3000, 6))
    rows[:, 1] = rows[:, 0] ** 2 + 0.2 * rows[:, 1]
    rows[:, :3] = rows[:, :3] @ rng.normal(size=(3, 3))
    bends = fit_bends(rows, 3, rng)
    straight = bends.undo(rows)
    np.testing.assert_allclose(bends.apply(straight), rows, atol=1e-8)
    assert np.linalg.det(np.cov(straight.T)) < 0.1 * np.linalg.det(np.cov(rows.T))


def test_a_normal_posterior_is_left_alone():
    rng = np.random.default_rng(0)
    assert fit_bends(rng.normal(size=(2000, 8)), 5, rng).layers == ()


def test_metric_keeps_a_ridge_and_drops_noise():
    rows = np.random.default_rng(0).normal(size=(500, 40))
    rows[:, 1] = rows[:, 0] + 0.01 * rows[:, 1]
    found = metric.from_draws(rows, 2)
    assert np.array([1, -1]) @ found[:2, :2] @ [1, -1] == pytest.approx(1e-4, rel=0.2)
    assert np.linalg.cond(found[2:, 2:]) < 1.6 < np.linalg.cond(np.cov(rows[:, 2:].T))
