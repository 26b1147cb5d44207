"""Models from Stock Synthesis's files, against that program's own output."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln

import tunastan as ts
from tests.helpers import stocks
from tunastan.engines.choice import choose
from tunastan.framework.data_list import first_data

SKIPJACK, ALBACORE = "skipjack_west_atlantic", "albacore_south_atlantic"
FITTED = [SKIPJACK, f"{SKIPJACK}/core", f"{ALBACORE}/core", ALBACORE]
RUNS = [*FITTED, f"{SKIPJACK}/core_dirichlet"]


def reference(run, name, **options):
    return pd.read_csv(stocks.folder("ss3") / run / "reference" / f"{name}.csv", **options)


def summary(run):
    return reference(run, "summary", index_col=0)["value"]


def close(ours, theirs, least=0.0):
    np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=least)


@cache
def at_their_parameters(run):
    """With every parameter at its value in ss3.par: the definition, its draws, the deviations and their bias."""
    model = stocks.ss3(run, use_par=True)
    rows = [row for row in model._definition.parameters if not row.is_fixed]
    q = reference(run, "index_fit").groupby("fleet")["q"].first()
    values = {row.key: row.first_value for row in rows if row.name != "q"}
    values |= {f"q[{fleet}]": value for fleet, value in zip(model.data.fleets, q, strict=True)}
    definition = model.update(priors=values)._definition
    parts, table = definition.parts, reference(run, "parameters", index_col=0)["value"]
    theirs = {int(name[-4:]): value for name, value in table.items() if "RecrDev" in name}
    deviates, data = parts.deviations.deviates(parts.cohorts), first_data(definition) | definition.mode_data()
    logs = np.array([theirs.get(year, 0) for year in parts.cohorts]) + (1 - data["bias_adjustment"]) * 0.4**2 / 2
    data |= {"from_curve": np.ones(len(parts.years), dtype=int), "cohort_centre": logs[deviates]}
    with choose("embedded", model.stan_code).engine.open(model.stan_code) as bind:
        outputs = bind(data).evaluate(np.zeros((1, deviates.sum())))
    return definition, definition.derive(outputs), outputs["deviation"][0, 0], data["bias_adjustment"]


@pytest.mark.parametrize("run", RUNS)
def test_biology_and_selectivity_at_their_parameters(run):
    definition, draws, *_ = at_their_parameters(run)
    parts, biology, draw = definition.parts, reference(run, "biology"), draws.isel(chain=0, draw=0)
    close(
        parts.growth.keys.swapaxes(1, 2).reshape(-1, len(biology)), reference(run, "age_length_key").iloc[:, 2:], 1e-6
    )
    close([parts.biology.mortality, parts.biology.fecundity[0]], biology[["M", "fecundity"]].T, 1e-9)
    names = dict(enumerate(parts.selectivity.owners, start=1))
    ours = {"selectivity": draw["selectivity"], "mean_weight": draw["selected_weight"]}
    for what, fleet, year, *theirs in reference(run, "age_selectivity").itertuples(index=False):
        close(ours[what][parts.selectivity.curve([names[fleet]], year)[0]], theirs, 1e-9)
    for fleet, year, *theirs in reference(run, "length_selectivity").itertuples(index=False):
        close(draw["length_selectivity"][parts.selectivity.curve([names[fleet]], year)[0]], theirs, 1e-9)


@pytest.mark.parametrize("run", RUNS)
def test_the_stock_and_its_reference_points_at_their_parameters(run):
    draw = at_their_parameters(run)[1].isel(chain=0, draw=0)
    years = reference(run, "years", index_col=0).loc[draw["year"]]
    close([draw["B"], draw["R"], draw["total_biomass"]], years[["ssb", "recruits", "total_biomass"]].T)
    rates = years.filter(like="F_").to_numpy()
    close(draw["F_fleet"].to_numpy()[rates < 3.6], rates[rates < 3.6], 1e-9)  # above that, its soft limit bends them
    close([draw[name] for name in ("S0", "MSY", "Bmsy")], summary(run)[["SSB_Virgin", "Dead_Catch_MSY", "SSB_MSY"]])


@pytest.mark.parametrize("run", RUNS)
def test_likelihoods_at_their_parameters(run):
    """Theirs are negative logs, without the terms that depend on the data alone."""
    (definition, draws, deviations, bias), theirs = at_their_parameters(run), summary(run)
    observed = definition.observations()["observed"].to_numpy()
    index = definition.predictive(draws).log_density(observed)[0, 0] + np.log(np.sqrt(2 * np.pi) * observed)
    close(-index.sum(), theirs["Survey"])

    kind, data = definition.parts.lengths, definition.components["length"]
    lengths, shares = data.predictive(draws).log_density(kind.proportions)[0, 0], kind.softened(kind.proportions)
    counts = shares * kind.sizes[:, None]
    best = gammaln(kind.sizes + 1) + (counts * np.log(shares) - gammaln(counts + 1)).sum(axis=1)
    close(best * kind.has("multinomial") - lengths, reference(run, "length_fit")["nll"])

    late = theirs.get("Forecast_Recruitment", 0)
    close((deviations**2).sum() / (2 * 0.4**2) + np.log(0.4) * bias.sum(), theirs["Recruitment"] + late)
    assert abs(draws["catch"][0, 0] - definition.parts.catch.to_numpy()).max() < 1e-4 * definition.catch.max()


def test_the_initial_equilibrium_at_their_parameters():
    definition, draws, *_ = at_their_parameters(ALBACORE)
    theirs, priors = summary(ALBACORE), stocks.ss3(ALBACORE).priors["prior"]
    close(-definition.log_prior_weight(draws), theirs["Equil_catch"], 1e-5)
    z = [
        (np.log(draws[key.partition("[")[0]].item()) - priors[key].args[0]) / priors[key].args[1]
        for key in ("Rinit_R0", "F_initial[Fleet_02]")
    ]
    close(np.square(z).sum() / 2, theirs["InitEQ_regime"] + theirs["Parm_priors"])


@cache
def mode(run):
    return stocks.ss3(run).fit("mode", seed=1, draws=250)


@pytest.mark.parametrize("run", FITTED)
def test_the_mode_is_their_estimate(run):
    fit, theirs = mode(run), reference(run, "summary", index_col=0).loc[["SSB_Virgin", "Dead_Catch_MSY", "SSB_MSY"]]
    ours, B = fit.summary().loc[["S0", "MSY", "Bmsy"]], fit._result.estimate["B"][0, 0]
    assert fit.sanity().ok
    np.testing.assert_allclose(ours["median"], theirs["value"], rtol=0.02)
    np.testing.assert_allclose(B, reference(run, "years", index_col=0).loc[B["year"], "ssb"], rtol=0.02)
    np.testing.assert_allclose(ours["sd"], theirs["se"], rtol=0.15)


def test_the_published_albacore_already_has_franciss_weights():
    np.testing.assert_allclose(ts.francis(mode(ALBACORE)).table["multiplier"], 1, atol=0.025)


def test_the_print_out_tells_their_priors_from_ours(tmp_path):
    model = ts.read_ss3(ts.datasets.folder("simulated_ss3"))
    assert re.search(r"R0 .*\(added to SS3\)\n +h .*0\.75.*\(SS3\)", repr(model))
    fit = model.fit("mode", seed=1, draws=50)
    close(
        fit.summary().loc[["S0", "MSY", "Bmsy", "B"], "median"], [346628, 43856.3, 94374.7, 112511]
    )  # as SS3 has them
    fit.save(tmp_path / "fit.nc")
    again = ts.load_fit(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(again.model.priors, model.priors)
    assert again.update().coef()["R0"] == pytest.approx(fit.coef()["R0"])
    assert fit.update(priors={"R0": ts.lognormal(3e4, sdlog=0.01)}).coef()["R0"] > 2.7e4  # a user's counts at the mode


@pytest.mark.long
@pytest.mark.parametrize("run", FITTED[1:3])
def test_default_fits_pass_their_checks(run):
    assert stocks.ss3(run).fit(seed=1).sanity().ok
