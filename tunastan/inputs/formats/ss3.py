"""A folder of Stock Synthesis 3.30 files, as the settings and data of a model that tunastan can fit.

Every setting of the four files is in one of the records of `Ss3Folder`, or cannot change the fit or MSY, or is
refused in `ss3_refusals.py` or `ss3_beyond_model.py`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.formats import ss3_refusals as refusals
from tunastan.inputs.formats.admb import Unsupported
from tunastan.inputs.formats.lines import FilePath, few
from tunastan.inputs.formats.ss3_beyond_model import beyond_model
from tunastan.inputs.formats.ss3_control import Control, read_control
from tunastan.inputs.formats.ss3_data import read_data
from tunastan.inputs.formats.ss3_older import read_older
from tunastan.inputs.formats.ss3_parameters import Rows, read_par
from tunastan.inputs.formats.ss3_records import EQUILIBRIUM, Compositions, Data
from tunastan.inputs.formats.ss3_starter import (
    Forecast,
    Starter,
    default_forecast,
    find,
    find_starter,
    read_forecast,
    read_starter,
)
from tunastan.inputs.formats.ss3_tokens import Tokens

_EVERY_PHASE = 98
_LEAST_SE = 0.001


@dataclass(frozen=True, eq=False)
class Ss3Folder:
    """A model of one season, area and sex.

    Attributes:
        data: As the likelihood sees it. The indices and lengths have only the rows that count, with at most one
            for a fleet and year. Each `se` has its variance adjustment, but not its extra sd. Each `n` has its
            multiplier and its minimum, but not its lambda, and `input_n` is the file's. Each row of `values` sums to
            1, before the added constant. The catch has one `used` row for every fishery and year.
        notes: Sentences for the user on what was assumed or left out.
    """

    name: str
    starter: Starter
    forecast: Forecast
    data: Data
    control: Control
    notes: tuple[str, ...]


def read_folder(folder: FilePath, *, use_par: bool | None = None) -> Ss3Folder:
    """Or raise one error that lists all that is unsupported. `use_par` overrides the starter file's choice."""
    path = find_starter(folder)
    starter, place, notes = read_starter(path), path.parent, []
    data = read_data(starter.data)
    if data.layout != "3.30":
        older = refusals.in_older_control(read_older(starter.control, data), str(starter.control))
        raise unsupported(place, [*refusals.in_data(_used(data, None)), *older])
    if forecast_file := find(place, "forecast.ss"):
        forecast = read_forecast(forecast_file, data.years, list(data.fleets))
    else:
        forecast = default_forecast(data.years)
        notes.append(f"There is no forecast.ss, so MSY is for the fishery of {data.years[-1]}.")
    if forecast.method in (1, 3, 4):
        notes.append("forecast.ss asks for a proxy of MSY. Here MSY is the greatest yield, so the two will differ.")
    if starter.last_phase <= 0:
        notes.append("starter.ss turns all estimation off. Here every parameter with a phase above 0 is estimated.")
    par = _par_file(place) if (starter.uses_par if use_par is None else use_par) else None
    last_phase = starter.last_phase if starter.last_phase > 0 else _EVERY_PHASE
    rows = Rows(Tokens(starter.control, "control"), last_phase, read_par(par) if par else None)
    lacking = list(refusals.in_settings(starter, forecast))
    try:
        control = read_control(rows, data, forecast.years)
    except InputError as error:
        if lacking := [*refusals.in_data(_used(data, None)), *lacking]:
            raise InputError(f"{error}\n{unsupported(place, lacking)}") from None
        raise
    used = _used(data, control)
    if lacking := [
        *refusals.in_data(used),
        *refusals.in_control(control, used, starter),
        *beyond_model(control, used, forecast),
        *lacking,
    ]:
        raise unsupported(place, lacking)
    rows.check_par(str(par))
    for component, table in [("index", data.index), ("lengths", data.lengths.rows), ("ages", data.ages.rows)]:
        if off := few(fleet for fleet in table["fleet"][table["used"]] if not control.weight(component, fleet)):
            notes.append(f"A lambda of 0 leaves out the {component} of {off}.")
    return Ss3Folder(place.resolve().name, starter, forecast, _adjusted(used, control), control, tuple(notes))


def input_files(folder: FilePath) -> dict[str, Path]:
    """All that `read_folder` may read, by their places in the folder."""
    path = find_starter(folder)
    starter, place = read_starter(path), path.parent
    files = [path, starter.data, starter.control, *(find(place, own) for own in ("forecast.ss", "ss3.par", "ss.par"))]
    return {own.relative_to(place).as_posix(): own for own in files if own}


