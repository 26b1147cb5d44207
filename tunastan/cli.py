"""The `tunastan` command."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import tunastan as ts
from tunastan.errors import ConvergenceWarning, InputError, TunastanError

FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 1, 2, 3, 130

_MODEL_OPTIONS = ("formula", "shape", "sigma", "min_cv")
_FIT_OPTIONS = ("method", "chains", "draws", "seed", "engine", "cores")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="tunastan", description="Bayesian tuna stock assessment.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"tunastan {ts.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{fit,doctor}")
    commands.add_parser("doctor", help="say which Stan engine will run, and why")
    fit = commands.add_parser(
        "fit",
        help="fit a surplus production model",
        description="Fit a surplus production model to an example stock, or to your own files.",
        epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 fitted but not converged.",
        allow_abbrev=False,
    )
    data = fit.add_argument_group("data")
    data.add_argument("example", nargs="?", help="an example stock: albacore or simulated")
    data.add_argument("--catch", metavar="CSV", help="year, catch; or a column for each fleet; or year, fleet, catch")
    data.add_argument("--index", metavar="CSV", help="year, fleet, cpue[, cv, timing]; or a column for each index")
    data.add_argument("--se", metavar="CSV", help="log-scale standard errors, shaped as a wide index")
    data.add_argument("--se-by-position", action="store_true", help="match the SE columns by order, not by name")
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
    output.add_argument("--out", type=Path, metavar="FOLDER", help="write the print-out, tables and plots here")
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
            return _fit(options) if options.command == "fit" else _doctor()
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except (TunastanError, OSError, MemoryError) as error:
        _say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _say(message: str) -> None:
    print(f"tunastan: {' '.join(message.splitlines())}", file=sys.stderr)


def _doctor() -> int:
    from tunastan.doctor import examine

    print(examine())
    return 0


def _fit(options: argparse.Namespace) -> int:
    model = ts.production(data=_stock(options), **_given(options, _MODEL_OPTIONS))
    from tunastan import output

    if options.out:
        output.check_folder(options.out, options.overwrite)
    fit = model.fit(**_given(options, _FIT_OPTIONS))
    print(fit, flush=True)
    if options.out:
        output.write_folder(fit, options.out)
        print(f"\nTables and plots are in {options.out}")
    if not fit.sanity().ok:
        _say("the fit did not converge; the print-out says which checks failed, and what to do")
        return NOT_CONVERGED
    return 0


def _stock(options: argparse.Namespace) -> "ts.Stock":
    labels = _given(options, ("name", "unit"))
    if options.example is not None:
        if _given(options, ("catch", "index", "se")):
            raise InputError("Give an example stock or --catch and --index, not both.")
        return replace(ts.datasets.load(options.example), **labels)
    if not (options.catch and options.index):
        raise InputError("Give --catch and --index, or an example stock, as in 'tunastan fit albacore'.")
    se_columns = "position" if options.se_by_position else None
    return ts.read_stock(options.catch, options.index, options.se, se_columns=se_columns, **labels)


def _given(options: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}
