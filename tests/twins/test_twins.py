"""Short runs of the BUGS twins on JAGS. benchmarks/twins.py has the long ones."""

import shutil

import pytest

import tunastan as ts
from tests.helpers.needs import needed
from tests.twins.cases import TWINS


@pytest.mark.filterwarnings("ignore:The reference is NOT CONVERGED")  # a short run's larger error is in the test
@pytest.mark.parametrize("name", TWINS)
def test_stan_agrees_with_its_twin_until_a_prior_is_changed(name, tmp_path):
    needed(shutil.which("jags"), "JAGS")
    twin = TWINS[name]()
    coda, fit = twin.run(tmp_path)[0], twin.model.fit(seed=1)
    found = ts.compare(fit, coda, **twin.mapping)
    assert found.agrees, found
    assert not found.unmatched
    assert (found.table["mc_error"] < 0.04 * found.table["median"]).all()
    assert ts.compare(fit.update(priors=twin.changed), coda, **twin.mapping).agrees is False
