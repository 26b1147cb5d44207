"""Where the header, the years and the numbers stand."""

import io

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers.tables import BB, CATCH, CLEAN, CV, EFFORT, JPN, LL, PS, TWN, YEARS, across, text
from tunastan.inputs.reading import times

BODY = text("Year,LL,PS", LL, PS)
WIDE = pd.DataFrame({"LL": LL, "PS": PS}, YEARS)

LAYOUTS = {
    "across": across(("Gear", YEARS), ("LL", LL), ("PS", PS), ("Effort", EFFORT)),
    "across, backwards": across(("", YEARS[::-1]), ("LL", LL[::-1]), ("PS", PS[::-1])),
    "across, with a title and notes": "Table 2\n"
    + across(("Flota", [*YEARS, "Total"]), ("LL", [*LL, 9]), ("PS", [*PS, 9]))
    + "Fuente: ICCAT, 2016\n",
    "across, as R names": across(("fleet", [f"X{year}" for year in YEARS]), ("LL", LL), ("PS", PS)),
    "across, fishing years": across(("fleet", [f"{y}/{y - 1899}" for y in YEARS]), ("LL", LL), ("PS", PS)),
    "across, merged labels": across(("Flag,Gear", YEARS), ("Japan,LL", LL - BB), (",PS", PS), ("Spain,LL", BB)),
    "across, with units": across(("Gear,Unit", YEARS), ("LL,t", LL), ("PS,t", PS)),
    "units": text("Year,LL,PS\n,t,tonnes", LL, PS),
    "units under a word": text("Year,LL,PS\nUnits,(t),(t)", LL, PS),
    "units under yr": text("Year,LL,PS\nyr,t,t", LL, PS),
    "two languages": text("Année,Palangre,Senne\nYear,LL,PS", LL, PS),
    "two languages, English first": text("Year,LL,PS\nAnnée,Palangre,Senne", LL, PS),
    "a title with years": "Period,1990-1995\nDate,2016-05-01\n" + BODY,
    "a title over the fleets": ",Catch (t),\n" + BODY,
    "catch over cpue": text(",Catch,,CPUE,\nYear,LL,PS,JPN,TWN", LL, PS, JPN, TWN),
    "catch over effort": text("Year,LL,,PS,\n,Catch,Effort,Catch,Effort", LL, EFFORT, PS, EFFORT),
    "totals": BODY + "TOTAL,3485,8115\nMoyenne 1991-95,624,1455\n",
    "a total in another language": BODY + f"Gesamt,{LL.sum()},{PS.sum()}\n",
    "a total with no label": BODY + f",{LL.sum()},{PS.sum()}\n",
    "notes": BODY + "Source: IOTC, 2016\n* provisional,,\nCompiled in May, revised in June\n",
    "the header again": BODY.replace("1993", "Year,LL,PS\n1993"),
    "remarks that stop short": BODY.replace("PS", "PS,Notes").replace("1262", "1262,revised"),
    "flags": BODY.replace("538", "538 F").replace("633", "633*").replace("1995", "1995 (provisional)"),
    "full-width digits": BODY.replace("538", "\uff15\uff13\uff18"),
    "no word for years": BODY.replace("Year", "Jahr"),
    "no header for years": BODY.replace("Year", ""),
    "spaces": "Catches of bigeye\n" + text("Year   LL  PS", LL, PS, sep="   "),
    "R's write.table": '"Year" "LL" "PS"\n'
    + text("", YEARS, LL, PS, sep=" ", years=[f'"{i}"' for i in range(1, 7)]).lstrip(),
    "Excel's hint": "sep=;\n" + BODY.replace(",", ";"),
    "BUGS": text("year[] C[,1] C[,2]", LL, PS, sep=" ") + "END\n",
    "eras": text("年度,はえ縄,まき網", LL, PS, years=[f"平成{year - 1988}年" for year in YEARS]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_catch(saved, name):
    catch = ts.read_stock(saved(LAYOUTS[name])).catch
    assert catch.pivot(index="fleet", columns="year", values="catch").T.sum().sort_values().tolist() == [
        LL.sum(),
        PS.sum(),
    ]
    assert catch.groupby("year")["catch"].sum().to_dict() == dict(zip(YEARS, CATCH, strict=True))


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.T,
        WIDE.rename_axis("Année"),
        WIDE.set_axis(pd.to_datetime(YEARS, format="%Y")),
        WIDE.set_axis(pd.PeriodIndex(YEARS, freq="Y")),
        pd.concat({"catch": WIDE}, axis="columns").rename_axis("year"),
        WIDE.rename_axis("year").reset_index().convert_dtypes().assign(note=pd.NA),
        pd.read_csv(io.StringIO(LAYOUTS["units"])),
        pd.read_csv(io.StringIO(LAYOUTS["totals"])),
    ],
)
def test_dataframes_take_the_same_forms(frame):
    stock = ts.read_stock(frame)
    assert stock.total_catch.to_dict() == dict(zip(YEARS, CATCH, strict=True))
    assert set(stock.catch["fleet"]) == {"LL", "PS"}


