"""The rest of the refusals: what `read_folder` understands, but the catch-at-age model has no form for."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from tunastan.inputs.formats.ss3_control import Control
from tunastan.inputs.formats.ss3_parameters import Parameter
from tunastan.inputs.formats.ss3_records import INDEX_MEASURES, Data
from tunastan.inputs.formats.ss3_refusals import at, of_fleets, of_parameters
from tunastan.inputs.formats.ss3_selectivity import Curve
from tunastan.inputs.formats.ss3_starter import Forecast

_NO_END = -999  # as the start or end of a double normal
_NO_F = 1e-10
_NORMAL = 6
_LEAST_BOUND = 3  # of the deviations, in sds


def beyond_model(control: Control, data: Data, forecast: Forecast) -> Iterator[str]:
    """`data` has only the observations that are in the likelihood."""
    yield from _biology(control)
    yield from _recruitment(control)
    yield from _fishing(control, data, forecast)
    yield from _age_selectivity(control, data)
    yield from _blocks(control, data, forecast)


def _biology(control: Control) -> Iterator[str]:
    biology, label = control.biology, control.label
    growth, maturity, mortality = biology.growth, biology.maturity, biology.mortality
    if growth.A1 < 0:
        yield f"a negative age of L1 ({growth.A1:g})"
    sizes = (growth.L1, growth.L2, growth.K, growth.young, growth.old, *mortality.parameters)
    yield from of_parameters(
        "growth or M with a parameter that is not above 0", label, (own for own in sizes if own.value <= 0)
    )
    if growth.L1.value >= growth.L2.value:
        yield f"an L1 that is not below L2 {at(label, growth.L1.line)}"
    if growth.spread <= 1:
        yield from of_parameters(
            "a CV of length of 1 or more", label, (own for own in (growth.young, growth.old) if own.value >= 1)
        )
    if growth.plus_group not in (-999, -998) and growth.plus_group <= 0:
        yield f"growth of the plus group with the code {growth.plus_group:g}"
    if maturity.kind <= 2 and maturity.slope.value >= 0:
        yield f"maturity that does not rise, as its slope is not negative {at(label, maturity.slope.line)}"
    if not maturity.first_age:
        yield "a first mature age of 0"
    a, b = maturity.eggs
    if {1: b.value, 4: a.value, 5: a.value}.get(maturity.fecundity):
        yield f"eggs that are not a power of length (fecundity option {maturity.fecundity}) {at(label, a.line)}"
    estimated = [own for own in mortality.parameters if own.estimated]
    if mortality.kind == 1:
        yield from of_parameters("estimated M with breakpoints", label, estimated)
    if (offset := control.recruitment.initial_offset) and offset.estimated:
        yield from of_parameters("estimated M together with an estimated initial regime", label, estimated)


def _recruitment(control: Control) -> Iterator[str]:
    own, label = control.recruitment, control.label
    deviations, sigma, offset = own.deviations, own.sigma, own.initial_offset
    if sigma.estimated or sigma.value <= 0:
        yield f"{'estimated sigmaR' if sigma.estimated else 'a sigmaR that is not above 0'} {at(label, sigma.line)}"
    if offset and offset.estimated and offset.prior_type not in (0, _NORMAL):
        yield f"a prior other than the normal on the initial regime {at(label, offset.line)}"
    if own.initial_steepness and any(F.estimated or F.value > _NO_F for F in control.fishing.initial.values()):
        yield "steepness in an initial equilibrium that is fished"
    periods = {"early": deviations.early, "main": deviations.main, "late": deviations.late}
    place = at(label, deviations.line)
    for name, period in periods.items():
        if not period.estimated and any(deviations.values.get(year) or deviations.bias[year] for year in period.years):
            yield f"{name} recruitment deviations that are not estimated, but have values or a bias correction {place}"
    early, main, late = (period.estimated and bool(period.years) for period in periods.values())
    if early and late and not main:
        yield f"early and late recruitment deviations that are estimated, without the main ones {place}"
    if (early or main or late) and min(-deviations.low, deviations.high) < _LEAST_BOUND * sigma.value:
        yield f"bounds on the recruitment deviations within {_LEAST_BOUND} sigmaR of 0 {place}"


def _fishing(control: Control, data: Data, forecast: Forecast) -> Iterator[str]:
    yield from of_fleets("F as parameters, in place of the hybrid method", control.fishing.estimated)
    yield from of_fleets("a negative equilibrium catch", data.equilibrium["fleet"][data.equilibrium["catch"] < 0])
    if forecast.shares:
        yield "MSY with the relative F of each fleet given (forecast.ss)"
    extra = (own.extra_sd for own in control.catchability.values() if own.extra_sd and own.extra_sd.estimated)
    yield from of_parameters("an estimated extra sd", control.label, extra)
    sampled = {
        name: own
        for name, own in data.lengths.treatments.items()
        if own.likelihood and (data.lengths.rows["fleet"] == name).any()
    }
    for number, theta in control.selectivity.dirichlet.items():
        if theta.estimated and len(sharing := [name for name in sampled if sampled[name].parameter == number]) > 1:
            yield from of_fleets("an estimated Dirichlet-multinomial parameter that fleets share", sharing)


def _source(curves: Mapping[str, Curve], fleet: str) -> str:
    """The fleet whose own curve this one has."""
    while (mirror := curves[fleet].mirror) is not None:
        fleet = mirror
    return fleet


def _age_selectivity(control: Control, data: Data) -> Iterator[str]:
    """It does not matter for a fleet with no catch or lengths, whose index, if any, is of spawners."""
    curves = control.selectivity.age
    selecting = {
        name for name in data.index["fleet"] if INDEX_MEASURES.get(data.fleets[name].index_units) != "spawning"
    }
    selecting |= {*data.lengths.rows["fleet"], *data.catch["fleet"][data.catch["catch"] > 0]}
    partial = (
        name for name in curves if name in selecting and len(curves[_source(curves, name)].span) <= data.plus_age
    )
    yield from of_fleets("age selectivity that leaves out some ages", partial)


def _rows_in(curve: Curve, year: int) -> tuple[Parameter, ...]:
    return tuple(
        next((block.parameter for block in reversed(own.blocks) if year in block.years), own)
        for own in curve.parameters
    )


def _blocks(control: Control, data: Data, forecast: Forecast) -> Iterator[str]:
    """A run is a stretch of years in which no parameter of a curve changes its row. Each is a curve of its own here."""
    curves, samples = control.selectivity.length, data.lengths.rows
    shared, unsampled, open_ended, changing = [], [], [], []
    for name, curve in curves.items():
        if curve.mirror is not None:
            continue
        fleets = [fleet for fleet in curves if _source(curves, fleet) == name]
        sampled = set(samples["year"][samples["fleet"].isin(fleets)])
        by_year = {year: _rows_in(curve, year) for year in data.years}
        runs = [(rows, set(years)) for rows, years in groupby(by_year, by_year.__getitem__)]
        estimated = [row.name for rows, _ in runs for row in rows if row.estimated]
        shared += [name] * (len(set(estimated)) < len(estimated))
        unsampled += [name] * bool(sampled and not all(years & sampled for _, years in runs))
        for ends in zip(*(rows[4:6] for rows, _ in runs if curve.pattern == 24), strict=True):
            absent = [end for end in ends if end.value <= _NO_END]
            open_ended += [name] * (0 < len(absent) < len(ends) or any(end.estimated for end in absent))
        if len({by_year[year] for year in (*forecast.selectivity_years, *forecast.share_years)}) > 1:
            changing += [fleet for fleet in fleets if data.fleets[fleet].kind == "fishery"]
    yield from of_fleets("an estimated selectivity parameter that several blocks of years share", shared)
    yield from of_fleets("a block of selectivity without a length sample", unsampled)
    yield from of_fleets(
        "a double normal whose p5 or p6 is -999 in only some years, or is estimated from there", open_ended
    )
    yield from of_fleets("selectivity that changes within the benchmark years of forecast.ss", changing)
