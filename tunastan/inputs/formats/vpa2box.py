"""`read_vpa2box`: the data file of ICCAT's VPA-2BOX program, as a `Stock`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_count, warn
from tunastan.inputs.ages import composition_table
from tunastan.inputs.fleets import by_fleet, check_fleet
from tunastan.inputs.formats.lines import FilePath, few
from tunastan.inputs.formats.vpa2box_file import Frame, Zone, read_zone
from tunastan.inputs.index import index_table
from tunastan.inputs.read import with_ages
from tunastan.inputs.stock import AgeData, Stock
from tunastan.support.arrays import Array

_FISHERY = "catch"
_ERROR_SCALES = {"unused": 0.0, "cv": 1.0, "percent": 0.01}
_FIXED, _FRACTIONS = 1, 2
_STANDARDIZED = 12  # the distribution of an index that is given as departures from its mean
_MEASURES = {1: "numbers", 2: "biomass"}
_UNLIKE = 5  # a fish of one age does not weigh this many times more in one table than in another


@dataclass(frozen=True)
class _Index:
    name: str
    measure: str
    vulnerability: int
    timing: float
    covered: Array
    values: dict[int, Array]
    partial: dict[int, Array]


def read_vpa2box(
    path: FilePath,
    *,
    drop: Sequence[str] = (),
    errors: str | Mapping[str, str] = "unused",
    name: str | None = None,
    unit: str = "kg",
    last_block: str | None = None,
    zone: int | None = None,
) -> Stock:
    """Read one stock from a VPA-2BOX data file. Its catch, in numbers, belongs to the fleet "catch".

    Args:
        path: The file, which often ends in `.d1` or `.dat`.
        drop: The titles of indices to leave out, besides those that the file turns off.
        errors: What the error column holds, which the file does not say: `"cv"`, `"percent"` or `"unused"`,
            for all indices or by title. It is always kept, as the covariate `error`.
        name: The default is the file's title.
        unit: The unit of the weights, for labels.
        last_block: Whether the last block holds `"weight"` or `"fecundity"`. By default it is weight, unless it has
            zeros or is far from the indices' weights, and then there is a warning.
        zone: 1 or 2, for a file with two.

    `ts.catch_at_age(data=ts.read_vpa2box("bfte2012.d1"), mortality=0.23)` is then ready to fit.
    """
    if last_block is not None:
        check_choice("last_block", last_block, ["weight", "fecundity"])
    frame, file = read_zone(path, None if zone is None else check_count("zone", zone))
    label, years, ages, names = str(path), frame.years, frame.ages, _names(file)
    titles = list(dict.fromkeys(names.values()))
    dropped = {check_fleet("drop", title, titles) for title in ([drop] if isinstance(drop, str) else drop)}
    scales = by_fleet("errors", errors, titles, "unused")
    scales = {title: _ERROR_SCALES[check_choice("errors", scale, _ERROR_SCALES)] for title, scale in scales.items()}
    wanted = [_index(frame, file, key, names[key]) for key in file.indices if names[key] not in dropped]
    indices = [index for index in wanted if index]

    curves = {index.name: _fixed(label, index, years) for index in indices if index.vulnerability <= _FIXED}
    yearly = {fleet: curve for fleet, curve in curves.items() if curve.ndim == 2}
    data = AgeData(
        ages,
        _compositions(label, frame, file, indices),
        _biology(label, frame, file, last_block),
        {_FISHERY: "numbers"},
        {index.name: index.measure for index in indices},
        str(unit),
        0.5 if file.month < 0 else file.month / 12,
        curves | {fleet: curve.any(axis=0) * 1.0 for fleet, curve in yearly.items()},
        index_ages={index.name: (int(ages[index.covered][0]), int(ages[index.covered][-1])) for index in indices},
        vulnerability=yearly,
    )
    catch = pd.DataFrame({"year": years, "fleet": _FISHERY, "catch": file.catch.sum(axis=1)})
    return with_ages(Stock(catch, _observations(label, indices, scales), str(name or file.title or "stock")), data)


def _names(file: Zone) -> dict[int, str]:
    """The titles. One that another index in use, or the catch, has too gets the number of its index."""
    used = [_FISHERY, *(file.titles[key] for key in file.indices)]
    names = dict(file.titles)
    for key in file.indices:
        while used.count(names[key]) > (names[key] == file.titles[key]):
            names[key] += f" ({key})"
    return names


def _index(frame: Frame, file: Zone, key: int, name: str) -> _Index | None:
    """None for one that has no values, or that the model cannot follow."""
    line, ages, given = file.indices[key], frame.ages, file.observations[key]
    _, pdf, units, vulnerability, months, low, high = line.numbers(7)
    pdf, units = line.whole(pdf, -99, 99), abs(line.whole(units, -8, 8))
    values = {year: row for year, row in given.items() if row[0] > 0}
    for unusable, cause in (
        (pdf < 0, f"its distribution is {pdf}, which switches it off"),
        (pdf == _STANDARDIZED, "it is standardized to a mean of 0, and so has no log"),
        (units not in _MEASURES, f"its units are {units}, and only numbers (1) and biomass (2) can be fitted"),
    ):
        if unusable:
            warn(f"{line.place}: {name!r} is left out: {cause}. To say so, name it in drop=.")
            return None
    if zeros := [year for year, row in given.items() if row[0] == 0]:
        warn(f"{line.place}: {name!r} is 0 in {few(zeros)}. That has no log, and is taken as a gap.")
    if not values:
        return None
    line.require(months <= 12, f"the timing of {name!r} is {months:g} months, and must be 12 at most.")
    low = line.whole(low, 0, 999)
    high = line.whole(high, max(low, ages[0]), 999)
    if low > ages[-1]:
        warn(f"{line.place}: {name!r} starts at age {low}, but will follow the whole plus group, from age {ages[-1]}.")
    if pdf > 1:
        warn(f"{line.place}: {name!r} has the distribution {pdf}, but its errors will be on the log scale.")
    covered, timing = (ages >= min(low, ages[-1])) & (ages <= high), 0.5 if months < 0 else months / 12
    return _Index(name, _MEASURES[units], line.whole(vulnerability, 0, 99), timing, covered, values, file.partial[key])


def _observations(label: str, indices: Sequence[_Index], scales: Mapping[str, float]) -> pd.DataFrame:
    rows = [(year, own.name, row[0], 0.0, own.timing, row[1]) for own in indices for year, row in own.values.items()]
    table = pd.DataFrame(rows, columns=["year", "fleet", "cpue", "cv", "timing", "error"]).astype({"error": float})
    cv = table["error"] * table["fleet"].map(scales).astype(float)
    if (cv < 0).any():
        warn(f"{label}: some errors of {few(table['fleet'][cv < 0])} are negative, and get a cv of 0.")
    return index_table(table.assign(cv=cv.where(cv > 0, 0.0)), [own.name for own in indices], label)


def _pooled(frame: Frame, values: Array) -> Array:
    """With the plus group's ages summed."""
    return np.add.reduceat(values, np.arange(len(frame.ages)), axis=-1)


