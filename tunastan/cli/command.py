"""What each of the command's verbs does. Each imports what it needs, so that `--help` is quick."""

import argparse
import atexit
import gc
import io
import re
import shutil
import sys
import tomllib
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tunastan.cli.flags import EXAMPLES, TABLES, make_parser
from tunastan.errors import ConvergenceWarning, InputError, TunastanError
from tunastan.support.atomic import move_in, staging
from tunastan.support.garbage import without_collecting
from tunastan.support.resources import DATA

if TYPE_CHECKING:
    from tunastan.reporting.drawing import Drawing

FAILED, BAD_INPUT, NOT_CONVERGED, DIFFERENT, INTERRUPTED = 1, 2, 3, 4, 130

_STOCK_OPTIONS = ("name", "unit", "total", "fleets", "indices", "missing_catch", "repeats", "missing_se")
_FILE_OPTIONS = [f"{role}_{option}" for role in TABLES for option in ("sheet", "object", "column", "where")]
_DATA_OPTIONS = (*_STOCK_OPTIONS, "decimal", "encoding", *TABLES, *_FILE_OPTIONS)
_MODEL_OPTIONS = ("defaults", "formula", "shape", "sigma", "min_cv")
_FIT_OPTIONS = ("method", "chains", "draws", "seed", "engine", "cores")
_FIGURE_OPTIONS = ("format", "dpi", "titles")
_REPORT_OPTIONS = ("level", "layout", *_FIGURE_OPTIONS)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows code page lacks most fleet names
    atexit.register(gc.freeze)  # Python would search all the libraries' objects for garbage on its way out
    try:
        options = make_parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            warnings.simplefilter("ignore", ConvergenceWarning)  # the print-out and the exit status carry it
            commands = {"fit": _fit, "init": _init, "check": _check, "compare": _compare, "doctor": _doctor}
            return commands[options.command](options)
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except (TunastanError, OSError, MemoryError) as error:
        _say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _say(message: str) -> None:
    print(f"tunastan: {' '.join(message.splitlines())}", file=sys.stderr)


def _doctor(options: argparse.Namespace) -> int:
    from tunastan.cli.doctor import examine

    print(examine())
    return 0


def _init(options: argparse.Namespace) -> int:
    from tunastan.support.text import shell_word

    tables = [path for path in (DATA / EXAMPLES[options.model]).glob("*.csv") if path.stem != "truth"]
    files = {"assessment.toml": DATA / "templates" / f"{options.model}.toml"} | {path.name: path for path in tables}
    if taken := [name for name in files if (options.folder / name).exists()]:
        raise InputError(f"{options.folder} already holds {', '.join(taken)}. Give 'tunastan init' a new folder.")
    with staging(options.folder) as aside:
        for name, source in files.items():
            shutil.copyfile(source, aside / name)
        move_in(aside, options.folder, [])
    path = shell_word(str(options.folder / "assessment.toml"))
    print(f"Wrote {', '.join(files)}. To run it:\n  tunastan fit {path} --out run")
    return 0


def _check(options: argparse.Namespace) -> int:
    from tunastan.specification.assessment import read_file

    print(f"{read_file(options.specification, {}).model}\n\n{options.specification} is ready to run.")
    return 0


def _compare(options: argparse.Namespace) -> int:
    from tunastan.comparison.compare import compare
    from tunastan.inputs.formats.coda import has_node_statistics, read_coda, read_node_statistics
    from tunastan.results.fit import load_fit

    look = _for_report(options, _FIGURE_OPTIONS) | _given(options, ["level"])
    fit, reference = load_fit(options.fit), options.reference
    if options.chains:
        reference = read_coda(reference, options.chains)
    elif reference.suffix.lower() == ".nc":
        reference = load_fit(reference)
    elif has_node_statistics(reference):
        reference = read_node_statistics(reference)
    names, transforms = _pairs("--name", options.name, str), _pairs("--transform", options.transform, str)
    scales = _pairs("--scale", options.scale, float)
    print(found := compare(fit, reference, names, scales=scales, transforms=transforms, level=options.level))
    if options.out:
        from tunastan.reporting.folder import report

        if not isinstance(reference, Path):  # `compare` names only the files that it reads itself
            found = replace(found, _reference=f"{found._reference}, read from {options.reference.name}")
        print(f"The report is {report(fit, options.out, found, overwrite=options.overwrite, **look)}")
    return NOT_CONVERGED if found.warning else DIFFERENT if found.agrees is False else 0


def _pairs(flag: str, words: Sequence[str], kind: type) -> dict[str, Any]:
    try:
        return {name: kind(value) for name, value in (word.rsplit("=", 1) for word in words)}
    except ValueError:
        raise InputError(f"{flag} takes our name, '=' and a value. See 'tunastan compare --help'.") from None


