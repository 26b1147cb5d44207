"""Length compositions, wide and long."""

import json

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tunastan.results.saved.values import decode, encode
from tunastan.specification.assessment import read_file

CATCH = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [5, 6, 7]})
COUNTS = [[10, 20, 20], [30, 0, 10], [0, 0, 0]]
YEARS = [2003, 2001, 2002]


def wide(headers):
    return pd.DataFrame(COUNTS, columns=headers).assign(year=YEARS)[["year", *headers]]


def long(lengths, counts=None, name="length"):
    return pd.DataFrame({"year": 2001, name: lengths, "count": counts or range(1, len(lengths) + 1)})


def read(lengths, **more):
    return ts.read_stock(CATCH, lengths=lengths, **more)


def edges(table):
    return read(table).lengths["length"].unique().tolist()


HEADERS = [
    [30, 32, 34],
    [30.0, 32.0, 34.0],
    ["L30", "L32", "L34"],
    ["X30", "X32", "X34."],
    ["len_30", "len_32", "len_34plus"],
    ["30-32", "32-34", "34-36"],
    ["30-31", "32-33", "34+"],
    ["30-31.9", "32-33.9", ">=34"],
    ["30 cm", "32 cm", "34+ cm"],
    ["30 (cm)", "32 (cm)", "34 (cm)"],
    ["[30,32)", "[32,34)", "[34,Inf)"],
]


@pytest.mark.parametrize("headers", [*HEADERS, ["X30.32", "X32.34", "X34.36"]])
def test_wide_headers(headers):
    stock = read(wide(headers))
    assert stock.lengths.to_dict("list") == {
        "year": [2001] * 3 + [2003] * 3,
        "fleet": ["total"] * 6,
        "length": [30, 32, 34] * 2,
        "proportion": [0.75, 0, 0.25, 0.2, 0.4, 0.4],
        "n": [40] * 3 + [50] * 3,
    }
    assert stock.compositions is None
    assert repr(stock).endswith("2 samples of lengths 30-34+")


@pytest.mark.parametrize("headers", HEADERS)
def test_long_agrees_with_wide_in_any_order(headers):
    table = wide(headers).melt("year", var_name="length", value_name="count").iloc[::-1].reset_index(drop=True)
    pd.testing.assert_frame_equal(read(table).lengths, read(wide(headers)).lengths)


@pytest.mark.parametrize("name", ["Length (cm)", "fork_length_cm", "FL", "Talla", "length class", "bin"])
def test_words_for_length(name):
    assert edges(long([30, 35], name=name)) == [30, 35]


def test_decimal_commas_and_sample_sizes(tmp_path):
    (tmp_path / "wide.csv").write_text("Año;Nsamp;30;32,5;35\n2001;3,9;0,5;0,25;0,25\n", encoding="utf-8")
    (tmp_path / "long.csv").write_text("year;length;prop;n\n2001;30;0,5;3,9\n2001;32,5;0,25;3,9\n2001;35;0,25;3,9\n")
    for name in ("wide.csv", "long.csv"):
        table = read(tmp_path / name).lengths
        assert table[["length", "proportion", "n"]].T.to_numpy().tolist() == [
            [30, 32.5, 35],
            [0.5, 0.25, 0.25],
            [3.9] * 3,
        ]


def test_bins_that_no_sample_has():
    stock = read(long([30, 32, 34, 38, 40]))
    assert stock.lengths["proportion"].tolist() == pytest.approx(np.array([1, 2, 3, 0, 4, 5]) / 15)
    assert "empty bins added at 36" in repr(stock)
    assert edges(long([30, 32, 34, 38, 40], [1, 0, 1, 1, 1])) == [30, 32, 34, 38, 40]
    assert edges(long([20, 30, 35, 40, 50, 60, 80])) == [20, 30, 35, 40, 50, 60, 80]
    assert edges(wide(["30-32", "32-34", "38-40"])) == [30, 32, 34, 38]
    assert edges(wide(["30-31", "32-33", "36-37"])) == [30, 32, 34, 36]
    assert edges(wide(["<30", "30-34", "35-39"])) == [25, 30, 35]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (wide([30, 34, 32]), "'34' and '32' are out of order"),
        (wide(["30-34", "32-36", "36-40"]), "'30-34' and '32-36' overlap"),
        (wide(["30", "32+", "34"]), "overlap"),
        (wide(["30", "L30", "34"]), "overlap"),
        (wide(["32-30", "34-32", "36-34"]), "ends before it starts"),
        (wide(["30 cm", "320 mm", "340 mm"]), "in cm and in mm"),
        (wide(["30", "32", "f34"]), "no length bin"),
        (long(["30-32", "30-34"]), "overlap"),
        (long([30, 30, 32]), "is repeated"),
        (long([30, -32]), "is not a length bin"),
        (long([30, None]), "is not a length bin"),
        (long([30]), "two or more"),
        (long([30, 32], [1, -1]), "is negative"),
        (long([30, 32], [0, 0]), "holds no fish"),
        (long([30, 32]).assign(year=1990), "outside the catch years"),
        (long([30, 32]).assign(fleet="LL"), "Unknown fleet"),
        (long(list(range(600))), "the limit is 500"),
        (long([30, 32], name="mean length"), "no length bin"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(ts.InputError, match=message):
        read(table)


def test_with_ages_and_in_numbers():
    ages = pd.DataFrame({"year": [2001], "1": [3], "2": [4]})
    stock = read(wide([30, 32, 34]), compositions=ages, catch_in="numbers", unit="t")
    assert (stock.unit, stock._age_data.weight_unit, stock._length_data.weight_unit) == ("fish", "t", "t")
    assert list(stock.reading["table"].unique()) == ["catch", "compositions", "lengths"]
    assert stock._until(2002).lengths["year"].tolist() == [2001] * 3
    two = CATCH.rename(columns={"catch": "LL"}).assign(PS=[9, 2, 4])
    mixed = ts.read_stock(two, lengths=wide([30, 32, 34]).assign(fleet="LL"), catch_in={"LL": "numbers"})
    with pytest.raises(ts.InputError, match="no total"):
        _ = mixed.total_catch


def test_saved_only_where_there_are_lengths():
    stock = read(wide([30, 32, 34]))
    back = decode(json.loads(json.dumps(encode(stock))))
    pd.testing.assert_frame_equal(back.lengths, stock.lengths)
    assert back._length_data.edges.tolist() == [30, 32, 34]
    assert "_length_data" not in encode(ts.read_stock(CATCH))["stock"]


def test_a_specification_names_a_workbook_and_a_saved_fit_keeps_the_lengths(tmp_path):
    CATCH.assign(catch=[50, 60, 70]).to_csv(tmp_path / "catch.csv", index=False)
    pd.DataFrame({"year": [2001, 2002, 2003], "LL": [1.2, 1.1, 0.9]}).to_csv(tmp_path / "index.csv", index=False)
    wide([30, 32.5, 35]).to_excel(tmp_path / "lengths.xlsx", index=False)
    keys = {"catch": "catch.csv", "index": "index.csv", "lengths": "lengths.xlsx"}
    (tmp_path / "a.toml").write_text("format = 1\n[data]\n" + "".join(f'{key} = "{keys[key]}"\n' for key in keys))
    model = read_file(tmp_path / "a.toml", {}).model
    model.fit("prior", chains=1, draws=20, cores=1, seed=1).save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(
        ts.load_fit(tmp_path / "fit.nc").model.data.lengths, read(wide([30, 32.5, 35])).lengths
    )
