"""VPA-2BOX data files, as that program reads them."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.other_programs import VPA, changed

PARTIAL = "".join(f"1 {year} 40 10 8 2\n" for year in (2001, 2002, 2003))
LAST_BLOCK = "".join(f"{year} 1 2 4 8\n" for year in (2001, 2002, 2003))


@pytest.fixture
def read(tmp_path):
    def read(*changes, encoding="utf-8", **options):
        (tmp_path / "a.d1").write_bytes(changed(VPA, *changes).encode(encoding))
        return ts.read_vpa2box(tmp_path / "a.d1", **options)

    return read


def assert_same(found, expected):
    assert (found.name, found._age_data.index_ages) == (expected.name, expected._age_data.index_ages)
    for table in ("catch", "index", "compositions", "biology"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table))


def test_the_plain_file(read):
    stock = read()
    assert stock.total_catch.tolist() == [230, 210, 190]
    assert stock.index[["fleet", "cpue", "timing"]].to_numpy().tolist() == [["LL", x, 0.5] for x in (1.2, 1, 0.8)]
    assert stock.biology[["weight", "maturity"]][:4].to_numpy().T.tolist() == [[1, 2, 4, 8], [0, 0.5, 1, 1]]


@pytest.mark.parametrize(
    "changes",
    [
        ("0 0.5 1 1", "0 0.5 1 1 1 1 1 1"),
        ("0 0.5 1 1", "0, .5, 2*1 / maturity"),
        ("0 0.5 1 1", "0 0.5\n1 1"),
        ("1 4 4 4", "1 4 4 FIRST AGE, LAST AGE AND PLUSGROUP AGE"),
        ("1 4 4 4", "1 4 9 2"),
        ("1 4 4 4", "1 4 4 7", "0 0.5 1 1", "0 0.5 1 1 1\n1 1", "1 4 'LL'", "0 7 'LL'"),
        ("\n1\n6", "\n3\n6", "'LL'\n", "'LL'\n2 0 9 9 99 7 1 'NOT-USED'\n3 0 1 4 6 1 4 'NOT-USED'\n"),
        ("\n1\n6", "\n3\n6", "1 2001 1.2", "3 1850 0 0\n1 2001 1.2"),
        ("'toy'", "! a\n_ b\n@ c\n* d\n----\n - e\n\t\t\n,,,\n'toy'"),
        ("2003 1 2 4 8\n-1\n", "2003 1 2 4 8\n-1\n@\nthe end\n"),
        ("2003 1 2 4 8\n-1", "2003 1 2 4 8\n0"),
        ("20\n-1", "20\n-9 end"),
        ("2001 100 80 40 10\n2002 90 70 10 40", "2002 90 70\n10 40\n2001,1D2,80,40,10,,,"),
        ("'LL'", "LL' a remark"),
        ("'LL'", '"LL"'),
        ("'LL'", "LL a remark"),
        ("1 1 1 4 6", "1 1 -1 4 -2"),
        ("1 2001 1.2 0.2", "1 2001 1.2 0.2 1990 7\n1 2001 1.2 0.2\n1 2004 -999 -999"),
    ],
)
def test_what_the_program_accepts_gives_the_same_stock(read, changes):
    assert_same(read(*changes), read())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("2002 90 70 10 40", "2002 90 70 10 40 210"), "in 2002, the numbers after the first 4 ages"),
        (("20\n-1", "20\n2004 1 1 1 1\n-1"), "in 2004, the catch is outside"),
        (("1 2001 1.2", "1 2004 7 1\n1 2001 1.2"), "left out for LL 2004"),
        (("1 2001 1.2", "1 2001 7 1\n1 2001 1.2"), "twice for LL 2001"),
        (("2002 1 2 4 8\n", ""), "nothing for 2002"),
        (("2003 1 2 4 8\n-1\n", "2003 1 2 4 8\n-1\n2\n"), "Numbers follow the last -1"),
        (("1 1 1 4 6", "1 2 1 4 6"), "has the distribution 2"),
    ],
)
def test_what_is_passed_over_is_said(read, changes, message):
    with pytest.warns(ts.TunastanWarning, match=message):
        found = read(*changes)
    assert_same(found, read())


@pytest.mark.parametrize(
    ("changes", "message", "left"),
    [
        (("1 2002 1 ", "1 2002 0 "), "is 0 in 2002", 2),
        (("1 1 1 4 6", "1 1 3 4 6"), "its units are 3", 0),
        (("1 1 1 4 6", "1 12 1 4 6"), "standardized", 0),
    ],
)
def test_what_cannot_be_fitted_is_left_out(read, changes, message, left):
    with pytest.warns(ts.TunastanWarning, match=message):
        assert len(read(*changes).index) == left


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("2002 90 70 10 40", "2002 90,,10,40,3"), "line 8: expected 2002 and the catch"),
        (("2003 80 60 30 20", "2003 80 60 30"), "line 9: .* found 4 numbers in place of 5"),
        (("2002 90 70 10 40", "2001 90 70 10 40"), "2001 has a second row"),
        (("0 0.5 1 1", "0 0.5 1"), "line 5: expected maturity at each of 4 ages"),
        (("1 1 1 4 6", "1 1 1 4 13"), "timing of 'LL' is 13"),
    ],
)
def test_faults_are_refused_with_their_line(read, changes, message):
    with pytest.raises(ts.InputError, match=message):
        read(*changes)


def test_titles(read):
    second = ("\n1\n6", "\n2\n6", "'LL'\n", "'LL'\n2 1 1 1 6 2 2 'LL'\n", "1 2001 1.2", "2 2001 3 1\n1 2001 1.2")
    assert read(*second).fleets == ["LL (1)", "LL (2)"]
    assert read("'LL'", "US_PLL ATL' a remark").fleets == ["US_PLL ATL"]
    assert read("'LL'", "'Cote d''Ivoire, #2'").fleets == ["Cote d'Ivoire, #2"]
    assert read("'LL'", "'catch'").fleets == ["catch (1)"]
    assert read("'toy'", "# 日本のはえ縄\n'toy'", encoding="shift_jis").name == "toy"


def test_the_plus_group_is_weighed_by_each_years_catch(read):
    assert read("1 4 4 4", "1 4 3 3").biology.query("age == 3")["weight"].tolist() == pytest.approx([4.8, 7.2, 5.6])


def test_a_second_zone_is_a_question(read):
    both = (VPA, VPA + VPA.split("\n", 2)[2].replace("toy", "west").replace("2001 100", "2001 200"))
    with pytest.raises(ts.InputError, match=r"two zones, 'toy' and 'west'.* zone=1 or zone=2"):
        read(*both)
    assert [read(*both, zone=zone).total_catch[2001] for zone in (1, 2)] == [230, 330]
    with pytest.raises(ts.InputError, match="no zone 2"):
        read(zone=2)


def test_the_last_block_may_hold_fecundity(read):
    eggs = (LAST_BLOCK, LAST_BLOCK.replace(" 1 2 4 8", " 0 0 30 90"))
    with pytest.warns(ts.TunastanWarning, match="has zeros, so it is read as fecundity"):
        stock = read(*eggs)
    with pytest.raises(ts.InputError, match="no weight at age"):
        ts.catch_at_age(data=stock, mortality=0.2)
    draws = (
        ts.catch_at_age(data=stock, mortality=0.2, weight=[1, 2, 4, 8], spawning=0).fit("prior", seed=1)._result.draws
    )
    np.testing.assert_allclose(draws["B"], draws["N"].to_numpy() @ [0, 0, 30, 90])
    np.testing.assert_allclose(draws["total_biomass"], draws["N"].to_numpy() @ [1, 2, 4, 8])

    weighed = ("-1\n-1\n", "-1\n1 2002 .01 .02 .04 .08\n-1\n")
    with pytest.warns(ts.TunastanWarning, match="far from the weights of the indices"):
        assert read(*weighed).biology.iloc[3][["weight", "fecundity"]].tolist() == [0.08, 8]
    assert_same(read(*weighed, last_block="weight"), read())
    biology = read("0 0.5 1 1", "0 1 2 4").biology
    assert (biology["maturity"] * biology["fecundity"])[:4].tolist() == [0, 2, 8, 32]


def expected_index(model):
    """Over q, with the numbers and the index's curve at mid-year that it rests on."""
    draws = model._definition.draw_prior((1, 3), np.random.default_rng(1))
    curves, F = draws["selectivity"], draws["F_fleet"].sel(fishery="catch")
    alive = draws["N"] * np.exp(-0.5 * (0.2 + F * curves.sel(curve="catch")))
    found = model._definition.predictive(draws).expected / draws["q"].to_numpy()
    return found, alive.to_numpy(), curves.sel(curve="LL").to_numpy()[:, :, None]


