"""What a report says of its projections, and the options that set its look."""

import html
import io
import re
import tomllib

import pandas as pd
import pytest
from PIL import Image

import tunastan as ts
from tunastan.cli import main
from tunastan.plots.offscreen import render
from tunastan.reporting import folder
from tunastan.reporting.pictures import Picture
from tunastan.specification.appearance import Appearance


@pytest.fixture
def orders(monkeypatch):
    """What would have been drawn."""
    found = []
    monkeypatch.setattr(folder, "_picture", lambda order: found.append(order) or order.format.encode())
    return found


@pytest.fixture(scope="module")
def fit(simulated):
    return ts.production(data=simulated).fit("mode", seed=1, draws=50, cores=1)


def matrices(page):
    """Each as its rows of cells, by its caption."""
    tables = re.findall(r'<table class="matrix"><caption>(.*?)</caption>(.*?)</table>', page, re.DOTALL)
    return {
        html.unescape(caption): [
            list(map(html.unescape, re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row))) for row in body.split("<tr>")[1:]
        ]
        for caption, body in tables
    }


def test_both_matrices_are_whole_at_13_catches_and_the_page_says_what_is_projected(fit, orders, tmp_path):
    pooled, catches = ts.ensemble({"base": fit, "other": fit}, [3, 1]), range(0, 130_000, 10_000)
    projection = ts.project(pooled, list(catches), interim=[51_000, 52_500])
    page = ts.report(fit, tmp_path, pooled, projection, cores=1).read_text(encoding="utf-8")
    last = fit.model.data.years[-1]
    assert "This projects the ensemble under Scenarios" in page
    assert "base (75%) and other (25%)" in page
    assert f"The interim catch is 51,000 t in {last + 1} and 52,500 t in {last + 2}." in page
    short = (projection.draws("shortfall") > 0).any("year").mean("draw")
    assert f"at {short.max().item():.1%}" in page
    assert pd.read_csv(tmp_path / "tables" / "shortfall.csv")["probability"].tolist() == pytest.approx(short.values)

    target, limit, *iccat = matrices(page).values()
    assert target[1] == ["Catch (t)", *(f"{catch:,}" for catch in catches)]
    for layout, rows in (("iotc", target[2:] + limit[2:]), ("iccat", [row for own in iccat for row in own[1:]])):
        assert [row[1:] for row in rows] == projection.kobe_matrix(layout).map("{:.0%}".format).to_numpy().tolist()

    sheets = pd.read_excel(tmp_path / "report.xlsx", None, engine="calamine")
    assert set(sheets.pop("contents")["sheet"]) == set(sheets) == {path.stem for path in tmp_path.glob("tables/*")}
    for name, sheet in sheets.items():
        saved = pd.read_csv(tmp_path / "tables" / f"{name}.csv")
        assert sheet.shape == saved.shape
        for column in saved.select_dtypes("float"):
            assert sheet.iloc[:, saved.columns.get_loc(column)].tolist() == pytest.approx(
                saved[column].tolist(), nan_ok=True
            )


def test_each_file_states_its_level_and_the_page_its_reference(fit, orders, tmp_path):
    other = fit.update(shape="fox")
    studies = [ts.compare(fit, other, level=0.5), ts.hindcast(fit, 1, level=0.6, cores=1), ts.ensemble([fit, other])]
    studies += [ts.compare_fits([fit, other]), ts.retrospective(fit, 1, cores=1)]
    page = ts.report(fit, tmp_path, *studies, level=0.9, cores=1).read_text(encoding="utf-8")
    tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("tables/*")}
    levels = {name: set(table["level"]) for name, table in tables.items() if {"lower", "coverage"} & set(table)}
    for name, level in levels.items():
        assert level == {0.5 if name in ("comparison", "posteriors") else 0.6 if "hindcast" in name else 0.9}, name
    assert len(levels) > 12
    one, pooled = tables["status"], tables["ensemble_status"]
    assert list(one) == list(pooled)
    assert one[["quantity", "label"]].equals(pooled[["quantity", "label"]])
    assert re.search(r"the reference is another fit \([^)]*Fox", page)
    assert re.search(r"<td>[\d,]+,\d{3} \([\d,]+ to [\d,]+\)</td>", page)
    again = ts.compare(fit, tmp_path / "tables" / "status.csv")
    assert (again._level, again._reference) == (0.9, "a table of estimates in status.csv")
    assert again.table["relative_difference"].abs().max() < 1e-12


