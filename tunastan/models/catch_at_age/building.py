"""From the arguments of `ts.catch_at_age` to its samples, its selectivities and its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_number
from tunastan.framework.effort import Effort
from tunastan.framework.equilibrium import check_steepness
from tunastan.framework.parameters import Parameter, apply_priors
from tunastan.inputs.fleets import by_fleet, check_fleet
from tunastan.inputs.stock import AgeData, Stock
from tunastan.models.catch_at_age.assessment import CORE, Assessment
from tunastan.models.catch_at_age.compositions import FAMILIES, Compositions, within_spans
from tunastan.models.catch_at_age.coverage import Coverage
from tunastan.models.catch_at_age.dynamics import survivorship
from tunastan.models.catch_at_age.selectivity import Selectivity, resolve
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.priors import Prior, beta, fixed, lognormal
from tunastan.support.arrays import Array

_DEFAULT = "~ spline(age)"  # it gets a node for each age, up to this many:
_MOST_DEFAULT_NODES = 5
_DEFAULT_IN_LENGTH = "~ dome(length)"


def fleets_of(stock: Stock) -> list[str]:
    """All that fish, have an index or are sampled."""
    sampled = [fleet for table in (stock.compositions, stock.lengths) if table is not None for fleet in table["fleet"]]
    return list(dict.fromkeys([*stock.catch["fleet"], *stock.fleets, *sampled]))


def vulnerability(data: AgeData, fleets: list[str], arguments: Mapping[str, Any]) -> dict[str, Array]:
    """A file's yearly selectivities, but for the fleets that the user gave others."""
    stated = by_fleet("selectivity", arguments["selectivity"], fleets, None)
    return {fleet: values for fleet, values in data.vulnerability.items() if stated.get(fleet) is None}


def age_samples(
    data: AgeData, fleets: list[str], spans: Mapping[str, Array], arguments: Mapping[str, Any]
) -> Compositions:
    family, weight, borrowed = (
        by_fleet(name, arguments[name], fleets, default)
        for name, default in [
            ("compositions", "logistic"),
            ("composition_weight", 1),
            ("composition_selectivity", None),
        ]
    )
    return Compositions(
        within_spans(data.compositions, data.ages, spans),
        data.ages,
        {fleet: check_choice("compositions", family[fleet], FAMILIES) for fleet in fleets},
        {fleet: check_number("composition_weight", weight[fleet], above=0) for fleet in fleets},
        {fleet: check_fleet("composition_selectivity", borrowed[fleet] or fleet, fleets) for fleet in fleets},
        check_number("pool_below", arguments["pool_below"], least=0, below=1 / len(data.ages)),
        spans,
    )


def selectivity_of(
    stock: Stock,
    data: AgeData,
    fishing: list[str],
    kinds: Sequence[Compositions],
    coverage: Coverage,
    arguments: Mapping[str, Any],
    shape: Callable[[str, str, Array, Array], Shape] = Shape.build,
) -> Selectivity:
    """`shape` builds a curve from its fleet, its formula, the ages of its knots and the years with samples."""
    fleets = list(kinds[0].family)
    samples = pd.concat([kind.samples.assign(by=kind.samples["fleet"].map(kind.selectivity_of)) for kind in kinds])
    indexed = [fleet for fleet in stock.fleets if data.index_in[fleet] != "spawning"]
    needed = [fleet for fleet in fleets if fleet in {*fishing, *indexed, *samples["by"]}]
    given: dict[str, Any] = {}
    for kind in kinds:
        sampled = [*kind.series, *(kind.selectivity_of[fleet] for fleet in kind.samples["fleet"])]
        given |= dict.fromkeys(sampled, _DEFAULT if kind.axis == "age" else _DEFAULT_IN_LENGTH)
    given |= {fleet: covered * 1.0 for fleet, covered in coverage.fleet.items() if covered.sum() == 1}
    given |= data.selectivity
    stated = by_fleet("selectivity", arguments["selectivity"], fleets, None)
    given |= {fleet: value for fleet, value in stated.items() if value is not None}
    if lacking := [fleet for fleet in needed if fleet not in given]:
        raise _unusable(lacking[0])
    owners, specified = resolve(given, fleets, coverage.ages)
    owners = {fleet: owners[fleet] for fleet in needed}
    own: dict[str, Shape | Array] = {}
    spans = {}
    for owner in dict.fromkeys(owners.values()):
        theirs, spec = samples[samples["by"].map(owners) == owner], specified[owner]
        spans[owner] = coverage.of_curve([*(fleet for fleet in needed if owners[fleet] == owner), *theirs["fleet"]])
        knots = coverage.ages
        if isinstance(spec, str) and spec == _DEFAULT and stated.get(owner) is None:  # its nodes span the ages seen
            covered = np.intersect1d(knots[spans[owner]], data.ages)
            knots = np.clip(knots, *covered[[0, -1]])
            spec = f"~ spline(age, nodes={min(_MOST_DEFAULT_NODES, len(covered))})"
        seen = np.unique(theirs["year"]) if len(theirs) else stock.years
        own[owner] = shape(owner, spec, knots, seen) if isinstance(spec, str) else spec
    stated = arguments["penalties"].get("curvature")
    curvature = {
        fleet: check_number("curvature", value, least=0)
        for fleet, value in by_fleet("the curvature penalty", stated, fleets, 0).items()
    }
    for fleet, value in curvature.items():
        if value and isinstance(stated, Mapping) and getattr(own.get(fleet), "basis", None) is None:
            raise InputError(f"The curvature penalty is for splines and their like, and {fleet!r} has none of its own.")
    return Selectivity(stock.years, coverage.ages, owners, own, curvature, spans)


