import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import plain_others, stocks

TAGS = ts.datasets.load("simulated_tags")
TABLES = {name: getattr(TAGS, name) for name in ("releases", "recaptures", "catch", "reference_catch")}
SEEDING = ts.datasets.table("edwards_2010/seeding")


def test_table_7(engine):
    fit = stocks.skipjack().fit(seed=1, chains=16, engine=engine)  # for a small error in each CV
    paper = ts.datasets.table("edwards_2010/numbers").query("option == 3 and quarter == 1")
    found = fit.summary().filter(like="N1", axis="index")
    np.testing.assert_allclose(found["median"] / 1e6, paper["millions"], rtol=0.25)
    np.testing.assert_allclose(found["sd"] / found["mean"], paper["cv"], atol=0.015)


def test_the_prototypes_numbers():
    """A separate program on a grid, which repeated the immediate loss in every quarter, as the paper prints it."""
    model = stocks.skipjack(retention=1, shedding_rate=0.016 - 4 * np.log(0.984))
    found = model.fit(seed=1).summary().filter(like="N1", axis="index")["mean"] / 1e6
    np.testing.assert_allclose(found, [525, 244, 146, 100, 493, 122, 59, 68], rtol=0.02)


@pytest.mark.parametrize("option", [1, 3])
def test_table_4(option):
    found, paper = ts.reporting_rates(SEEDING, option), SEEDING.query(f"option == {option}")
    np.testing.assert_allclose(found[["rate", "mean_rate"]], paper.filter(like="published"), atol=0.015)


def test_option_2_has_no_recaptures_at_sea():
    rates = ts.reporting_rates(SEEDING.query("option == 1").drop(columns="option"), 2)
    assert rates["mean_rate"].equals(rates["rate"])


def test_an_uncertain_rate_is_carried_through(tag_fit):
    rates = ts.reporting_rates(pd.DataFrame({"year": [2018, 2019], "seeded": 12, "recovered": 9}), 2)
    fit = tag_fit.update(reporting_rate=rates["prior"])
    # Returns tell only rate / N, so each age's flat prior multiplies the beta(9.5, 3.5) by about the rate.
    assert fit.draws("reporting_rate[2018]").mean() == pytest.approx(12.5 / 16, abs=0.02)
    assert fit.draws("N1[2018,2]").std() > tag_fit.draws("N1[2018,2]").std()


def test_numbers_and_rates_follow_the_equations(tag_fit):
    v = tag_fit._result.draws.isel(chain=0, draw=0).sel(year=2019, age=3)
    quarters, M = plain_others.cohort(TAGS, 2019, 3, v["N1"].item(), 0.15), 0.15
    np.testing.assert_allclose(v["N"], [N for N, _ in quarters.values()])
    np.testing.assert_allclose(
        v["gear_harvest_rate"].sel(gear="baitboat"), [h["baitboat"] for _, h in quarters.values()]
    )
    h = [1 - (1 - h["baitboat"]) * (1 - h["purse_seine"]) for _, h in quarters.values()]
    annual = sum(np.exp(-q * M) * np.prod(1 - np.array(h[:q])) * h[q] for q in range(4))
    F = v["F"].item()
    assert [v["annual_harvest_rate"], F / (F + 4 * M) * (1 - np.exp(-F - 4 * M))] == pytest.approx([annual] * 2)


def test_tags_simulated_by_other_code_are_recovered(tag_fit):
    table = tag_fit.summary(0.99).join(TAGS.truth, how="right")
    assert table["truth"].between(table["lower"], table["upper"]).all()


def test_the_negative_binomial_finds_overdispersion(tag_fit):
    noisy = TAGS.recaptures.assign(recaptured=lambda t: (t["recaptured"] * np.resize([0.3, 1.8], len(t))).round())
    fit = tag_fit.update(data=ts.read_tags(**TABLES | {"recaptures": noisy}), family="negative_binomial")
    assert fit.coef()["dispersion"] < 5
    assert fit.residuals()["standardized"].std() < 1.3


