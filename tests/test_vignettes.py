"""The vignettes, as a user runs them. Running takes minutes, so those tests are marked long."""

import ast
import re
import runpy
from pathlib import Path

import plotnine as p9
import pytest

from tests.helpers import stocks
from tests.helpers.mirror import serving
from tunastan.datasets import download

FOLDER = Path(__file__).parents[1] / "vignettes"
PAPERS = {  # how many figures and tables each has
    "bigeye_hindcast": (8, 6),
    "bluefin_catch_at_age": (20, 11),
    "skipjack_tags": (10, 8),
    "yellowfin_fox": (6, 5),
    "yellowfin_two_age": (6, 1),
}


@pytest.mark.parametrize("name", PAPERS)
def test_each_has_one_path_and_lists_all_that_its_paper_shows(name):
    text = (FOLDER / f"{name}.py").read_text(encoding="utf-8")
    assert not [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.If | ast.IfExp | ast.Try)]
    for kind, count in zip(("Figure", "Table"), PAPERS[name], strict=True):
        listed = set()
        for cell in re.findall(rf"(?m)^# \| {kind}s? ([^|]*)", text):
            numbers = [int(number) for number in re.findall(r"\d+", cell)]
            listed |= set(range(numbers[0], numbers[1] + 1) if " to " in cell else numbers)
        assert listed == set(range(1, count + 1))


@pytest.mark.long
@pytest.mark.parametrize("offline", [False, True], ids=["mirror", "offline"])
@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.py")))
def test_each_runs_from_an_empty_cache(name, offline, tmp_path, monkeypatch, capsys):
    text, drawn = (FOLDER / f"{name}.py").read_text(encoding="utf-8"), []
    script = tmp_path / "script.py"
    script.write_text(text.replace("simulated = False", f"simulated = {offline}"), encoding="utf-8")
    monkeypatch.setattr(p9.ggplot, "show", lambda plot: drawn.append(plot.draw()))
    monkeypatch.setattr(download, "cache_folder", lambda: tmp_path / "cache")
    with serving(stocks.folder("sources")) as mirror:
        monkeypatch.delenv("TUNASTAN_DATA")
        monkeypatch.setenv("TUNASTAN_DATA_URL", mirror.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        runpy.run_path(str(script))
    assert drawn
    assert bool(mirror.requests) == (name in PAPERS and not offline)
    assert ("SIMULATED" in capsys.readouterr().out) == (name in PAPERS and offline)
