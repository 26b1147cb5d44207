"""The data files and logs of WinBUGS and OpenBUGS."""

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.other_programs import BUGS_LIST, BUGS_TABLE, OPENBUGS_LOG
from tunastan import cli

C, INDEX = [10, 12, 15, 14, 11], [5, 4.6, np.nan, 3.9, 3.8]


@pytest.fixture
def file(tmp_path):
    def file(text, encoding="utf-8"):
        (tmp_path / "data.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return tmp_path / "data.txt"

    return file


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_both_forms(file, encoding):
    expected = {"N": 5, "C": C, "I": INDEX, "Y": [[1, 2, 3], [4, 5, 6]]}
    np.testing.assert_equal(found := ts.read_bugs_data(file(BUGS_LIST, encoding)), expected)
    assert found["N"].shape == ()
    both = ts.read_bugs_data(file(f"DATA:\n{BUGS_LIST}\n{BUGS_TABLE}", encoding))
    np.testing.assert_equal(both, expected | {"year": np.arange(2001, 2006)})


@pytest.mark.parametrize("seed", range(10))
def test_any_array_comes_back_from_either_form(file, seed):
    rng = np.random.default_rng(seed)
    array = rng.normal(size=rng.integers(1, 4, rng.integers(1, 5))) * 10.0 ** rng.integers(-9, 9)
    array[rng.random(array.shape) < 0.2] = np.nan

    def words(places, separator):
        return separator.join(repr(float(array[place])).upper().replace("NAN", "NA") for place in places)

    sizes = ",".join(map(str, array.shape))
    listed = f"list(a.b=structure(.Dim=c({sizes}), .Data=c({words(np.ndindex(array.shape), ' ,')})))"
    np.testing.assert_equal(ts.read_bugs_data(file(listed))["a.b"], array)
    columns = [tuple(place) for place in rng.permutation(list(np.ndindex(array.shape[1:])))]
    header = " ".join(f"a.b[{''.join(f', {i + 1}' for i in place)}]" for place in columns)
    rows = [words([(row, *place) for place in columns], " ") for row in range(len(array))]
    np.testing.assert_equal(ts.read_bugs_data(file("\n".join([header, *rows, "END"])))["a.b"], array)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("list(a = 1,\nb = exp(1))", "line 2: expected a number or NA, but found 'exp'. Nothing is evaluated"),
        ("list(a = __import__('os').getcwd())", "Nothing is evaluated"),
        ("list(a = 1/2)", "Nothing is evaluated"),
        ("list(a = c(1:5))", "Nothing is evaluated"),
        ("list(a = c(1,,2))", "expected a number"),
        ("list(a = c(1 2))", "expected ','"),
        ("list(a = 1e999)", "expected a number"),
        ("list(a = " + "c(" * 5000, "expected a number"),
        ("list(a = c(1, 2", "the file ends"),
        ("list(a = 1)\nlist(a = 2)", "'a' is given twice"),
        ("list(a = 1)), b = 2)", "closes the list too soon"),
        ("list(a = structure(.Data = c(1, 2, 3), .Dim = c(1e9, 1e9)))", "3 values, which do not fill its .Dim"),
        ("list(a = structure(c(1, 2), dim = c(1, 2)))", "R writes 'dim', and fills by columns"),
        ("list(a = structure(.Data = c(1, 2)))", "needs one .Data and one .Dim"),
        ("model { a ~ dnorm(0, 1) }", "without the model"),
        ("", "the file ends"),
        ("a[] b[]\n1 2\n3\n4 5\n6\nEND", "line 3: this row does not have 2 values"),
        ("a[] a[]\n1 2\nEND", "each column once"),
        ("a[] a[,1]\n1 2\nEND", "differ in their subscripts"),
        ("a[,0]\n1\nEND", "one empty subscript"),
        ("a[,99999,99999]\n1\nEND", "cells, and the limit is"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(file, text, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_bugs_data(file(text))


def test_what_may_be_lost_is_said(file):
    with pytest.warns(ts.TunastanWarning, match="does not close with END"):
        assert ts.read_bugs_data(file(BUGS_TABLE.replace("END", "")))["C"].tolist() == C
    with pytest.warns(ts.TunastanWarning, match="line 4: the data end here"):
        assert ts.read_bugs_data(file(BUGS_LIST + "Inits list(K = 1)")).keys() == {"N", "C", "I", "Y"}


@pytest.mark.parametrize("gap", ["NA", "4.2"])
def test_as_a_stock_the_catch_is_c_and_the_index_is_i(file, gap):
    path = file(BUGS_TABLE.replace("NA", gap))
    assert ts.read_stock(path).total_catch.tolist() == C
    stock = ts.read_stock(path, path)
    assert (stock.total_catch.tolist(), stock.fleets) == (C, ["I"])
    assert stock.index["cpue"].tolist() == [5, 4.6, *[4.2] * (gap != "NA"), 3.9, 3.8]


def test_as_a_stock_other_variables_are_a_question(file):
    path = file("year[] Y[,1] Y[,2] Z[]\n2001 10 1 5\n2002 12 3 4.5\n2003 15 2 4\nEND\n")
    with pytest.raises(ts.InputError, match="could each be the catch"):
        ts.read_stock(path)
    with pytest.raises(ts.InputError, match="could each be an index"):
        ts.read_stock(path, path, fleets=["Y_1", "Y_2"])
    stock = ts.read_stock(path, path, fleets=["Y_1", "Y_2"], indices=["Z"])
    assert (stock.total_catch.tolist(), stock.fleets) == ([11, 15, 17], ["Z"])
    with pytest.raises(ts.InputError, match=r"list form.* ts.read_bugs_data"):
        ts.read_stock(file(BUGS_LIST))


def test_the_examples_of_openbugs():
    found = {path.stem: ts.read_bugs_data(path) for path in stocks.folder("public/bugs").glob("*.txt")}
    assert len(found) == 8
    assert found["Dyesdata"]["y"].mean(axis=1).tolist() == [1505, 1528, 1564, 1498, 1600, 1470]  # Box and Tiao's
    assert found["Stacksdata"]["x"][[0, -1]].tolist() == [[80, 27, 89], [70, 20, 91]]
    np.testing.assert_equal(found["Ratsmissdata"]["Y"][-1], [153, *[np.nan] * 4])


def test_the_summary_of_openbugs_has_no_monte_carlo_error(file, albacore_fit, tmp_path, capsys):
    table = ts.read_node_statistics(file(OPENBUGS_LOG))
    assert table.index.tolist() == ["K", "r"]
    np.testing.assert_equal(
        table.loc["K"].to_dict(),
        {"mean": 280, "sd": 60, "mc_error": np.nan, "median": 270, "lower": 190, "upper": 420, "level": 0.95},
    )
    assert ts.compare(albacore_fit, table).agrees is None
    albacore_fit.save(tmp_path / "fit.nc")
    assert cli.main(["compare", str(tmp_path / "fit.nc"), str(file(OPENBUGS_LOG))]) == 0
    assert "270" in capsys.readouterr().out

    full = "mean sd MC_error val2.5pc median val97.5pc start sample\nK 280 60 1.5 190 270 420 1001 2000\n"
    np.testing.assert_equal(ts.read_node_statistics(file(OPENBUGS_LOG + full))["mc_error"].to_numpy(), [1.5, np.nan])


@pytest.mark.parametrize(
    "read", [ts.read_stock, ts.read_bugs_data, ts.read_node_statistics, lambda path: ts.read_coda(path, path)]
)
def test_an_odc_document_is_told_to_be_saved_as_text(tmp_path, read):
    (tmp_path / "data.odc").write_bytes(b"CDOo\0\0\0\0\x83\xf1Documents.StdDocumentDesc\0")
    with pytest.raises(ts.InputError, match="save it as plain text"):
        read(tmp_path / "data.odc")
