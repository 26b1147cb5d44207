"""`ts.report`: writes the page and all that goes with it, at once or not at all."""

import os
import shutil
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from tunastan.engines import progress
from tunastan.errors import ConvergenceWarning, InputError, check_flag, warn
from tunastan.plots.offscreen import png as _picture
from tunastan.reporting import contents, page
from tunastan.reporting.contents import Item
from tunastan.reporting.place import MANIFEST, Place, PlaceError, beside, reserved
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, check_fit
from tunastan.specification.assessment import FORMAT, Assessment
from tunastan.support.atomic import move_in, staging
from tunastan.support.text import shell_word

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def report(fit: Fit, path: str | os.PathLike[str], *results: Outcome, overwrite: bool = False) -> Path:
    """Write one HTML page that works offline, with the saved fit, every table as CSV, and a file that reruns it.

    Args:
        fit: Of any model.
        path: A folder, for `report.html` and the rest; or a page such as `run.html`, with the rest in `run_files/`.
        *results: Projections, retrospectives and other studies to include. Residual checks, contraction and a
            default projection are there without asking.
        overwrite: Whether to replace an earlier report. Other files are left alone.

    Returns:
        The path of the page, as in `ts.report(fit, "run", ts.retrospective(fit))`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"report takes the fit first, and then the path of a folder or a page, not {type(path).__name__}."
        )
    check_fit("report", fit, posterior=False)._warn()
    with reserved(Path(path).expanduser(), check_flag("overwrite", overwrite)) as place:
        return write(fit, place, results, overwrite)


def write_or_rescue(fit: Fit, place: Place, results: Sequence[Outcome], overwrite: bool, source: Assessment) -> Path:
    """For the command, whose fit would be lost if a file was opened or written there while it ran."""
    try:
        return write(fit, place, results, overwrite, source)
    except (PermissionError, PlaceError) as error:
        other = beside(place.folder / place.page if place.prefix else place.folder)
        with reserved(other, False) as free:
            written = write(fit, free, results, False, source)
        warn(f"The report went to {other} instead. {error}")
        return written


def write(
    fit: Fit, place: Place, results: Sequence[Outcome], overwrite: bool, source: Assessment | None = None
) -> Path:
    """To a place that is `reserved`."""
    folder, name, prefix = place.folder, place.page, place.prefix
    with staging(folder) as aside, warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # each file carries it instead
        items = _items(fit, contents.with_usual(fit, results), source.advice if source else {})
        files = aside / prefix
        for part in ("tables", "plots"):
            (files / part).mkdir(parents=True)
        figures = {item.name: item.figure for item in items if item.figure}
        with progress.bar("Drawing the report", len(figures), "figure", figures, show=progress.is_watched()) as names:
            pictures = {kind: _picture(figures[kind]()) for kind in names}
        for item in items:
            _write_table(item, files / "tables" / f"{item.name}.csv")
        for kind, picture in pictures.items():
            (files / "plots" / f"{kind}.png").write_bytes(picture)
        (files / "fit.txt").write_text("\n\n".join(map(repr, [fit, *results])) + "\n", encoding="utf-8")
        fit.save(files / "fit.nc")
        rerun = {
            "specification": _write_rerun(fit, source, files),
            "partly": bool(results) and not source,
            "prefix": prefix,
        }
        html = page.render(fit, items, pictures, rerun | {"command": shell_word(f"./{prefix}rerun.toml")})
        (aside / name).write_text(html, encoding="utf-8")

        written = [own.relative_to(files).as_posix() for own in sorted(files.rglob("*")) if own.is_file()]
        place.check_vacant(overwrite)  # once more, since all this took time
        earlier = place.earlier()
        (files / MANIFEST).write_text("\n".join(_ours(written, earlier, files, folder / prefix)), encoding="utf-8")
        move_in(aside, folder, [prefix + own for own in earlier])
    return folder / name


def _items(fit: Fit, results: Sequence[Outcome], advice: Mapping[str, Any]) -> list[Item]:
    """Each with a name of its own."""
    items: dict[str, Item] = {}
    for item in (*contents.of_fit(fit), *(item for result in results for item in contents.of_study(result, advice))):
        name = next(name for i in range(1, len(items) + 2) if (name := item.name + f"_{i}" * (i > 1)) not in items)
        items[name] = replace(item, name=name)
    return list(items.values())


def _write_table(item: Item, path: Path) -> None:
    """A spreadsheet would run a fleet named "=1+1". An apostrophe in front keeps it text."""

    def guard(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_MARKS) else cell

    table: pd.DataFrame = item.table.assign(warning=item.warning) if item.warning else item.table.copy()
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind not in "iufb":
            table.isetitem(place, table.iloc[:, place].astype(object).map(guard))
    text = table.rename(columns=guard).to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _write_rerun(fit: Fit, source: Assessment | None, folder: Path) -> str:
    document, inputs = source.portable() if source else ({"model": {"type": "saved", "path": "fit.nc"}}, {})
    for name, original in inputs.items():
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(original, folder / name)
    settings = {name: getattr(fit._settings, name) for name in ("method", "chains", "draws", "adapt_delta", "seed")}
    settings = {name: value for name, value in (settings | {"engine": fit.engine}).items() if value is not None}
    text = tomli_w.dumps({"format": FORMAT, **document, "fit": settings})
    (folder / "rerun.toml").write_text(text, encoding="utf-8")
    return text


def _ours(written: Sequence[str], earlier: Sequence[str], aside: Path, folder: Path) -> list[str]:
    """A folder `inputs` may be the user's own. What is in it is not changed, nor later taken for ours."""
    theirs = [
        name for name in written if name.startswith("inputs/") and name not in earlier and (folder / name).exists()
    ]
    for name in theirs:
        if (folder / name).read_bytes() != (aside / name).read_bytes():
            raise InputError(
                f"{folder / name} is not the file that was read, nor ours to replace. Choose another --out."
            )
    return [name for name in written if name not in theirs]
