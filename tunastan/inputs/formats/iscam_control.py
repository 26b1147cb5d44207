"""Reads iSCAM's control file, and refuses by name what tunastan cannot do."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from tunastan.errors import warn
from tunastan.inputs.formats import iscam_layouts
from tunastan.inputs.formats.admb import Numbers
from tunastan.inputs.formats.iscam import Data, unsupported
from tunastan.inputs.formats.lines import FilePath, Line

LEADING = ("R0", "h", "M", "Rbar", "Rinit", "rho", "phi")
LOGISTIC, SPLINE, FIXED_LOGISTIC = 1, 3, 6

_OTHER_SELECTIVITIES = {
    2: "selectivity coefficients",
    4: "time-varying cubic spline",
    5: "bicubic spline",
    7: "logistic function of weight",
    8: "logistic with weight deviations",
    11: "logistic function of length",
    12: "spline of length",
}
_GEAR_ROWS = {
    "kind": "the selectivity type",
    "a50": "the age at 50% selectivity",
    "a_sd": "the sd of the logistic",
    "nodes": "the number of age nodes",
    "year_nodes": "the number of year nodes",
    "phase": "the phase of estimation",
    "curvature": "the penalty on second differences",
    "dome": "the penalty on a dome shape",
    "drift": "the penalty on time-varying selectivity",
    "blocks": "the number of selectivity blocks",
}
_CONTROLS = {
    "verbose": "verbose output",
    "recruitment": "the recruitment model",
    "early_catch_cv": "the catch sd in the first phase",
    "catch_cv": "the catch sd in the last phase",
    "unfished": "whether the first year is unfished",
    "pool_below": "the least proportion at age",
    "mean_F": "the mean F",
    "early_mean_F_sd": "the sd of mean F in the first phase",
    "mean_F_sd": "the sd of mean F in the last phase",
    "M_phase": "the phase of deviations in M",
    "M_sd": "the sd of deviations in M",
    "M_nodes": "the number of nodes for M",
    "spawning": "the share of mortality before spawning",
    "likelihood": "the composition likelihood",
    "free_distribution": "the ideal free distribution",
}


@dataclass(frozen=True)
class Control:
    """`gears` has the columns of `_GEAR_ROWS`, and `q` the mean and sd of each normal prior on a log q."""

    leading: dict[str, Line]
    gears: pd.DataFrame
    blocks: dict[str, list[int]]
    q: dict[str, tuple[float, float]]
    settings: dict[str, float]


def read_control(path: FilePath, data: Data) -> Control:
    numbers = Numbers(path, "iSCAM control")
    recognise = partial(iscam_layouts.of_control, gears=len(data.fleets), indices=len(data.surveys))
    with iscam_layouts.naming_layout(numbers, recognise):
        numbers.wholes(1, "the number of leading parameters", len(LEADING), len(LEADING))
        leading = {name: numbers.take(7, f"ival, lb, ub, phz, prior, p1 and p2 for {name}") for name in LEADING}
        for line in leading.values():
            line.whole(line.numbers(7)[4], 0, 4)
        log_M = leading["M"].numbers(7)[0]
        leading["M"].require(abs(log_M) < 10, f"{log_M:g} cannot be the log of natural mortality.")
        gears, blocks = _gears(numbers, data)
        q, settings = _catchabilities(numbers, data), _settings(numbers)
        numbers.end()
    return Control(leading, gears, blocks, q, settings)


def _catchabilities(numbers: Numbers, data: Data) -> dict[str, tuple[float, float]]:
    count, q = len(data.surveys), {}
    numbers.wholes(1, "the number of indices, as in the data file", count, count)
    kinds, means, sds = (
        numbers.take(count, f"the {part} of the prior on each of {count} catchabilities")
        for part in ("type", "log mean", "sd")
    )
    rows = zip(data.surveys, kinds.wholes(count, 0, 2), means.numbers(count), sds.numbers(count), strict=True)
    for fleet, kind, mean, sd in rows:
        if fleet and kind == 2:
            raise unsupported(kinds, f"a random walk in q (prior type 2), for {fleet}")
        if fleet and kind == 1:
            sds.require(sd > 0, f"the sd of the prior on the q of {fleet} must be above zero.")
            q[fleet] = (float(mean), float(sd))
    return q


def _settings(numbers: Numbers) -> dict[str, float]:
    rows = {key: numbers.take(1, f"control {i}, {what}") for i, (key, what) in enumerate(_CONTROLS.items(), start=1)}
    settings = {key: float(line.numbers(1)[0]) for key, line in rows.items()}
    rows["unfished"].wholes(1, 0, 1)
    for key in ("catch_cv", "mean_F", "mean_F_sd"):
        rows[key].require(settings[key] > 0, f"{_CONTROLS[key]} must be above zero.")
    for key, supported, option in [
        ("recruitment", settings["recruitment"] in (1, 2), "a recruitment model other than 1 or 2"),
        ("M_phase", settings["M_phase"] <= 0, "deviations in natural mortality"),
        ("likelihood", settings["likelihood"] in (1, 2), "a composition likelihood other than 1 or 2"),
        ("free_distribution", settings["free_distribution"] == 0, "the ideal free distribution (IFD)"),
    ]:
        if not supported:
            raise unsupported(rows[key], option)
    return settings


def _gears(numbers: Numbers, data: Data) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    """What is said of a gear that has no data does not matter."""
    count, years = len(data.fleets), data.stock.years
    rows = {key: numbers.take(count, f"{what} of each of {count} gears") for key, what in _GEAR_ROWS.items()}
    gears = pd.DataFrame({key: line.numbers(count) for key, line in rows.items()}, data.fleets)
    blocks: dict[str, list[int]] = {}
    for fleet, gear in gears.iterrows():
        size = rows["blocks"].whole(gear["blocks"], 0, len(years))
        line = numbers.take(size, f"the first year of each of the {size} selectivity blocks of {fleet}")
        starts, blocks[fleet] = line.wholes(size), []
        if fleet not in data.used:
            continue
        _check_shape(fleet, gear, rows)
        if gear["kind"] != FIXED_LOGISTIC and gear["phase"] > 0:
            line.require(starts == sorted(set(starts)), f"the selectivity blocks of {fleet} must rise.")
            if starts[:1] != [years[0]]:
                raise unsupported(line, f"a first selectivity block that does not start in {years[0]}, for {fleet}")
            blocks[fleet] = [year for year in starts[1:] if year <= years[-1]]
    return gears, blocks


def _check_shape(fleet: str, gear: pd.Series, rows: dict[str, Line]) -> None:
    kind = rows["kind"].whole(gear["kind"], 1)
    if kind not in (LOGISTIC, SPLINE, FIXED_LOGISTIC):
        title = _OTHER_SELECTIVITIES.get(kind, "unknown")
        raise unsupported(rows["kind"], f"selectivity type {kind} ({title}), for {fleet}")
    drifts = gear["drift"] and gear["blocks"] > 1 and gear["phase"] > 0  # with one block, that penalty is 0
    if kind == SPLINE:
        rows["nodes"].whole(gear["nodes"], 2, 999)
        rows["curvature"].require(gear["curvature"] >= 0, f"the penalty of {fleet} is negative.")
        if gear["phase"] <= 0:
            raise unsupported(rows["phase"], f"a spline that is not estimated, for {fleet}")
        for key, applies in (("dome", gear["dome"]), ("drift", drifts)):
            if applies:
                raise unsupported(rows[key], f"{_GEAR_ROWS[key]}, for {fleet}")
        return
    for key in ("a50", "a_sd"):
        rows[key].require(gear[key] > 0, f"{_GEAR_ROWS[key]} of {fleet} must be above zero.")
    if drifts and kind == LOGISTIC:
        warn(f"{rows['drift'].place}: {_GEAR_ROWS['drift']} of {fleet} is not used. Each block is estimated freely.")