def _compositions(label: str, frame: Frame, file: Zone, indices: Sequence[_Index]) -> pd.DataFrame:
    """Over all ages, as the file has them. The model cuts them to the ages of their index."""
    samples = [(int(year), _FISHERY, row) for year, row in zip(frame.years, file.catch, strict=True)]
    broken = []
    for index in indices:
        for year, row in index.partial.items() if index.vulnerability > _FIXED else ():
            if not (_pooled(frame, 1 * (row < 0)) * index.covered).any():
                scale = file.catch[year - frame.years[0]] if index.vulnerability == _FRACTIONS else 1
                samples.append((year, index.name, np.maximum(row, 0) * scale))
            elif row.max() > 0:
                broken.append(f"{index.name} {year}")
    if broken:
        warn(f"{label}: the partial catches of {few(broken)} have a gap at some age, and are left out.")
    years, fleets, counts = zip(*samples, strict=True)
    return composition_table(years, fleets, _pooled(frame, np.array(counts)), frame.ages)


def _fixed(label: str, index: _Index, years: Array) -> Array:
    """By age, or by year and age if it changes. In a year without a row, the program has 1 at every age."""
    given, count = index.partial if index.vulnerability == _FIXED else {}, len(index.covered)
    rows = index.covered * np.array([given.get(year, np.ones(count))[:count] for year in years])
    seen = np.isin(years, list(index.values))
    if (bad := seen & ((rows < 0).any(axis=1) | ~rows.any(axis=1))).any():
        raise InputError(
            f"{label}: in {years[bad][0]}, the fixed vulnerability of {index.name!r} is negative, or 0 at all its "
            "ages. Correct it, or name that index in drop=."
        )
    if len(np.unique(rows[seen], axis=0)) == 1:
        return rows[seen][0]
    if lacking := [year for year in years[seen] if year not in given]:
        warn(f"{label}: {index.name!r} has no fixed vulnerability in {few(lacking)}. As in the program, it is then 1.")
    return _from_nearest(years, dict(zip(years[seen], rows[seen], strict=True)))


