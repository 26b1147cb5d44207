import os

import pytest

import tunastan as ts
from tests.helpers.needs import needed
from tunastan.engines import installation

os.environ.setdefault("MPLBACKEND", "agg")

SET_ASIDE = "TUNASTAN_TESTS_CMDSTAN"  # where CMDSTAN is kept for the tests that ask for it


def pytest_addoption(parser):
    parser.addoption("--all-on-cmdstan", action="store_true", help="run every default fit on CmdStan, which is slower")


def pytest_configure(config):
    if os.environ.get("CI") and not os.environ.get("TUNASTAN_DATA"):
        raise pytest.UsageError("In CI no test may skip for want of data: set TUNASTAN_DATA.")
    if "CMDSTAN" in os.environ and not config.getoption("--all-on-cmdstan"):
        os.environ[SET_ASIDE] = os.environ.pop("CMDSTAN")


@pytest.fixture
def cmdstan(monkeypatch):
    """A working CmdStan, which default fits then use. Without one the test skips, or in CI fails."""
    if SET_ASIDE in os.environ:
        monkeypatch.setenv("CMDSTAN", os.environ[SET_ASIDE])
    try:
        return installation.find()
    except ts.EngineError as error:
        needed(None, f"CmdStan: {error}")


@pytest.fixture(params=["embedded", "cmdstan"])
def engine(request):
    if request.param == "cmdstan":
        request.getfixturevalue("cmdstan")
    return request.param


@pytest.fixture(scope="session")
def albacore():
    return ts.datasets.load("albacore")


@pytest.fixture(scope="session")
def simulated():
    return ts.datasets.load("simulated")


@pytest.fixture(scope="session")
def albacore_fit(albacore):
    return ts.production("cpue ~ 0 + fleet", albacore).fit(seed=1)


@pytest.fixture(scope="session")
def simulated_fit(simulated):
    return ts.production("cpue ~ 0 + fleet", simulated).fit(seed=1)


@pytest.fixture(scope="session")
def aged():
    return ts.datasets.load("simulated_ages")


@pytest.fixture(scope="session")
def aged_fit(aged):
    selectivity = {"longline": "~ logistic(age) * block(year, 2004)", "purse_seine": "~ bs(age, df=4)"}
    return ts.catch_at_age("cpue ~ 0 + fleet", aged, selectivity=selectivity, initial="unfished").fit(seed=1)


@pytest.fixture(scope="session")
def fox_fit(albacore):
    return ts.continuous_fox("cpue ~ 0 + fleet", albacore).fit(seed=1)


@pytest.fixture(scope="session")
def two_age_fit():
    stock = ts.datasets.load("simulated_two_age")
    return ts.two_age(data=stock, weight=(10, 26), mortality=(1.2, 0.6), index_of={"purse_seine": "juvenile"}).fit(
        seed=1
    )


@pytest.fixture(scope="session")
def tag_fit():
    return ts.tag_recapture(ts.datasets.load("simulated_tags"), mortality=0.15, reporting_rate=0.9).fit(seed=1)


@pytest.fixture(scope="session")
def failed_fit(albacore):
    with pytest.warns(ts.ConvergenceWarning, match="NOT CONVERGED"):
        return ts.production(data=albacore).fit(seed=1, draws=20)