def test_an_index_of_some_ages_follows_those_alone(read):
    model = ts.catch_at_age(data=read("1 4 'LL'", "2 3 'LL'"), mortality=0.2)
    assert "LL: ages 2-3" in str(model)
    found, alive, curve = expected_index(model)
    np.testing.assert_allclose(found, (alive * curve)[..., 1:3].sum(axis=-1))
    seen = model._definition.components["composition"].observations().query("fleet == 'LL' and year == 2001")
    assert seen["observed"].tolist() == pytest.approx([0, 10 / 18, 8 / 18, 0])
    simulated = model._definition.simulate(
        model._definition.draw_prior((1, 1), rng := np.random.default_rng(1)), rng, False
    )[0]
    assert not simulated.compositions.query("fleet == 'LL' and age in (1, 4)")["proportion"].any()

    found, alive, curve = expected_index(model.update(index_ages="all"))
    np.testing.assert_allclose(found, (alive * curve).sum(axis=-1))
    assert (curve > 1e-30).all()


def test_an_index_of_one_age_needs_no_selectivity(read):
    found, alive, _ = expected_index(ts.catch_at_age(data=read("1 4 'LL'", "2 2 'LL'"), mortality=0.2))
    np.testing.assert_allclose(found, 4 * alive[..., 1])


