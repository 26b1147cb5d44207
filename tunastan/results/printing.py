"""The print-out of a fit."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tunastan.framework.contract import Definition
from tunastan.framework.model import heading, priors_block
from tunastan.inference.result import Result, Settings
from tunastan.inference.summary import summarise
from tunastan.results import status
from tunastan.results.judgement import Finding
from tunastan.results.sanity import Sanity, verdict
from tunastan.support import display, text

_LEVEL = 0.8
_ENDS = ["10%", "90%"]
_WIDTH = 110


def describe(
    definition: Definition, result: Result, settings: Settings, sanity: Sanity, findings: Sequence[Finding]
) -> str:
    warning = display.warning(verdict(sanity))
    blocks = [
        warning,
        display.fields(heading(definition) | run_fields(result, settings)),
        priors_block(definition),
        display.titled("Convergence", repr(sanity)),
        _estimates(definition, result),
        _status(definition, result, settings) if definition.catch is not None else None,
        _findings(findings) if findings else None,
        warning,
    ]
    return display.joined(*blocks)


def _findings(findings: Sequence[Finding]) -> str:
    width = max(len(finding.question) for finding in findings) + 4
    plain = "\n".join(
        textwrap.fill(
            finding.answer,
            _WIDTH,
            initial_indent=f"  {finding.question}".ljust(width),
            subsequent_indent=" " * width,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for finding in findings
    )
    return display.titled("Verdict", display.listing(plain, [[row.question, row.answer] for row in findings]))


def run_fields(result: Result, settings: Settings) -> dict[str, str]:
    chains, draws = result.draws.sizes["chain"], result.draws.sizes["draw"]
    method = {
        "sample": f"NUTS, {chains} {'chain' if chains == 1 else 'chains'} of {draws} draws",
        "mode": "penalised maximum likelihood, with intervals from the Hessian",
        "prior": f"{chains * draws} draws from the PRIORS ALONE; the observations are not used",
    }[settings.method]
    engine = {"Engine": f"{result.engine} ({result.engine_version}), {result.seconds:.1f} s"} if result.engine else {}
    return {"Method": f"{method}; seed {settings.seed}", **engine}


def _estimates(definition: Definition, result: Result) -> str:
    table = summarise(result, definition.parameter_names, _LEVEL)
    rows = [["", "Median" if result.estimate is None else "Estimate", "SD", *_ENDS]]
    rows += [[name, *map(text.number, row)] for name, *row in table[["median", "sd", "lower", "upper"]].itertuples()]
    if result.mixing:
        rows[0] += ["R-hat", "Bulk ESS", "Tail ESS"]
        for row, (r_hat, bulk, tail) in zip(rows[1:], table[["r_hat", "ess_bulk", "ess_tail"]].to_numpy(), strict=True):
            row += ["-"] * 3 if np.isnan(r_hat) else [f"{r_hat:.3f}", f"{bulk:.0f}", f"{tail:.0f}"]
    return display.titled("Estimates", display.columns(rows))


def _status(definition: Definition, result: Result, settings: Settings) -> str:
    basis = " under the priors alone" if settings.method == "prior" else ""
    return status_block(definition.stock_catch(result.centre), definition.unit, definition.labels, result, basis)


def status_labels(catch: pd.Series, unit: str, labels: Mapping[str, str]) -> dict[str, str]:
    first, last = catch.index[-5:][0], catch.index[-1]
    return {**labels, "catch": f"Catch ({unit})", "mean_catch": f"Mean catch {first}-{last} ({unit})"}


def status_block(catch: pd.Series, unit: str, labels: Mapping[str, str], result: Result, basis: str) -> str:
    last, labels = catch.index[-1], status_labels(catch, unit, labels)
    rows = [["", "Median" if result.estimate is None else "Estimate", *_ENDS]]
    for name, *values in status.status_table(catch, result, _LEVEL).itertuples():
        rows.append([labels[name], *("" if pd.isna(value) else text.number(value) for value in values)])
    shares = status.quadrant_probabilities(*status.last_ratios(result.draws))
    quadrants = [[colour, status.QUADRANTS[colour], f"{share:.1%}"] for colour, share in shares.items()]
    return display.joined(
        display.titled(f"Stock status in {last}{basis}", display.columns(rows)),
        display.titled("Kobe quadrants", display.columns(quadrants, numeric_from=2, header=False)),
    )
