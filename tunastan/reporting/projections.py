"""A report's section on one projection: what is projected, the strategy matrices, and the shortfall."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from tunastan.advice.ensemble import Ensemble
from tunastan.advice.goal import largest_catch
from tunastan.advice.projection import Projection
from tunastan.batch.fits import Fits
from tunastan.reporting.item import Item, listed
from tunastan.results import status, wording
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome
from tunastan.specification.appearance import Appearance
from tunastan.support import text

_SECTION = "Projections"


def of_projection(
    result: Projection, fit: Fit, given: Sequence[Outcome], advice: Mapping[str, Any], look: Appearance
) -> list[Item]:
    """`given` has the results that the user asked for, and `advice` the keys that say how to show a projection."""
    biomass = advice.get("biomass", "start")
    risks = result._chances(biomass).reset_index().assign(**({"biomass": biomass} if biomass == "end" else {}))
    paths = result.trajectories(level=look.level)
    history = status.trajectories(result._past, ["B_Bmsy", "F_Fmsy"], look.level)
    items = [
        *_largest_catch(result, advice.get("largest_catch")),
        _iotc(result, advice, look.layout != "iccat"),
        _iccat(result, advice, look.layout != "iotc"),
        _shortfall(result),
        Item(_SECTION, "projection", paths, figure=partial(result.plot, level=look.level), level=look.level),
        Item(_SECTION, "projection_history", history, level=look.level),
        Item(_SECTION, "projection_risk", risks, figure=partial(result.plot, "matrix", biomass=biomass)),
    ]
    return [replace(items[0], lead=[_about(result, fit, given), _about_shortfall(result)]), *items[1:]]


def _basis(result: Projection, fit: Fit, given: Sequence[Outcome]) -> str:
    """Which fit or ensemble it is, told by its draws."""

    def is_basis(source: Fit | Ensemble) -> bool:
        return source._result is result._past or source._result.draws.equals(result._past.draws)

    titles = [definition.title for definition, _ in result._projector.members]
    if is_basis(fit):
        alone = " alone, and not the ensemble" * any(isinstance(other, Ensemble) for other in given)
        return f"the fit of this report ({titles[0]}){alone}"
    for other in given:
        if isinstance(other, Ensemble) and is_basis(other):
            members = text.listed([f"{name} ({weight:.0%})" for name, weight in other.weights.items()], 12)
            return f"the ensemble under Scenarios, and not the single fit under Status. Its members are {members}"
        for name, own in other.items() if isinstance(other, Fits) else ():
            if is_basis(own):
                return f"the fit '{name}' under Scenarios, and not the one under Status"
    if titles[1:]:
        return (
            f"an ensemble of {len(titles)} fits ({text.listed([*dict.fromkeys(titles)])}), and not the fit under Status"
        )
    return f"another fit ({wording.subject(result._subject) or titles[0]}), and not the one under Status"


def _about(result: Projection, fit: Fit, given: Sequence[Outcome]) -> str:
    projector, unit, count = result._projector, result._unit, len(result._plans)
    interim = [
        f"{wording.amount(float(target.value), unit) if target.kind == 'catch' else 'that of the recent F'} in {year}"
        for year, target in enumerate(projector.interim, projector.last + 1)
    ]
    sentences = [
        f"This projects {_basis(result, fit, given)}.",
        "No projection was asked for, so these are the default scenarios." * (not any(own is result for own in given)),
        f"The catches end in {projector.last}.",
        f"The interim catch is {text.listed(interim, 20)}." if interim else "There is no interim catch.",
        f"{f'Each of {count} scenarios' if count > 1 else 'The scenario'} runs from {projector.start + 1} to "
        f"{int(result._draws['year'][-1])}.",
        f"The reference catch is {wording.amount(result._reference, unit)}.",
        "Future process error is left out." * (projector.seed is None),
    ]
    return " ".join(filter(None, sentences))


def _short(result: Projection) -> Any:
    return (result._draws["shortfall"] > 0).cumsum("year") > 0


def _about_shortfall(result: Projection) -> str:
    short, between = _short(result).mean("draw"), len(result._projector.interim)
    chances = short.isel(year=-1).to_pandas()
    if not chances.any():
        return "There is no shortfall: every draw can give every scenario's catch in full."
    words = (
        "A shortfall is a catch that the stock cannot give in full. From its first one on, a draw misses every goal "
        f"and limit. The chance of one is highest for {result._legend[chances.idxmax()]}, at {chances.max():.1%}."
    )
    if between and (early := short[0, between - 1].item()):
        words += f" In {early:.1%} of draws, even the interim catch cannot be taken."
    return words


def _shortfall(result: Projection) -> Item:
    ever, missing = _short(result).isel(year=-1), result._draws["shortfall"].sum("year")
    table = pd.DataFrame(
        {"probability": ever.mean("draw").to_pandas(), "mean_shortfall": missing.mean("draw").to_pandas()}
    )
    names = ["Chance in any year", wording.label(f"Mean catch not taken, over all years ({result._unit})")]
    shown = table.rename(result._legend).set_axis(names, axis="columns") if ever.any() else None
    return listed(_SECTION, "shortfall", "Shortfall", table, shown=shown, percent=names[:1])


def _iotc(result: Projection, advice: Mapping[str, Any], show: bool) -> Item:
    matrix = result.kobe_matrix("iotc", **{key: advice[key] for key in ("at", "limits", "biomass") if key in advice})
    heads, spawning = list(matrix.columns), wording.is_spawning(result._labels)
    table = matrix.set_axis([name if pd.isna(own) else f"{name} ({text.number(own)})" for name, own in heads], axis=1)
    columns = pd.MultiIndex.from_tuples(
        [(name, "" if pd.isna(own) else wording.number(own)) for name, own in heads],
        names=["Scenario", wording.label(f"Catch ({result._unit})")],
    )
    shown = {}
    for point in ("target", "limit") * show:
        rows = matrix.loc[point]
        names = [f"{wording.condition(risk, spawning)} in {year}" for year, risk in rows.index]
        title = f"Kobe II strategy matrix, as the IOTC has it{_when(advice)}: "
        title += f"the chance of violating the {point} reference points"
        shown[title] = pd.DataFrame(rows.to_numpy(), names, columns)
    title = f"Kobe II strategy matrix, as the IOTC has it{_when(advice)}"
    return listed(_SECTION, "kobe_matrix_iotc", title, table, shown=shown, percent=True, shade="bad")


def _when(advice: Mapping[str, Any]) -> str:
    return ", with biomass at the end of each year" * (advice.get("biomass") == "end")


def _iccat(result: Projection, advice: Mapping[str, Any], show: bool) -> Item:
    matrix = result.kobe_matrix("iccat", biomass=advice.get("biomass", "start"))
    spawning, shown = wording.is_spawning(result._labels), {}
    title = f"Kobe II strategy matrix, as ICCAT has it{_when(advice)}"
    for goal in matrix.index.unique("goal") if show else ():
        rows = matrix.loc[goal].rename(result._legend).rename_axis(index=None, columns="Scenario")
        shown[f"{title}: the chance of {wording.condition(goal, spawning)}"] = rows
    return listed(_SECTION, "kobe_matrix_iccat", title, matrix, shown=shown, percent=True, shade="good")


def _largest_catch(result: Projection, goal: Mapping[str, Any] | None) -> list[Item]:
    if goal is None:
        return []
    found = largest_catch(result, goal)
    table = pd.DataFrame(
        [{"goal": found.goal, "probability": found.probability, "year": found.year, "catch": found.catch}]
    )
    title, shown = "The largest catch that meets the goal", table.set_index("goal").rename(lambda _: found.condition)
    shown = shown.rename(columns={"catch": wording.label(f"Catch ({result._unit})")})
    return [Item(_SECTION, "largest_catch", table, title, shown=shown, percent=["probability"], notes=[found.words])]
