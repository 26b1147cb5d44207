"""What projections and retrospectives will ask of every stock model."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import plain_model
from tunastan.framework.model import Model


@pytest.fixture
def parts(simulated_fit):
    return simulated_fit.model._definition, simulated_fit._result.draws


def test_a_step_repeats_the_fitted_year(parts):
    definition, draws = parts
    noise = (draws["process_error"].sel(year=2001) / draws["sigma_proc"]).to_numpy()
    year = definition.step(draws, draws["B"].sel(year=2000).to_numpy(), noise, catch=definition.catch[2000])
    np.testing.assert_allclose(year.next_state, draws["B"].sel(year=2001))
    np.testing.assert_allclose(year.F, draws["F"].sel(year=2000))


def test_fishing_at_fmsy_leads_to_bmsy_and_msy(parts):
    definition, draws = parts
    calm = np.zeros(draws["K"].shape)
    state, P = definition.next_state(draws, calm), draws["depletion"].sel(year=2020)
    np.testing.assert_allclose(state, draws["K"] * (P + plain_model.surplus(P, draws["r"], 2)) - definition.catch[2020])
    for _ in range(int(20 / draws["Fmsy"].min())):  # the gap to Bmsy closes at the rate Fmsy
        year = definition.step(draws, state, calm, F=draws["Fmsy"].to_numpy())
        state = year.next_state
    np.testing.assert_allclose([year.B, year.catch], [draws["Bmsy"], draws["MSY"]], rtol=1e-5)


def test_an_impossible_catch_is_capped(parts):
    definition, draws = parts
    state = draws["Bmsy"].to_numpy()
    year = definition.step(draws, state, 0 * state, catch=1e9)
    np.testing.assert_allclose(year.catch + year.next_state, state + draws["MSY"])
    assert (year.next_state > 0).all()


def test_a_peel_keeps_priors_and_basis_and_drops_what_it_empties(simulated):
    full = ts.production("cpue ~ 0 + fleet + bs(year, df=3)", simulated)
    peeled = Model(full._definition.peel(22), ts.production)
    assert peeled.data.years[-1] == peeled.data.index["year"].max() == 1998
    assert peeled.priors.equals(full.priors.drop(["q[survey]", "sigma_obs[survey]"]))
    kept = simulated.index["year"].to_numpy() <= 1998
    np.testing.assert_array_equal(peeled.stan_data["q_design"], full.stan_data["q_design"][kept])
    assert peeled.fit("mode").draws("q")["fleet"].to_numpy().tolist() == ["longline", "purse_seine"]
    with pytest.raises(ts.InputError, match="two must remain"):
        full._definition.peel(45)
