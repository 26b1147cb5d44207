"""`ts.read_iscam`: iSCAM's files as a catch-at-age model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tunastan import priors
from tunastan.errors import InputError, check_flag, warn
from tunastan.framework.model import Model
from tunastan.inputs.formats.iscam import Data, read_data
from tunastan.inputs.formats.iscam_control import FIXED_LOGISTIC, SPLINE, Control, read_control
from tunastan.inputs.formats.lines import FilePath, Line
from tunastan.inputs.stock import Stock
from tunastan.models.catch_at_age.constructor import catch_at_age
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.priors import Prior
from tunastan.support.arrays import Array

_SCALES = {"R0": "log", "M": "log", "Rbar": "log", "Rinit": "log", "phi": "precision"}
# The original has no prior on these. Ours are flat, or only as narrow as sampling needs.
_FLAT = priors.normal(0, 100, on="log")
_NODE_SD = 10.0
_PROCESS_ERROR = 0.009  # in its multinomial, which holds a sample size below the inverse of this
_FLOORED_SD = 10.0  # the floor ends the ridge of a50, and a narrower prior would make a second peak on it


def read_iscam(
    dat: FilePath,
    ctl: FilePath,
    legacy: bool = False,
    *,
    fleets: Sequence[str] | None = None,
    name: str | None = None,
    unit: str = "weight units",
) -> Model:
    """Read iSCAM's two files as a `ts.catch_at_age` model. Other options and layouts are refused by name.

    Args:
        dat: The data file.
        ctl: The control file.
        legacy: True repeats the two defects of the original program: it matches compositions to gears by their
            position, and counts them twice.
        fleets: A name for each gear. The default is `gear1`, `gear2` and so on.
        name: The default is that of the data file.
        unit: The unit of weight, for labels.

    `ts.read_iscam("bluefin.dat", "bluefin.ctl", legacy=True).fit(method="mode")` gives the original's estimates.
    """
    data = read_data(dat, fleets, "", str(unit))
    control, legacy = read_control(ctl, data), check_flag("legacy", legacy)
    settings, gears, stock = control.settings, control.gears, data.stock
    if is_multinomial := settings["likelihood"] == 2:
        stock = _with_multinomial_sizes(data, settings["pool_below"])
    for note in data.notes:
        warn(note)
    borrowed = {fleet: gear for fleet, gear in zip(data.sampled, data.fleets, strict=False) if fleet and legacy}
    used = {*stock.catch["fleet"], *data.surveys, *data.sampled} - {""}
    if idle := [fleet for fleet in borrowed.values() if fleet not in used]:
        raise InputError(f"legacy=True would predict compositions by {idle[0]}, which has no data. Remove that gear.")
    owners = {gear: fleet for fleet, gear in reversed(data.gear_of.items()) if fleet in used}
    owners |= {gear: gear for gear in owners if gear in used}
    splines = [gear for gear in gears.index[gears["kind"] == SPLINE] if gear in owners]
    leading = {key: _prior(key, line) for key, line in control.leading.items()}
    if settings["unfished"]:
        del leading["Rinit"]
    curves = {owners[gear]: _selectivity(gear, data, control, legacy) for gear in data.fleets if gear in owners}
    selectivity = curves | {fleet: owners[data.gear_of[fleet]] for fleet in data.gear_of if fleet in used - set(curves)}
    unsampled = _unsampled(
        data, curves, {owners[data.gear_of[fleet]] for fleet in (*filter(None, data.sampled), *borrowed.values())}
    )
    model = catch_at_age(
        data=replace(stock, name=str(name or Path(dat).stem)),
        selectivity=selectivity,
        mortality=math.exp(control.leading["M"].numbers(7)[0]),
        weight=data.weight,
        maturity=data.maturity,
        spawning=settings["spawning"],
        recruitment="beverton_holt" if settings["recruitment"] == 1 else "ricker",
        initial="unfished" if settings["unfished"] else "estimated",
        priors=leading | unsampled,
        catch_cv=settings["catch_cv"],
        min_cv=0,
        index_weight="weight" if any(data.surveys) else None,
        index_ages="all" if legacy else None,
        compositions="multinomial" if is_multinomial else "logistic",
        composition_weight=2 if legacy else 1,
        composition_selectivity=borrowed,
        pool_below=settings["pool_below"],
        shared_variance=True,
        penalties={
            "deviation_sd": 2,
            "mean_F": settings["mean_F"],
            "mean_F_sd": settings["mean_F_sd"],
            "curvature": {owners[gear]: float(gears.loc[gear, "curvature"]) for gear in splines},
        },
    )
    return model.update(priors=_vague_priors(model, control, legacy) | unsampled)


def _with_multinomial_sizes(data: Data, pool_below: float) -> Stock:
    """The original shrinks each row's sum, for the sample size."""
    ages = data.stock._age_data
    assert ages is not None
    table = ages.compositions
    totals = np.array([data.totals[sample] for sample in zip(table["year"], table["fleet"], strict=True)])
    if len(totals) and totals.max() < 2:
        warn("The multinomial takes each row's sum as its sample size, so these proportions count as one fish each.")
    first, last = (table["fleet"].map(lambda fleet, end=end: ages.composition_ages[fleet][end]) for end in (0, 1))
    if ((table["proportion"] <= pool_below) & table["age"].between(first, last)).any():
        warn(
            f"iSCAM's multinomial pools each age whose proportion is {pool_below:g} or less with an older one. Ours "
            "pools none, so the estimates will differ a little from the original's."
        )
    table = table.assign(n=totals / (1 + _PROCESS_ERROR * totals))
    return replace(data.stock, _age_data=replace(ages, compositions=table))


