"""Procedures in a specification, on the terminal and in the report."""

import pandas as pd
import pytest

import tunastan as ts
from tunastan.cli import main
from tunastan.reporting.procedures import of_procedures
from tunastan.specification.appearance import Appearance
from tunastan.specification.assessment import read_file

HEAD = 'format = 1\ndata = { example = "albacore" }\nfit = { method = "mode", seed = 1, cores = 1 }\n'
WHOLE = """
[procedures."<b>=own"]
type = "index_target"
target = 35
max_change = [false, 0.2]
advise = true

[procedures.steady]
type = "constant_catch"
tac = 12
tune = { goal = 0.5, windows = [[2000, 2001]] }

[mse]
years = 12
replicates = 40
last_tac = 20
recruitment = { 1992 = 0.55 }
windows = [5, [2000, 2001]]
"""


def read(folder, text):
    (folder / "a.toml").write_text(HEAD + text, encoding="utf-8")
    return read_file(folder / "a.toml", {})


def test_it_gives_what_python_does_and_the_report_holds_it(tmp_path, capsys):
    fit, results = read(tmp_path, WHOLE).run(print)
    options = {"years": 12, "replicates": 40, "last_tac": 20, "recruitment": {1992: 0.55}}
    own = ts.procedures.index_target(35, max_change=(None, 0.2))
    steady = ts.tune(fit, ts.procedures.constant_catch(12), goal=0.5, windows=(2000, 2001), **options).procedure
    expected = ts.mse(fit, {"<b>=own": own, "steady": steady}, **options).performance(windows=[5, (2000, 2001)])
    assert results[1].tac == own.advise(fit.model.data, 20).tac
    printed = capsys.readouterr().out
    assert all(
        title in printed for title in ("Tuning of steady", "Advice by <b>=own", "Closed-loop test for 1990-2001")
    )

    items = {
        item.name: item
        for result in results
        for item in of_procedures(result, {"windows": [5, (2000, 2001)]}, Appearance())
    }
    pd.testing.assert_frame_equal(items["performance_iotc"].table, expected.reset_index())
    assert len(items["performance_iccat"].shown) == 2


@pytest.mark.long
def test_the_command_writes_the_section_and_the_workbook(tmp_path):
    read(tmp_path, WHOLE)
    assert main(["fit", str(tmp_path / "a.toml"), "--out", str(tmp_path / "run")]) == 0
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "Performance in 2000-2001, as IOTC has it" in page
    assert "&lt;b&gt;=own" in page
    assert "<b>=own" not in page
    sheets = pd.read_excel(tmp_path / "run" / "report.xlsx", None, engine="openpyxl")
    assert {"advice", "tuning", "performance_iotc", "performance_iccat", "mse_counts"} <= set(sheets)


def test_without_a_test_every_procedure_advises(tmp_path):
    (advice,) = read(tmp_path, "[procedures.iotc_bigeye]").run(print)[1]
    assert advice.tac == pytest.approx(0.85 * 25.3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"index_target"', '"index_targe"', "Did you mean 'index_target'"),
        ("target = 35", "", "needs the key 'target'"),
        ("target = 35", 'target = 35\nindex = "survey"', "needs an index that is not there"),
        ("target = 35", "target = 35\nlag = 0", "data from the future"),
        ("goal = 0.5", "goal = 50", "Write 0.6 for 60%"),
        ("replicates = 40", "replicates = 0", "replicates must be"),
        ("windows = [5,", "windows = [50,", "not within the years"),
        ("years = 12", "yeras = 12", "Did you mean 'years'"),
    ],
)
def test_mistakes_are_found_before_the_fit(tmp_path, old, new, message):
    with pytest.raises(ts.InputError, match=message):
        read(tmp_path, WHOLE.replace(old, new))
