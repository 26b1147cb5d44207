"""`ts.report`: writes the page and all that goes with it, at once or not at all."""

import os
import shutil
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import tomli_w

from tunastan.engines import progress
from tunastan.errors import ConvergenceWarning, InputError, check_count, check_flag, warn
from tunastan.plots.offscreen import render as _picture
from tunastan.reporting import contents, page, workbook
from tunastan.reporting.drawing import Drawing, old_objects_set_aside
from tunastan.reporting.item import Item
from tunastan.reporting.pictures import Picture
from tunastan.reporting.place import MANIFEST, Place, PlaceError, beside, reserved
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, check_fit
from tunastan.specification.appearance import Appearance
from tunastan.specification.assessment import FORMAT, Assessment
from tunastan.support.atomic import move_in, staging
from tunastan.support.text import shell_word

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
_CAUTIONS = {"prior": "From the priors alone."}  # what a figure must still say without its subtitle


def report(
    fit: Fit,
    path: str | os.PathLike[str],
    *results: Outcome,
    overwrite: bool = False,
    level: float = 0.8,
    layout: str = "both",
    format: str = "png",
    dpi: float = 120,
    titles: bool = True,
    cores: int | None = None,
) -> Path:
    """Write one HTML page that works offline, with the saved fit, every table and figure, and a file that reruns it.

    Args:
        fit: Of any model.
        path: A folder, for `report.html` and the rest; or a page such as `run.html`, with the rest in `run_files/`.
        *results: Projections, retrospectives and other studies to include. Residual checks, contraction and a
            default projection are there without asking.
        overwrite: Whether to replace an earlier report. Other files are left alone.
        level: The width of the intervals. A hindcast, a comparison and a simulation study keep their own.
        layout: Whose strategy matrix the page shows: `"iotc"`, `"iccat"` or `"both"`. The tables always have both.
        format: Of the figures' files: `"png"`, `"svg"` or `"pdf"`.
        dpi: The resolution of PNG files, from 30 to 1200.
        titles: False leaves titles off the figures, for a paper with its own captions. Warnings stay.
        cores: How many processes draw. The default is as many as the fit was given.

    Returns:
        The path of the page, as in `ts.report(fit, "run", ts.retrospective(fit))`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"report takes the fit first, and then the path of a folder or a page, not {type(path).__name__}."
        )
    check_fit("report", fit, posterior=False)._warn()
    look = Appearance(level, layout, format, dpi, titles)
    cores = fit._settings.cores if cores is None else check_count("cores", cores)
    with reserved(Path(path).expanduser(), check_flag("overwrite", overwrite)) as place, Drawing() as drawing:
        drawing.start(cores)
        return write(fit, place, results, overwrite, look, drawing)


def write_or_rescue(
    fit: Fit, place: Place, results: Sequence[Outcome], overwrite: bool, source: Assessment, drawing: Drawing
) -> Path:
    """For the command, whose fit would be lost if a file was opened or written there while it ran."""
    try:
        return write(fit, place, results, overwrite, source.appearance, drawing, source)
    except (PermissionError, PlaceError) as error:
        other = beside(place.folder / place.page if place.prefix else place.folder)
        drawing.discard()
        with reserved(other, False) as free:
            written = write(fit, free, results, False, source.appearance, drawing, source)
        warn(f"The report went to {other} instead. {error}")
        return written


def write(
    fit: Fit,
    place: Place,
    results: Sequence[Outcome],
    overwrite: bool,
    look: Appearance,
    drawing: Drawing,
    source: Assessment | None = None,
) -> Path:
    """To a place that is `reserved`. Other processes draw while this one writes all the rest."""
    folder, name, prefix = place.folder, place.page, place.prefix
    with staging(folder) as aside, warnings.catch_warnings(), old_objects_set_aside():
        warnings.simplefilter("ignore", ConvergenceWarning)  # each file carries it instead
        items, pictures, files = [], {}, aside / prefix
        for item in _named(contents.of_report(fit, results, source.advice if source else {}, look)):
            items.append(item)
            if item.figure:
                pictures[item.name] = Picture.of(item.figure(), look, _caution(fit))
                for use, order in pictures[item.name].orders.items():
                    drawing.add((item.name, use), partial(_picture, order))
        for part in ("tables", "plots"):
            (files / part).mkdir(parents=True)
        _write_tables(items, pictures, files)
        (files / "fit.txt").write_text("\n\n".join(map(repr, [fit, *results])) + "\n", encoding="utf-8")
        fit.save(files / "fit.nc")
        rerun = {
            "specification": _write_rerun(fit, source, look, files),
            "partly": bool(results) and not source,
            "prefix": prefix,
            "command": shell_word(f"./{prefix}rerun.toml"),
        }
        watched = progress.is_watched()
        with progress.bar("Drawing the report", len(drawing), "figure", drawing.finished(), show=watched) as finished:
            drawn = dict(iter(finished))
        for kind in pictures:
            (files / "plots" / f"{kind}.{look.format}").write_bytes(drawn[kind, "file"])
        shown = {kind: (own, drawn.get((kind, "page"), drawn[kind, "file"])) for kind, own in pictures.items()}
        (aside / name).write_text(page.render(fit, items, shown, look, rerun), encoding="utf-8")

        written = [own.relative_to(files).as_posix() for own in sorted(files.rglob("*")) if own.is_file()]
        place.check_vacant(overwrite)  # once more, since all this took time
        earlier = place.earlier()
        (files / MANIFEST).write_text("\n".join(_ours(written, earlier, files, folder / prefix)), encoding="utf-8")
        move_in(aside, folder, [prefix + own for own in earlier])
    return folder / name


def _caution(fit: Fit) -> str | None:
    """What a figure must say even without its titles."""
    invented = "SIMULATED data, and not the real stock's." * fit.model.data.name.startswith("SIMULATED")
    return " ".join(filter(None, [_CAUTIONS.get(fit.method), invented])) or None


def _named(items: Iterable[Item]) -> Iterator[Item]:
    """Each with a name of its own."""
    taken: set[str] = set()
    for item in items:
        name = next(name for i in range(1, len(taken) + 2) if (name := item.name + f"_{i}" * (i > 1)) not in taken)
        taken.add(name)
        yield replace(item, name=name)


def _write_tables(items: Sequence[Item], pictures: Mapping[str, Picture], folder: Path) -> None:
    tables = {item.name: item.written for item in items}
    for name, table in tables.items():
        _write_table(table.copy(), folder / "tables" / f"{name}.csv")
    rows = [
        (item.name, item.section, pictures[item.name].title if item.figure else item.title, item.warning)
        for item in items
    ]
    listing = pd.DataFrame(rows, columns=["sheet", "section", "title", "warning"]).dropna(axis="columns", how="all")
    workbook.write(folder / "report.xlsx", {"contents": listing} | tables)


def _write_table(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run a fleet named "=1+1". An apostrophe in front keeps it text."""

    def guard(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_MARKS) else cell

    for place, dtype in enumerate(table.dtypes):
        if dtype.kind not in "iufb":
            table.isetitem(place, table.iloc[:, place].astype(object).map(guard))
    text = table.rename(columns=guard).to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _write_rerun(fit: Fit, source: Assessment | None, look: Appearance, folder: Path) -> str:
    document, inputs = source.portable() if source else ({"model": {"type": "saved", "path": "fit.nc"}}, {})
    for name, original in inputs.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / name)
    settings = {name: getattr(fit._settings, name) for name in ("method", "chains", "draws", "adapt_delta", "seed")}
    settings = {name: value for name, value in (settings | {"engine": fit.engine}).items() if value is not None}
    document.pop("report", None)
    document |= {"fit": settings} | ({"report": look.changes} if look.changes else {})
    text = tomli_w.dumps({"format": FORMAT, **document})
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
