"""Which columns and rows of a catch table count."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.tables import BB, CATCH, CV, EFFORT, JPN, LL, PS, YEARS, stacked, text

DECOYS = {
    **dict.fromkeys(["Effort", "Esfuerzo", "Jours de pêche", "努力量", "No. of vessels", "Hooks (1000)"], EFFORT),
    **dict.fromkeys(["Sets", "Trips", "LL_hooks", "PS_sets", "Price", "Biomass", "Fishing days"], EFFORT),
    **dict.fromkeys(["TAC", "Quota", "Catch limit", "Cuota (t)", "漁獲枠", "LL quota"], 3000),
    **dict.fromkeys(["Area", "FAO area", "Zone", "Gear code", "SpeciesID", "Stat area", "Quarter", "海区"], 51),
    **dict.fromkeys(["CPUE", "PUE (kg/jour)", "kg per day", "SST", "Index", "Mean weight", "Catch rate"], JPN),
    **dict.fromkeys(["cv", "catch_se", "Catch CV", "LL_cv", "% of total"], CV),
    **dict.fromkeys(["Remarks", "Observaciones", "備考", "Who", ""], ("", "revised", "", "see 1991", "", "")),
    "Decade": 1990,
    "Season": [f"{year}/{year + 1}" for year in YEARS],
    "Yr2": YEARS,
    "Blank": "",
}


@pytest.mark.parametrize("decoy", DECOYS)
@pytest.mark.parametrize("header", ["Year,LL,PS", "year,catch", "Año,Capturas (t)", "Year,Landings"])
def test_a_column_that_is_no_catch_is_left_out_and_named(saved, header, decoy):
    columns = [LL, PS] if "LL" in header else [CATCH]
    name = decoy[3:] if "LL" not in header and decoy in ("PS_sets", "LL_cv") else decoy
    stock = ts.read_stock(saved(text(f"{header},{name}", *columns, DECOYS[decoy])))
    assert stock.total_catch.tolist() == CATCH.tolist()
    last = stock.reading.iloc[-1]
    assert last["role"] in ("left out", "error")
    assert last["column"] in str(stock)


@pytest.mark.parametrize(
    "names",
    [
        "N,S",
        "EEZ,High seas",
        "SP,Q",
        "NE,SE",
        "US_NE,US_SE",
        "Area 1,Area 2",
        "Gear1,Other gears",
        "FAD sets,Free school sets",
        "Small vessels,Large vessels",
        "Hook and line,Nets",
        "Upper Gulf,Lower Gulf",
        "ES,MT",
        "Catch_DE,Catch_IN",
        "Catch_N,Catch_S",
        "Landings,Discards",
        "CV_PS,GHA_PS",
        "Fishery,Survey",
        "Total_LL,Total_PS",
        "BET_LL,BET_PS",
    ],
)
def test_fleets_with_names_like_other_things_are_fleets(saved, names):
    catch = ts.read_stock(saved(text(f"Year,{names}", LL, PS))).catch
    assert catch.pivot(index="year", columns="fleet", values="catch")[names.split(",")].T.values.tolist() == [
        [*LL],
        [*PS],
    ]


@pytest.mark.parametrize("name", ["Artisanal", "Maldives", "Other", "その他"])
def test_a_fleet_may_catch_the_same_every_year(saved, name):
    assert ts.read_stock(saved(text(f"Year,LL,{name}", LL, 50))).total_catch.tolist() == [*(LL + 50)]


def test_fleets_in_fixed_shares_are_not_taken_for_subtotals():
    table = pd.DataFrame({"year": YEARS, **{f"F{i}": CATCH * i / 10 for i in range(1, 5)}})
    np.testing.assert_allclose(ts.read_stock(table).total_catch, CATCH)


@pytest.mark.parametrize(
    ("table", "fleets"),
    [
        (
            stacked("Année,Pavillon,Engin,Prises", ("JPN", "LL", LL - 9), ("ESP", "LL", 9), ("ESP", "PS", PS)),
            ["LL", "PS"],
        ),
        (stacked("年,漁法,魚種,漁獲量", ("はえ縄", "メバチ", LL), ("まき網", "メバチ", PS)), ["はえ縄", "まき網"]),
        (stacked("Año,Trimestre,Captura", (1, LL), (2, PS)), ["Captura"]),
        (stacked("year,area,catch", (51, LL), (57, PS)), ["total"]),
        (stacked("year,month,LL,PS", ("Jan", LL - 1, 2), ("Feb", 1, PS - 2)), ["LL", "PS"]),
        (stacked("year,who,catch", ("Japan", LL), ("Spain", PS)), ["total"]),
        (stacked("year,fleet,landings,discards", ("a", LL - 5, 5), ("b", PS, 0)), ["a", "b"]),
        (stacked("#_yr,seas,fleet,catch,catch_se", (1, 1, LL, 0.01), (1, 2, PS, 0.01)), ["1", "2"]),
        (stacked("year,fleet,catch,unit", ("a", LL, "t"), ("b", PS, "Tonnes")), ["a", "b"]),
        (
            stacked("PERIOD,COUNTRY.UN_CODE,AREA.CODE,VALUE,STATUS", (392, 51, LL, "A"), (724, 51, PS, "E")),
            ["392", "724"],
        ),
        (text("timeC,obsC", np.r_[LL, PS], years=np.r_[YEARS, YEARS + 0.5]), ["obsC"]),
        (text("date,catch", np.r_[LL, PS], years=[f"{d}/{y}" for d in ("01/02", "02/01") for y in YEARS]), ["total"]),
    ],
)
def test_rows_of_one_year_are_summed(saved, table, fleets):
    stock = ts.read_stock(saved(table))
    assert stock.total_catch.to_dict() == dict(zip(YEARS, CATCH, strict=True))
    assert list(stock.catch["fleet"].unique()) == fleets


QUESTIONS = {
    "species": (
        stacked("year,Especie,catch", ("BET", CATCH), ("YFT", BB)),
        "several species",
        {"where": {"especie": "bet"}},
    ),
    "unnamed species": (
        stacked("year,gear,x,catch", ("LL", "BET", CATCH), ("PS", "YFT", BB)),
        "several species",
        {"where": {"x": "BET"}},
    ),
    "species across": (text("Year,Bigeye,Yellowfin", CATCH, BB), "several species", {"fleets": ["Bigeye"]}),
    "stocks": (
        stacked("year,Stock,catch", ("ATE", CATCH), ("ATW", BB)),
        "several stocks",
        {"where": {"Stock": ["ATE"]}},
    ),
    "units": (
        stacked("year,gear,catch,Unité", ("LL", CATCH, "t"), ("PS", BB, "kg")),
        "several units",
        {"where": {"Unité": "t"}},
    ),
    "units across": (text("Year,LL_t,PS_kg", CATCH, BB), "catches in 'kg', 't'", {"fleets": ["LL_t"]}),
    "fish and weight": (text("Year,LL (t),PS (number)", CATCH, BB), "catches in 'fish', 't'", {"fleets": ["LL"]}),
    "scenarios": (stacked("year,scenario,catch", (1, CATCH), (2, BB)), "'scenario'", {"where": {"scenario": 1}}),
    "unknown label": (stacked("year,Kreis,catch", ("p", LL), ("q", PS)), "'Kreis'", {"columns": {"Kreis": "summed"}}),
    "two catches": (text("Year,Catch_t,Catch_n", CATCH, BB), "each be the catch", {"columns": {"Catch_t": "catch"}}),
    "beside the catch": (text("Year,Catch,Discards", LL, PS), "'Discards'", {"fleets": ["Catch", "Discards"]}),
    "constant": (text("Year,LL,PS,Obergrenze", LL, PS, 3000), "'Obergrenze'", {"columns": {"Obergrenze": "left out"}}),
    "steps": (text("Year,LL,PS,Grenze", LL, PS, [3000] * 3 + [2800] * 3), "seldom", {"fleets": ["LL", "PS"]}),
    "running total": (text("Year,LL,PS,Kum", LL, PS, CATCH.cumsum()), "running total", {"fleets": ["LL", "PS"]}),
    "an unnamed index": (text("Year,Fang,Dichte", CATCH, JPN), "more exact", {"fleets": ["Fang"]}),
    "symbols": (text("Year,C,E", CATCH, EFFORT), "symbols", {"fleets": ["C"]}),
    "subtotal": (text("Year,a,b,c,d", LL - BB, PS, BB, LL), "'d' looks like the total of 'a', 'c'", {"total": "drop"}),
    "rounded subtotal": (
        text("Year,p,q,Sub,r", LL - BB + 0.3, BB - 0.3, LL, PS),
        "'Sub' looks",
        {"fleets": ["Sub", "r"]},
    ),
    "subtotal of one": (
        text("Year,LL_a,LL_b,Longline,PS_a,Purse seine", LL - BB, BB, LL, PS, PS),
        "'Purse seine'",
        {"total": "drop"},
    ),
    "catch and parts": (text("Year,Catch,LL,PS", CATCH, LL, PS), "total", {"total": "drop"}),
    "total rows": (stacked("year,gear,catch", ("LL", LL), ("PS", PS), ("Tous", CATCH)), "'Tous'", {"total": "drop"}),
    "total area": (
        stacked("year,fleet,area,catch", ("a", "N", LL), ("a", "All", LL), ("b", "All", PS)),
        "'All' in the column 'area'",
        {"total": "drop"},
    ),
    "total quarter": (stacked("year,quarter,catch", (1, LL), (2, PS), ("Total", CATCH)), "'Total'", {"total": "drop"}),
    "repeats": (stacked("year,gear,catch", ("LL", LL), ("LL", PS)), "repeated", {"repeats": "sum"}),
    "gaps": (text("Year,LL,PS", np.r_[CATCH[0], LL[1:]], ["-", *PS[1:]]), "missing catch", {"missing_catch": "zero"}),
    "no catch": (text("Year,Effort,Hooks", CATCH, BB), "no column 'catch'", {"columns": {"Effort": "catch"}}),
}


@pytest.mark.parametrize("name", QUESTIONS)
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_doubt_is_a_question_that_its_remedy_settles(saved, name, as_frame):
    table, finding, remedy = QUESTIONS[name]
    source = pd.read_csv(saved(table)) if as_frame else saved(table)
    with pytest.raises(ts.InputError, match=finding) as error:
        ts.read_stock(source)
    if name not in ("two catches", "constant"):  # for which fleets= is offered, and columns= does as well
        assert f"{next(iter(remedy))}=" in str(error.value)
    own = {key: remedy[key] for key in remedy if key in ("where", "columns")}
    stock = ts.read_stock(ts.File(source, **own), **{key: remedy[key] for key in remedy if key not in own})
    np.testing.assert_allclose(stock.total_catch, CATCH)


def test_fleets_chooses_among_the_rows_of_any_label(saved):
    path = saved(stacked("year,flag,gear,catch", ("JPN", "LL", LL), ("ESP", "PS", PS), ("ESP", "BB", BB)))
    assert ts.read_stock(path, fleets=["LL", "PS"]).total_catch.tolist() == [*CATCH]
    assert ts.read_stock(path, fleets="ESP").total_catch.tolist() == [*(PS + BB)]


@pytest.mark.parametrize(
    ("options", "arguments", "message"),
    [
        ({}, {"fleets": ["LL", "PZ"]}, "Unknown fleet in fleets=: 'PZ'. Choose from: LL, PS"),
        ({}, {"fleets": []}, "must be a list of names"),
        ({}, {"indices": ["LL"]}, "there is no index="),
        ({"columns": {"XX": "catch"}}, {}, "Unknown column .* 'XX'"),
        ({"columns": {"LL": "cacth"}}, {}, "Did you mean 'catch'"),
        ({"where": {"LL": 3}}, {}, "no row with 3"),
        ({"where": {"Flag": 3}}, {}, "Unknown column .* 'Flag'"),
    ],
)
def test_a_slip_in_an_argument_is_refused(saved, options, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_stock(saved(text("Year,LL,PS", LL, PS), **options), **arguments)


@pytest.mark.parametrize("cells", [["12o0", *PS[1:]], [f"{value} t" for value in PS], ["conf."] * 5 + [3]])
def test_a_fleet_with_slips_is_refused_and_not_left_out(saved, cells):
    with pytest.raises(ts.InputError, match="is not a number"):
        ts.read_stock(saved(text("Year,LL,Kestrel", LL, cells)))


def test_a_year_that_lacks_seasons_gets_a_warning(saved):
    table = stacked("year,quarter,catch", (1, LL), (2, PS)).removesuffix(f"1995,2,{PS[-1]}\n")
    with pytest.warns(ts.TunastanWarning, match="1995 has catches for 1 of 2 seasons"):
        ts.read_stock(saved(table))


def test_numbers_of_fish_may_stand_beside_weights_where_catch_in_says_so(saved):
    biology = pd.DataFrame({"age": [1, 2], "weight": [1, 2]})
    stock = ts.read_stock(saved(text("Year,LL (n),PS (t)", LL, PS)), biology=biology, catch_in={"LL": "numbers"})
    assert stock.catch["catch"].sum() == CATCH.sum()