def _for_report(options: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    if (given := _given(options, names)) and not options.out:
        flag = "no-titles" if given == {"titles": False} else next(iter(given))
        raise InputError(f"--{flag} says how the report looks, and there is none. Add --out FOLDER.")
    return given


def _is_specification(word: str | None) -> bool:
    return str(word).lower().endswith(".toml")


def _fit(options: argparse.Namespace) -> int:
    from tunastan.reporting.drawing import Drawing

    with Drawing() as drawing:
        # Their imports take as long as ours, so they start first, unless a file may yet limit the cores.
        if options.out and (options.cores or not _is_specification(options.example)):
            drawing.start(options.cores)
        return _assess(options, drawing)


def _assess(options: argparse.Namespace, drawing: "Drawing") -> int:
    from tunastan.reporting.place import reserved
    from tunastan.specification.assessment import read_document, read_file

    settings, look = _given(options, _FIT_OPTIONS), _for_report(options, _REPORT_OPTIONS)
    if _is_specification(options.example):
        if strays := [
            *_given(options, (*_DATA_OPTIONS, *_MODEL_OPTIONS)),
            *["se_by_position"] * options.se_by_position,
        ]:
            raise InputError(f"With a specification, --{strays[0].replace('_', '-')} belongs in that file.")
        assessment = read_file(Path(options.example), settings)
    else:
        flags = {"data": _data(options), "model": _given(options, _MODEL_OPTIONS), "fit": settings}
        assessment = read_document(_under_its_paper(options.example, flags), Path())
    assessment = replace(assessment, appearance=replace(assessment.appearance, **look))
    # The place is checked and held first, so that no one waits for a result that cannot be kept.
    with reserved(options.out, options.overwrite) if options.out else nullcontext() as place:
        if place:
            drawing.start(assessment.settings.cores)
        fit, results = assessment.run(lambda result: print(result, end="\n\n", flush=True))
        if place:
            with without_collecting():  # the others wait for their first figure meanwhile
                from tunastan.reporting.folder import write_or_rescue

            print(f"The report is {write_or_rescue(fit, place, results, options.overwrite, assessment, drawing)}")
    if not fit.sanity().ok or any(result.warning for result in results):
        _say("a fit did not converge; the print-out says which checks failed, and what to do")
        return NOT_CONVERGED
    return 0


def _under_its_paper(example: str | None, flags: dict[str, Any]) -> dict[str, Any]:
    """A real stock's shipped specification, with the flags laid over it. The file's first comment names the model."""
    path = {path.stem: path for path in (DATA / "papers").glob("*.toml")}.get(example or "")
    if path is None:
        return flags
    document = tomllib.loads(text := path.read_text(encoding="utf-8"))
    changed = f" Changed by flags: {', '.join(flags['model'])}." * bool(flags["model"])
    print(f"Model: {text.splitlines()[1].removeprefix('# ')}{changed}", end="\n\n")
    if "formula" in flags["model"] and "priors" in document:  # those of single catchabilities go with the paper's
        document["priors"] = {key: prior for key, prior in document["priors"].items() if not key.startswith("q[")}
    return document | {key: document.get(key, {}) | table for key, table in flags.items()}


def _data(options: argparse.Namespace) -> dict[str, Any]:
    """The flags, as the [data] table of a specification."""
    if options.example is not None:
        if _given(options, TABLES):
            raise InputError("Give an example stock or --catch and --index, not both.")
        for name in _given(options, ("fleets", "indices", "missing_se", *_FILE_OPTIONS)):
            raise InputError(f"--{name.replace('_', '-')} goes with --catch and --index. Leave it out.")
        return {"example": options.example} | _given(options, ("name", "unit"))
    if not (options.catch and options.index):
        raise InputError(
            "Give --catch and --index, a specification, or an example stock, as in 'tunastan fit albacore'."
        )
    data = _given(options, _STOCK_OPTIONS) | ({"se_columns": "position"} if options.se_by_position else {})
    for name in {"fleets", "indices"} & set(data):  # "LL,PS" is two names, and "Korea, Rep." is one
        data[name] = [part for word in data[name] for part in re.split(r",(?! )", word)]
    return data | {role: _file(options, role) for role in TABLES if _file(options, role)}


def _file(options: argparse.Namespace, role: str) -> dict[str, Any]:
    """The flags of one table, as the arguments of `ts.File`."""
    file = {name: value for name in ("sheet", "object") if (value := getattr(options, f"{role}_{name}"))}
    for flag, name, example in (("column", "columns", "Qty_t=catch"), ("where", "where", "Species=BET")):
        for word in getattr(options, f"{role}_{flag}") or ():
            header, equals, value = word.partition("=")
            if not equals:
                raise InputError(f"--{role}-{flag} takes a header, '=' and a value, such as {example}, not {word!r}.")
            own = file.setdefault(name, {})
            own[header] = [*own.get(header, []), value] if name == "where" else value
    if getattr(options, role) is not None:
        return {"path": getattr(options, role), **_given(options, ("decimal", "encoding")), **file}
    if file:
        raise InputError(f"The --{role}-... flags describe the file of --{role}. Give that too.")
    return {}


def _given(options: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}
