"""Writes a fit's print-out, tables and plots to a folder."""

import shutil
import tempfile
import warnings
from pathlib import Path

import pandas as pd

from tunastan.diagnostics.sanity import verdict
from tunastan.errors import ConvergenceWarning, InputError
from tunastan.fit import Fit

_ENTRIES = ("fit.txt", "tables", "plots")
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse before fitting, so that no one waits for a result that cannot be kept."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {folder}: {nearest} is a file. Give --out a folder.")
    if not overwrite and (taken := [name for name in _ENTRIES if (folder / name).exists()]):
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another --out, or add --overwrite.")


def write_folder(fit: Fit, folder: Path) -> None:
    """Everything is made aside first, so that a failure leaves earlier results as they were."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".tunastan-", dir=folder) as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # each file carries it instead
        staging = Path(name)
        _write(fit, staging)
        # An earlier run may have had figures that this one lacks, and they would pass for its own.
        for kind in _listed_kinds(folder):
            for stale in (folder / "tables" / f"{kind}.csv", folder / "plots" / f"{kind}.png"):
                stale.unlink(missing_ok=True)
        shutil.copytree(staging, folder, dirs_exist_ok=True, copy_function=shutil.move)


def _listed_kinds(folder: Path) -> list[str]:
    return [path.stem for path in (folder / "plots").glob("*.png") if (folder / "tables" / f"{path.stem}.csv").exists()]


def _write(fit: Fit, folder: Path) -> None:
    from tunastan.plots import draw  # slow to import, and the command loads this module for every fit

    (folder / "tables").mkdir()
    (folder / "plots").mkdir()
    (folder / "fit.txt").write_text(f"{fit}\n", encoding="utf-8")
    tables = {"summary": fit.summary().reset_index(), "sanity": fit.sanity().table.reset_index()}
    if fit._definition.catch is not None:
        tables |= {"status": fit.status().reset_index(), "quadrants": fit.kobe().reset_index()}
    warning, source = verdict(fit.sanity()), fit._tables()
    for kind in source.kinds:
        tables[kind] = source.get(kind)
        draw(kind, tables[kind], source, warning).save(folder / "plots" / f"{kind}.png", dpi=120, verbose=False)
    for kind, table in tables.items():
        marked = table.assign(warning=warning) if warning else table
        _as_text(marked).to_csv(folder / "tables" / f"{kind}.csv", index=False)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet would run a fleet named "=1+1". An apostrophe in front keeps it text."""

    def guard(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_MARKS) else cell

    return table.assign(**{name: table[name].map(guard) for name in table.select_dtypes(exclude=["number", "bool"])})
