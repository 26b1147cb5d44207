"""A report's section on management procedures: their advice, their tuning and their tests in closed loop."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from tunastan.closed_loop.exceptional import IndexCheck
from tunastan.closed_loop.result import MSE
from tunastan.closed_loop.statistics import LAYOUTS
from tunastan.closed_loop.tuning import Tuning
from tunastan.procedures.advice import Advice
from tunastan.reporting.item import Item, listed
from tunastan.results import wording
from tunastan.specification.appearance import Appearance

SECTION = "Procedures"
ProcedureResult = Advice | MSE | Tuning | IndexCheck

_LEVEL = 0.8  # the commissions' own
_MOST_COLUMNS = 6


def of_procedures(result: ProcedureResult, showing: Mapping[str, Any], look: Appearance) -> list[Item]:
    """`showing` has any arguments of `MSE.performance` that a specification gave."""
    match result:
        case Advice():
            return _advice(result)
        case Tuning():
            title = f"Tuning of {result.procedure.name}: {result.parameter} = {result._value:.6g} just meets the goal"
            tried = Item(SECTION, "tuning_steps", result.table, figure=result.plot)
            table = result.achieved.assign(parameter=result.parameter, tuned=result._value).reset_index()
            return [Item(SECTION, "tuning", table, title, shown=result.achieved), tried]
        case IndexCheck():
            table = result.table.reset_index()
            return [
                Item(SECTION, "index_check", table, figure=result.plot, level=result._level, lead=[result._verdict])
            ]
    return _test(result, showing, look)


def _advice(result: Advice) -> list[Item]:
    numbers = {"tac": result.tac, "unlimited": result.unlimited, "last_tac": result.last_tac}
    numbers |= {"first_year": result.years[0], "last_year": result.years[-1], **result.estimates}
    table = pd.DataFrame({"procedure": result.procedure.name, "quantity": list(numbers), "value": numbers.values()})
    steps = pd.DataFrame({"result": result._steps}).rename_axis("step")
    return [
        Item(SECTION, "advice", table, f"Advice by {result.procedure.name}", shown=steps),
        Item(SECTION, "advice_series", result.table.reset_index(), figure=result.plot),
    ]


def _test(result: MSE, showing: Mapping[str, Any], look: Appearance) -> list[Item]:
    shown = (
        [showing["layout"]] if "layout" in showing else ["iotc", "iccat"] if look.layout == "both" else [look.layout]
    )
    windows, limit = showing.get("windows"), showing.get("limit")
    lead = [
        f"A closed-loop test on {wording.subject(result._subject)}. Every procedure meets the same errors, and no "
        "replicate is dropped.",
        " ".join(f"{label}: {line}." for label, line in result._description.items()),
    ]
    described = pd.DataFrame([own._description for own in result.procedures.values()], list(result.procedures))
    items = [listed(SECTION, "procedures", "The procedures", described.rename_axis("procedure"), lead=lead)]
    for layout in dict.fromkeys([*shown, "iotc", "iccat"]):
        table = result.performance(layout, windows=windows, limit=limit)
        parts = _in_words(result, table, layout, limit, windows is None) if layout in shown else None
        title = f"Performance, as {LAYOUTS[layout].title} has it"
        items.append(listed(SECTION, f"performance_{layout}", title, table, shown=parts, level=_LEVEL))
    plot = partial(result.plot, layout=shown[0], limit=limit)
    whole = result.performance(shown[0], windows=len(result._conditions.tac_years), limit=limit).reset_index()
    return [
        *items,
        listed(SECTION, "mse_counts", "Failed fits, binding limits and shortfalls, in all replicates", result.counts),
        Item(SECTION, "mse_trajectories", result.trajectories(), figure=plot),
        Item(SECTION, "mse_kobe", result.kobe().reset_index(), figure=partial(plot, "kobe")),
        Item(SECTION, "mse_tradeoffs", whole, figure=partial(plot, "tradeoffs"), level=_LEVEL),
        Item(SECTION, "mse_quilt", whole, figure=partial(plot, "quilt"), level=_LEVEL),
    ]


def _in_words(
    result: MSE, table: pd.DataFrame, layout: str, limit: float | None, last_only: bool
) -> dict[str, pd.DataFrame]:
    """By title, tables with a column for each procedure. Of the usual windows, the page shows only the whole run."""
    headings, statistics, parts = result._headings(layout, limit), result._statistics(layout), {}

    def cell(statistic: str, value: float, mcse: float) -> str:
        if pd.isna(value):
            return "-"
        error = "-" if pd.isna(mcse) else f"{100 * mcse:.1f}" if statistics[statistic].is_chance else _rounded(mcse)
        return f"{value:.1%} ({error})" if statistics[statistic].is_chance else f"{wording.number(value)} ({error})"

    names = list(result.procedures)
    for window in table.index.unique("window")[-1 if last_only else 0 :]:
        for start in range(0, len(names), _MOST_COLUMNS):
            # The space keeps the page from taking a name such as "limit" for one of its own headings.
            columns = {
                f" {name}": [cell(key, *table.loc[(name, window, key), ["value", "mcse"]]) for key in headings]
                for name in names[start : start + _MOST_COLUMNS]
            }
            title = f"Performance in {window}, as {LAYOUTS[layout].title} has it, with Monte Carlo errors"
            more = f", from procedure {start + 1}" * bool(start)
            parts[title + more] = pd.DataFrame(columns, pd.Index(headings.values(), name="statistic"))
    return parts


def _rounded(error: float) -> str:
    return wording.number(error) if error >= 100 else f"{error:.2g}" if error >= 1e-4 else "0"
