"""What differs on Windows, in a container, or with two runs at once."""

import errno
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import tunastan as ts
from tunastan import cli
from tunastan.engines import installation, interface
from tunastan.plots import offscreen
from tunastan.reporting import folder, place
from tunastan.specification.assessment import Assessment
from tunastan.support import atomic, text

ON_WINDOWS = sys.platform == "win32"
NAMES = ["plain", "my stock", "R&D (2)", "d'Ivoire", "a^b;c", "100% of %OS%", "$HOME!"]


@pytest.fixture
def fit_into(monkeypatch, capsys):
    """Runs the command, with `during` called while it fits, and with no figures drawn."""
    monkeypatch.setattr(folder, "_picture", lambda figure: b"")
    usual = Assessment.run

    def fit_into(out, *flags, during=lambda: None):
        monkeypatch.setattr(Assessment, "run", lambda *arguments: (during(), usual(*arguments))[1])
        code = cli.main(["fit", "albacore", "--method", "mode", "--seed", "1", "--out", str(out), *flags])
        return code, capsys.readouterr().err

    return fit_into


def never():
    pytest.fail("the fit began")


def test_figures_need_no_window_and_leave_pyplot_as_it_was(albacore_fit, monkeypatch, tmp_path):
    figure, usual = albacore_fit.plot("kobe"), pyplot.figure
    figure.save(tmp_path / "usual.png", dpi=120, verbose=False)
    monkeypatch.setattr(pyplot, "new_figure_manager", lambda *_, **__: pytest.fail("a window was opened"))
    (tmp_path / "ours.png").write_bytes(offscreen.png(figure))
    assert (pyplot.imread(tmp_path / "ours.png") == pyplot.imread(tmp_path / "usual.png")[..., :3]).all()
    assert pyplot.figure is usual


@pytest.mark.parametrize("name", NAMES)
def test_the_command_that_init_prints_runs_in_this_systems_shell(name, tmp_path, capsys):
    assert cli.main(["init", str(tmp_path / name)]) == 0
    words = capsys.readouterr().out.splitlines()[-1].strip().removeprefix("tunastan fit ")
    (tmp_path / "show.py").write_text("import sys; print(*sys.argv[1:], sep='\\n')")
    command = f"{text.shell_word(sys.executable)} {text.shell_word(str(tmp_path / 'show.py'))} {words}"
    done = subprocess.run(command, shell=True, stdin=subprocess.PIPE, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [str(tmp_path / name / "assessment.toml"), "--out", "run"]


def test_quotes_for_each_shell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert [shlex.split(text.shell_word(name)) for name in NAMES] == [[name] for name in NAMES]
    monkeypatch.setattr(sys, "platform", "win32")
    assert [text.shell_word(path) for path in (r"a\b.toml", r"a b\c.toml")] == [r"a\b.toml", r'"a b\c.toml"']


def test_files_are_staged_in_a_folder_like_any_other(tmp_path, monkeypatch):
    """Python makes a folder private on Windows when it is asked for the mode 0o700."""
    modes, usual = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), usual(path, mode)))
    with atomic.staging(tmp_path / "new") as aside:
        assert aside.stat().st_mode == (tmp_path / "new").stat().st_mode
    assert set(modes) == {0o777}
    assert not list((tmp_path / "new").iterdir())


def test_an_unwritable_place_is_found_before_the_fit(fit_into, tmp_path, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "mkdir", denied)
    for out in (tmp_path, tmp_path / "new" / "run"):
        code, said = fit_into(out, during=never)
        assert code == cli.BAD_INPUT
        assert f"Cannot write to {out}: Permission denied" in said
    assert not list(tmp_path.iterdir())


@pytest.fixture
def hold_open(monkeypatch):
    """As Excel does. Only Windows then refuses to move the file, so elsewhere that is imitated."""
    streams = []

    def hold_open(path):
        streams.append(path.open())
        for name in () if ON_WINDOWS else ("rename", "replace"):

            def move(source, target, usual=getattr(os, name)):  # noqa: B008
                if Path(source) == path:
                    raise PermissionError(errno.EACCES, "In use", str(path))
                usual(source, target)

            monkeypatch.setattr(os, name, move)

    yield hold_open
    for stream in streams:
        stream.close()


@pytest.mark.filterwarnings("always::tunastan.errors.TunastanWarning")
def test_a_file_that_is_open_costs_no_fit(fit_into, hold_open, tmp_path):
    out = tmp_path / "run"
    assert fit_into(out) == (0, "")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    code, said = fit_into(out, "--overwrite", during=lambda: hold_open(out / "tables" / "summary.csv"))
    assert code == 0
    assert "run-2 instead" in said
    assert ts.load_fit(tmp_path / "run-2" / "fit.nc").seed == 1
    code, said = fit_into(out, "--overwrite", during=never)
    assert code == cli.BAD_INPUT
    assert "summary.csv" in said
    assert "Close the program" in said
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before


def test_a_second_run_into_one_folder_is_refused_before_its_fit(fit_into, tmp_path):
    second = []

    def start_another():
        command = [sys.executable, "-m", "tunastan", "fit", "albacore", "--out", tmp_path / "run", "--overwrite"]
        second.append(subprocess.run(command, stdin=subprocess.PIPE, capture_output=True, text=True))

    assert fit_into(tmp_path / "run", during=start_another) == (0, "")
    assert (second[0].returncode, second[0].stdout) == (cli.BAD_INPUT, "")
    assert "Another run is writing" in second[0].stderr
    assert not list((tmp_path / "run").glob("*.lock"))
    with place.reserved(tmp_path / "a.html", False), place.reserved(tmp_path / "b.html", False):
        pass  # two pages may share a folder


@pytest.mark.filterwarnings("always::tunastan.errors.TunastanWarning")
def test_a_report_that_appears_during_the_fit_is_kept(fit_into, tmp_path):
    code, said = fit_into(tmp_path / "a.html", during=lambda: (tmp_path / "a.html").write_text("theirs"))
    assert (code, (tmp_path / "a.html").read_text()) == (0, "theirs")
    assert "a-2.html instead" in said
    assert (tmp_path / "a-2_files" / "fit.nc").exists()


@pytest.fixture
def foreign_temp(tmp_path, monkeypatch):
    path = tmp_path / ("José" if ON_WINDOWS else os.fsdecode("José".encode("cp1252")))
    try:
        path.mkdir()
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    monkeypatch.setattr(tempfile, "tempdir", str(path))
    return path


def test_cmdstan_is_given_a_path_that_it_can_write_down(foreign_temp):
    with installation.workspace() as found:
        assert str(found).isascii()
        assert found.is_dir()


def test_cmdstan_runs_under_a_temporary_path_outside_utf8(cmdstan, aged, foreign_temp, monkeypatch):
    monkeypatch.setattr("cmdstanpy.utils.filesystem._TMPDIR", str(foreign_temp))
    model = ts.catch_at_age(data=aged)
    found, expected = (model.fit("mode", seed=1, engine=name).coef() for name in ("cmdstan", "embedded"))
    np.testing.assert_allclose(found, expected, rtol=0.01, atol=0.01)


def test_cores_follow_a_containers_quota(monkeypatch, tmp_path):
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    usual_open, usual_exists, quota = open, os.path.exists, {"/sys/fs/cgroup/cpu.max": tmp_path / "cpu.max"}
    monkeypatch.setattr(os.path, "exists", lambda path: path in quota or usual_exists(path))
    monkeypatch.setattr("builtins.open", lambda path, *rest, **more: usual_open(quota.get(path, path), *rest, **more))
    assert interface.available_cores() == 1
