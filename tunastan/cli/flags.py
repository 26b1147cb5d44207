"""The words that the `tunastan` command takes."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from tunastan.errors import InputError
from tunastan.support.version import __version__

EXAMPLES = {
    "production": "simulated",
    "continuous_fox": "albacore",
    "two_age": "simulated_two_age",
    "catch_at_age": "simulated_ages",
    "tag_recapture": "simulated_tags",
}
TABLES = ("catch", "index", "se")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="tunastan", description="Bayesian tuna stock assessment.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"tunastan {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{fit,init,check,compare,doctor}")
    commands.add_parser("doctor", help="say which Stan engine will run, and why")
    init = commands.add_parser("init", help="write a commented specification, with its data")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")
    init.add_argument("--model", choices=list(EXAMPLES), default="production")
    commands.add_parser("check", help="validate a specification without sampling").add_argument(
        "specification", type=Path
    )
    _add_compare(commands)
    _add_fit(commands)
    return parser


def _add_compare(commands: Any) -> None:
    compare = commands.add_parser(
        "compare",
        help="set a saved fit beside a BUGS run, a table or another fit",
        epilog="Exit status: 0 done, 2 bad input, 3 one side has not converged, 4 they differ.",
        allow_abbrev=False,
    )
    compare.add_argument("fit", type=Path, help="a saved fit")
    compare.add_argument("reference", type=Path, help="a CODA index, node statistics, a table, or a saved fit (.nc)")
    compare.add_argument("chains", type=Path, nargs="*", help="the chain files, after a CODA index")
    for flag, value, meaning in (
        ("--name", "THEIRS", "such as depletion=P"),
        ("--scale", "X", "multiply the reference by X"),
        ("--transform", "KIND", "the reference holds its precision, variance, log or inverse"),
    ):
        compare.add_argument(
            flag, action="append", default=[], metavar=f"OURS={value}", help=f"{meaning}; may be repeated"
        )
    compare.add_argument("--level", type=float, metavar="X", help="of the intervals; default: the table's, or 0.8")
    compare.add_argument("--out", type=Path, metavar="FOLDER", help="write the fit's report here, with the comparison")
    compare.add_argument("--overwrite", action="store_true", help="replace an earlier report in that folder")
    _add_figures(compare)


def _add_figures(parser: Any) -> None:
    parser.add_argument("--format", choices=["png", "svg", "pdf"], help="of the report's figures; default: png")
    parser.add_argument("--dpi", type=float, metavar="N", help="of PNG figures; default: 120")
    parser.add_argument("--titles", action=argparse.BooleanOptionalAction, help="on the figures; default: with them")


def _add_fit(commands: Any) -> None:
    fit = commands.add_parser(
        "fit",
        help="run an assessment",
        description="Run a specification file, or fit a production model to an example stock or to your own files.",
        epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 fitted but not converged.",
        allow_abbrev=False,
    )
    data = fit.add_argument_group("data")
    data.add_argument(
        "example",
        nargs="?",
        metavar="FILE.toml | EXAMPLE",
        help="a specification; the stock albacore or simulated; or a real stock, such as bluefin_east, under its "
        "paper's model",
    )
    data.add_argument("--catch", metavar="FILE", help="year, catch; or a column for each fleet; or year, fleet, catch")
    data.add_argument("--index", metavar="FILE", help="year, fleet, cpue[, cv, timing]; or a column for each index")
    data.add_argument("--se", metavar="FILE", help="log-scale standard errors, shaped as a wide index")
    data.add_argument("--missing-se", type=float, metavar="X", help="the value for gaps among the standard errors")
    data.add_argument("--se-by-position", action="store_true", help="match the SE columns by order, not by name")
    data.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, where a file leaves it in doubt"
    )
    data.add_argument("--encoding", help="such as shift_jis; UTF-8 and UTF-16 need none")
    for role in TABLES:
        data.add_argument(f"--{role}-sheet", metavar="NAME", help=f"the sheet, if --{role} is a workbook")
        data.add_argument(f"--{role}-object", metavar="NAME", help=f"the object, if --{role} is an R file")
        for flag, value, meaning in (
            ("column", "HEADER=ROLE", "what a column holds, such as Qty_t=catch"),
            ("where", "HEADER=VALUE", "the rows to keep, such as Species=BET"),
        ):
            data.add_argument(f"--{role}-{flag}", action="append", metavar=value, help=f"{meaning}; may be repeated")
    for flag, meaning in (("--fleets", "the catches to use"), ("--indices", "the indices to use")):
        data.add_argument(flag, action="extend", nargs="+", metavar="NAME", help=f"{meaning}; default: all")
    data.add_argument("--missing-catch", choices=["zero"], help="where a gap means that nothing was caught")
    data.add_argument("--repeats", choices=["sum"], help="where catch rows that nothing tells apart are to be added")
    data.add_argument(
        "--total", choices=["drop", "keep"], help="what to do with a catch that looks like the others' total"
    )
    data.add_argument("--name", help="the stock's name, for titles")
    data.add_argument("--unit", help="the unit of catch, for labels")
    model = fit.add_argument_group("model")
    model.add_argument("--defaults", choices=["tunastan", "jabba"], help="whose priors and settings; default: tunastan")
    model.add_argument("--shape", choices=["schaefer", "fox", "pella"], help="default: schaefer")
    model.add_argument("--formula", help="log catchability, evaluated as code; default: 'cpue ~ 0 + fleet'")
    model.add_argument("--sigma", metavar="FORMULA", help="log observation sd; default: '~ 0 + fleet'")
    model.add_argument(
        "--min-cv", type=float, metavar="X", help="fixed part of the observation sd; default: 0.1; JABBA's: 0.001"
    )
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
    output.add_argument("--level", type=float, metavar="X", help="of the report's intervals; default: 0.8")
    output.add_argument("--layout", choices=["both", "iotc", "iccat"], help="of its strategy matrix; default: both")
    _add_figures(output)
