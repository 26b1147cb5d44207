"""What every Stan program keeps to: its form, and the terms that `~` must not drop."""

import re

import numpy as np
import pytest

import tunastan as ts
from tunastan.engines.choice import choose
from tunastan.support.resources import STAN, stan_source

PROGRAMS = sorted(path.stem for path in STAN.glob("*.stan"))
FRAGMENTS = sorted(f"coordinates/{path.stem}" for path in STAN.glob("coordinates/*.stan"))


def code(text):
    return re.sub(r"/\*.*?\*/|//[^\n]*", "", text, flags=re.DOTALL)


def words(text):
    return set(re.findall(r"[A-Za-z]\w*", text))


def declared(text):
    return set(re.findall(r"\b(?:int|real|vector|matrix)(?:<[^>]*>)?(?:\[[^\]]*\])? (\w+)", text))


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_is_whole_and_states_its_likelihood(name):
    assert "#include" not in stan_source(name)
    model = code((STAN / f"{name}.stan").read_text(encoding="utf-8")).partition("\nmodel {")[2]
    assert " ~ " in model
    assert re.findall(r"target \+= (.*);", model) == ["log_prior"]


@pytest.mark.parametrize("fragment", FRAGMENTS)
def test_a_fragment_names_each_variable_that_it_shares(fragment):
    text = (STAN / f"{fragment}.stan").read_text(encoding="utf-8")
    stated = words(re.search(r"// Takes: .*\n *// Gives: .*\n( *//   .*\n)*", text)[0])
    body = code(stan_source(fragment))
    users = [stan_source(name) for name in PROGRAMS if stan_source(fragment) in stan_source(name)]
    assert users
    for source in users:
        before = code(source.partition(stan_source(fragment))[0]).partition("\nparameters {")[2]
        assert (words(body) - declared(body)) & declared(before) <= stated


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_manual_shows_the_program(name):
    page = STAN.parent / "docs" / f"{name}.md"
    assert f'--8<-- "stan/{name}.stan"' in page.read_text(encoding="utf-8")


def production(**options):
    return ts.production(data=ts.datasets.load("albacore"), **options)


def overdispersed_tags():
    data = ts.datasets.load("simulated_tags")
    return ts.tag_recapture(data, mortality=0.15, reporting_rate=0.9, family="negative_binomial")


@pytest.mark.parametrize(
    ("build", "name", "values"),
    [
        (production, "sigma_proc", (0.05, 0.2)),
        (production, "sigma_obs", (0.1, 0.3)),
        (lambda: production(errors="student"), "nu", (3, 9)),
        (lambda: ts.continuous_fox(data=ts.datasets.load("albacore")), "sigma_obs", (0.1, 0.3)),
        (lambda: ts.catch_at_age(data=ts.datasets.load("simulated_ages")), "sigma_proc", (0.3, 0.6)),
        (overdispersed_tags, "dispersion", (3, 20)),
    ],
)
def test_fixing_a_parameter_drops_no_term_that_depends_on_it(engine, build, name, values):
    """A profile compares densities across fixed values. They must differ as they do where the parameter is free."""
    model = build()
    flat = model.update(priors={name: ts.normal(0, 1e6, on="log")})
    names = [row.name for row in flat._definition.parameters if not row.is_fixed]
    place, point, gaps = names.index(name), flat._definition.start(), []
    with choose(engine, model.stan_code).engine.open(model.stan_code) as bind:
        for value in values:
            point[place] = np.log(value)
            fixed = bind(model.update(priors={name: ts.fixed(value)}).stan_data)
            gaps.append(bind(flat.stan_data).log_density(point)[0] - fixed.log_density(np.delete(point, place))[0])
    assert np.ptp(gaps) < 1e-6
