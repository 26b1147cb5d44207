import numpy as np
import pytest

import tunastan as ts
from tunastan.framework.updating import updated


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("cpue ~ 0 + fleet", ". ~ . + year", "cpue ~ 0 + fleet + year"),
        ("cpue ~ fleet - 1", "~.+year", "cpue ~ 0 + fleet + year"),
        ("cpue ~ 0 + fleet", "cpue ~ year + .", "cpue ~ 0 + year + fleet"),
        ("cpue ~ 0 + fleet", ". ~ . + 1", "cpue ~ 1 + fleet"),
        ("cpue ~ 0 + fleet", ". ~ year", "cpue ~ 1 + year"),
        ("cpue ~ fleet", ". ~ . - 1", "cpue ~ 0 + fleet"),
        ("cpue ~ 1", ". ~ . + I(year * 0.5)", "cpue ~ 1 + I(year * 0.5)"),
        ("cpue ~ a * b", ". ~ . - a:b", "cpue ~ 1 + a + b"),
        ("cpue ~ 0 + a + b", ". ~ . * x", "cpue ~ 0 + a + b + x + a:x + b:x"),
        ("cpue ~ a + b", ". ~ .^2", "cpue ~ 1 + a + b + a:b"),
        ("cpue ~ a + offset(log(e))", ". ~ . * x", "cpue ~ 1 + offset(log(e)) + a + x + a:x"),
        ("cpue ~ a + offset(log(e))", ". ~ . - offset(log(e))", "cpue ~ 1 + a"),
        ("cpue ~ as.factor(a) + np.log(`a b`)", ". ~ . + `c.d`", "cpue ~ 1 + as.factor(a) + np.log(`a b`) + `c.d`"),
        ("~ 0 + fleet", ". ~ . + year", "~ 0 + fleet + year"),
        ("cpue ~ 1", "cpue ~ I(name == ' . ')", "cpue ~ I(name == ' . ')"),
    ],
)
def test_a_dot_is_what_was_there(old, new, expected):
    assert updated(old, new) == expected


@pytest.mark.parametrize("new", [". ~ . - yeer", ". ~ . + (", ". ~ . +"])
def test_bad_updates(new):
    with pytest.raises(ts.InputError, match="Cannot update"):
        updated("cpue ~ 0 + fleet + year", new)


def test_models_and_fits_take_it(albacore):
    fit = ts.production("cpue ~ 0 + fleet", albacore).fit("mode", seed=1)
    written = ts.production("cpue ~ 0 + fleet + I(year - 1980)", albacore).fit("mode", seed=1)
    assert fit.update(". ~ . + I(year - 1980)").coef().equals(written.coef())
    assert "sigma_obs_effect[year]" in fit.model.update(sigma="~ . + year").priors.index


@pytest.mark.parametrize("term", ["factor(fleet)", "as.factor(fleet)"])
def test_a_factor_of_fleets_is_the_fleets(simulated, term):
    ours, theirs = (ts.production(f"cpue ~ 0 + {own}", simulated) for own in ("fleet", term))
    assert ours.priors.equals(theirs.priors)
    np.testing.assert_equal(ours.stan_data, theirs.stan_data)


def test_a_new_model_has_nothing_for_a_dot_to_stand_for(albacore):
    with pytest.raises(ts.InputError, match="Write the terms out"):
        ts.production("cpue ~ . + year", albacore)
