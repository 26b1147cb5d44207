import numpy as np
import openpyxl
import pandas as pd
import pytest

from tunastan.reporting import workbook

TEXTS = ["=1+1", "<b>&amp;</b>", " はえ縄 ", "007", "a\nb", '"@x"']


@pytest.mark.parametrize("engine", ["openpyxl", "calamine"])
def test_two_readers_get_back_every_value(tmp_path, engine):
    table = pd.DataFrame(
        {
            "=text": TEXTS,
            "number": [1e-300, np.nan, -0.1, 1 / 3, 1e22, 0],
            "year": pd.array([1990, None, 1, 2, 3, 4], dtype="Int64"),
            "flag": [True, False] * 3,
            "kind": pd.Categorical(["a", None, "b"] * 2),
            "mixed": [1.5, True, "x", None, np.inf, 1],
        }
    )
    wide = pd.DataFrame(np.random.default_rng(1).normal(size=(2, 60))).rename(columns=str)
    workbook.write(tmp_path / "a.xlsx", {"first": table, "wide": wide, "empty": table[:0]})
    found = pd.read_excel(tmp_path / "a.xlsx", None, engine=engine, dtype=object)
    table.loc[4, "mixed"] = "inf"
    expected = table.astype(object).where(table.notna(), np.nan)
    pd.testing.assert_frame_equal(found["first"], expected, check_exact=False, rtol=1e-15, atol=0)
    assert (found["wide"].to_numpy() == wide.to_numpy()).all()
    assert list(found["empty"]) == list(table)


def test_text_is_no_formula_and_nothing_is_cut_at_a_sheets_end(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 4)
    workbook.write(tmp_path / "a.xlsx", {"t": pd.DataFrame({"=A1": [*TEXTS, "bell\a_x0041_"]})})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {"t": 5, "t (2)": 4}
    assert {cell.data_type for sheet in book for cell in sheet["A"]} == {"s"}
    assert openpyxl.utils.escape.unescape(book["t (2)"]["A4"].value) == "bell\a_x0041_"