@pytest.mark.parametrize("method", ["sample", "mode"])
def test_what_the_data_cannot_identify_is_named(tag_fit, method):
    few = TAGS.recaptures.query("year == 2018 or age < 4")
    data = ts.read_tags(**TABLES | {"recaptures": pd.concat([few, TAGS.recaptures[-1:].assign(recaptured=1)])})
    with pytest.warns(ts.TunastanWarning, match=r"cannot identify N1\[2019,4\]"):
        fit = tag_fit.update(data=data, method=method)
    assert fit.sanity().ok
    assert "cannot identify N1[2019,4]" in repr(fit)
    assert (
        fit.summary()["median"].isna().loc[lambda missing: missing].index.str.endswith("[2019,4]").tolist()
        == [True] * 3
    )
    assert len(fit.table("numbers")) == 5 * 4
    assert fit.update(priors={"N1[2019,4]": ts.lognormal(5e6, sdlog=0.5)}).summary()["median"].notna().all()


def test_it_has_no_status(tag_fit):
    for ask in (tag_fit.kobe, tag_fit.status, lambda: tag_fit.plot("kobe")):
        with pytest.raises(ts.InputError, match="no stock status and no Kobe plot"):
            ask()
    assert tag_fit.plot().labels.title.startswith("Tag returns")


def test_options_choose_among_stages():
    places = [(1, "", 1), (2, "Seychelles", 2), (2, "Kenya", 4), (3, "Spain", 8)]
    staged = pd.concat([TAGS.recaptures[:1].assign(stage=stage, port=port, recaptured=n) for stage, port, n in places])
    for option, port, total in [(1, "Seychelles", 3), (2, "Seychelles", 2), (3, None, 15)]:
        tags = ts.read_tags(**TABLES | {"recaptures": staged}, option=option, port=port)
        assert tags.recaptures["recaptured"].tolist() == [total]
    with pytest.raises(ts.InputError, match="Unknown port for option 1: None"):
        ts.read_tags(**TABLES | {"recaptures": staged}, option=1)
    with pytest.raises(ts.InputError, match="option= must say which count"):
        ts.read_tags(**TABLES | {"recaptures": staged})


def test_lengths_become_ages():
    growth = {"linf": 74.8, "k": 0.288, "t0": -0.5}
    by_length = {
        name: table.assign(length=74.8 * (1 - np.exp(-0.288 * (table["age"] + 0.9 + 0.5)))).drop(columns="age")
        for name, table in TABLES.items()
    }
    pd.testing.assert_frame_equal(ts.read_tags(**by_length, growth=growth, ages=(2, 4)).recaptures, TAGS.recaptures)
    with pytest.warns(ts.TunastanWarning, match="lengths outside the ages"):
        assert ts.read_tags(**by_length, growth=growth, ages=(2, 3)).releases["age"].max() == 3
    assert ts.age_from_length(80, **growth) == np.inf


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("recaptures", lambda t: t.assign(recaptured=300), "row 0 .* above the number released"),
        (
            "recaptures",
            lambda t: t.assign(release_quarter=t["quarter"], quarter=t["release_quarter"]),
            "before its release",
        ),
        ("recaptures", lambda t: t.assign(recaptured=1.5), "not a whole number"),
        ("recaptures", lambda t: t.assign(quarter=t["quarter"] + 1), "from 1 to 4"),
        ("reference_catch", lambda t: t.assign(catch=t["catch"] * 9), "above the catch of all gears"),
        ("releases", lambda t: pd.concat([t, t]), "repeated row"),
        ("releases", lambda t: pd.concat([t, t[:1].assign(age=7)]), "no row for age 7 of 2018"),
        ("catch", lambda t: t.assign(catch=-1), "not a catch"),
    ],
)
def test_bad_tables(name, change, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_tags(**TABLES | {name: change(TABLES[name])})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reporting_rate": 98}, "rate of 2018 must be above 0 and at most 1, not 98"),
        ({"reporting_rate": {2018: 0.9}}, "no value for 2019"),
        ({"reporting_rate": ts.uniform(50, 100)}, "must be from 0 to 1"),
        ({"mortality": [0.2, 0.1]}, "each of the 3 ages"),
        ({"mixing": {"gillnet": 0.5}}, "Unknown gear in mixing: 'gillnet'"),
        ({"priors": {"N1": ts.uniform(1, 1000)}}, "cannot be taken under the prior"),
        ({"unmixed": 4}, "identify no numbers"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.tag_recapture(TAGS, **{"mortality": 0.15, "reporting_rate": 0.9} | arguments)