def _from_nearest(years: Array, rows: Mapping[int, Array]) -> Array:
    known = np.array(sorted(rows))
    return np.array([rows[known[abs(known - year).argmin()]] for year in years])


def _mean_at_age(frame: Frame, file: Zone, rows: Mapping[int, Array]) -> Array:
    """(year, age). The plus group has the mean of its ages, by that year's catch."""
    values, plus = _from_nearest(frame.years, rows), len(frame.ages) - 1
    shares = file.catch[:, plus:] + ~file.catch[:, plus:].any(axis=1, keepdims=True)
    return np.c_[values[:, :plus], (values[:, plus:] * (shares / shares.sum(axis=1, keepdims=True))).sum(axis=1)]


def _index_weights(frame: Frame, file: Zone) -> Array | None:
    """The mean over the indices that have a weight at every age."""
    found: dict[int, list[Array]] = {}
    for year, row in (pair for rows in file.weights.values() for pair in rows.items() if pair[1].min() > 0):
        found.setdefault(year, []).append(row)
    return _mean_at_age(frame, file, {year: np.mean(rows, axis=0) for year, rows in found.items()}) if found else None


def _biology(label: str, frame: Frame, file: Zone, holds: str | None) -> pd.DataFrame:
    table = pd.MultiIndex.from_product([frame.years, frame.ages], names=["year", "age"]).to_frame(index=False)
    scale = max(file.maturity.max(), 1)  # the program takes any multiplier, not only a share
    rows, others = {year: row for year, row in file.last_block.items() if row.any()}, _index_weights(frame, file)
    source = "there are none, so give the model weight=" if others is None else "they are the mean of the indices' own"
    columns: dict[str, Array | None] = {"weight": others}
    if not rows:
        warn(f"{label}: the last block is empty. As for the weights, {source}.")
    else:
        if lacking := [year for year in frame.years if year not in rows]:
            warn(f"{label}: the last block has nothing for {few(lacking)}, so the nearest year's row is used.")
        values = _mean_at_age(frame, file, rows)
        if holds == "weight" and not values.all():
            raise InputError(f"{label}: the last block has a 0, which is no weight. Try last_block='fecundity'.")
        if holds is None and (doubt := _unlike_weight(values, others)):
            warn(
                f"{label}: the last block {doubt}, so it is read as fecundity, and spawning biomass is in its unit. "
                f"As for the weights, {source}. Settle it with last_block='fecundity' or 'weight'."
            )
            holds = "fecundity"
        if holds != "fecundity":
            columns["weight"] = values
        if holds == "fecundity" or scale > 1:
            columns["fecundity"] = values * scale
    columns["maturity"] = np.tile(file.maturity / scale, len(frame.years))
    return table.assign(**{name: values.ravel() for name, values in columns.items() if values is not None})


def _unlike_weight(values: Array, weights: Array | None) -> str | None:
    if not values.all():
        return "has zeros"
    if weights is not None and abs(np.median(np.log(values) - np.log(weights), axis=0)).max() > np.log(_UNLIKE):
        return "is far from the weights of the indices"
    return None
