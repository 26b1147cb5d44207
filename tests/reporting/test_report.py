import errno
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import tunastan as ts
from tests.helpers.needs import needed
from tunastan.reporting import folder
from tunastan.specification.assessment import read_file

NAMES = {"longline": "<b>x</b><script>console.error(1)</script>", "purse_seine": "=1+1 $a$", "survey": "はえ縄"}


@pytest.fixture(scope="module")
def page(simulated, tmp_path_factory):
    from tunastan.plots.style import _fonts

    needed(_fonts()[1:], "a Japanese font")
    stock = ts.read_stock(simulated.catch.replace(NAMES), simulated.index.replace(NAMES), name="<i>{{ 7 * 7 }}</i>")
    fit = ts.production(data=stock).fit("mode", seed=1, draws=250)
    fits = ts.leave_one_index_out(fit, cores=1)
    results = [ts.retrospective(fit, 1, cores=1), ts.hindcast(fit, 2, cores=1), fits, ts.ensemble(fits)]
    results += [ts.profile(fit, "r", [0.2, 0.3], cores=1), ts.project(fit, {"=2+2": 5e4})]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        return ts.report(fit, tmp_path_factory.mktemp("report") / "run.html", *results)


@pytest.mark.filterwarnings("error:Glyph")
def test_japanese_is_drawn_where_there_are_as_many_labels_as_fonts(simulated, tmp_path):
    from tunastan.plots.style import _fonts

    needed(_fonts()[1:], "a Japanese font")
    one = simulated.index.query("fleet == 'longline'")
    index = pd.concat([one.assign(fleet=f"はえ縄{i}") for i in range(len(_fonts()))])
    fit = ts.production(data=ts.read_stock(simulated.catch, index)).fit("prior", draws=20, seed=1)
    for kind in ("index", "data"):
        fit.plot(kind).save(tmp_path / "plot.png", verbose=False)


def test_the_page_opens_offline_with_no_error_and_no_broken_figure(page):
    browser_path = needed(shutil.which("chromium"), "chromium")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=browser_path).new_page()
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on(
            "request", lambda request: request.url.startswith(("data:", page.as_uri())) or faults.append(request.url)
        )
        tab.goto(page.as_uri(), wait_until="load")  # the network is idle while a slow browser is still parsing
        tab.wait_for_load_state("networkidle")
        widths = tab.evaluate("[...document.images].map(image => image.complete && image.naturalWidth)")
        text, headings = tab.inner_text("body"), tab.locator("h2").all_inner_texts()
        assert tab.locator("b, i, script").count() == 0
    assert faults == []
    assert len(widths) == len(list((page.parent / "run_files" / "plots").iterdir())) > 12
    assert min(widths) > 500
    assert headings == ["Status", "Data", "Fit", "Diagnostics", "Scenarios", "Projections", "Priors", "How to rerun it"]
    for words in (*NAMES.values(), "<i>{{ 7 * 7 }}</i>", "Converged"):
        assert words in text


def test_every_figure_has_its_table_and_no_cell_is_a_formula(page):
    files = page.parent / "run_files"
    assert {path.stem for path in files.glob("plots/*")} < {path.stem for path in files.glob("tables/*")}
    for path in files.glob("tables/*"):
        assert not pd.read_csv(path, header=None, dtype=str).stack().dropna().str.startswith("=").any(), path
    assert set(pd.read_csv(files / "tables" / "index.csv")["fleet"].str.lstrip("'")) == set(NAMES.values())


def test_a_report_from_python_reruns_from_its_saved_fit(page):
    again, first = (
        read_file(page.parent / "run_files" / "rerun.toml", {}),
        ts.load_fit(page.parent / "run_files" / "fit.nc"),
    )
    xr.testing.assert_equal(again.run(lambda result: None)[0].draws("B"), first.draws("B"))


@pytest.fixture
def quick(monkeypatch, tag_fit, tmp_path):
    """A folder with a report, whose figures are not drawn."""
    monkeypatch.setattr(folder, "_picture", lambda figure: b"")
    ts.report(tag_fit, tmp_path)
    return lambda: {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


def test_other_results_are_replaced_only_when_asked_and_other_files_never(quick, tag_fit, fox_fit, tmp_path):
    for name in ("tables/mine.csv", "plots/mine.png"):
        (tmp_path / name).write_text("mine")
    before = quick()
    with pytest.raises(ts.InputError, match="already holds"):
        ts.report(fox_fit, tmp_path)
    assert quick() == before
    ts.report(fox_fit, tmp_path, overwrite=True)
    assert {"mine.csv", "mine.png", "kobe.csv"} <= {path.name for path in quick()}
    assert "recaptures.csv" not in {path.name for path in quick()}


@pytest.mark.parametrize(
    ("method", "calls", "error"),
    [
        ("write_text", 5, OSError(errno.ENOSPC, "full")),
        ("replace", 10, KeyboardInterrupt()),
        ("replace", 50, OSError(errno.EACCES, "open in Excel")),
    ],
)
def test_a_failure_at_any_stage_leaves_the_earlier_report_whole(
    quick, tag_fit, tmp_path, monkeypatch, method, calls, error
):
    before, real, count = quick(), getattr(Path, method), iter(range(1000))

    def faulty(*arguments, **options):
        if next(count) == calls:
            raise error
        return real(*arguments, **options)

    other = tag_fit.update(method="mode")
    monkeypatch.setattr(Path, method, faulty)
    with pytest.raises(type(error)):
        ts.report(other, tmp_path, overwrite=True)
    assert quick() == before


def test_an_unconverged_fit_says_so_first(quick, failed_fit, tmp_path):
    with pytest.warns(ts.ConvergenceWarning):
        text = ts.report(failed_fit, tmp_path / "bad").read_text(encoding="utf-8")
    assert text.index("NOT CONVERGED") < text.index("<h2>")
    assert all("warning" in pd.read_csv(path) for path in (tmp_path / "bad" / "tables").iterdir())