def _unusable(fleet: str) -> InputError:
    return InputError(
        f"The fleet {fleet!r} has no age compositions or lengths, so its selectivity cannot be estimated. In "
        "selectivity=, give it fixed values by age or another fleet's name; or give it a formula, and a prior on each "
        "of its parameters."
    )


def check_selectivity(parts: Assessment, parameters: tuple[Parameter, ...]) -> None:
    selectivity, ages = parts.selectivity, parts.compositions
    pairs = [(fleet, kind.selectivity_of[fleet]) for kind in parts.samples.values() for fleet in kind.series]
    sampled = {selectivity.owners.get(name) for pair in pairs for name in pair}
    stated = {row.key for row in parameters if row.is_stated}
    for owner, table in selectivity.coefficients.items():
        if owner not in sampled and any(row.key not in stated for rows in table for row in rows):
            raise _unusable(owner)
    for fleet, covered in parts.coverage.index.items():
        curve = selectivity.own.get(selectivity.owners.get(fleet, ""))
        if isinstance(curve, np.ndarray) and not curve[covered].any():
            raise InputError(
                f"The index {fleet!r} follows {parts.coverage.words(covered)}, where its fixed selectivity is 0. "
                "Raise that, or change index_ages=."
            )
    for fleet in ages.series:
        curve = selectivity.own[selectivity.owners[ages.selectivity_of[fleet]]]
        seen = ages.proportions[ages.samples["fleet"] == fleet].any(axis=0)
        if not isinstance(curve, Shape) and (impossible := seen & (curve @ parts.into_ages == 0)).any():
            raise InputError(
                f"The compositions of {fleet!r} have fish of age {ages.classes[impossible][0]}, where the fixed "
                "selectivity is 0. Raise it, or estimate it."
            )


def parameters_of(parts: Assessment, effort: Effort, stated: Mapping[str, Prior]) -> tuple[Parameter, ...]:
    unit, biology, shared = parts.rough_recruits, parts.biology, parts.shared_variance
    size = parts.size_prior
    steepness = lognormal(0.8, sdlog=0.5, lower=0.2) if parts.recruitment == "ricker" else beta(5, 2, between=(0.2, 1))
    core = [
        (Parameter("R0", size, unit=unit), True),
        (Parameter("h", steepness), parts.recruitment != "mean"),
        (Parameter("M", fixed(biology.mortality.mean())), True),
        (Parameter("Rinit", size, unit=unit), parts.has_Rinit),
        (Parameter("Rbar", size, unit=unit), parts.penalties["deviation_sd"] > 0),
        (Parameter("sigma_proc", lognormal(0.5, sdlog=0.5)), not shared),
        (Parameter("phi", lognormal(0.7, sdlog=0.5)), shared),
        (Parameter("rho", beta(2, 2)), shared),
    ]
    numbers = unit * survivorship(biology.mortality)
    abundance = parts.index_terms(parts.index.table)[2] @ numbers
    if not abundance.all():
        fleet = parts.index.table["fleet"].to_numpy()[abundance == 0][0]
        raise InputError(f"No fish of the ages that the index {fleet!r} follows adds to it. Check index_ages=.")
    index = parts.index.default_parameters(unit * biology.weight.max(), abundance)
    sigma_effort, q_effort = effort.default_parameters()
    defaults = [
        *(row if used else _unused(row) for row, used in core),
        *parts.initial_parameters,
        *parts.selectivity.parameters,
        *(row for kind in parts.samples.values() for row in kind.default_parameters()),
        *sigma_effort,
        *(_unused(row) if shared and row.name == "sigma_obs" else row for row in index),
        *q_effort,
    ]
    R0, h, *others = apply_priors(defaults, stated, [f"depletion[{parts.years[-1]}]"])
    parameters = (
        R0,
        check_steepness(h, parts.recruitment),
        *(row.within(0, 1) if row.name == "rho" else row for row in others),
    )
    if shared and parameters[CORE.index("rho")].bounds[0] == 1:
        raise InputError("rho cannot be fixed at 1, which leaves recruitment no error. Lower it.")
    return parameters


def _unused(row: Parameter) -> Parameter:
    return replace(row, prior=fixed(row.unit), source="model")
