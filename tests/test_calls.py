"""Mistaken calls, and priors as numbers or text."""

import inspect
import pickle

import pytest

import tunastan as ts
from tunastan.calls import checked

PUBLIC = {name: getattr(ts, name) for name in ts.__all__}
FUNCTIONS = {name: found for name, found in PUBLIC.items() if inspect.isfunction(found)}
FUNCTIONS |= {name: getattr(ts.datasets, name) for name in ts.datasets.__all__} | {"File": ts.File}
METHODS = {
    f"{name}.{own}": member
    for name, kind in PUBLIC.items()
    if isinstance(kind, type)
    for own, member in vars(kind).items()
    if inspect.isfunction(member) and not own.startswith("_")
}


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_every_public_call_refuses_what_does_not_fit(name):
    function = (FUNCTIONS | METHODS)[name]
    rows = inspect.signature(function).parameters.values()
    kinds, own = {row.kind for row in rows}, [None] * (name in METHODS)
    if inspect.Parameter.VAR_POSITIONAL not in kinds:
        with pytest.raises(ts.ArgumentError, match="by position"):
            function(*[None] * 40)
    if inspect.Parameter.VAR_KEYWORD not in kinds:
        with pytest.raises(ts.ArgumentError, match="Unknown argument 'zzz'"):
            function(*own, zzz=1)
    if needed := [row.name for row in rows if row.default is row.empty and row.kind == row.POSITIONAL_OR_KEYWORD][
        len(own) :
    ]:
        with pytest.raises(ts.ArgumentError, match=f"needs {needed[0]}"):
            function(*own)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda fit: fit.model.fit(iter=2000), "Write draws="),
        (lambda fit: fit.update(iter=2000), "Write draws="),
        (lambda fit: ts.hindcast(fit, iter=2000), "Write draws="),
        (lambda fit: fit.model.fit(control={"adapt_delta": 0.9}), "adapt_delta=0.95"),
        (lambda fit: fit.model.fit(priors={}), "belongs to the model"),
        (lambda fit: ts.production(data=fit.model.data, chains=2), r"\.fit\(chains"),
        (lambda fit: ts.production(data=fit.model.data, prior={}), "Write priors="),
        (lambda fit: fit.update(prior={}), "Write priors="),
        (lambda fit: ts.production(data=fit.model.data, shap="fox"), "Did you mean 'shape'"),
        (lambda fit: fit.model.update(shap="fox"), "Did you mean 'shape'"),
        (lambda fit: ts.retrospective(fit, peel=2), "Did you mean 'peels'"),
        (lambda fit: ts.retrospective(fit, nretroyear=2), "Write peels="),
        (lambda fit: fit.summary(prob=0.9), "Write level="),
        (lambda fit: fit.pp_check(ndraws=9), "Write draws="),
        (lambda fit: ts.lognormal(meanlog=-1, sdlog=1), r"median=, which is exp\(meanlog\)"),
        (lambda fit: ts.lognormal(0.2, 0.5), r"lognormal\(median=0.2, sdlog=0.5\), or cv=0.5.*median=1.221"),
        (lambda fit: ts.gamma(2, scale=3), "1 / scale"),
        (lambda fit: ts.normal(0, 1, mean=2), "mean twice"),
    ],
)
def test_the_error_says_what_to_write(albacore_fit, call, advice):
    with pytest.raises(ts.InputError, match=advice) as caught:
        call(albacore_fit)
    assert isinstance(caught.value, TypeError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_fault_within_a_function_is_not_blamed_on_its_caller():
    with pytest.raises(TypeError, match="has no len") as caught:
        checked(lambda x: len(x))(1)
    assert not isinstance(caught.value, ts.InputError)


def test_public_functions_can_go_to_other_processes():
    for function in FUNCTIONS.values():
        assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("share", [[60, 80], 80, [0, 50, 100], {"cut": [90, 80]}])
def test_percentages_are_not_shares(albacore_fit, share):
    with pytest.raises(ts.InputError, match=r"write share=\[0\.\d"):
        ts.project(albacore_fit, share=share, years=2)


def test_priors_are_numbers_or_text_wherever_one_is_taken(albacore):
    objects = {"r": ts.lognormal(0.3, cv=0.2), "psi": ts.fixed(1)}
    for constructor in (ts.production, ts.continuous_fox):
        known = {name: objects[name] for name in objects if name in constructor(data=albacore).priors.index}
        plain = {name: {"r": "lognormal(0.3, cv=0.2)", "psi": 1}[name] for name in known}
        model = constructor(data=albacore, priors=plain)
        assert model.priors.equals(constructor(data=albacore, priors=known).priors)
        assert model.update(priors={"r": "default"}).priors.loc["r", "source"] == "default"
    life = ts.datasets.table("guan_2015/life_history")
    assert ts.euler_lotka(life, "beta(50, 12)", draws=200) == ts.euler_lotka(life, ts.beta(50, 12), draws=200)
    tags = ts.tag_recapture(ts.datasets.load("simulated_tags"), mortality=0.15, reporting_rate="beta(18, 2)")
    assert tags.priors["prior"].iloc[-1] == ts.beta(18, 2)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("lognormal(0.2, 0.5)", r"priors\['r'\].*sdlog=0.5"),
        ("lognorml(0.2, cv=1)", "Did you mean 'lognormal'"),
        ("lognormal(log(0.2), cv=1)", "plain numbers"),
        ("as_prior('r', 1)", "Unknown prior"),
        (True, "not a prior"),
        (float("nan"), "finite"),
    ],
)
def test_bad_priors_as_text(albacore, prior, message):
    with pytest.raises(ts.InputError, match=message):
        ts.production(data=albacore, priors={"r": prior})
