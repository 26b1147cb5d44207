import errno
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tunastan as ts
from tests.helpers import stocks
from tunastan.framework import formula

FITS = ["simulated_fit", "fox_fit", "two_age_fit", "aged_fit", "tag_fit"]
KEPT = sorted(Path(__file__).parents[1].glob("saved/format_*/*.nc"))


def reloaded(fit, folder):
    fit.save(folder / "fit.nc")
    return ts.load_fit(folder / "fit.nc")


def assert_same(loaded, fit):
    assert repr(loaded) == repr(fit)
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary(), check_exact=True)
    pd.testing.assert_frame_equal(loaded.predict(), fit.predict(), check_exact=True)
    if fit.model._definition.catch is not None:
        xr.testing.assert_equal(*(ts.project(each, share=0.8).draws("B") for each in (loaded, fit)))


@pytest.mark.parametrize("name", FITS)
def test_a_loaded_fit_is_the_same_and_evaluates_nothing(name, request, tmp_path, monkeypatch):
    fit = request.getfixturevalue(name)
    fit.save(tmp_path / "fit.nc")
    with monkeypatch.context() as patch:
        patch.setattr(formula, "_evaluate", lambda text, *_: pytest.fail(f"evaluated {text}"))
        loaded = ts.load_fit(tmp_path / "fit.nc")
        tables = {kind: loaded.table(kind) for kind in loaded._tables().kinds}
        loaded.save(tmp_path / "again.nc")
    assert_same(ts.load_fit(tmp_path / "again.nc"), fit)
    for kind, table in tables.items():
        pd.testing.assert_frame_equal(table, fit.table(kind), check_exact=True)
    xr.testing.assert_equal(loaded.update().draws(key := fit.summary().index[0]), fit.draws(key))


@pytest.mark.lowest
def test_modes_priors_peels_and_failures_are_saved_too(simulated, failed_fit, tmp_path):
    index = simulated.index.assign(depth=lambda t: t["year"] % 7, area=lambda t: np.where(t["year"] % 2, "n", "s"))
    fit = ts.production("cpue ~ 0 + fleet + bs(depth, df=3) + area", ts.read_stock(simulated.catch, index)).fit(
        "mode", seed=1
    )
    retro, past = ts.retrospective(fit, 2, cores=1), ts.hindcast(fit, 1, cores=1)
    for each in (retro.fits[2018], *past.fits.values(), fit.update(method="prior", draws=50), fit):
        assert_same(loaded := reloaded(each, tmp_path), each)
    pd.testing.assert_series_equal(ts.retrospective(loaded, 2, cores=1).rho, retro.rho)
    unseen = index[:2].assign(depth=2.5)
    pd.testing.assert_frame_equal(loaded.fitted(unseen), fit.fitted(unseen))
    with pytest.warns(ts.ConvergenceWarning):
        assert "NOT CONVERGED" in reloaded(failed_fit, tmp_path).summary().attrs["warning"]


def test_a_model_from_iscam_files_is_saved(tmp_path):
    fit = stocks.bluefin(legacy=True).fit("mode", draws=10, seed=1)
    assert_same(reloaded(fit, tmp_path), fit)


@pytest.mark.arviz
@pytest.mark.parametrize("path", KEPT, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_files_of_every_release_open_whole(path):
    import arviz

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.ConvergenceWarning)  # they have ten draws
        fit = ts.load_fit(path)
        projection = ts.project(fit) if path.stem != "tag_recapture" else ""
        # A later release may say more, but says all that was said, in the same order.
        said = iter(f"{fit}\n\n{projection}\n".splitlines())
        assert [
            line for line in path.with_suffix(".txt").read_text(encoding="utf-8").splitlines() if line not in said
        ] == []
        opened = arviz.from_netcdf(str(path))
        for name, likelihood in fit.idata["log_likelihood"].data_vars.items():
            np.testing.assert_allclose(likelihood, opened["log_likelihood"][name], rtol=1e-8)


@pytest.mark.arviz
def test_arviz_opens_a_new_file(albacore_fit, tmp_path):
    import arviz

    albacore_fit.save(tmp_path / "fit.nc")
    summary = arviz.summary(arviz.from_netcdf(str(tmp_path / "fit.nc")), var_names=["K"], round_to="none")
    assert summary.loc["K", "mean"] == pytest.approx(albacore_fit.summary().loc["K", "mean"])


def test_damaged_and_newer_files_get_clear_errors(albacore_fit, tmp_path):
    path = tmp_path / "fit.nc"
    albacore_fit.save(path)
    whole, at = path.read_bytes(), path.read_bytes().index(albacore_fit.draws("K").to_numpy().tobytes()[:16])
    for content, message in [
        (whole[: len(whole) // 2], "damaged"),
        (b"year,catch\n", "is not a saved fit"),
        (whole[:at] + b"\x01\x02" + whole[at + 2 :], "its numbers are not those that were saved"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ts.InputError, match=message):
            ts.load_fit(path)
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file.attrs["tunastan_format"] = 99
    with pytest.raises(ts.InputError, match=r"has format 99.* upgrade"):
        ts.load_fit(path)
    with pytest.raises(ts.InputError, match="No such file"):
        ts.load_fit(tmp_path / "none.nc")


def test_a_full_disk_leaves_the_earlier_file(albacore_fit, tmp_path, monkeypatch):
    def half(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "fit.nc").write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(OSError, match="No space"):
        albacore_fit.save(tmp_path / "fit.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
