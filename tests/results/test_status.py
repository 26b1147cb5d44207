import numpy as np
import pytest
from matplotlib.path import Path

from tunastan.results.status import quadrant_probabilities


@pytest.mark.parametrize(
    ("B", "F", "colour"),
    [
        (1, 1, "green"),
        (1 - 1e-15, 1 + 1e-15, "green"),
        (0.99, 1, "yellow"),
        (1, 1.01, "orange"),
        (0.99, 1.01, "red"),
    ],
)
def test_quadrants_and_their_borders(B, F, colour):
    assert quadrant_probabilities(np.array([B]), np.array([F]))[colour] == 1


def test_status_table(albacore_fit):
    status = albacore_fit.status()
    assert list(status.index) == [
        "catch",
        "mean_catch",
        "MSY",
        "Fmsy",
        "Bmsy",
        "F_Fmsy",
        "B_Bmsy",
        "depletion",
    ]
    assert status["median"][:2].tolist() == pytest.approx([25.3, (28.4 + 34.6 + 37.5 + 25.9 + 25.3) / 5])
    ratio = 25.3 / albacore_fit.draws("B[1989]") / (albacore_fit.draws("r") / 2)
    assert status.loc["F_Fmsy"].tolist() == pytest.approx(np.quantile(ratio, [0.5, 0.1, 0.9]))


def test_kobe_probabilities_and_regions(simulated_fit):
    B, F = (simulated_fit.draws(f"{name}[2020]").to_numpy().ravel() for name in ("B_Bmsy", "F_Fmsy"))
    shares = simulated_fit.kobe()
    assert shares.sum() == pytest.approx(1)
    assert shares[["yellow", "orange"]].tolist() == [np.mean((B < 1) & (F <= 1)), np.mean((B >= 1) & (F > 1))]
    regions = simulated_fit.table("kobe").query("part == 'region'")
    assert set(regions["level"]) == {0.5, 0.8, 0.95}
    for level, outline in regions.groupby("level"):
        inside = sum(
            Path(ring[["B_Bmsy", "F_Fmsy"]]).contains_points(np.c_[B, F]) for _, ring in outline.groupby("ring")
        )
        assert np.mean(inside % 2) == pytest.approx(level, abs=0.015)
