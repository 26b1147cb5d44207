"""Age tables, and the files of VPA-2BOX and iSCAM."""

import re

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import stocks

CATCH = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [5, 6, 7]})
WIDE = pd.DataFrame({"Year": [2003, 2001, 2002], "age1": [10, 30, 0], "Age 2": [20, 0, 0], "3+": [20, 10, 0]})
LONG = pd.DataFrame({"year": [2001, 2001, 2003, 2003, 2003], "AGE": [3, 1, 1, 2, 3], "Count": [10, 30, 10, 20, 20]})
BIOLOGY = pd.DataFrame({"age": [1, 2, 3], "weight": [1, 2, 3], "maturity": [0, 1, 1]})
VPA = """# A made-up stock
2001 2002
1 4 3 4
2
3
0 1 1 1
'Tiny, #1' 0 0.1
2001 1 2 3 1
2002 4 3 2 3
-1
1 1 2 1 6 2 3 'two words'
2 1 1 2 -1 1 4 'trap'
-1
1 2001 5 20 a remark
1 2002 -999 0
2 2002 7 0.3
-1
2 2002 0.5 1 0 0
-1 -1
-1
2001 1 2 3 5
2002 1 2 4 6
-1
"""


def test_long_and_wide_counts_and_proportions_agree():
    wide, long = (ts.read_stock(CATCH, compositions=table).compositions for table in (WIDE, LONG.assign(fleet="catch")))
    pd.testing.assert_frame_equal(wide, long)
    assert wide["proportion"].tolist() == [0.75, 0, 0.25, 0.2, 0.4, 0.4]  # 2002 is a gap
    assert wide["n"].tolist() == [40] * 3 + [50] * 3
    shares = ts.read_stock(CATCH, compositions=wide.drop(columns="n")).compositions
    pd.testing.assert_frame_equal(shares, wide.assign(n=np.nan))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"compositions": WIDE.replace(30, -3)}, r"row 1 \(year 2001\), column 'age1': '-3' is negative"),
        ({"compositions": WIDE.replace(30, None)}, "is missing, where other ages have fish"),
        ({"compositions": WIDE.assign(fleet="trap")}, "row 0: Unknown fleet 'trap'"),
        ({"compositions": WIDE.assign(total=1)}, "'total', which is no age"),
        ({"compositions": WIDE.drop(columns="Age 2")}, "has the ages 1, 3"),
        ({"compositions": WIDE.replace(2003, 1990)}, "outside the catch years"),
        ({"compositions": pd.concat([LONG, LONG])}, "is repeated"),
        ({"compositions": LONG.assign(n=range(1, 6))}, "differs within one sample"),
        ({"compositions": WIDE, "biology": BIOLOGY[:2]}, "ages 1-3, and the biology has 1-2"),
        ({"biology": BIOLOGY.assign(maturity=50)}, "not a share"),
        ({"biology": BIOLOGY.assign(year=2001)}, "no row for age 1 in 2002"),
        ({"biology": BIOLOGY.assign(fecundity=0.2)}, "unknown column 'fecundity'"),
        ({"biology": BIOLOGY, "catch_in": {"trap": "numbers"}}, "Unknown fleet in catch_in"),
        ({"catch_in": "numbers"}, "for age data"),
    ],
)
def test_bad_tables(tables, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_stock(CATCH, **tables)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_vpa2box_file(tmp_path, encoding):
    (tmp_path / "a.d1").write_bytes(VPA.replace("\n", "\r\n").replace("# A", "# É").encode(encoding))
    stock = ts.read_vpa2box(tmp_path / "a.d1", errors={"two words": "percent"})
    assert repr(stock) == "Tiny, #1: catch 2001-2002 (fish), 2 indices with 2 observations, 3 compositions of ages 1-3+"
    assert stock.total_catch.tolist() == [7, 12]
    assert stock.index[["cv", "timing"]].to_numpy().tolist() == [[0.2, 0.5], [0, 0.5]]
    np.testing.assert_allclose(stock.compositions["proportion"] * stock.compositions["n"], [1, 2, 4, 4, 3, 5, 2, 3, 0])
    assert stock.biology["weight"][2] == pytest.approx((3 * 3 + 5 * 1) / 4)
    assert stock._age_data.selectivity["two words"].tolist() == [0, 1, 1]
    assert stock._age_data.spawning == 0.25


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2002 4 3 2 3", "2002 4 3 2", "line 9: expected 2002 and the catch at each of 4 ages, but found 4 numbers"),
        ("2002 4 3 2 3\n", "", "line 9: expected 2002 and the catch"),
        ("2002 4 3", "2002 -4 3", "line 9: a catch of -4"),
        ("2 2002 7", "3 2002 7", "line 16: .* 3 in place of a whole number from 1 to 2"),
    ],
)
def test_miscounted_vpa2box_file(tmp_path, old, new, message):
    (tmp_path / "a.d1").write_text(VPA.replace(old, new))
    with pytest.raises(ts.InputError, match=message):
        ts.read_vpa2box(tmp_path / "a.d1")


