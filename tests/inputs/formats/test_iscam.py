"""iSCAM's files, as that program reads them."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.other_programs import ISCAM_CONTROL, ISCAM_DATA, changed

COMPOSITIONS = "1 2 1 3 # compositions\n2001 1 .5 .3 .2\n2002 1 .4 .4 .2\n"
FIXED = "6 2 0.5 0 0 -1 0 0 0 1"


@pytest.fixture
def read(tmp_path):
    def read(dat=(), ctl=(), **options):
        (tmp_path / "a.dat").write_text(changed(ISCAM_DATA, *dat))
        (tmp_path / "a.ctl").write_text(changed(ISCAM_CONTROL, *ctl))
        return ts.read_iscam(tmp_path / "a.dat", tmp_path / "a.ctl", **options)

    return read


def assert_same(found, expected):
    np.testing.assert_equal(found._definition.stan_data(), expected._definition.stan_data())


@pytest.mark.parametrize("seed", range(5))
def test_lines_do_not_matter(read, seed):
    rng = np.random.default_rng(seed)

    def reflowed(text):
        words = " ".join(line.partition("#")[0] for line in text.splitlines()).split()
        return text, "".join(word + rng.choice([" ", "\t", ", ", "\n", " # 1 2\n\n"]) for word in words) + "\nend"

    assert_same(read(reflowed(ISCAM_DATA), reflowed(ISCAM_CONTROL)), read())


def test_rows_that_the_program_passes_over(read):
    with pytest.warns(ts.TunastanWarning, match="index of gear1 in 2003 is left out, since its weight is 0"):
        index = read(("0.9 1 1", "0 1 0")).data.index
    assert index[["year", "weight"]].to_numpy().tolist() == [[2001, 1.5], [2002, 1.5]]  # over a mean of 2/3
    with pytest.warns(ts.TunastanWarning, match="composition of gear1 in 2004 is left out"):
        assert_same(read(("1 2 1 3", "1 3 1 3", "0 # weights", "2004 1 1 1 1\n0")), read())
    with pytest.warns(ts.TunastanWarning, match="index of gear1 in 2004 is left out"):
        assert_same(read(("1 3 2 #", "1 4 2 #", "1 2 1 3", "2004 7 1 1 0\n1 2 1 3")), read())


@pytest.mark.parametrize("none", ["0\n", "1 0 1 3\n"])
def test_no_compositions(read, none):
    assert read((COMPOSITIONS, none), legacy=True).data.compositions.empty
    with pytest.warns(ts.TunastanWarning, match="gear1 has no compositions"):
        model = read((COMPOSITIONS, none), (FIXED, "1 2 0.5 0 0 2 0 0 0 1"))
    assert "a50[gear1]" in model.priors.index


def test_empirical_weights_replace_the_curve_in_their_years(read):
    model = read(("0 # weights", "3\n2003 4 5 6\n2001 1 2 3\n2004 7 8 9"))
    curve = 1e-5 * (100 * (1 - np.exp(-0.2 * np.arange(1, 4)))) ** 3
    np.testing.assert_allclose(model._definition.parts.biology.weight, [[1, 2, 3], curve, [4, 5, 6]])
    with pytest.raises(ts.InputError, match="line 16: a weight must be above zero"):
        read(("0 # weights", "1\n2001 0 2 3"))


def test_compositions_over_fewer_ages_are_predicted_over_those_ages(read):
    definition = read((COMPOSITIONS, "1 1 2 3\n2001 1 30 10\n"))._definition
    draws, ages = definition.draw_prior((1, 4), np.random.default_rng(1)), definition.components["composition"]
    assert ages.observations()["observed"].tolist() == [0, 0.75, 0.25]
    v = 1 / (1 + np.exp((2 - np.arange(1, 4)) / 0.5))
    Z = np.exp(-1.6) + draws["F_fleet"].to_numpy()[:, :, 0] * v / v.mean()
    caught = draws["N"].to_numpy()[:, :, 0] * v * (1 - np.exp(-Z)) / Z * [0, 1, 1]
    np.testing.assert_allclose(ages.predictive(draws).expected, caught / caught.sum(-1, keepdims=True), atol=1e-12)


def test_a_gears_second_index_has_its_selectivity_and_its_own_q(read):
    model = read(("1 3 2 #", "2 2 1 2 1 #"), ("1 0 0 0 #", "2 0 1 0 -3 0 0.2 #"))
    assert model.data.fleets == ["gear1", "gear1_2"]
    assert model._definition.parts.selectivity.owners == {"gear1": "gear1", "gear1_2": "gear1"}
    assert model.priors.loc["q[gear1_2]", "prior"] == ts.normal(-3, 0.2, on="log")


def test_options_that_the_program_does_not_apply_are_no_obstacle(read):
    assert_same(read(ctl=(FIXED, "3 2 0.5 3 0 2 5 0 12.5 1")), read(ctl=(FIXED, "3 2 0.5 3 0 2 5 0 0 1")))
    assert_same(read(ctl=("2001\n", "1977\n")), read())


@pytest.mark.parametrize(
    ("dat", "ctl", "layout"),
    [
        (("2001 2003 1 3 1", "1 1 1 2001 2003 1 3 1"), (), "areas, groups and sexes"),
        (("1 # catch type\n", ""), (), "without catch types"),
        (("0.2 100", "0.2 0.3 0.2 0.1 100"), (), "natural mortality at age"),
        ((), (FIXED, f"1 3 0 0 -2 -2 -12345 {FIXED}"), "composition controls"),
        ((), ("0.5 1 0\n", "0.5 1\n"), "14 controls"),
        ((), (" 0 1 # selectivity\n2001", ""), "8 rows of selectivity controls"),
    ],
)
def test_other_layouts_are_refused_by_name(read, dat, ctl, layout):
    with pytest.raises(ts.InputError, match=f"has iSCAM's .*{layout}.* tunastan reads the layout of 2013"):
        read(dat, ctl)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("arf", "areas, groups and sexes"),
        ("Herring4VWX", "composition controls"),
        ("PHake2010", "composition controls"),
        ("ICCAT", "penalty on a dome shape"),
    ],
)
def test_real_files_are_refused_by_name(name, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.read_iscam(*(stocks.folder("public/iscam") / f"{name}.{ending}" for ending in ("dat", "ctl")))


def test_real_hake_data_reach_a_mode_under_a_simpler_control_file(tmp_path):
    """They have empirical weights, compositions from age 2, and a point of weight 0."""
    leading = (stocks.folder("public/iscam") / "PHake2010.ctl").read_text().split("## Gear Index")[0].rsplit("\n", 1)[0]
    gears = "1 1\n3.5 2.5\n1 0.5\n0 0\n0 0\n2 2\n0 0\n0 0\n0 0\n1 1\n1977 1977\n"
    (tmp_path / "a.ctl").write_text(f"{leading}\n{gears}1 0 0 0\n0 1 .1 .07 0 0 .2 .01 2 -3 .1 12 .5 1 0\n999")
    with pytest.warns(ts.TunastanWarning, match="its weight is 0"):
        model = ts.read_iscam(stocks.folder("public/iscam") / "PHake2010.dat", tmp_path / "a.ctl")
    assert model.data.biology["weight"][1] == 0.4021392
    assert "over ages 2-15+" in " ".join(str(model).split())
    assert model.fit("mode", seed=1).sanity().ok


def test_the_multinomial_has_the_originals_sample_sizes(read):
    multinomial = ("3 0.5 1 0", "3 0.5 2 0")
    model = read((COMPOSITIONS, "1 2 1 3\n2001 1 50 30 20\n2002 1 400 400 200\n"), multinomial)
    np.testing.assert_allclose(model.data.compositions["n"].unique(), [100 / 1.9, 1000 / 10])
    assert "gear1: multinomial" in repr(model)
    with pytest.warns(ts.TunastanWarning, match="count as one fish each"):
        read(ctl=multinomial)
    with pytest.warns(ts.TunastanWarning, match="Ours pools none"):
        read((COMPOSITIONS, "1 1 1 3\n2001 1 50 0 20\n"), multinomial)