def test_a_fixed_vulnerability_may_change_by_year(read):
    stock = read("1 1 1 4 6", "1 1 1 1 6", PARTIAL, "1 2001 1 1 0 0\n1 2002 1 1 0 0\n1 2003 0 1 1 .5\n")
    found, alive, _ = expected_index(ts.catch_at_age(data=stock, mortality=0.2))
    np.testing.assert_allclose(found, (alive * [[1, 1, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0.5]]).sum(axis=-1))


@pytest.mark.parametrize("given", ["some", {"LL": 2}, {"LL": (3, 2)}, {"LL": (0, 2)}, {"LL": (2, 5)}, {"PS": (1, 2)}])
def test_bad_index_ages(read, given):
    with pytest.raises(ts.InputError, match="index_ages"):
        ts.catch_at_age(data=read(), mortality=0.2, index_ages=given)


def test_the_ages_of_an_index_survive_saving_and_peeling(read, tmp_path):
    model = ts.catch_at_age(
        data=read("1 4 'LL'", "2 3 'LL'", "-1\n-1\n", "-1\n1 2002 1 2 3 4\n-1\n", last_block="fecundity"),
        mortality=0.2,
    )
    model.fit("prior", seed=1).save(tmp_path / "fit.nc")
    again = ts.load_fit(tmp_path / "fit.nc").model
    np.testing.assert_array_equal(expected_index(again)[0], expected_index(model)[0])
    assert again._definition.peel(1).stan_data()["index_measure"].astype(bool).tolist() == [0, 0, 1, 1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("name", "indices", "observations"),
    [("bfte2010_inflated_run13.d1", 7, 197), ("yft2008_S0.dat", 8, 188), ("yft2008_S1.dat", 15, 351)],
)
def test_real_files(name, indices, observations):
    stock = ts.read_vpa2box(stocks.folder("public/vpa2box") / name)
    assert (len(stock.fleets), len(stock.index)) == (indices, observations)
    assert stock.total_catch.iloc[0] == (719_376 if name.startswith("bft") else 4_269_085)


@pytest.mark.parametrize("name", ["yft2008_S0.dat", "yft2008_S1.dat"])
def test_yellowfin_reaches_a_mode(name):
    stock = ts.read_vpa2box(stocks.folder("public/vpa2box") / name)
    fit = ts.catch_at_age(data=stock, mortality=[0.8, 0.8, 0.6, 0.6, 0.6, 0.6]).fit("mode", seed=1)
    assert fit.sanity().ok
    assert 0.5 < fit.status().loc["MSY", "median"] / 1.4e8 < 2  # of the order of the catches, in kg