def _prior(name: str, line: Line) -> Prior:
    start, low, high, phase, family, p1, p2 = line.numbers(7)
    on: Any = _SCALES.get(name)
    try:
        if phase <= 0:
            return priors.fixed(start, on=on)
        return {
            0: lambda: priors.uniform(low, high, on=on),
            1: lambda: priors.normal(p1, p2, lower=low, upper=high, on=on),
            2: lambda: priors.lognormal(math.exp(min(p1, 700)), sdlog=p2, lower=low, upper=high, on=on),
            3: lambda: priors.beta(p1, p2, between=(low, high), on=on),
            4: lambda: priors.gamma(p1, p2, lower=low, upper=high, on=on),
        }[int(family)]()
    except InputError as error:
        raise line.error(f"the prior on {name} cannot be used. {error}") from None


def _selectivity(fleet: str, data: Data, control: Control, legacy: bool) -> str | Array:
    gear, starts = control.gears.loc[fleet], control.blocks[fleet]
    if gear["kind"] == FIXED_LOGISTIC or gear["phase"] <= 0:
        below = (gear["a50"] - data.stock.ages) / gear["a_sd"]
        # ADMB's exponential levels off past 60. That matters only where a defect fits compositions to this curve.
        past = np.maximum(below - 60, 0) * legacy
        return np.exp(-np.logaddexp(0, np.minimum(below - past + np.log((1 + 2 * past) / (1 + past)), 180)))
    logistic = "logistic(age, floor=1e-10)" if legacy else "logistic(age)"
    shape = f"spline(age, nodes={gear['nodes']:.0f})" if gear["kind"] == SPLINE else logistic
    return f"~ {shape}" + (f" * block(year, {', '.join(map(str, starts))})" if starts else "")


def _unsampled(data: Data, curves: Mapping[str, str | Array], sampled: set[str]) -> dict[str, Prior]:
    """The original estimates a selectivity even without compositions. Ours then rests on its default priors."""
    stock, found = data.stock, dict[str, Prior]()
    assert stock._age_data is not None
    seeing = {*stock.catch["fleet"], *(fleet for fleet, kind in stock._age_data.index_in.items() if kind != "spawning")}
    gears = {data.gear_of[fleet] for fleet in seeing}
    for fleet, curve in curves.items():
        if isinstance(curve, str) and fleet not in sampled and data.gear_of[fleet] in gears:
            warn(f"{fleet} has no compositions, so its selectivity rests mostly on the priors that print(model) lists.")
            table = Shape.build(fleet, curve, stock._age_data.ages, stock.years).parameters(stock._age_data.ages)
            found |= {row.key: row.prior for rows in table for row in rows}
    return found


def _vague_priors(model: Model, control: Control, legacy: bool) -> dict[str, Prior]:
    vague = {"q": _FLAT, "tau_age": _FLAT, "sel_coef": priors.normal(0, _NODE_SD)}
    chosen = {row.name: vague[row.name] for row in model._definition.priors if row.name in vague}
    chosen |= {f"q[{fleet}]": priors.normal(mean, sd, on="log") for fleet, (mean, sd) in control.q.items()}
    for row in model._definition.priors:
        if legacy and row.name in ("a50", "a_sd"):
            chosen[row.key] = priors.normal(math.log(row.quantile(0.5)), _FLOORED_SD, on="log")
    return chosen
