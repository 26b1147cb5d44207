"""From the arguments of `ts.catch_at_age` to the parts of a model with growth."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_number
from tunastan.inputs.ages import composition_table
from tunastan.inputs.fleets import by_fleet, check_fleet, check_names
from tunastan.inputs.stock import AgeData, Stock
from tunastan.models.catch_at_age import building
from tunastan.models.catch_at_age.compositions import Compositions
from tunastan.models.catch_at_age.coverage import Coverage
from tunastan.models.catch_at_age.lengths import biology
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.lengths.formula import LengthShape
from tunastan.models.catch_at_age.lengths.growth import Growth
from tunastan.models.catch_at_age.lengths.recruits import Deviations, Initial, cohort_years
from tunastan.models.catch_at_age.lengths.selectivity import GrowthSelectivity
from tunastan.models.catch_at_age.selectivity_formula import Shape, is_of_length
from tunastan.support.arrays import Array

_LARGEST_F = 4.0
_SPLINE_REACH = 2.5  # in sds from the mean lengths of the youngest and the oldest


def with_growth(stock: Stock, arguments: Mapping[str, Any], common: Mapping[str, Any]) -> GrowthAssessment:
    """`common` has the fields that growth leaves as they are."""
    edges = None if stock._length_data is None else stock._length_data.edges
    growth = Growth.build(arguments["growth"], stock.ages, edges)
    data, fleets, fishing = _age_data(stock, growth), building.fleets_of(stock), list(common["catch_cv"].columns)
    if 0 < (common["catch_cv"].iloc[0] == 0).sum() < len(fishing):
        raise InputError("catch_cv must be 0 for every fleet, or for none. Give 0.01 to a catch that is all but exact.")
    coverage = Coverage.build(replace(data, ages=growth.ages), stock.fleets, fishing, arguments["index_ages"])
    spans = {fleet: mask[np.isin(growth.ages, data.ages)] for fleet, mask in coverage.sample.items()}
    ages = building.age_samples(data, fleets, spans, arguments)
    lengths = _length_samples(stock, growth, ages, arguments)

    shape = partial(_shape, growth, lengths.classes)
    plain = building.selectivity_of(stock, data, fishing, [ages, lengths], coverage, arguments, shape)
    first_bin = min(int(np.searchsorted(growth.edges, lengths.classes[0] - 1e-9)), len(growth.edges) - 1)
    selectivity = GrowthSelectivity(**vars(plain), growth=growth, first_bin=first_bin)
    if (yearly := building.vulnerability(data, fleets, arguments)) and len(data.ages) != len(growth.ages):
        raise InputError(f"The file's selectivity of {next(iter(yearly))!r} is for its own ages. Leave plus_age out.")

    initial, over_year = Initial.build(arguments["initial"], fishing), arguments["index_over_year"]
    cohorts = cohort_years(stock.years, growth.ages)
    over_year = check_names("index_over_year", over_year) if over_year else None
    return GrowthAssessment(
        data=data,
        biology=biology.from_growth(growth, data, len(stock.years), arguments),
        selectivity=selectivity,
        compositions=ages,
        unfished=initial.kind == "unfished",
        coverage=coverage,
        vulnerability=yearly,
        weight=biology.power_of_length("weight", arguments["weight"], growth),
        lengths=lengths,
        deviations=Deviations.build(arguments["deviations"], cohorts, initial),
        initial=initial,
        over_year=tuple(check_fleet("index_over_year", fleet, stock.fleets) for fleet in over_year or ()),
        **{**common, "penalties": {"largest_F": _LARGEST_F} | common["penalties"]},
    )


def _age_data(stock: Stock, growth: Growth) -> AgeData:
    """The stock's own, or else the model's ages with nothing known of them."""
    if stock._age_data is not None:
        return stock._age_data
    assert stock._length_data is not None
    ages, own = growth.ages, stock._length_data
    none = composition_table([], [], np.zeros((0, len(ages))), ages)
    return AgeData(ages, none, pd.DataFrame({"age": ages}), own.catch_in, own.index_in, own.weight_unit)


def _length_samples(stock: Stock, growth: Growth, ages: Compositions, arguments: Mapping[str, Any]) -> Compositions:
    fleets, data = list(ages.family), stock._length_data
    edges = growth.edges if data is None else data.edges
    family, weight, constant = (
        by_fleet(name, arguments[name], fleets, default)
        for name, default in [
            ("length_compositions", "dirichlet"),
            ("length_composition_weight", 1),
            ("length_constant", 0),
        ]
    )
    lengths = Compositions(
        ages.table[:0].rename(columns={"age": "length"}) if data is None else data.table,
        edges,
        {fleet: check_choice("length_compositions", family[fleet], ["dirichlet", "multinomial"]) for fleet in fleets},
        {fleet: check_number("length_composition_weight", weight[fleet], above=0) for fleet in fleets},
        ages.selectivity_of,
        axis="length",
        constant={fleet: check_number("length_constant", constant[fleet], least=0, below=1) for fleet in fleets},
    )
    for fleet in lengths.series:
        growth.check_sample(fleet, edges, lengths.proportions[lengths.samples["fleet"] == fleet])
    return lengths


def _shape(growth: Growth, edges: Array, fleet: str, formula: str, knots: Array, seen: Array) -> Shape:
    if is_of_length(formula):
        reach = growth.mean[1, [0, -1]] + _SPLINE_REACH * growth.sd[1, [0, -1]] * [-1, 1]
        return LengthShape.of(fleet, formula, growth, (max(reach[0], edges[0]), min(reach[1], edges[-1])), seen)
    if (shape := Shape.build(fleet, formula, knots, seen)).floor:
        raise InputError(f"In the selectivity of {fleet!r}: floor= is iSCAM's, and a model with growth= has none.")
    return shape
