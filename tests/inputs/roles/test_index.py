"""Which columns of an index table are indices, and which are their errors."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.tables import CATCH, CLEAN, CV, EFFORT, JPN, LL, PS, TWN, YEARS, stacked, text

LOW, HIGH = (np.round(JPN * np.exp(z * CV), 3) for z in (-1.96, 1.96))


def wide(stock, column="cpue"):
    return stock.index.pivot(index="year", columns="fleet", values=column)[stock.fleets].to_numpy().T


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("Year,JPN,JPN_CV,TWN,TWN_CV", "jJtT"),
        ("Year,JPN,TWN,cv.TWN,cv.JPN", "jtTJ"),
        ("Year,JPN_LL,TWN_LL,CV (JPN),CV (TWN)", "jtJT"),
        ("Year,CPUE (JPN),CV (JPN),CPUE (TWN),CV (TWN)", "jJtT"),
        ("Year,CPUE_Japan,CPUE_Taiwan,logSE_Taiwan,logSE_Japan", "jtTJ"),
        ("Year,JPN,JPNCV,TWN,TWNCV", "jJtT"),
        ("Year,Index1,CV1,Index2,CV2", "jJtT"),
        ("Year,Index1,CV,Index2,CV", "jJtT"),
        ("Year,JR2_early,Joint_early_CV,JR2_late,Joint_late_CV", "jJtT"),
        ("Année,Palangre,Palangre C.V.,Senne,Senne C.V.", "jJtT"),
        ("年,はえ縄,はえ縄変動係数,まき網,まき網変動係数", "jJtT"),
        (",Japan,,Taiwan,\nYear,Index,CV,Index,CV", "jJtT"),
        ("Year,Japan,,Taiwan,\n,Index,CV,Index,CV", "jJtT"),
        ("Year,JPN,JPN CV (%),TWN,TWN_cv_pct", "jptq"),
        ("Year,JPN,JPN_cv,JPN_lwr,JPN_upr,TWN,TWN_cv,Effort", "jJlutTe"),
        ("Year,JPN_low,JPN,JPN_high,JPN_cv,TWN,TWN_cv,JPN_n", "ljuJtTe"),
    ],
)
def test_errors_beside_their_indices(saved, header, order):
    columns = {"j": JPN, "t": TWN, "J": CV, "T": CV + 0.1, "p": CV * 100, "q": CV * 100 + 10}
    columns |= {"l": LOW, "u": HIGH, "e": EFFORT}
    stock = ts.read_stock(CLEAN, saved(text(header, *(columns[key] for key in order))))
    np.testing.assert_allclose(wide(stock), [JPN, TWN])
    np.testing.assert_allclose(wide(stock, "cv"), [CV, CV + 0.1])


@pytest.mark.parametrize(
    ("header", "columns", "cv"),
    [
        ("Year,Mean,Lower 95%,Upper 95%", (JPN, LOW, HIGH), 0),
        ("Year,2.5%,Median,97.5%", (LOW, JPN, HIGH), 0),
        ("Año,Índice,Límite inferior,Límite superior", (JPN, LOW, HIGH), 0),
        ("Year,Kestrel,min,max", (JPN, LOW, HIGH), 0),
        ("yr,pr,ln.cv,ll,ul", (JPN, CV, LOW, HIGH), CV),
        ("year,est,lwr,upr,log_est,se", (JPN, LOW, HIGH, np.log(JPN), CV), CV),
        ("Year,Index,SE,LCI,UCI", (JPN, CV, LOW, HIGH), CV),
        ("Year,Index,SE,LCI,UCI", (JPN, CV * JPN, JPN * (1 - 1.96 * CV), JPN * (1 + 1.96 * CV)), CV),
        ("Year,Index,sdlog,q05,q95,Predicted,Prop pos", (JPN, CV, LOW, HIGH, TWN, CV), CV),
        ("Year,Tonnes,Raw,JPN_LL", (CATCH, TWN, JPN), 0),
        ("Year,Index,SE,CV", (JPN, CV * JPN, CV), CV),
        ("#_yr,month,fleet,obs,stderr", (7, 3, JPN, CV), CV),
        ("Year,Nominal CPUE,Standardized CPUE,CV", (TWN, JPN, CV), CV),
        ("Year,Nominal,CV,Std,CV", (TWN, CV * 2, JPN, CV), CV),
        ("Year,Catch,Effort,CPUE", (CATCH, EFFORT, JPN), 0),
        ("Year,Japan (fish/1000 hooks),Catch (t),Hooks,SST,Notes", (JPN, CATCH, EFFORT, TWN + 20, "x"), 0),
        ("年,ノミナルCPUE,標準化CPUE,変動係数", (TWN, JPN, CV), CV),  # noqa: RUF001
        ("timeC,obsC,timeI,obsI", (CATCH, YEARS, JPN), 0),
        ("year,cpue,cv", (JPN, [f"{cv:.0%}" for cv in CV]), CV),
    ],
)
def test_one_index_among_other_columns(saved, header, columns, cv):
    stock = ts.read_stock(CLEAN, saved(text(header, *columns)))
    np.testing.assert_allclose(wide(stock), [JPN])
    np.testing.assert_allclose(stock.index["cv"], cv)


@pytest.mark.parametrize("names", ["N,S", "US_NE,US_SE", "trop,temp", "Index,Survey", "Biomass,Recruitment", "LL,UL"])
def test_indices_with_names_like_other_things_are_indices(saved, names):
    assert ts.read_stock(CLEAN, saved(text(f"Year,{names}", JPN / 2, TWN / 5))).fleets == names.split(",")


@pytest.mark.parametrize(
    ("table", "finding", "remedy", "cv"),
    [
        (text("Year,Index,SE", JPN, CV), "scale is not known", {"columns": {"SE": "cv"}}, CV),
        (text("Year,JPN,JPN_sd", JPN, CV * JPN), "scale is not known", {"columns": {"JPN_sd": "se"}}, CV),
        (text("Year,CPUE,Acoustic", JPN, TWN), "further index", {"indices": ["CPUE"]}, 0),
        (text("Year,Index,Tiefe", JPN, TWN), "further index", {"indices": ["Index"]}, 0),
        (text("Year,Wert,Unten,Oben", JPN, LOW, HIGH), "ends of an interval", {"indices": ["Wert"]}, 0),
        (text("Year,JPN,Fehler", JPN, 0.2), "in every row", {"columns": {"Fehler": "cv"}}, 0.2),
        (text("Year,TWN,JPN,CV", TWN, JPN, CV), "which of", {"indices": ["JPN"]}, CV),
        (text("Year,fleet,p,q", "a", JPN, TWN), "each be the index", {"columns": {"p": "cpue"}}, 0),
        (stacked("year,species,cpue", ("BET", JPN), ("YFT", TWN)), "several species", {"where": {"species": "BET"}}, 0),
        (stacked("year,model,cpue", ("glm", JPN), ("gam", TWN)), "'model'", {"where": {"model": "glm"}}, 0),
    ],
)
def test_a_doubt_is_a_question_that_its_remedy_settles(saved, table, finding, remedy, cv):
    with pytest.raises(ts.InputError, match=finding):
        ts.read_stock(CLEAN, saved(table))
    own = {key: remedy[key] for key in remedy if key != "indices"}
    stock = ts.read_stock(CLEAN, ts.File(saved(table), **own), indices=remedy.get("indices"))
    np.testing.assert_allclose(wide(stock), [JPN])
    np.testing.assert_allclose(stock.index["cv"], cv)


def test_indices_chooses_columns_or_rows_with_their_errors(saved):
    both, errors = saved(text("Year,JPN,TWN", JPN, TWN)), saved(text("Year,TWN_se,JPN_se", CV, CV * 2))
    for index, se in [
        (both, errors),
        (saved(text("Year,JPN,CV,TWN,CV", JPN, CV * 2, TWN, CV)), None),
        (saved(stacked("year,fleet,cpue,cv", ("JPN", -JPN, 0.1), ("TWN", TWN, CV))), None),
        (saved(text("Year,CPUE,TWN,TWN_cv", JPN, TWN, CV)), None),
    ]:
        stock = ts.read_stock(CLEAN, index, se, indices=["TWN"])
        assert stock.fleets == ["TWN"]
        np.testing.assert_allclose(stock.index[["cpue", "cv"]].T, [TWN, CV])
        with pytest.raises(ts.InputError, match=r"Unknown index in indices=: 'TW'\. Did you mean 'TWN'"):
            ts.read_stock(CLEAN, index, se, indices=["TW"])


def test_rows_of_areas_are_separate_indices(saved):
    stock = ts.read_stock(CLEAN, saved(stacked("year,fleet,Région,cpue", ("JPN", "R1", JPN), ("JPN", "R2", TWN))))
    assert stock.fleets == ["JPN R1", "JPN R2"]


@pytest.mark.parametrize(
    ("column", "seasons", "timing"),
    [
        ("quarter", (1, 3), [0.125, 0.625]),
        ("Mois", ("janv.", "juillet"), [1 / 24, 13 / 24]),
        ("season", (1, 2), [0.25, 0.75]),
        ("when", ("Q2", "Q4"), [0.375, 0.875]),
        ("qtr", (0.125, 0.875), [0.125, 0.875]),
    ],
)
def test_seasons_give_timings(saved, column, seasons, timing):
    index = ts.read_stock(CLEAN, saved(stacked(f"year,{column},cpue", (seasons[0], JPN), (seasons[1], TWN)))).index
    np.testing.assert_allclose(index["timing"], timing * 6)


def test_beside_cpue_every_column_stays_for_the_formulas(saved):
    index = ts.read_stock(
        CLEAN, saved(text("year,cpue,month,lower,upper,lon,state", JPN, 6, LOW, HIGH, -99, "ND"))
    ).index
    assert index.iloc[0].tolist() == [1990, "index", 1.9, 0, 0, 6, LOW[0], HIGH[0], -99, "ND"]


def test_cvs_that_can_only_be_percentages_are_read_so_with_a_warning(saved):
    with pytest.warns(ts.TunastanWarning, match="read as percent"):
        np.testing.assert_allclose(ts.read_stock(CLEAN, saved(text("year,cpue,cv", JPN, CV * 100))).index["cv"], CV)
    with pytest.warns(ts.TunastanWarning, match="read as shares"):
        np.testing.assert_allclose(ts.read_stock(CLEAN, saved(text("year,cpue,CV (%)", JPN, CV))).index["cv"], CV)


def test_years_outside_the_catch_are_left_out_but_for_the_start_of_the_next(saved):
    with pytest.warns(ts.TunastanWarning, match="values for 1990, 1995 lie outside the catch years 1991-1993"):
        stock = ts.read_stock(CLEAN[1:4], saved(text("year,cpue", JPN)))
    assert stock.index["year"].tolist() == [1991, 1992, 1993, 1994]
    with pytest.warns(ts.TunastanWarning, match="values for 1995 lie outside"):
        assert len(ts.read_stock(CLEAN[:5], saved(text("year,cpue,timing", JPN, 0.5))).index) == 5


def test_one_table_may_hold_both_catches_and_indices(saved):
    path = saved(text("Year,LL,PS,JPN", LL, PS, JPN))
    with pytest.raises(ts.InputError, match="would count as a catch and as an index"):
        ts.read_stock(path, path)
    stock = ts.read_stock(path, path, fleets=["LL", "PS"], indices=["JPN"])
    assert (stock.total_catch.tolist(), stock.fleets) == ([*CATCH], ["JPN"])


@pytest.mark.filterwarnings("ignore:.*matched by position")
def test_atlantic_bigeye_is_one_stock_with_its_cvs_beside_its_indices():
    stocks.real("bigeye_atlantic")
    catch, cpue, se = (pd.read_csv(stocks.DATA / "bigeye_atlantic" / f"{name}.csv") for name in ("catch", "cpue", "se"))
    beside = cpue.join(se.drop(columns="Year").set_axis(cpue.columns[1:] + "_CV", axis="columns"))
    pd.testing.assert_frame_equal(ts.read_stock(catch, beside).index, ts.read_stock(catch, cpue, se).index)