def test_every_truncated_file_is_refused_with_its_line(tmp_path):
    files = {ending: stocks.iscam_file("inflated_rinit", ending) for ending in ("dat", "ctl")}
    texts = {"d1": VPA} | {ending: path.read_text() for ending, path in files.items()}
    for ending, text in texts.items():
        lines, cut = text.rstrip().splitlines(), tmp_path / f"cut.{ending}"
        for count in range(1, len(lines), 1 + len(lines) // 25):
            cut.write_text("\n".join(lines[:count]))
            with pytest.raises(ts.InputError, match=rf"cut.{ending}, line \d+: the file ends, where it should have"):
                ts.read_vpa2box(cut) if ending == "d1" else ts.read_iscam(**files | {ending: cut})


def test_both_formats_hold_the_same_bluefin():
    iscam, vpa = stocks.bluefin().data, stocks.bluefin_vpa(drop=["SP_BB3"])
    pd.testing.assert_frame_equal(iscam.catch, vpa.catch, check_dtype=False)
    pd.testing.assert_frame_equal(iscam.index.iloc[:, :5], vpa.index.iloc[:, :5], rtol=1e-3)
    # Ten proportions rounded to four decimals, then made to sum to 1.
    pd.testing.assert_frame_equal(iscam.compositions.iloc[:, :4], vpa.compositions.iloc[:, :4], atol=11 * 5e-5)
    assert iscam._age_data.index_in == vpa._age_data.index_in


@pytest.mark.parametrize(
    ("ending", "old", "new", "message"),
    [
        ("ctl", r"3(\t1\t1\t6)", r"5\1", r"selectivity type 5 \(bicubic spline\), for gear1"),
        ("ctl", r"0(.*# 8  -Penalty)", r"2\1", "penalty on a dome shape"),
        ("ctl", r"0(.*# -prior type)", r"2\1", "random walk in q"),
        ("ctl", r"-1(\t# 10)", r"2\1", "deviations in natural mortality"),
        ("ctl", r"1(\t# 14)", r"3\1", "likelihood other than 1 or 2"),
        ("ctl", r"0(\t# 15)", r"1\1", "ideal free distribution"),
        ("ctl", r"-1.47(\t-5)", r"1471\1", "line 20: 1471 cannot be the log of natural mortality"),
        ("dat", r"\t2(\t1\t1\t1\t1\t1\t1)", r"\t3\1", "roe"),
        ("dat", r"0(.*n_wt_obs)", r"3\1", "where it should have row 1 of 3 of weights"),
        ("dat", r"\t1(.*a_sage)", r"\t2\1", "expected row 2 of 62 of series 1"),
        ("dat", r" 31\t35", r" 30\t35", r"line \d+: expected row 1 of 35 of series 2"),
        ("dat", r"\t1951\t401688\t0", r"\t1951\t401688", r"line \d+: expected 1951 and the catch of each of 7"),
    ],
)
def test_iscam_options_are_refused_by_name(tmp_path, ending, old, new, message):
    files = {key: stocks.iscam_file("inflated_rinit", key) for key in ("dat", "ctl")}
    (tmp_path / "changed").write_text(re.sub(old, new, files[ending].read_text(), count=1))
    with pytest.raises(ts.InputError, match=message):
        ts.read_iscam(**files | {ending: tmp_path / "changed"})
