"""What goes into a report, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from tunastan.advice.ensemble import Ensemble
from tunastan.advice.project import project
from tunastan.advice.projection import Projection
from tunastan.batch.fits import Fits
from tunastan.comparison.compare import Comparison
from tunastan.diagnostics.contraction import Contraction, contraction
from tunastan.diagnostics.francis import Francis
from tunastan.diagnostics.hindcast import Hindcast
from tunastan.diagnostics.profile import Profile
from tunastan.diagnostics.residuals import ResidualChecks, residual_checks
from tunastan.diagnostics.retrospective import Retrospective
from tunastan.diagnostics.sensitivity import PriorSensitivity, prior_sensitivity
from tunastan.diagnostics.simulation import SimulationStudy
from tunastan.errors import InputError
from tunastan.plots.figures import draw
from tunastan.reporting.cells import with_marks
from tunastan.reporting.item import Item
from tunastan.reporting.item import listed as _listed
from tunastan.reporting.procedures import ProcedureResult, of_procedures
from tunastan.reporting.projections import of_projection
from tunastan.results import wording
from tunastan.results.fit import Fit
from tunastan.results.loo import Loo
from tunastan.results.outcome import Outcome
from tunastan.results.printing import status_labels
from tunastan.results.sanity import verdict
from tunastan.results.status import QUADRANTS
from tunastan.specification.appearance import Appearance

SECTIONS = ("Status", "Data", "Fit", "Diagnostics", "Scenarios", "Projections", "Procedures", "Priors")

_PLACES = {"kobe": "Status", "trajectories": "Status", "data": "Data", "priors": "Priors"}
_PLACES |= dict.fromkeys(("residuals", "bubbles", "length_bubbles", "trace", "rank", "pairs"), "Diagnostics")
_PLACES |= dict.fromkeys(
    ("catch_at_age", "observed_ages", "observed_lengths", "growth", "age_length_key", "quarterly_catch"), "Data"
)
_ON_REQUEST = {"kobe_marginals"}  # it would repeat the Kobe plot


def of_report(fit: Fit, given: Sequence[Outcome], advice: Mapping[str, Any], look: Appearance) -> Iterator[Item]:
    """One at a time, so that the first figures can be drawn while the later tables are worked out."""
    for result in given:
        if not isinstance(result, Outcome):
            raise InputError(
                f"A report takes results such as those of ts.project and ts.retrospective, not {type(result).__name__}."
            )
    warning, tables = verdict(fit.sanity()), fit._tables(look.level)
    yield from (replace(item, warning=warning) for item in _of_fit(fit, look.level))
    for kind in sorted(set(tables.kinds) - _ON_REQUEST, key=["kobe", *tables.kinds].index):
        table = tables.get(kind)
        figure = partial(draw, kind, table, tables, warning)
        level = look.level if "lower" in table else None
        yield Item(_PLACES.get(kind, "Fit"), kind, table, figure=figure, warning=warning, level=level)
    for result in [*_usual(fit, given), *given]:
        if isinstance(result, Projection):
            first, *others = of_projection(result, fit, given, advice, look)
            first = replace(first, lead=(*first.lead, *result.notes))
        elif isinstance(result, ProcedureResult):
            first, *others = of_procedures(result, advice.get("performance", {}), look)
            first = replace(first, lead=(*first.lead, *result.notes))
        else:
            first, *others = _study(result, look.level)
            first = replace(first, notes=(*first.notes, *result.notes))
        yield from (replace(item, warning=result.warning) for item in (first, *others))


def about_sections(fit: Fit, look: Appearance) -> dict[str, str]:
    """The words that open each section. A projection has its own."""
    centre = "Estimates are those at the mode" if fit.method == "mode" else "Estimates are medians"
    return {
        "Status": f"The results of one fit: {fit._definition.title}. {centre}, with {100 * look.level:g}% intervals.",
        "Data": "What this fit was given.",
        "Fit": "What this fit estimates, and how closely it follows the observations.",
        "Diagnostics": "Whether the computation worked, and whether this fit describes and predicts its data.",
        "Scenarios": "Fits under other assumptions or data. Status, above, is not changed by them.",
        "Procedures": "Management procedures set the TAC by a rule, from the catches and indices alone.",
        "Priors": "What this fit assumed before the data, and how much its results rest on that.",
    }


def _of_fit(fit: Fit, level: float) -> list[Item]:
    definition, items = fit._definition, []
    if definition.catch is not None:
        labels = status_labels(definition.catch, definition.unit, definition.labels)
        title = f"Stock status in {definition.catch.index[-1]}"
        items.append(_status("Status", "status", title, fit.status(level), labels, level, fit.method))
        items.append(_quadrants("Status", "quadrants", "Kobe quadrants", fit.kobe(), definition.labels))
    title = f"Estimates, with {100 * level:g}% intervals"
    items.append(_listed("Fit" if items else "Status", "summary", title, fit.summary(level), level=level))
    items.append(Item("Diagnostics", "sanity", fit.sanity().table.reset_index()))
    if fit._findings:
        items.append(Item("Diagnostics", "verdict", pd.DataFrame(fit._findings)))
    by_size = ("compositions", "lengths", "biology")
    for role in ("catch", "index", "effort", *by_size, "releases", "recaptures", "reference_catch"):
        if (table := getattr(fit.model.data, role, None)) is not None and len(table):
            items.append(Item("Data", f"input_{role}", table))
    if len(reading := fit.model.data.reading):
        items.append(Item("Data", "reading", reading))
    items.append(_listed("Priors", "prior_list", "Every prior, in the units of the data", fit.model.priors.astype(str)))
    return items


def _status(
    section: str, name: str, title: str, table: pd.DataFrame, labels: Mapping[str, str], level: float, method: str
) -> Item:
    """The file has each row's name, for programs, and the page's label, which has its unit."""
    shown = table.rename(wording.labels(labels)).rename_axis("")
    shown = shown.rename(columns={"median": "estimate"}) if method == "mode" else shown
    return _listed(section, name, title, table.assign(label=shown.index), shown=shown, level=level)


def _quadrants(section: str, name: str, title: str, shares: pd.Series, labels: Mapping[str, str]) -> Item:
    spawning, table = wording.is_spawning(labels), shares.to_frame()
    shown = table.rename(lambda colour: f"{colour.capitalize()}: {wording.condition(QUADRANTS[colour], spawning)}")
    return _listed(section, name, title, table, shown=shown.rename_axis(""), percent=True)


def _usual(fit: Fit, results: Sequence[Outcome]) -> list[Outcome]:
    """Those studies that need no further fit, unless they were given."""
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
    return usual


def _study(result: Outcome, level: float) -> list[Item]:
    section = "Diagnostics"
    match result:
        case ResidualChecks():
            listed = _listed(section, "residual_checks", "Residual checks", result.table)
            return [listed, Item(section, "runs", result._residuals, figure=result.plot)]
        case Contraction():
            return [Item("Priors", "contraction", result.table.reset_index(), figure=result.plot)]
        case Francis():
            listed = _listed(section, "francis", "Francis's weights, with 95% intervals", result.table)
            return [listed, Item(section, "francis_means", result._means, figure=result.plot)]
        case PriorSensitivity():
            return [Item("Priors", "prior_sensitivity", result.table.reset_index(), figure=result.plot)]
        case Loo():
            table = result.summary.rename_axis("quantity").to_frame("value")
            listed = _listed(section, "loo", "Leave-one-out cross-validation", table, shown=result._shown())
            return [listed, Item(section, "loo_points", result.table, figure=result.plot)]
        case Retrospective():
            rho = _listed(section, "rho", "Mohn's rho", pd.concat([result.rho, result.forecast_rho], axis="columns"))
            paths = result.fits.trajectories(("B", "F", "B_Bmsy", "F_Fmsy"), level)
            return [
                rho,
                Item(section, "peels", result.table),
                Item(section, "retrospective", paths, figure=partial(result.plot, level=level), level=level),
            ]
        case Hindcast():
            covering = f", with the coverage of {100 * result._level:g}% intervals"
            skill, scores = (
                _listed(
                    section,
                    f"hindcast_{name}",
                    f"Hindcast {name}" + covering * ("coverage" in own),
                    own,
                    shown=_of_models(own),
                    percent=["coverage"],
                    level=result._level if "coverage" in own else None,
                )
                for name, own in (("skill", result.skill), ("scores", result.scores))
            )
            figure = Item(section, "hindcast", result.table, figure=result.plot, level=result._level)
            return [skill, scores, figure, Item(section, "hindcast_fitted", result.fitted)]
        case Comparison():
            table, notes = result.table.reset_index(), [result._verdict()]
            shown = result._shown().map(with_marks)
            title = f"Against the reference, with {100 * result._level:g}% intervals"
            listed = Item(section, "comparison", table, title, shown=shown, notes=notes, level=result._level)
            lead = [f"Below, the reference is {result._reference}, and ours is {wording.subject(result._subject)}."]
            figure = Item(section, "posteriors", result._curves(), figure=result.plot, level=result._level)
            return [replace(listed, lead=lead), figure]
        case Profile():
            return [Item(section, "profile", result.table, figure=result.plot)]
        case SimulationStudy():
            title = f"Simulation study: mean bias, median relative bias, and coverage of {result._level:.0%} intervals"
            table = _listed(section, "simulation", title, result.table, percent=["relative_bias", "coverage"])
            figure = Item(section, "replicates", result.replicates, figure=result.plot)
            return [replace(item, level=result._level) for item in (table, figure)]
        case Fits():
            items = [_listed("Scenarios", "fits", "Fits compared", result.table, percent=["green"])]
            if result and all(fit._definition.catch is not None for fit in result.values()):
                paths = result.trajectories(level=level)
                overlay = partial(result.plot, level=level)
                items.append(Item("Scenarios", "fit_trajectories", paths, figure=overlay, level=level))
            return items
        case Ensemble():
            return _ensemble(result, level)
    raise InputError(f"A report has no place for a {type(result).__name__}.")


def _of_models(table: pd.DataFrame) -> pd.DataFrame:
    """Without the column of models, where there is only one."""
    return table.droplevel("model") if len(table.index.unique("model")) == 1 else table


def _ensemble(result: Ensemble, level: float) -> list[Item]:
    section, status = "Scenarios", result.status(level)
    labels = status_labels(result._catch, result._members[0][0].unit, result._labels)
    title = f"Status of the ensemble in {result._catch.index[-1]}, with {100 * level:g}% intervals"
    lead = [f"The ensemble pools the draws of {len(result.weights)} fits, each in proportion to its weight."]
    paths, figure = result.table("trajectories", level=level), partial(result.plot, "trajectories", level=level)
    return [
        replace(_status(section, "ensemble_status", title, status, labels, level, "sample"), lead=lead),
        _quadrants(section, "ensemble_quadrants", "Its Kobe quadrants", result.kobe(), labels),
        _listed(section, "ensemble_weights", "Its weights", result.weights.rename_axis("fit").to_frame(), percent=True),
        Item(section, "ensemble_kobe", result.table("kobe"), figure=result.plot),
        Item(section, "ensemble_trajectories", paths, figure=figure, level=level),
    ]