def unsupported(folder: Path, features: Iterable[str]) -> Unsupported:
    listed = "".join(f"\n- {feature}" for feature in dict.fromkeys(features))
    return Unsupported(
        f"The model in {folder} uses what read_ss3 does not support:{listed}\n"
        "Take these out of a copy of the model. Its data can be read as they are, with ts.read_ss3_data."
    )


def _par_file(folder: Path) -> Path:
    if found := find(folder, "ss3.par") or find(folder, "ss.par"):
        return found
    raise InputError(
        f"The starter file takes the parameters' values from ss3.par or ss.par, and {folder} has neither. Copy it in, "
        "or change that setting to 0 to use the control file's values."
    )


def _used(data: Data, control: Control | None) -> Data:
    """With only the observations that are in the likelihood, at the times that Stock Synthesis gives them.

    It keeps one time for each fleet and half of a season, which is that of the first row there, used or not.
    """
    tables = {"index": data.index, "lengths": data.lengths.rows, "ages": data.ages.rows}
    rows = pd.concat(tables)
    keys = [rows["fleet"], rows["year"], rows["season"], rows["timing"] >= 0.5]
    times = rows[["timing", "averaged"]].groupby(keys).transform("first")
    kept = {}
    for component, table in tables.items():
        off = [name for name in data.fleets if control and not control.weight(component, name)]
        timed = table.assign(**times.loc[component]) if len(table) else table
        kept[component] = timed, table["used"] & ~table["fleet"].isin(off)
    index, keep = kept["index"]
    lengths, ages = (
        replace(own, rows=kept[name][0]).where(kept[name][1])
        for name, own in [("lengths", data.lengths), ("ages", data.ages)]
    )
    return replace(data, index=index[keep].reset_index(drop=True), lengths=lengths, ages=ages)


def _refuse(data: Data, rows: pd.DataFrame, problem: str) -> None:
    if len(rows):
        row = rows.iloc[0]
        raise InputError(f"{data.label}, line {row['line']}: {problem.format(f'{row.fleet} in {row.year}')}")


def _adjusted(data: Data, control: Control) -> Data:
    index = data.index
    _refuse(data, index[index["value"] <= 0], "the index of {} is not above 0. Mend it, or make its fleet negative.")
    _refuse(data, index[index["se"] < 0], "the index of {} has a negative se. Mend it.")
    se = index["se"] + np.array([control.adjustments["index", fleet] for fleet in index["fleet"]])
    return replace(
        data, catch=_catch(data), index=index.assign(se=se.where(se > 0, _LEAST_SE)), lengths=_lengths(data, control)
    )


def _catch(data: Data) -> pd.DataFrame:
    """The rows of the initial equilibrium stay as they are, with `used` false."""
    rows = data.catch
    initial = rows[rows["fleet"].isin(data.equilibrium["fleet"]) & (rows["year"] == EQUILIBRIUM)]
    fishing = [name for name, own in data.fleets.items() if own.kind == "fishery"]
    sums = (
        rows[rows["used"]]
        .groupby(["fleet", "year"])
        .agg(line=("line", "last"), catch=("catch", "sum"), se=("se", "last"))
    )
    sums = sums.reindex(pd.MultiIndex.from_product([fishing, data.years], names=["fleet", "year"]))
    table = (
        sums.fillna({"line": 0, "catch": 0, "se": 0.01})
        .astype({"line": "int64"})
        .reset_index()
        .assign(season=1, used=True)
    )
    table = pd.concat([initial, table[rows.columns]], ignore_index=True)
    _refuse(data, table[table["catch"] < 0], "the catch of {} is negative. Mend it.")
    _refuse(
        data, table[(table["catch"] > 0) & (table["se"] <= 0)], "the catch of {} needs an se above 0, such as 0.01."
    )
    return table


def _lengths(data: Data, control: Control) -> Compositions:
    own = data.lengths
    rows, totals = own.rows, own.values.sum(axis=1)
    _refuse(data, rows[totals <= 0], "the lengths of {} have no fish. Remove the row.")
    _refuse(data, rows[rows["n"] <= 0], "the lengths of {} need a sample size above 0.")
    treatments = [own.treatments[fleet] for fleet in rows["fleet"]]
    least = [0 if each.likelihood else each.least for each in treatments]  # a Dirichlet-multinomial has no minimum
    n = np.maximum(rows["n"].to_numpy() * [control.adjustments["lengths", fleet] for fleet in rows["fleet"]], least)
    _refuse(data, rows[n <= 0], "the control file makes the sample size of {} 0. Use a lambda of 0 instead.")
    return replace(own, rows=rows.assign(input_n=rows["n"], n=n), values=own.values / totals[:, None])
