"""Columns and rows that look like a catch, an index or its error and are none, and the other way round."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.tables import BB, CATCH, CLEAN, CV, EFFORT, JPN, LL, PS, TWN, YEARS, stacked, text

LOW, HIGH = (np.round(JPN * np.exp(z * CV), 3) for z in (-1.96, 1.96))
OTHER_CV = CV[::-1] + 0.1
SHARE = 100 * BB / (LL + PS + BB)


def assert_indices(stock, values, cvs):
    np.testing.assert_allclose(stock.index["cpue"], np.ravel(values))
    np.testing.assert_allclose(stock.index["cv"], np.ravel([cv + 0 * JPN for cv in cvs]))


def first_remedy(argument, *tables):
    """What the question offers first for this argument."""
    with pytest.raises(ts.InputError) as error:
        ts.read_stock(*tables)
    return {argument: ast.literal_eval(re.search(rf"{argument}=(\[.*?\]|'\w+'|{{.*?}})", str(error.value))[1])}


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("JPN,TWN,TWN_CV", (JPN, TWN, CV), {"columns": {"TWN": "left out"}}),
        ("JPN,TWN,TWN_CV", (JPN, TWN, CV), {"columns": {"TWN": "covariate"}}),
        ("TWN,CV,JPN", (TWN, CV, JPN), {"columns": {"TWN": "left out"}}),
        ("Nominal,CV,Standardized", (TWN, CV, JPN), {}),
        ("Catch,CV,Index", (CATCH, CV, JPN), {}),
        ("SST,CV,JPN", (TWN + 20, CV, JPN), {}),
        ("Index,Mean length,CV length", (JPN, BB, CV), {}),
        ("Index,Catch (t),CV catch", (JPN, CATCH, CV), {}),
        ("cpue_nom,cpue_std", (TWN, JPN), {}),
        ("Nom. CPUE,Std. CPUE", (TWN, JPN), {}),
        ("ObsCPUE,StdCPUE", (TWN, JPN), {}),
        ("PPOS,Relative Index", (CV, JPN), {}),
        ("JPN,LI,LS", (JPN, LOW, HIGH), {}),
        ("JPN,Trap catch", (JPN, CATCH), {}),
        ("cpue,sigma", (JPN, BB), {}),
        ("cpue,sd", (JPN, CV - 0.2), {}),
        ("cpue,Catch per day", (JPN, TWN), {}),
    ],
)
def test_one_index_that_has_no_error(saved, header, columns, options):
    assert_indices(ts.read_stock(CLEAN, saved(text(f"Year,{header}", *columns), **options)), [JPN], [0])


@pytest.mark.parametrize(
    "table",
    [
        text("Año,JPN,Coef. de variación", JPN, CV),
        text("Year,JPN,PSE", JPN, CV * 100),
        text("Year,JPN,N,Effort,CV", JPN, BB, EFFORT, CV),
        text("year,cpue,sst,cv", JPN, TWN, CV),
        text("year,est,lwr,upr,log_est,se,se_natural", JPN, LOW, HIGH, np.log(JPN), CV, CV * JPN),
        text("year,est,se_natural", JPN, CV * JPN),
        stacked("year,series,value", ("JPN", JPN), ("JPN_CV", CV), ("JPN lower", LOW), ("JPN upper", HIGH)),
        stacked("year,variable,value", ("CV", CV), ("Index", JPN), ("Effort", EFFORT)),
        stacked("year,Series,CPUE,cv", ("Nominal", TWN, OTHER_CV), ("Standardized", JPN, CV)),
    ],
)
def test_one_index_with_its_own_error(saved, table):
    assert_indices(ts.read_stock(CLEAN, saved(table)), [JPN], [CV])


@pytest.mark.parametrize(
    ("header", "columns", "finding"),
    [
        ("Standardized,Nominal,CV", (JPN, TWN, CV), "which of"),
        ("Index,Catch,CV", (JPN, CATCH, CV), "which of"),
        ("Nominal,CV,CPUE", (TWN, CV, JPN), "which of"),
        ("JPN,TWN_CV", (JPN, CV), "which of"),
        ("CV_J,Japan,CV_T,Taiwan", (CV, JPN, OTHER_CV, TWN), "which of"),
        ("JPN,Trap catch", (JPN, TWN), "an index or another measure"),
        *((f"JPN,{name}", (JPN, CV), "scale is not known") for name in ("D.E.", "ET", "Desv. típica")),
        ("cpue,sd", (JPN, CV), "scale is not known"),
    ],
)
def test_a_doubt_about_an_index_is_a_question(saved, header, columns, finding):
    with pytest.raises(ts.InputError, match=finding):
        ts.read_stock(CLEAN, saved(text(f"Year,{header}", *columns)))


@pytest.mark.parametrize(
    "names",
    ["JPN,Egg production", "JPN,Spawner production", "Low latitude,High latitude", "JPN std,TWN nominal", "JPN,DE"],
)
def test_one_word_does_not_drop_an_index(saved, names):
    assert_indices(ts.read_stock(CLEAN, saved(text(f"Year,{names}", JPN, TWN))), [JPN, TWN], [0, 0])


def test_an_error_between_two_indices_is_that_of_the_first(saved):
    assert_indices(ts.read_stock(CLEAN, saved(text("Year,JPN,CV,TWN", JPN, CV, TWN))), [JPN, TWN], [CV, 0])


def test_the_first_remedy_takes_the_standardised_index(saved):
    path = saved(text("Year,Catch,Effort,CPUE,Standardized CPUE,CV", CATCH, EFFORT, TWN, JPN, CV))
    assert_indices(ts.read_stock(CLEAN, path, **first_remedy("indices", CLEAN, path)), [JPN], [CV])
    assert_indices(ts.read_stock(CLEAN, path, indices=["CPUE"]), [TWN], [0])


@pytest.mark.parametrize("rows", [range(6), range(16, 22), [3, 4, 9, 20, 21, 40], [2, 0, 1, 5, 4, 3]])
def test_the_old_row_numbers_of_a_frame_are_left_out(rows):
    index = pd.DataFrame({"year": YEARS, "JPN": JPN}, list(rows)).reset_index()
    assert ts.read_stock(CLEAN, index).fleets == ts.read_stock(CLEAN, index.reset_index()).fleets == ["JPN"]
    assert ts.read_stock(CLEAN.set_axis(list(rows)).reset_index()).total_catch.tolist() == [*CATCH]


def test_whole_numbers_under_index_may_be_the_index():
    assert_indices(ts.read_stock(CLEAN, pd.DataFrame({"index": LL, "year": YEARS, "cv": CV})), [LL], [CV])


def test_a_negative_fleet_is_left_out_as_in_stock_synthesis(saved):
    with pytest.warns(ts.TunastanWarning, match="negative fleet"):
        stock = ts.read_stock(
            saved(stacked("yr,seas,fleet,catch", (1, 1, CATCH), (1, -2, BB))),
            saved(stacked("year,month,index,obs,se_log", (7, 3, JPN, CV), (7, -4, TWN, OTHER_CV))),
        )
    assert stock.total_catch.tolist() == [*CATCH]
    assert_indices(stock, [JPN], [CV])


NO_CATCHES = {
    **dict.fromkeys(["累計", "Cumul"], (CATCH + BB).cumsum()),
    **dict.fromkeys(["of which Japan", "dont France", "incl. Japan", "うち日本", "Live discards"], LL // 3),
    **dict.fromkeys(["BBpct", "Part BB", "BB割合"], SHARE.round(1)),
    **dict.fromkeys(["ABC", "Balance", "Landings value", "Adjusted quota"], EFFORT + 2000),
    "CumLL": LL.cumsum(),
    "PropBB": (SHARE / 100).round(3),
    "平成": YEARS - 1988,
    "3-yr avg": pd.Series(CATCH + BB).rolling(3).mean().to_numpy(),
}


@pytest.mark.parametrize("name", NO_CATCHES)
def test_what_is_made_from_the_catch_or_stands_beside_it_is_not_added(saved, name):
    stock = ts.read_stock(saved(text(f"Year,LL,PS,BB,{name}", LL, PS, BB, NO_CATCHES[name])))
    assert stock.total_catch.tolist() == [*(CATCH + BB)]
    assert stock.reading["role"].iloc[-1] == "left out"


@pytest.mark.parametrize(
    "names", ["LL,PS,Quota fleet", "LL,PS,Catch-all", "DK,NO,SE", "ES,SN,CV", "LL,Non-quota,Quota", "LL,PS,ABC"]
)
def test_one_word_does_not_drop_a_fleet(saved, names):
    assert ts.read_stock(saved(text(f"Year,{names}", LL, PS, BB))).total_catch.tolist() == [*(CATCH + BB)]
    long = stacked("year,fleet,catch", *zip(names.split(","), (LL, PS, BB), strict=True))
    assert ts.read_stock(saved(long)).total_catch.tolist() == [*(CATCH + BB)]


@pytest.mark.parametrize(
    ("label", "name", "values"),
    [
        *(("Gear", name, 3000) for name in ("TAC", "Quota", "Effort", "LL quota")),
        ("fleet", "LL_CV", CV),
        ("fleet", "CPUE", JPN),
        ("Flag", "of which Japan", BB),
        ("CatchTypeCode", "DL", BB),
    ],
)
def test_the_rules_for_headers_hold_for_the_names_of_rows(saved, label, name, values):
    stock = ts.read_stock(saved(stacked(f"year,{label},catch", ("LL", LL), ("PS", PS), (name, values))))
    assert stock.total_catch.tolist() == [*CATCH]
    assert f"the rows of {name}" in stock.reading["column"].tolist()


def test_each_fleet_may_have_its_share_beside_it(saved):
    shares = [(100 * own / CATCH).round(2) for own in (LL, PS)]
    stock = ts.read_stock(saved(text("Year,LL,LLp,PS,PSp", LL, shares[0], PS, shares[1])))
    assert stock.total_catch.tolist() == [*CATCH]


@pytest.mark.parametrize("names", [("JPN", "US_SE"), ("JPN", "CV_PS"), ("NE", "SE")])
def test_a_series_named_like_an_error_of_nothing_is_an_index(saved, names):
    table = stacked("year,fleet,cpue", *zip(names, (JPN, TWN / 5), strict=True))
    assert_indices(ts.read_stock(CLEAN, saved(table)), [JPN, TWN / 5], [0, 0])


def test_rows_that_are_chosen_stay_whatever_their_name(saved):
    path = saved(stacked("year,fleet,catch", ("LL", LL), ("Quota", PS)))
    assert ts.read_stock(path, fleets=["LL", "Quota"]).total_catch.tolist() == [*CATCH]


@pytest.mark.parametrize(
    ("argument", "table"),
    [
        ("total", stacked("year,quarter,catch", (1, LL), (2, PS), (0, CATCH))),
        ("total", stacked("year,month,catch", (1, LL), (7, PS), (13, CATCH))),
        ("total", stacked("year,area,catch", (27, CATCH), (27.8, LL), (27.9, PS))),
        ("total", stacked("year,area,catch", (27, LL), (27.8, LL), (34, PS))),
        ("total", stacked("year,gear,quarter,catch", ("a", 1, LL - BB), ("a", 2, BB), ("a", 0, LL), ("b", 0, PS))),
        ("total", stacked("year,season,catch", (1, LL), (2, PS), (5, CATCH))),
        ("total", text("year,catch", np.r_[LL, PS, CATCH], years=[f"{y}{q}" for q in ("Q1", "Q3", "") for y in YEARS])),
        ("fleets", stacked("year,fleet,catch", ("Reported", PS), ("Estimated", CATCH))),
        ("fleets", text("Year,LL,PS,Reste", LL, PS, 3000 - CATCH)),
        ("where", stacked("year,flag,scenario,catch", ("JPN", "base", CATCH), ("NEI", "high", BB))),
        ("fleets", text("Year,Reported catch,Estimated catch", PS, CATCH)),
        ("fleets", text("Year,Catch 2019 assessment,Catch 2023 assessment", PS, CATCH)),
        ("fleets", text("Year,LL,PS,PS revised", LL, PS - BB, PS)),
        ("fleets", text("Year,Dressed weight,Round weight", PS, CATCH)),
        ("fleets", text("Year,LL,PS,Kestrel,Total", LL, PS, BB, CATCH)),
        ("fleets", text("Year,LL,PS,Total", *np.where(YEARS > 1991, [LL, PS], 0), CATCH)),
        ("fleets", text("Year,LL,PS,Anteil", LL, PS, (100 * LL / CATCH).round(2))),
        ("fleets", text("Year,LL,PS,SE", LL, PS, BB)),
        ("fleets", text("Year,LL,PS,Value", LL, PS, EFFORT)),
        ("fleets", text("Year,LL,PS,Price Bay", LL, PS, BB)),
        ("fleets", text(",BET,,YFT,\nYear,LL,PS,LL,PS", LL, PS, BB, EFFORT)),
    ],
)
def test_the_first_remedy_of_a_question_gives_the_catch(saved, argument, table):
    remedy = first_remedy(argument, saved(table))
    stock = ts.read_stock(saved(table, **remedy)) if argument == "where" else ts.read_stock(saved(table), **remedy)
    assert stock.total_catch.tolist() == [*CATCH]


def test_fishstatj_has_its_years_in_brackets_and_a_flag_after_each(saved):
    rows = [["Country", "Unit", *(f"[{year}],S" for year in YEARS)]]
    rows += [[flag, "Tonnes - live weight", *(f"{x},E" for x in own)] for flag, own in (("Japan", LL), ("Spain", PS))]
    assert ts.read_stock(saved("\n".join(map(",".join, rows)))).total_catch.tolist() == [*CATCH]


@pytest.mark.parametrize("levels", [None, ["Flag", "Gear"]])
def test_two_header_rows_as_pandas_writes_them(saved, levels):
    columns = pd.MultiIndex.from_tuples([("Japan", "LL"), ("Spain", "LL")], names=levels)
    stock = ts.read_stock(saved(pd.DataFrame(np.c_[LL, PS], pd.Index(YEARS, name="Year"), columns).to_csv()))
    assert stock.catch.groupby("fleet")["catch"].sum().to_dict() == {"Japan LL": LL.sum(), "Spain LL": PS.sum()}


def test_real_fleets_are_not_taken_for_made_ones():
    rng = np.random.default_rng(12)
    for _ in range(40):
        years, fleets = rng.integers(4, 12), rng.integers(2, 9)
        values = rng.lognormal(rng.uniform(1, 7, fleets), 0.5, (years, fleets)).round()
        table = pd.DataFrame(values).add_prefix("Fleet ").assign(year=range(1990, 1990 + years))
        np.testing.assert_allclose(ts.read_stock(table, total="keep").total_catch, values.sum(axis=1))
