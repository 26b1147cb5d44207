"""The `tunastan` command."""

import argparse
import io
import shlex
import shutil
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import tunastan as ts
from tunastan.atomic import move_in, staging
from tunastan.errors import ConvergenceWarning, InputError, TunastanError
from tunastan.resources import DATA

FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 1, 2, 3, 130

_EXAMPLES = {
    "production": "simulated",
    "continuous_fox": "albacore",
    "two_age": "simulated_two_age",
    "catch_at_age": "simulated_ages",
    "tag_recapture": "simulated_tags",
}
_TABLES = ("catch", "index", "se")
_DATA_OPTIONS = ("name", "unit", "total", "decimal", "encoding", *_TABLES, *(f"{role}_sheet" for role in _TABLES))
_MODEL_OPTIONS = ("formula", "shape", "sigma", "min_cv")
_FIT_OPTIONS = ("method", "chains", "draws", "seed", "engine", "cores")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="tunastan", description="Bayesian tuna stock assessment.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"tunastan {ts.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{fit,init,check,doctor}")
    commands.add_parser("doctor", help="say which Stan engine will run, and why")
    init = commands.add_parser("init", help="write a commented specification, with its data")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")
    init.add_argument("--model", choices=list(_EXAMPLES), default="production")
    commands.add_parser("check", help="validate a specification without sampling").add_argument(
        "specification", type=Path
    )
    fit = commands.add_parser(
        "fit",
        help="run an assessment",
        description="Run a specification file, or fit a production model to an example stock or to your own files.",
        epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 fitted but not converged.",
        allow_abbrev=False,
    )
    data = fit.add_argument_group("data")
    data.add_argument(
        "example", nargs="?", metavar="FILE.toml | EXAMPLE", help="a specification, or the stock albacore or simulated"
    )
    data.add_argument("--catch", metavar="CSV", help="year, catch; or a column for each fleet; or year, fleet, catch")
    data.add_argument("--index", metavar="CSV", help="year, fleet, cpue[, cv, timing]; or a column for each index")
    data.add_argument("--se", metavar="CSV", help="log-scale standard errors, shaped as a wide index")
    data.add_argument("--se-by-position", action="store_true", help="match the SE columns by order, not by name")
    data.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, where a file leaves it in doubt"
    )
    data.add_argument("--encoding", help="such as shift_jis; UTF-8, UTF-16 and Windows-1252 need none")
    for role in _TABLES:
        data.add_argument(f"--{role}-sheet", metavar="NAME", help=f"the sheet, if --{role} is a workbook")
    data.add_argument(
        "--total", choices=["drop", "keep"], help="what to do with a catch that looks like the others' total"
    )
    data.add_argument("--name", help="the stock's name, for titles")
    data.add_argument("--unit", help="the unit of catch, for labels")
    model = fit.add_argument_group("model")
    model.add_argument("--shape", choices=["schaefer", "fox", "pella"], help="default: schaefer")
    model.add_argument("--formula", help="log catchability, evaluated as code; default: 'cpue ~ 0 + fleet'")
    model.add_argument("--sigma", metavar="FORMULA", help="log observation sd; default: '~ 0 + fleet'")
    model.add_argument("--min-cv", type=float, metavar="X", help="fixed part of the observation sd; default: 0.1")
    run = fit.add_argument_group("fitting")
    run.add_argument("--method", choices=["sample", "mode", "prior"], help="default: sample")
    run.add_argument("--chains", type=int, metavar="N", help="default: 4")
    run.add_argument("--draws", type=int, metavar="N", help="for each chain; default: as many as convergence needs")
    run.add_argument("--seed", type=int, metavar="N", help="default: a new one, which is printed")
    run.add_argument("--engine", choices=["auto", "cmdstan", "embedded"], help="default: auto")
    run.add_argument("--cores", type=int, metavar="N", help="default: all")
    output = fit.add_argument_group("output")
    output.add_argument(
        "--out", type=Path, metavar="FOLDER", help="write the report, the saved fit, tables and plots here"
    )
    output.add_argument("--overwrite", action="store_true", help="replace an earlier run in that folder")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows code page lacks most fleet names
    try:
        options = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            warnings.simplefilter("ignore", ConvergenceWarning)  # the print-out and the exit status carry it
            return {"fit": _fit, "init": _init, "check": _check, "doctor": _doctor}[options.command](options)
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except (TunastanError, OSError, MemoryError) as error:
        _say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _say(message: str) -> None:
    print(f"tunastan: {' '.join(message.splitlines())}", file=sys.stderr)


def _doctor(options: argparse.Namespace) -> int:
    from tunastan.doctor import examine

    print(examine())
    return 0


def _init(options: argparse.Namespace) -> int:
    tables = [path for path in (DATA / _EXAMPLES[options.model]).glob("*.csv") if path.stem != "truth"]
    files = {"assessment.toml": DATA / "templates" / f"{options.model}.toml"} | {path.name: path for path in tables}
    if taken := [name for name in files if (options.folder / name).exists()]:
        raise InputError(f"{options.folder} already holds {', '.join(taken)}. Give 'tunastan init' a new folder.")
    with staging(options.folder) as aside:
        for name, source in files.items():
            shutil.copyfile(source, aside / name)
        move_in(aside, options.folder, [])
    path = shlex.quote(str(options.folder / "assessment.toml"))
    print(f"Wrote {', '.join(files)}. To run it:\n  tunastan fit {path} --out run")
    return 0


def _check(options: argparse.Namespace) -> int:
    from tunastan.specification.assessment import read_file

    print(f"{read_file(options.specification, {}).model}\n\n{options.specification} is ready to run.")
    return 0


def _fit(options: argparse.Namespace) -> int:
    from tunastan.specification.assessment import read_document, read_file

    settings = _given(options, _FIT_OPTIONS)
    if options.example and options.example.lower().endswith(".toml"):
        if strays := [
            *_given(options, (*_DATA_OPTIONS, *_MODEL_OPTIONS)),
            *["se_by_position"] * options.se_by_position,
        ]:
            raise InputError(f"With a specification, --{strays[0].replace('_', '-')} belongs in that file.")
        assessment = read_file(Path(options.example), settings)
    else:
        assessment = read_document(
            {"data": _data(options), "model": _given(options, _MODEL_OPTIONS), "fit": settings}, Path()
        )
    if options.out:
        from tunastan.reporting import folder

        folder.check_folder(options.out, options.overwrite)
    fit, results = assessment.run(lambda result: print(result, end="\n\n", flush=True))
    if options.out:
        print(f"The report is {folder.write(fit, options.out, results, options.overwrite, assessment)}")
    if not fit.sanity().ok or any(result.warning for result in results):
        _say("a fit did not converge; the print-out says which checks failed, and what to do")
        return NOT_CONVERGED
    return 0


def _data(options: argparse.Namespace) -> dict[str, Any]:
    """The flags, as the [data] table of a specification."""
    if options.example is not None:
        if _given(options, _TABLES):
            raise InputError("Give an example stock or --catch and --index, not both.")
        return {"example": options.example} | _given(options, ("name", "unit"))
    if not (options.catch and options.index):
        raise InputError(
            "Give --catch and --index, a specification, or an example stock, as in 'tunastan fit albacore'."
        )
    data = _given(options, ("name", "unit", "total")) | ({"se_columns": "position"} if options.se_by_position else {})
    for role, path in _given(options, _TABLES).items():
        file = {"path": path, "sheet": getattr(options, f"{role}_sheet"), **_given(options, ("decimal", "encoding"))}
        data[role] = {key: value for key, value in file.items() if value is not None}
    return data


def _given(options: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}
