"""All that a Stock Synthesis model can have and `ts.read_ss3` cannot. Each check yields a phrase for each feature.

`ss3_beyond_model.py` continues the list.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tunastan.inputs.formats.lines import few
from tunastan.inputs.formats.ss3_control import Control
from tunastan.inputs.formats.ss3_older import Older
from tunastan.inputs.formats.ss3_parameters import Parameter
from tunastan.inputs.formats.ss3_records import INDEX_MEASURES, OTHER_INDICES, Data
from tunastan.inputs.formats.ss3_selectivity import PATTERNS
from tunastan.inputs.formats.ss3_starter import Forecast, Starter

# The options that are supported.
MORTALITY_TYPES = (0, 1, 2, 3)
MATURITY_OPTIONS = (1, 2, 3)
SELECTIVITY_PATTERNS = {"length": (0, 1, 5, 15, 24), "age": (0, 10, 11, 15)}
BLOCK_FUNCTIONS = (2,)
DEVIATION_TYPES = (0, 1, 2)
COMPOSITION_LIKELIHOODS = (0, 1)

_GROWTH = {2: "Richards growth", 8: "growth cessation"}
_MORTALITY = {4: "M at age with interpolation", 5: "M tied to maturity", 6: "Lorenzen's M over a range of ages"}
_MATURITY = {4: "fecundity given by age", 5: "fecundity from wtatage.ss", 6: "maturity given by length"}
_EXACT_AGEING = 0.125  # an sd at which fewer than 1 fish in 10,000 is misread
_FROM_PROFILE = -9999  # as a phase


def at(label: str, line: int) -> str:
    return f"({Path(label).name}, line {line})"


def _listed(label: str, features: Mapping[str, int]) -> Iterator[str]:
    return (f"{feature} {at(label, line)}" for feature, line in features.items())


def _rows(feature: str, label: str, rows: pd.DataFrame) -> Iterator[str]:
    if len(rows):
        yield f"{feature}: {few(rows['fleet'])} {at(label, rows['line'].iloc[0])}"


def of_parameters(feature: str, label: str, parameters: Iterable[Parameter]) -> Iterator[str]:
    if found := list(parameters):
        yield f"{feature}: {few((own.name for own in found), 4)} {at(label, found[0].line)}"


def of_fleets(feature: str, names: Iterable[str]) -> Iterator[str]:
    if listed := few(names):
        yield f"{feature}: {listed}"


def in_settings(starter: Starter, forecast: Forecast) -> Iterator[str]:
    if starter.peel > 0:
        yield f"a retrospective run, without the last {starter.peel} years' observations (starter.ss)"
    if forecast.method == 5:
        yield "maximum economic yield in place of MSY (forecast.ss)"


def in_data(data: Data) -> Iterator[str]:
    """`data` has only the observations that are in the likelihood."""
    if data.layout != "3.30":
        yield f"the layout of Stock Synthesis {data.layout}, which its program ss_trans turns into that of 3.30"
    if len(data.months) > 1:
        yield f"{len(data.months)} seasons"
    elif data.months[0] < 11.9:
        yield f"seasons of {data.months[0]:g} months that are coded as years"
    if data.sexes == 2:
        yield "2 sexes"
    if data.areas > 1:
        yield f"{data.areas} areas"
    if data.spawning_month != 1:
        yield f"spawning in month {data.spawning_month:g}, and not at the start of the year"
    fleets = data.fleets.values()
    for kind in ("bycatch", "predator"):
        yield from of_fleets(f"{kind} fleets", (own.name for own in fleets if own.kind == kind))
    yield from of_fleets("catch multipliers", (own.name for own in fleets if own.multiplied))
    yield from _listed(data.label, data.others)
    tables = {"index": data.index, "length": data.lengths.rows}
    if data.subseasons != 2 and not data.index["averaged"].all():
        yield f"{data.subseasons} subseasons, with observations at set months"
    mixed = data.index.groupby("fleet")["averaged"].transform("nunique") > 1
    yield from _rows("an index with both yearly means and values at set months", data.label, data.index[mixed])
    for what, rows in tables.items():
        yield from _rows(f"super-periods of {what} data", data.label, rows[rows["pooled"]])
        repeated = rows[
            rows.duplicated(["year", "season", "fleet", *["sex", "partition"] * (data.sexes == 2 and what == "length")])
        ]
        yield from _rows(f"several {what} samples of one fleet in a year", data.label, repeated)
    indexed = [own for own in fleets if own.name in set(data.index["fleet"])]
    for units in sorted({own.index_units for own in indexed} - set(INDEX_MEASURES)):
        feature = f"an index of {OTHER_INDICES.get(units, 'an unknown kind')} (units {units})"
        yield from of_fleets(feature, (own.name for own in indexed if own.index_units == units))
    yield from of_fleets(
        "index errors other than the plain lognormal", (own.name for own in indexed if own.index_error)
    )
    yield from _lengths(data)
    yield from _bins(data)
    yield from _ages(data)


def _lengths(data: Data) -> Iterator[str]:
    own, rows = data.lengths, data.lengths.rows
    yield from _rows("lengths from a survey, or at a set month", data.label, rows[~rows["averaged"]])
    yield from _rows("lengths of discarded fish", data.label, rows[rows["partition"] == 1])
    if data.sexes != 2:
        yield from _rows("lengths of males in a model of one sex", data.label, rows[rows["sex"] == 2])
    compressed, unknown = [], []
    for fleet, treatment in own.treatments.items():
        values = own.values[(rows["fleet"] == fleet).to_numpy(dtype=bool)]
        values = values[(values > 0).sum(axis=1) > 1]
        if len(values) and (
            treatment.merged > 0 or (treatment.tail * values.sum(axis=1) >= values[:, [0, -1]].T).any()
        ):
            compressed.append(fleet)
        if treatment.likelihood not in COMPOSITION_LIKELIHOODS and (rows["fleet"] == fleet).any():
            unknown.append(fleet)
    yield from of_fleets("tail compression of lengths", compressed)
    yield from of_fleets(
        "a likelihood of lengths other than the multinomial and the linear Dirichlet-multinomial", unknown
    )


def _bins(data: Data) -> Iterator[str]:
    edges, population = data.lengths.edges, data.population_edges
    if len(population) < 2:
        yield "fewer than two population length bins"
    elif len(data.lengths.rows) and (np.diff(np.searchsorted(edges, population + 1e-9)) > 1).any():
        yield "length bins of the data that are narrower than those of the population"
    elif len(data.lengths.rows) and (len(edges) < 2 or edges[-1] > population[-1] or edges[1] <= population[0]):
        yield "length bins of the data beyond those of the population"


def _ages(data: Data) -> Iterator[str]:
    rows = data.ages.rows
    yield from _rows("age compositions", data.label, rows[~rows["conditional"]])
    yield from _rows("conditional age-at-length", data.label, rows[rows["conditional"]])
    means, sds = data.ageing[:, 0], data.ageing[:, 1]
    unbiased = (means < 0) | np.isclose(means, np.arange(data.plus_age + 1) + 0.5)
    exact = 1 + np.flatnonzero((unbiased & (sds >= 0) & (sds <= _EXACT_AGEING)).all(axis=1))
    yield from _rows("ageing error", data.label, rows[~rows["definition"].isin(exact)])


def _options(growth: int, spread: int, mortality: int, maturity: int, recruitment: int) -> Iterator[str]:
    if growth != 1:
        yield f"{_GROWTH.get(growth, 'growth with a K for each age')} (growth model {growth})"
    if spread == 4:
        yield "lognormal length at age (CV pattern 4)"
    if mortality not in MORTALITY_TYPES:
        yield f"{_MORTALITY.get(mortality, 'this M')} (type {mortality})"
    if maturity not in MATURITY_OPTIONS:
        yield f"{_MATURITY.get(maturity, 'this maturity')} (maturity option {maturity})"
    if recruitment != 3:
        yield f"a stock-recruit curve other than Beverton and Holt's (function {recruitment})"


def _patterns(patterns: Mapping[tuple[str, str], int]) -> Iterator[str]:
    for by, pattern in dict.fromkeys((by, pattern) for (by, _), pattern in patterns.items()):
        if pattern not in SELECTIVITY_PATTERNS[by] and pattern != 30:  # in 3.24, an index of spawning biomass
            name = PATTERNS[pattern][0] if pattern in PATTERNS else OTHER_INDICES.get(pattern, "unknown")
            fleets = (fleet for (own, fleet), found in patterns.items() if (own, found) == (by, pattern))
            yield from of_fleets(f"{by} selectivity of pattern {pattern} ({name})", fleets)


def in_older_control(control: Older, label: str) -> Iterator[str]:
    yield from _options(control.growth, control.spread, control.mortality, control.maturity, control.recruitment)
    yield from _listed(label, control.others)
    yield from _patterns(control.patterns)


def in_control(control: Control, data: Data, starter: Starter) -> Iterator[str]:
    yield from _biology(control, data)
    yield from _recruitment(control, data)
    yield from _fishing(control, starter)
    yield from _selectivity(control, data)
    yield from _lambdas(control, data)
    profiled = (own for own in control.parameters if own.phase == _FROM_PROFILE)
    yield from of_parameters("values from profilevalues.ss", control.label, profiled)


def _biology(control: Control, data: Data) -> Iterator[str]:
    biology, label = control.biology, control.label
    growth, maturity = biology.growth, biology.maturity
    yield from _listed(label, biology.others)
    yield from _options(growth.kind, growth.spread, biology.mortality.kind, maturity.kind, control.recruitment.kind)
    curve = (growth.L1, growth.L2, growth.K, growth.young, growth.old)
    shapes = (own for own in biology.all if own.name.startswith(("the shape of growth", "K at age")))
    yield from of_parameters("estimated growth", label, (own for own in (*curve, *shapes) if own.estimated))
    spawning = [*biology.weight, *maturity.eggs, *[maturity.half, maturity.slope] * (maturity.kind <= 2)]
    spawning += [biology.female_share] * (data.sexes == -1)
    yield from of_parameters(
        "estimated weight, maturity or fecundity", label, (own for own in spawning if own.estimated)
    )
    yield from of_parameters("biology that changes in time", label, (own for own in biology.all if own.varies))


def _recruitment(control: Control, data: Data) -> Iterator[str]:
    own, label = control.recruitment, control.label
    deviations, regime, correlation = own.deviations, own.regime, own.autocorrelation
    changing = (parameter for parameter in (own.log_R0, own.steepness) if parameter.varies)
    yield from of_parameters("a stock-recruit curve that changes in time", label, changing)
    before = range(data.years[0] - 1, data.years[0])
    is_initial = regime.block_function > 0 and [block.years for block in regime.blocks] == [before]
    if regime.value or regime.estimated or regime.environment or regime.deviations or (regime.block and not is_initial):
        yield f"a regime of recruitment, other than in one block for the year {before[0]} {at(label, regime.line)}"
    if correlation.value or correlation.estimated:
        yield f"autocorrelated recruitment {at(label, correlation.line)}"
    if deviations.kind not in DEVIATION_TYPES:
        yield f"recruitment deviations of type {deviations.kind} {at(label, deviations.line)}"
    if deviations.cycle:
        yield f"a cycle in recruitment {at(label, deviations.line)}"
    if deviations.late.estimated and deviations.late.years and deviations.late_weight != 1:
        yield f"a lambda of {deviations.late_weight:g} on the late recruitment deviations {at(label, deviations.line)}"


def _fishing(control: Control, starter: Starter) -> Iterator[str]:
    fishing, label, indices = control.fishing, control.label, control.catchability
    if fishing.method == 1:
        yield "Pope's approximation (F method 1)"
    yield from of_fleets("F that is fixed, and not fitted to the catch", fishing.fixed)
    if fishing.detailed:
        yield f"settings of F for single years {at(label, fishing.detailed)}"
    if fishing.ballpark and control.weight("F ballpark"):
        yield f"an F ballpark {at(label, fishing.ballpark)}"
    yield from of_fleets(
        "links of q: a mirror, a power or an offset", (name for name in indices if indices[name].link != 1)
    )
    yield from of_fleets("a bias correction of floating q", (name for name in indices if indices[name].corrected))
    yield from of_parameters(
        "q that changes in time", label, (own.log_q for own in indices.values() if own.log_q.varies)
    )
    floating = (own.log_q for own in indices.values() if own.floats and own.log_q.prior_type and starter.all_priors)
    yield from of_parameters("a prior on floating q", label, floating)


def _selectivity(control: Control, data: Data) -> Iterator[str]:
    selectivity, label = control.selectivity, control.label
    curves = {(by, name): curve for by in ("length", "age") for name, curve in getattr(selectivity, by).items()}
    yield from _patterns({key: curve.pattern for key, curve in curves.items()})
    yield from of_fleets("retention and discarding", (name for (_, name), curve in curves.items() if curve.retention))
    yield from of_fleets("selectivity by sex", (name for (_, name), curve in curves.items() if curve.male))
    partial = (
        name
        for name, own in selectivity.length.items()
        if own.pattern == 5 and len(own.span) < len(data.population_edges)
    )
    yield from of_fleets("a mirror of only some length bins", partial)
    if selectivity.correlated:
        yield f"selectivity deviations by year and size {at(label, selectivity.correlated)}"
    parameters = [parameter for curve in curves.values() for parameter in curve.parameters]
    for feature, found in {
        "selectivity with yearly deviations or a random walk": (own for own in parameters if own.deviations),
        "selectivity that follows the environment": (own for own in parameters if own.environment),
        "selectivity with a trend": (own for own in parameters if own.block < 0),
        "selectivity blocks that add to or multiply a parameter, and do not replace it": (
            own for own in parameters if own.blocks and own.block_function not in BLOCK_FUNCTIONS
        ),
        "selectivity blocks that overlap": (own for own in parameters if _overlap(own)),
        "a Dirichlet-multinomial that changes in time": (own for own in selectivity.dirichlet.values() if own.varies),
    }.items():
        yield from of_parameters(feature, label, found)
    ends = [end for curve in selectivity.length.values() if curve.pattern == 24 for end in curve.parameters[4:6]]
    ends += [block.parameter for end in ends for block in end.blocks]
    yield from of_parameters(
        "a double normal that ends at a given bin", label, (own for own in ends if own.value < -1000)
    )


def _overlap(parameter: Parameter) -> bool:
    years = [year for block in parameter.blocks for year in block.years]
    return len(set(years)) < len(years)


def _lambdas(control: Control, data: Data) -> Iterator[str]:
    """One on a part that the model lacks changes nothing, and one on an unsupported part needs no word of its own."""
    recruitment = control.recruitment
    present: dict[str, object] = {
        "recruitment deviations": recruitment.deviations.kind,
        "priors": any(own.estimated and own.prior_type for own in control.parameters),
        "crash penalty": True,
        "regime": recruitment.regime.varies or recruitment.initial_steepness,
    }
    fleets = {
        "index": set(data.index["fleet"]),
        "catch": set(data.catch["fleet"][data.catch["used"] & (data.catch["catch"] > 0)]),
        "equilibrium catch": set(control.fishing.initial),
    }
    found: dict[tuple[str, float], dict[str | None, int]] = {}
    for (component, fleet), (value, line) in control.lambdas.items():
        if component in ("lengths", "ages"):
            refused = value < 0
        else:
            refused = value != 1 and bool(present.get(component) or fleet in fleets.get(component, ()))
        if refused and (component, value) != ("equilibrium catch", 0):
            found.setdefault((component, value), {})[fleet] = line
    for (component, value), lines in found.items():
        part = component if None in lines else f"{component} of {few(lines)}"
        yield f"a lambda of {value:g} on the {part} {at(control.label, min(lines.values()))}"
