"""`stock.reading`, wherever a user meets it, and the roles in the age and tag tables."""

import doctest
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.tables import BB, CLEAN, CV, EFFORT, JPN, LL, PS, TWN, YEARS, stacked, text
from tunastan.cli import main

CATCH = (
    stacked(
        "YearC,Species,Flag,Gear,Menge,<b>Hooks</b>",
        ("BET", "JPN", "LL", LL, EFFORT),
        ("BET", "ESP", "LL", BB, EFFORT),
        ("BET", "ESP", "PS", PS, EFFORT),
        ("BET", "GHA", "BB", BB, EFFORT),
        ("YFT", "ESP", "PS", PS, EFFORT),
    )
    + "Total,,,,1,1\n"
)
INDEX = text("Year,JPN,JPN_cv,TWN,SST,Effort", JPN, CV, TWN, TWN + 20, EFFORT)
SPECIFICATION = """format = 1
[data]
catch = { path = "catch.csv", columns = { Menge = "catch" }, where = { Species = "BET" } }
index = "index.csv"
fleets = ["LL", "PS"]
indices = ["JPN"]
"""


@pytest.fixture
def stock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {"catch.csv": CATCH, "index.csv": INDEX, "run.toml": SPECIFICATION}.items():
        (tmp_path / name).write_text(content)
    catch = ts.File("catch.csv", columns={"Menge": "catch"}, where={"Species": "BET"})
    return ts.read_stock(catch, "index.csv", fleets=["LL", "PS"], indices=["JPN"])


def test_every_column_has_a_role(stock):
    assert stock.total_catch.tolist() == [*(LL + BB + PS)]
    assert stock.reading.to_numpy().tolist() == [
        ["catch", "YearC", "year", ""],
        ["catch", "Species", "left out", "only the rows of 'BET'"],
        ["catch", "Flag", "fleet", "summed over its 2 values"],
        ["catch", "Gear", "fleet", "only 'LL', 'PS'"],
        ["catch", "Menge", "value", ""],
        ["catch", "<b>Hooks</b>", "left out", "effort"],
        ["catch", "line 32", "left out", "a total or a mean"],
        ["index", "Year", "year", ""],
        ["index", "JPN", "value", ""],
        ["index", "JPN_cv", "error", "of JPN"],
        ["index", "TWN", "left out", "not in indices="],
        ["index", "SST", "covariate", ""],
        ["index", "Effort", "covariate", ""],
    ]


def test_a_model_names_the_covariates_that_no_formula_uses(stock):
    assert "Not used: SST, Effort of the index table" in str(ts.production(data=stock))
    assert "Not used: Effort of" in str(ts.production("cpue ~ 1 + SST", stock))
    assert "Not used" not in str(ts.production("cpue ~ 1 + SST", stock, sigma="~ 1 + log(Effort)"))


def test_the_check_command_shows_it(stock, capsys):
    assert main(["check", "run.toml"]) == 0
    assert str(ts.production(data=stock)) in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::tunastan.errors.TunastanWarning")
def test_flags_settle_the_same_doubts_and_the_reading_is_reported_and_saved(stock, tmp_path, capsys):
    flags = "--catch catch.csv --catch-column Menge=catch --catch-where Species=BET --fleets LL PS --index index.csv"
    main(["fit", *flags.split(), "--indices", "JPN", "--method", "mode", "--seed", "1", "--cores", "1", "--out", "run"])
    assert "summed over Flag" in capsys.readouterr().out
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Hooks&lt;/b&gt; (effort)" in page
    assert "<b>Hooks" not in page
    pd.testing.assert_frame_equal(ts.load_fit(next((tmp_path / "run").glob("*.nc"))).model.data.reading, stock.reading)
    assert main(["check", str(next((tmp_path / "run").glob("*.toml")))]) == 0
    assert "summed over Flag" in capsys.readouterr().out


@pytest.mark.parametrize("flags", ["--catch-where BET", "--se-sheet x", "--fleets GN"])
def test_a_slip_in_a_flag_is_bad_input(stock, flags):
    assert main(["fit", "--catch", "catch.csv", "--index", "index.csv", *flags.split()]) == 2


AGES = pd.DataFrame({"year": YEARS, "1": LL, "2": PS, "3+": BB})
BIOLOGY = pd.DataFrame({"age": [1, 2, 3], "weight": [1.0, 2, 4], "maturity": [0, 0.5, 1], "mortality": 0.3})


@pytest.mark.parametrize(
    "table",
    [
        AGES.set_axis(["Año", "Edad 1", "Edad 2", "Edad 3+"], axis="columns").assign(Total=LL + PS + BB, Especie="BET"),
        AGES.set_axis(["年", "1歳", "2歳", "3歳以上"], axis="columns").assign(備考="x"),
        AGES.melt("year", var_name="Âge", value_name="Nombre").assign(Source="ICCAT"),
        AGES.set_index("year").T.rename_axis("Age").reset_index(),
    ],
)
def test_compositions_in_other_words_and_layouts(table):
    stock = ts.read_stock(CLEAN, compositions=table)
    pd.testing.assert_frame_equal(stock.compositions, ts.read_stock(CLEAN, compositions=AGES).compositions)
    assert "compositions" in set(stock.reading["table"])


def test_biology_in_other_words():
    table = BIOLOGY.set_axis(["Edad", "Peso medio (kg)", "Madurez", "M"], axis="columns").assign(Talla=[50, 80, 99])
    stock = ts.read_stock(CLEAN, biology=table)
    pd.testing.assert_frame_equal(stock.biology, BIOLOGY)
    assert "Talla (another measure)" in str(stock)
    with pytest.raises(ts.InputError, match=r"unknown column 'W'.*columns="):
        ts.read_stock(CLEAN, biology=BIOLOGY.rename(columns={"weight": "W"}))
    named = ts.File(BIOLOGY.rename(columns={"weight": "W"}), columns={"W": "weight"})
    pd.testing.assert_frame_equal(ts.read_stock(CLEAN, biology=named).biology, BIOLOGY)


def test_tag_tables_are_summed_over_flags_and_not_over_species():
    tags = ts.datasets.load("simulated_tags")
    catch = pd.concat([tags.catch.assign(Pavillon=flag, catch=tags.catch["catch"] / 2) for flag in ("FRA", "ESP")])
    catch = catch.rename(columns={"year": "Année", "quarter": "Trimestre", "gear": "Engin", "catch": "Prises"})
    read = ts.read_tags(tags.releases.assign(Notes="x"), tags.recaptures, catch, tags.reference_catch)
    np.testing.assert_allclose(read.catch["catch"], tags.catch["catch"])
    assert "summed over Pavillon" in str(read)
    assert read.reading.query("column == 'Notes'")["role"].item() == "left out"
    with pytest.raises(ts.InputError, match="several species"):
        ts.read_tags(tags.releases, tags.recaptures, catch.rename(columns={"Pavillon": "Espèce"}), tags.reference_catch)


def test_the_manual_shows_real_output():
    page = Path(__file__).parents[3] / "docs" / "data.md"
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    result = doctest.testfile(str(page), module_relative=False, optionflags=flags, encoding="utf-8")
    assert (result.failed, result.attempted > 5) == (0, True)