def test_a_count_in_the_loo_table_is_whole_and_in_words(fox_fit, orders, tmp_path):
    found = ts.loo(fox_fit)
    page = ts.report(fox_fit, tmp_path, found, cores=1).read_text(encoding="utf-8")
    count = f"{(found.table['pareto_k'] > 0.7).sum()} of {len(found.table)}"
    assert f"Observations with a Pareto k above 0.7</th><td>{count}</td>" in page
    assert count in repr(found)


def test_a_projection_of_another_fit_is_not_taken_for_this_ones(fit, orders, tmp_path):
    projections = ts.project(fit.update(shape="fox"), 1000), ts.project(fit, 1000)
    page = ts.report(fit, tmp_path, *projections, cores=1).read_text(encoding="utf-8")
    assert re.findall(r"This projects (another fit|the fit of this report) \(.*?(Fox|Schaefer)", page) == [
        ("another fit", "Fox"),
        ("the fit of this report", "Schaefer"),
    ]


def test_the_file_and_the_flags_set_the_look_and_the_terminal_has_the_largest_catch(orders, tmp_path, capsys):
    (tmp_path / "a.toml").write_text(
        'format = 1\n[data]\nexample = "albacore"\n[fit]\nmethod = "mode"\nseed = 1\ndraws = 50\ncores = 1\n'
        "[projection]\ncatch = [10, 20]\nlargest_catch = { probability = 0.5 }\n"
        '[report]\nlevel = 0.5\nlayout = "iccat"\nformat = "svg"\n'
    )
    out = tmp_path / "run"
    assert (
        main(["fit", str(tmp_path / "a.toml"), "--out", str(out), "--level", "0.95", "--format", "pdf", "--no-titles"])
        == 0
    )
    fit, page = ts.load_fit(out / "fit.nc"), (out / "report.html").read_text(encoding="utf-8")
    assert f"Largest catch: {ts.project(fit, [10, 20]).largest_catch(0.5):.1f} " in capsys.readouterr().out
    for name, table in (("status", fit.status(0.95)), ("trajectories", fit.table("trajectories", level=0.95))):
        saved = pd.read_csv(out / "tables" / f"{name}.csv")
        assert saved["lower"].tolist() == pytest.approx(table["lower"].tolist(), nan_ok=True)
    assert "<th>2.5%</th><th>97.5%</th>" in page
    assert ["ICCAT" in caption for caption in matrices(page)] == [True] * 3
    assert {(path.suffix, path.read_bytes()) for path in out.glob("plots/*")} == {(".pdf", b"pdf")}
    assert set(re.findall(r'src="data:([^;]*)', page)) == {"image/png"}
    assert not any(order.figure.labels.title or order.figure.labels.subtitle for order in orders)
    look = tomllib.loads((out / "rerun.toml").read_text(encoding="utf-8"))["report"]
    assert look == {"level": 0.95, "layout": "iccat", "format": "pdf", "titles": False}


def test_each_format_is_written_and_a_failed_fit_says_so_without_titles(failed_fit):
    def drawn(**look):
        return render(Picture.of(failed_fit.plot("process"), Appearance(titles=False, **look), "Caution.").file)

    svg = drawn(format="svg").decode()
    assert "NOT CONVERGED" in svg
    assert "Caution." in svg
    assert "Process deviations" not in svg
    assert drawn(format="pdf").startswith(b"%PDF")
    image = Image.open(io.BytesIO(drawn(dpi=300)))
    assert (image.size, round(image.info["dpi"][0])) == ((2100, 1350), 300)


@pytest.mark.parametrize(
    "look", [{"level": 80}, {"layout": "wcpfc"}, {"format": "jpg"}, {"dpi": 1e5}, {"titles": "no"}]
)
def test_a_bad_option_is_named_before_anything_is_written(fit, tmp_path, look):
    with pytest.raises(ts.InputError, match=next(iter(look))):
        ts.report(fit, tmp_path / "run", **look)
    assert not list(tmp_path.iterdir())


def test_a_flag_for_the_report_needs_a_report(capsys):
    assert main(["fit", "albacore", "--dpi", "300"]) == 2
    assert "Add --out" in capsys.readouterr().err
