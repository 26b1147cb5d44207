"""What a notebook shows."""

import re
import sys
import warnings
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

import tunastan as ts
from tunastan.engines import progress
from tunastan.results.outcome import Outcome

MARKUP = "<b>A & $B$</b>"


def read(shown):
    """The text of its HTML, which must be well formed, with no element of the user's."""
    root = ElementTree.fromstring(shown._repr_html_())
    assert {node.tag for node in root.iter()} <= {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"}
    return " ".join(root.itertext())


def test_the_html_has_every_word_of_the_print_out(albacore):
    stock = replace(albacore, name=MARKUP, unit=MARKUP, index=albacore.index.assign(fleet=MARKUP))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.TunastanWarning)
        fit = ts.production(data=stock).fit(seed=1, draws=20)
        quick = {"method": "mode", "cores": 1, "draws": None}
        results = [
            ts.project(fit, catch={MARKUP: 10}),
            ts.residual_checks(fit),
            ts.contraction(fit),
            ts.ensemble({MARKUP: fit, "again": fit}),
            ts.compare_fits({MARKUP: fit}),
            ts.compare(fit, fit),
            ts.retrospective(fit, 1, cores=1),
        ]
        others = [ts.hindcast(fit, 1, **quick), ts.simulation_study(fit, 2, **quick)]
    for shown in [stock, fit.model, fit, fit.sanity(), *results, *others]:
        assert MARKUP in read(shown) or isinstance(shown, ts.Sanity)
        assert set(re.findall(r"\w+", repr(shown))) <= set(re.findall(r"\w+", read(shown)))
        assert "<table" in shown._repr_html_()
    for shown in [fit, *results]:
        assert ElementTree.fromstring(shown._repr_html_())[0].get("role") == "alert"


def test_every_kind_of_result_has_a_display():
    kinds = [kind for name in ts.__all__ if isinstance(kind := getattr(ts, name), type)]
    for kind in [ts.Tags, ts.Coda, *(kind for kind in kinds if issubclass(kind, Outcome))]:
        assert hasattr(kind, "_repr_html_")
    assert MARKUP in read(replace(ts.datasets.load("simulated_tags"), name=MARKUP))


def test_a_notebook_gets_one_line_that_is_cleared(monkeypatch, capfd):
    assert not progress.is_watched()
    lines = []

    def show(data, **_):
        lines.append(data["text/plain"])
        return SimpleNamespace(update=show)

    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None)))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=show))
    assert progress.is_watched()
    with progress.bar("Fitting", 4, "fit") as bar:
        bar.mininterval = 0
        bar.update(3)
    assert "0/4" in lines[0]  # before any work, which may be long
    assert "3/4" in lines[1]
    assert lines[-1] == ""
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("terminal", [True, False])
def test_a_report_shows_progress_on_a_terminal(albacore_fit, tmp_path, monkeypatch, capsys, terminal):
    monkeypatch.setattr("tunastan.reporting.folder._picture", lambda figure: b"")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    ts.report(albacore_fit, tmp_path / "run")
    assert ("Drawing the report" in capsys.readouterr().err) == terminal
