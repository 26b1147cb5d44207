"""What goes into a report, section by section."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from tunastan.advice.ensemble import Ensemble
from tunastan.advice.project import project
from tunastan.advice.projection import Projection
from tunastan.batch.fits import Fits
from tunastan.comparison.compare import Comparison
from tunastan.diagnostics.contraction import Contraction, contraction
from tunastan.diagnostics.hindcast import Hindcast
from tunastan.diagnostics.profile import Profile
from tunastan.diagnostics.residuals import ResidualChecks, residual_checks
from tunastan.diagnostics.retrospective import Retrospective
from tunastan.diagnostics.sensitivity import PriorSensitivity, prior_sensitivity
from tunastan.diagnostics.simulation import SimulationStudy
from tunastan.errors import InputError
from tunastan.results.fit import Fit
from tunastan.results.loo import Loo
from tunastan.results.outcome import Outcome
from tunastan.results.printing import status_labels
from tunastan.results.sanity import verdict
from tunastan.results.status import QUADRANTS
from tunastan.support import text

SECTIONS = ("Status", "Data", "Fit", "Diagnostics", "Scenarios", "Projections", "Priors")

_PLACES = {"kobe": "Status", "trajectories": "Status", "data": "Data", "priors": "Priors"}
_PLACES |= dict.fromkeys(("residuals", "bubbles", "trace", "rank", "pairs"), "Diagnostics")


@dataclass(frozen=True, eq=False)
class Item:
    """A table, which is always written as `<name>.csv`. The page shows its figure if it has one, or else `shown`.

    `percent` names the columns that are shown as percentages; True is for all.
    """

    section: str
    name: str
    table: pd.DataFrame
    title: str = ""
    figure: Callable[[], Any] | None = None
    shown: pd.DataFrame | None = None
    percent: Sequence[str] | bool = ()
    warning: str | None = None
    notes: Sequence[str] = ()


def _listed(section: str, name: str, title: str, table: pd.DataFrame, **more: Any) -> Item:
    return Item(section, name, table.reset_index(), title, shown=table, **more)


def of_fit(fit: Fit) -> list[Item]:
    from tunastan.plots import draw  # slow to import

    definition, tables, warning, items = fit._definition, fit._tables(), verdict(fit.sanity()), []
    if definition.catch is not None:
        status, labels = fit.status(), status_labels(definition.catch, definition.unit, definition.labels)
        shown = status.rename(labels).set_axis(["Median", "10%", "90%"], axis="columns").rename_axis("")
        items.append(
            Item("Status", "status", status.reset_index(), f"Stock status in {definition.catch.index[-1]}", shown=shown)
        )
        shares = fit.kobe().to_frame()
        shown = shares.rename(lambda colour: f"{colour.capitalize()}: {QUADRANTS[colour]}").rename_axis("")
        items.append(Item("Status", "quadrants", shares.reset_index(), "Kobe quadrants", shown=shown, percent=True))
    items.append(_listed("Fit" if items else "Status", "summary", "Estimates, with 80% intervals", fit.summary()))
    items.append(Item("Diagnostics", "sanity", fit.sanity().table.reset_index()))
    if fit._findings:
        items.append(Item("Diagnostics", "verdict", pd.DataFrame(fit._findings)))
    for role in ("catch", "index", "compositions", "biology", "releases", "recaptures", "reference_catch"):
        if (table := getattr(fit.model.data, role, None)) is not None and len(table):
            items.append(Item("Data", f"input_{role}", table))
    if len(reading := fit.model.data.reading):
        items.append(Item("Data", "reading", reading))
    items.append(_listed("Priors", "prior_list", "Every prior, in the units of the data", fit.model.priors.astype(str)))
    for kind in sorted(tables.kinds, key=lambda kind: kind != "kobe"):
        table = tables.get(kind)
        items.append(Item(_PLACES.get(kind, "Fit"), kind, table, figure=partial(draw, kind, table, tables, warning)))
    return [replace(item, warning=warning) for item in items]


def with_usual(fit: Fit, results: Sequence[Outcome]) -> list[Outcome]:
    """With those studies that need no further fit, unless they were given."""
    for result in results:
        if not isinstance(result, Outcome):
            raise InputError(
                f"A report takes results such as those of ts.project and ts.retrospective, not {type(result).__name__}."
            )
    is_stock, fitted, kinds = fit._definition.catch is not None, fit.method != "prior", set(map(type, results))
    usual: list[Outcome] = []
    if is_stock and fitted and len(fit._definition.observations()) and ResidualChecks not in kinds:
        usual.append(residual_checks(fit))
    if fitted and Contraction not in kinds:
        usual.append(contraction(fit))
    if is_stock and fit.method == "sample" and PriorSensitivity not in kinds:
        usual.append(prior_sensitivity(fit))
    if is_stock and Projection not in kinds and fit._definition.stock_catch(fit._result.centre).iloc[-1] > 0:
        usual.append(project(fit))
    return [*usual, *results]


def of_study(result: Outcome, advice: Mapping[str, Any]) -> list[Item]:
    first, *others = _projection(result, advice) if isinstance(result, Projection) else _study(result)
    return [
        replace(item, warning=result.warning) for item in (replace(first, notes=(*first.notes, *result.notes)), *others)
    ]


def _study(result: Outcome) -> list[Item]:
    section = "Diagnostics"
    match result:
        case ResidualChecks():
            listed = _listed(section, "residual_checks", "Residual checks", result.table)
            return [listed, Item(section, "runs", result._residuals, figure=result.plot)]
        case Contraction():
            return [Item("Priors", "contraction", result.table.reset_index(), figure=result.plot)]
        case PriorSensitivity():
            return [Item("Priors", "prior_sensitivity", result.table.reset_index(), figure=result.plot)]
        case Loo():
            listed = _listed(
                section, "loo", "Leave-one-out cross-validation", result.summary.rename_axis("").to_frame("value")
            )
            return [listed, Item(section, "loo_points", result.table, figure=result.plot)]
        case Retrospective():
            rho = _listed(section, "rho", "Mohn's rho", pd.concat([result.rho, result.forecast_rho], axis="columns"))
            paths = result.fits.trajectories(("B", "F", "B_Bmsy", "F_Fmsy"))
            return [
                rho,
                Item(section, "peels", result.table),
                Item(section, "retrospective", paths, figure=result.plot),
            ]
        case Hindcast():
            skill = _listed(section, "hindcast_skill", "Hindcast skill", result.skill, percent=["coverage"])
            scores = _listed(section, "hindcast_scores", "Hindcast scores", result.scores, percent=["coverage"])
            return [skill, scores, Item(section, "hindcast", result.table, figure=result.plot)]
        case Comparison():
            table, notes = result.table.reset_index(), [result._verdict()]
            listed = Item(section, "comparison", table, "Against the reference", shown=result._shown(), notes=notes)
            return [listed, Item(section, "posteriors", result._curves(), figure=result.plot)]
        case Profile():
            return [Item(section, "profile", result.table, figure=result.plot)]
        case SimulationStudy():
            table = _listed(
                section, "simulation", "Simulation study", result.table, percent=["relative_bias", "coverage"]
            )
            return [table, Item(section, "replicates", result.replicates, figure=result.plot)]
        case Fits():
            items = [_listed("Scenarios", "fits", "Fits compared", result.table, percent=["green"])]
            if result and all(fit._definition.catch is not None for fit in result.values()):
                items.append(Item("Scenarios", "fit_trajectories", result.trajectories(), figure=result.plot))
            return items
        case Ensemble():
            status = result.status().rename(status_labels(result._catch, result._members[0][0].unit, result._labels))
            return [
                _listed("Scenarios", "ensemble_status", "Status of the ensemble, with 80% intervals", status),
                _listed(
                    "Scenarios",
                    "ensemble_weights",
                    "Its weights",
                    result.weights.rename_axis("fit").to_frame(),
                    percent=True,
                ),
                Item("Scenarios", "ensemble_kobe", result.table("kobe"), figure=result.plot),
            ]
    raise InputError(f"A report has no place for a {type(result).__name__}.")


def _projection(result: Projection, advice: Mapping[str, Any]) -> list[Item]:
    section, unit = "Projections", result._projector.members[0][0].unit
    iotc = result.kobe_matrix("iotc", **{key: advice[key] for key in ("at", "limits") if key in advice})
    iotc.columns = [name if pd.isna(catch) else f"{name} ({text.number(catch)})" for name, catch in iotc.columns]
    notes = [f"{result._subject}. Catches are in {unit}, and the reference catch is {text.number(result._reference)}."]
    items = [
        _listed(
            section,
            "kobe_matrix_iotc",
            "Kobe II strategy matrix: the chance of violating each point",
            iotc,
            percent=True,
        ),
        Item(section, "kobe_matrix_iccat", result.kobe_matrix("iccat").reset_index()),
        Item(section, "projection", result.trajectories(), figure=result.plot),
        Item(section, "projection_risk", result.table.reset_index(), figure=partial(result.plot, "matrix")),
    ]
    if (goal := advice.get("largest_catch")) is not None:
        asked = {"goal": "green", "probability": 0.6, "year": int(result._draws["year"][-1])} | goal
        try:
            table = pd.DataFrame([asked | {"catch": result.largest_catch(**asked)}]).set_index("goal")
            items.insert(
                1,
                _listed(
                    section, "largest_catch", "The largest catch that meets the goal", table, percent=["probability"]
                ),
            )
        except InputError as error:  # no catch meets it, which is advice too
            notes.append(str(error))
    return [replace(items[0], notes=notes), *items[1:]]
