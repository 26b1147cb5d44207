import numpy as np
import pytest
from scipy import integrate, stats

import tunastan as ts
from tunastan.framework.parameters import Parameter


def test_cv_and_sdlog_agree():
    prior = ts.lognormal(median=5, cv=0.4)
    distribution = stats.lognorm(prior.args[1], scale=5)
    assert distribution.std() / distribution.mean() == pytest.approx(0.4)
    assert prior == ts.lognormal(5, sdlog=prior.args[1])
    assert len({prior, ts.lognormal(5, cv=0.4), ts.lognormal(5, cv=0.4, upper=9)}) == 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ts.uniform(2, 1), "excludes every possible value"),
        (lambda: ts.uniform(0, 1, lower=1), "excludes every possible value"),
        (lambda: ts.normal(0, 1, lower=2, upper=1), "excludes every possible value"),
        (lambda: ts.beta(2, 2, lower=1.5), "excludes every possible value"),
        (lambda: ts.gamma(2, 2, upper=0), "excludes every possible value"),
        (lambda: ts.fixed(3, upper=2), "excludes every possible value"),
        (lambda: ts.normal(0, -1), "sd must be a finite number above 0"),
        (lambda: ts.student_t(0, 0, 1), "df must be a finite number above 0"),
        (lambda: ts.loguniform(0, 1), "a must be a finite number above 0"),
        (lambda: ts.fixed(float("nan")), "finite number"),
        (lambda: ts.normal("0", 1), "finite number"),
        (lambda: ts.lognormal(1), "exactly one"),
        (lambda: ts.lognormal(1, cv=1, sdlog=1), "exactly one"),
        (lambda: ts.gamma(1, 1, on="varience"), "Did you mean 'variance'"),
    ],
)
def test_bad_priors(make, message):
    with pytest.raises(ts.InputError, match=message):
        make()


@pytest.mark.parametrize(
    "prior",
    [
        ts.normal(0.2, 0.5),
        ts.normal(0, 1, lower=9),
        ts.normal(-1, 0.5, on="log", upper=0),
        ts.lognormal(0.3, cv=0.5, lower=0.2, upper=0.9),
        ts.uniform(0, 4, on="variance"),
        ts.loguniform(0.1, 30),
        ts.beta(3, 2),
        ts.student_t(3, 0, 2.5),
        ts.student_t(4, -1, 0.5, on="log"),
        ts.gamma(4, 0.01, on="precision", upper=500),
        ts.inv_gamma(4, 0.01, on="variance"),
    ],
    ids=str,
)
def test_quantiles_and_density_agree(prior):
    parameter = Parameter("x", prior, unit=3)
    low, high = parameter.quantile(np.array([0.1, 0.75]))
    assert parameter.bounds[0] < low < high < parameter.bounds[1]
    mass = integrate.quad(lambda x: np.exp(parameter.log_density(np.exp(x))), np.log(low), np.log(high))[0]
    assert mass == pytest.approx(0.65)


def test_scales():
    assert Parameter("s", ts.fixed(400, on="precision")).bounds == pytest.approx((0.05, 0.05))
    assert Parameter("s", ts.uniform(4, 100, on="precision")).bounds == pytest.approx((0.1, 0.5))
    assert Parameter("s", ts.uniform(0, 0.5, on="variance")).quantile(0.5) == pytest.approx(0.5)


@pytest.mark.parametrize(("mean", "cv", "between"), [(0.9, 0.05, None), (0.3, 1.2, None), (0.8, 0.1, (0.2, 1))])
def test_a_beta_has_the_mean_and_cv_that_it_was_given(mean, cv, between):
    low, high = between or (0, 1)
    found = stats.beta(*ts.beta(mean=mean, cv=cv, between=between).args, low, high - low)
    assert (found.mean(), found.std() / found.mean()) == pytest.approx((mean, cv))


def test_a_lognormal_has_its_range_two_sds_either_side():
    median, sdlog = ts.lognormal(range=(0.05, 0.5)).args
    assert stats.lognorm.cdf([0.05, 0.5], sdlog, scale=median) == pytest.approx(stats.norm.cdf([-2, 2]))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ts.beta(mean=0.9, cv=0.5), "Give one below 0.333"),
        (lambda: ts.beta(mean=1.2, cv=0.1), "mean must be"),
        (lambda: ts.beta(2, mean=0.5, cv=0.1), "two shapes"),
        (lambda: ts.lognormal(0.2, range=(0.1, 0.4)), "a range alone"),
        (lambda: ts.lognormal(range=(0.4, 0.1)), "upper end of range"),
    ],
)
def test_a_beta_or_lognormal_that_is_stated_wrongly_is_refused(make, words):
    with pytest.raises(ts.InputError, match=words):
        make()


def test_a_student_t_on_a_positive_parameter_is_a_half_t():
    assert Parameter("s", ts.student_t(1, 0, 2.5)).quantile(0.5) == pytest.approx(2.5)  # a half-Cauchy's median
