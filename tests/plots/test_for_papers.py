"""What the figures must show, and must not, to go into a working paper as they are."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from scipy import stats

import tunastan as ts
from tests.helpers.figures import words
from tunastan.plots import chains, style
from tunastan.results import wording


@pytest.fixture(scope="module")
def plain(simulated):
    """With no name and no unit, in numbers as large as kilograms."""
    stock = ts.read_stock(simulated.catch.assign(catch=simulated.catch["catch"] * 2000), simulated.index)
    return ts.production(data=stock).fit("mode", seed=1, draws=100, cores=1)


def test_error_bars_are_those_of_the_whole_observation_error(plain):
    table, sigma = plain.table("index", level=0.9), plain.coef()
    given = plain.model.data.index["cv"].to_numpy()
    sd = np.sqrt(np.array([sigma[f"sigma_obs[{fleet}]"] for fleet in table["fleet"]]) ** 2 + given**2 + 0.1**2)
    for column, share in (("observed_lower", 0.05), ("observed_upper", 0.95)):
        assert table[column].to_numpy() == pytest.approx(stats.lognorm.ppf(share, sd, scale=table["observed"]))


def test_the_residual_plot_has_each_rmse_and_that_of_all(plain):
    figure, errors = plain.plot("residuals"), plain.residuals()
    text = words(figure)
    assert len(figure.axs) == 1
    assert f"RMSE {np.sqrt(np.mean(errors['residual'] ** 2)):.1%}" in text
    for fleet, rmse in ts.residual_checks(plain).table["rmse"].items():
        assert f"{fleet}: {rmse:.1%}" in text
    times = (errors["year"] + errors["timing"]).to_numpy()
    weights = stats.norm.pdf(times, times[5], np.ptp(times) / 10)
    assert plain.table("residuals")["trend"][5] == pytest.approx(np.average(errors["residual"], weights=weights))


def test_no_label_is_a_placeholder_or_an_exponent(plain):
    for figure in (*map(plain.plot, ("data", "production", "priors")), ts.project(plain, share=[0.5, 1]).plot()):
        assert not re.search(r"\bstock\b|catch units|\de[+-]\d|as each panel", words(figure))


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 0.25, 1], ["0", "0.25", "1"]),
        ([-1500, 0, 2.5e6], ["-1,500", "0", "2,500,000"]),
        ([0, 5e6, 5e8], ["0", "5 million", "500 million"]),
        ([5e8, 1.5e9], ["0.5 billion", "1.5 billion"]),
        ([0, 2.5e-7], ["0", "2.5\N{MULTIPLICATION SIGN}10⁻⁷"]),
    ],
)
def test_tick_labels(values, labels):
    assert style.numbers(values) == labels


def test_an_amount_is_not_run_together_with_its_unit():
    found = [wording.amount(12345.6, unit) for unit in ("t", "1000 t", "catch units")]
    assert found == ["12,346 t", "12,346 \N{MULTIPLICATION SIGN} 1000 t", "12,346"]


def test_spawning_biomass_is_called_ssb_and_other_biomass_is_not(two_age_fit, plain):
    assert two_age_fit.plot("kobe").labels.x == "SSB/SSBmsy"
    assert {"SSB", "SSB/SSBmsy", "Depletion (SSB/SSB0)"} < set(two_age_fit.plot("trajectories").data["panel"])
    assert plain.plot("kobe").labels.x == "B/Bmsy"


def test_selectivity_has_a_maximum_of_one(aged):
    fit = ts.catch_at_age("cpue ~ 0 + fleet", aged, initial="unfished").fit("prior", seed=1, draws=20)
    curves = fit.draws("selectivity").to_numpy()
    scaled = np.median(curves / curves.max(axis=-1, keepdims=True), axis=(0, 1))
    assert fit.table("selectivity")["median"].to_numpy() == pytest.approx(scaled.ravel())


def test_a_hindcast_shows_each_fit_and_the_mase(plain):
    found = ts.hindcast(plain, 2, cores=1)
    text = words(found.plot())
    for fleet, mase in found.mase.drop("pooled").items():
        assert f"{fleet}\nMASE {mase:.2f}" in text
    for (cut, rows), fit in zip(found.fitted.groupby("cut"), found.fits.values(), strict=True):
        assert rows["year"].max() == cut
        assert rows["fitted"].tolist() == pytest.approx(fit.fitted()["median"].tolist())


def test_a_projection_has_a_band_for_each_scenario_and_only_recent_history(plain):
    projection, last = ts.project(plain, share=[0.2, 0.6, 1, 1.4, 3]), plain.model.data.years[-1]
    figure = projection.plot()
    assert figure.data["year"].min() == last - 14
    assert projection.plot(history=100).data["year"].min() == plain.model.data.years[0]
    assert "F/Fmsy (cut off above 4)" in words(figure)
    assert sum(type(part).__name__.endswith("PolyCollection") for part in figure.axs[0].collections) == 1 + 5
    assert figure.axs[1].get_ylim()[1] < 4.5 < projection.trajectories(["F_Fmsy"])["upper"].max()


def in_two_modes(fit):
    """A quarter of its draws are moved to a stock that is half the size and fished three times as hard."""
    draws = fit._result.draws.copy(deep=True)
    mode = np.ones(draws["B_Bmsy"].shape[:2], dtype=int)
    mode[:, ::4] = 2
    draws["B_Bmsy"].values[mode == 2] /= 2
    draws["F_Fmsy"].values[mode == 2] *= 3
    return ts.Fit(fit.model, fit._settings, replace(fit._result, draws=draws, stats=fit._result.stats | {"mode": mode}))


def test_the_marginals_are_the_densities_of_the_last_year_in_every_mode(albacore_fit):
    for fit in (albacore_fit, in_two_modes(albacore_fit)):
        for name, curve in fit.table("kobe_marginals").query("part == 'marginal'").groupby("quantity"):
            draws = fit.draws(name).isel(year=-1).to_numpy()
            for end in np.quantile(draws, [0.2, 0.5, 0.8, 1]):
                below = curve[curve[name] <= end]
                assert np.trapezoid(below["density"], below[name]) == pytest.approx((draws <= end).mean(), abs=0.04)
    text = words(fit.plot("kobe_marginals"))
    assert "Mode 1: 75%" in text
    assert "Mode 2: 25%" in text
    assert f"F > Fmsy\n{fit.kobe()[['orange', 'red']].sum():.1%}" in text


def test_an_ensemble_marks_its_members_and_their_modes(albacore_fit):
    pooled = ts.ensemble({"$one$": albacore_fit, "two": in_two_modes(albacore_fit)}, [1, 4])
    members = pooled.table("kobe").query("part == 'member'").set_index("member")
    assert members["weight"].to_dict() == pytest.approx({"$one$": 0.2, "two, mode 1": 0.6, "two, mode 2": 0.2})
    assert members.loc["$one$", "B_Bmsy"] == pytest.approx(albacore_fit.status().loc["B_Bmsy", "median"])
    assert members.loc["two, mode 2", "F_Fmsy"] == pytest.approx(3 * members.loc["$one$", "F_Fmsy"], rel=0.05)
    assert r"\$one\$: 20%" in words(pooled.plot())


def test_a_thinned_trace_keeps_every_excursion():
    values = np.random.default_rng(1).normal(size=3000)
    values[[7, 1234, 2999]] = [9, -9, 8]
    kept = chains._extremes(pd.DataFrame({"quantity": "r", "chain": 0, "draw": range(3000), "value": values}))
    assert len(kept) <= 300
    assert {7, 1234, 2999} <= set(kept["draw"])
    assert kept["draw"].is_monotonic_increasing


def test_twelve_long_names_stay_inside_the_figure(simulated):
    one = simulated.index.query("fleet == 'longline'").tail(8)
    names = [f"Standardised longline CPUE of region {i}, with_vessel_effects_and_targeting_clusters" for i in range(12)]
    stock = ts.read_stock(simulated.catch, pd.concat(one.assign(fleet=name) for name in names), name="Long " * 40)
    fit = ts.production(data=stock).fit("prior", seed=1, draws=10)
    for kind in ("data", "residuals", "index"):
        figure = fit.plot(kind).draw()
        FigureCanvasAgg(figure).draw()
        boxes = [text.get_window_extent() for text in figure.findobj(Text) if re.match("Stand|Long", text.get_text())]
        assert len(boxes) == 13
        assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_legend_of_long_names_below_the_panels_stays_inside(plain):
    names = [f"Sensitivity run {i}, without the standardised longline CPUE" for i in range(7)]
    figure = ts.compare_fits(dict.fromkeys(names, plain)).plot("production").draw()
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for text in figure.findobj(Text) if text.get_text().startswith("Sensitivity")]
    assert len(boxes) == 7
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)


def test_the_runs_plot_has_each_p_and_marks_the_outliers(simulated):
    index = simulated.index.copy()
    index.loc[10, "cpue"] *= 20
    fit = ts.production(data=ts.read_stock(simulated.catch, index)).fit("mode", seed=1, draws=20, cores=1)
    checks, errors = ts.residual_checks(fit), fit.residuals()
    figure = checks.plot()
    outside = errors[errors["residual"].abs() > errors["fleet"].map(checks.table["limit"])]
    assert index.loc[10, "year"] in outside["year"].tolist()
    assert figure.layers[-1].geom.data["year"].tolist() == outside["year"].tolist()
    assert f"survey\np = {checks.table.loc['survey', 'p_runs']:.3f}" in words(figure)


def test_a_comparison_calls_its_quantities_as_other_figures_do(two_age_fit):
    text = words(ts.compare(two_age_fit, two_age_fit).plot(["B_Bmsy"]))
    assert "SSB/SSBmsy" in text
    assert "B_Bmsy" not in text