def test_indices_and_their_cvs_may_run_across(saved):
    index = ts.read_stock(
        CLEAN, saved(across(("Year", YEARS), ("JPN", JPN), ("CV", CV), ("TWN", TWN), ("CV", CV * 2)))
    ).index
    np.testing.assert_allclose(index[["cpue", "cv"]].T, [np.r_[JPN, TWN], np.r_[CV, CV * 2]])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (BODY + "1996-2000,700,1500\n", "'1996-2000' is not a year"),
        (BODY + "1996*,,\n", "is a missing catch"),
        (BODY.replace("1993", "l993"), "'l993' is not a year"),
        (BODY.replace("1993", ""), "an empty cell is not a year"),
        (BODY.partition("\n")[2], "has no header"),
        (text("Year,LL,PS\n,t,kg", LL, PS), "catches in 'kg', 't'"),
        (text(",t,kg\nYear,LL,PS", LL, PS), "catches in 'kg', 't'"),
        (text(",BET,YFT\nYear,LL,LL", LL, PS), "several species"),
        (across(("Species", YEARS), ("BET", LL), ("YFT", PS)), "several species"),
        (across(("Gear", YEARS), ("LL", LL), ("PS", PS), ("Total", CATCH)), "'Total' looks like the total"),
        (across(("Flag,Gear", YEARS), ("a,LL", LL), ("b,PS", PS), ("Total,", CATCH)), "'Total' in the column"),
        (across(("Gear", YEARS), ("LL", LL), ("PS", PS[:-1])), "6 cells where the header has 7"),
    ],
)
def test_what_could_be_misread_is_refused(saved, table, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_stock(saved(table))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1999/00", "2000-01", "2001-2002", "FY2002", "2003p"], [(year, np.nan) for year in range(1999, 2004)]),
        (["2000-01", "2000-07", "2001-02"], [(2000, 1 / 24), (2000, 13 / 24), (2001, 3 / 24)]),
        (
            ["1990.25", "1990,5", "1990Q2", "T4 1990", "Jul 1990"],
            [(1990, t) for t in (0.25, 0.5, 0.375, 0.875, 13 / 24)],
        ),
        (["1990-01-01 00:00:00", "1992-07-02", "1990年2月1日"], [(1990, 0), (1992, 0.5), (1990, 31 / 365)]),
        (["01/02/1990", "13/01/1990"], [(1990, 31 / 365), (1990, 12 / 365)]),
        (["01/02/1990", "01/13/1990"], [(1990, 1 / 365), (1990, 12 / 365)]),
    ],
)
def test_times(cells, expected):
    found, doubtful = times.parse_column(cells)
    np.testing.assert_allclose(list(found.values()), expected)
    assert not doubtful


def test_a_date_whose_month_is_in_doubt_serves_a_catch_and_no_index(saved):
    dates = [f"01/07/{year}" for year in YEARS]
    assert ts.read_stock(saved(text("date,catch", CATCH, years=dates))).years.tolist() == [*YEARS]
    with pytest.raises(ts.InputError, match="its day or its month first"):
        ts.read_stock(CLEAN, saved(text("date,cpue", JPN, years=dates)))


@pytest.mark.parametrize(("header", "encoding"), [("Año,Japón,España", "cp1252"), ("年,はえ縄,まき網", "cp932")])
def test_a_guessed_encoding_gets_a_warning(saved, header, encoding):
    raw = text(header, LL, PS).encode(encoding)
    with pytest.warns(ts.TunastanWarning, match=f"guessed.*{header.split(',')[0]}.*encoding='{encoding}'"):
        guessed = ts.read_stock(saved(raw)).catch
    assert list(guessed["fleet"].unique()) == header.split(",")[1:]
    pd.testing.assert_frame_equal(ts.read_stock(saved(raw, encoding=encoding)).catch, guessed)
