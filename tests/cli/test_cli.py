import pandas as pd
import pytest

from tests.helpers import stocks
from tunastan.cli import command as cli
from tunastan.support import resources

ALBACORE = resources.DATA / "albacore"


@pytest.fixture
def run(capsys):
    def run(*words):
        return cli.main([str(word) for word in words]), *capsys.readouterr()

    return run


def test_example(run, albacore_fit):
    code, out, err = run("fit", "albacore", "--seed", 1)
    assert (code, err) == (0, "")
    assert out.partition("Priors:")[2].strip() == str(albacore_fit).partition("Priors:")[2].strip()


def test_real_files_to_a_folder(run, tmp_path):
    stocks.real("bigeye_indian")
    files = [
        "--catch",
        stocks.DATA / "bigeye_indian/catch.csv",
        "--index",
        stocks.DATA / "bigeye_indian/index.csv",
    ]
    code, out, err = run("fit", *files, "--out", tmp_path / "new" / "run", "--seed", 1, "--shape", "fox", "--unit", "t")
    assert (code, err) == (0, "")
    assert "Stock status in 2015" in out
    folder = tmp_path / "new" / "run"
    msy = pd.read_csv(folder / "tables" / "summary.csv", index_col="quantity").loc["MSY", "median"]
    assert f"{msy:.0f}" in next(line for line in out.splitlines() if "MSY (t)" in line)
    written = {"report.html", "fit.nc", "fit.txt", "rerun.toml", "inputs", "plots", "tables", ".tunastan-files"}
    written.add("report.xlsx")
    assert {path.name for path in folder.iterdir()} == written
    plots = list((folder / "plots").iterdir())
    assert len(plots) > 11
    assert all(
        plot.read_bytes().startswith(b"\x89PNG") and (folder / "tables" / f"{plot.stem}.csv").exists() for plot in plots
    )


def test_a_failed_fit_is_marked_and_earlier_results_are_safe(run, tmp_path, monkeypatch):
    index, folder = tmp_path / "index.csv", tmp_path / "run"
    index.write_text((ALBACORE / "index.csv").read_text().replace("longline", "=1+1"))
    command = ["fit", "--catch", ALBACORE / "catch.csv", "--index", index, "--out", folder, "--seed", 1]
    monkeypatch.setattr("plotnine.ggplot.save", lambda self, path, **options: None)
    code, out, err = run(*command, "--draws", 20)
    assert (code, err.count("\n")) == (cli.NOT_CONVERGED, 1)
    assert out.startswith("NOT CONVERGED")
    for table in (folder / "tables").iterdir():
        assert pd.read_csv(table)["warning"].str.startswith("NOT CONVERGED").all()
    assert set(pd.read_csv(folder / "tables" / "index.csv")["fleet"]) == {"'=1+1"}

    (folder / "plots" / "mine.png").touch()
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    assert "add --overwrite" in run(*command)[2]
    with monkeypatch.context() as full_disk:
        full_disk.setattr("pandas.DataFrame.to_csv", lambda *a, **k: open("/nowhere/full", "w"))  # noqa: SIM115, PTH123
        assert run(*command, "--overwrite", "--method", "mode")[0] == cli.FAILED
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before

    assert run(*command, "--overwrite", "--method", "mode")[0] == 0
    assert not (folder / "tables" / "trace.csv").exists()
    assert (folder / "plots" / "mine.png").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "required"),
        (["fit"], "Give --catch and --index"),
        (["fit", "albacor"], "Did you mean 'albacore'"),
        (["fit", "albacore", "--catch", "x.csv"], "not both"),
        (["fit", "--catch", "absent.csv", "--index", "absent.csv"], "absent.csv"),
        (["fit", "--catch", ALBACORE / "index.csv", "--index", ALBACORE / "index.csv"], "no column 'catch'"),
        (["fit", "albacore", "--shape", "round"], "invalid choice"),
        (["fit", "albacore", "--formula", "cpue ~ gear"], "Unknown column 'gear'"),
        (["fit", "albacore", "--formula", "cpue ~ ("], "Cannot parse"),
        (["fit", "albacore", "--chains", "0"], "chains must be"),
        (["fit", "albacore", "--out", ALBACORE / "catch.csv"], "is a file"),
    ],
)
def test_bad_input_is_one_line(run, words, message):
    code, out, err = run(*words)
    assert (code, out, err.count("\n")) == (cli.BAD_INPUT, "", 1)
    assert message in err


def test_doctor_names_the_engine_that_runs(run, albacore_fit):
    code, out, _ = run("doctor")
    assert code == 0
    assert f"Engine: {albacore_fit.engine}" in out
    assert "Why: " in out
