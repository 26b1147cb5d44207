"""What a closed loop asks of every stock model: the abundance behind each index, and poor recruitment."""

from dataclasses import replace

import numpy as np
import pytest

import tunastan as ts


def timed(name):
    stock = ts.datasets.load(name)
    return replace(stock, index=stock.index.assign(timing=np.where(stock.index["fleet"] == stock.fleets[0], 0.6, 0)))


MODELS = {
    "production": lambda: ts.production(data=timed("simulated")),
    "continuous_fox": lambda: ts.continuous_fox(data=timed("simulated")),
    "two_age": lambda: ts.two_age(
        data=timed("simulated_two_age"),
        weight=(10, 26),
        mortality=(1.2, 0.6),
        index_of={"purse_seine": "juvenile"},
        recent=1,
    ),
    "catch_at_age": lambda: ts.catch_at_age(data=timed("simulated_ages"), initial="unfished", recent=1),
}


@pytest.fixture(scope="module", params=MODELS)
def last_year(request):
    """Draws of a model, and the state at the start of its last fitted year."""
    fit = MODELS[request.param]().fit("prior", chains=1, draws=40, seed=1)
    definition, draws = fit.model._definition, fit._result.draws
    draws = draws.isel(draw=np.argsort(-draws["depletion"].to_numpy()[0, :, -1])[:5])
    state = draws["N" if "N" in draws else "B"].isel(year=-1).to_numpy()
    return definition, draws, state


def test_a_step_through_the_last_year_is_seen_as_the_fit_sees_it(last_year):
    definition, draws, state = last_year
    is_last = (definition.index.table["year"] == definition.catch.index[-1]).to_numpy()
    rows = definition.index.table[is_last]
    assert rows["timing"].max() == 0.6
    year = definition.step(draws, state, None, F=draws["F"].to_numpy()[..., -1])
    seen = definition.index.predictive(draws, rows, year.abundance(rows))
    np.testing.assert_allclose(seen.expected, definition.predictive(draws).expected[..., is_last], rtol=1e-9)


def test_poor_recruitment_scales_recruits_or_else_surplus_production(last_year):
    definition, draws, state = last_year
    none = np.zeros(draws["Bmsy"].shape)
    if "N" in draws:
        fewer = state * np.r_[0.55, np.ones(state.shape[-1] - 1)]
        expected = definition.step(draws, fewer, None, F=none + 0.1)
    else:
        state = 0.4 * draws["K"].to_numpy()
        expected = definition.step(draws.assign(r=0.55 * draws["r"]), state, None, F=none + 0.1)
    poor = definition.step(draws, state, None, F=none + 0.1, recruitment=0.55)
    np.testing.assert_allclose(poor.next_state, expected.next_state)
    assert (poor.next_state.sum() < definition.step(draws, state, None, F=none + 0.1).next_state.sum()).all()
