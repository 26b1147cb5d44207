"""`ts.tag_recapture`: the arguments and default priors of the tag-recapture model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_count, check_number, warn
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, check_priors
from tunastan.inputs.ages import AtAge, at_age
from tunastan.inputs.tags import Tags
from tunastan.models.tag_recapture.cohorts import Cohorts
from tunastan.models.tag_recapture.definition import TagRecapture
from tunastan.models.tag_recapture.mixing import as_mapping, by_age, by_gear
from tunastan.priors import Prior, PriorLike, as_prior, lognormal, uniform
from tunastan.support.arrays import Array

Mixing = float | Sequence[float]

_FLAT_UP_TO = 1e9  # times the least possible numbers: as good as no limit


def tag_recapture(
    data: Tags,
    *,
    mortality: float | AtAge,
    reporting_rate: PriorLike | Mapping[int, PriorLike] | pd.Series,
    retention: float = 1.0,
    shedding_rate: float = 0.0,
    mixing: Mixing | Mapping[str, Mixing | Mapping[int, Mixing]] = 0.0,
    reference_mixing: Mixing | Mapping[int, Mixing] = 0.0,
    unmixed: int = 1,
    family: str = "poisson",
    tags_at: str = "start",
    priors: Mapping[str, PriorLike | None] | None = None,
) -> Model:
    """The tag-recapture model of Edwards et al. (2010), ready to print and to fit. It gives no Kobe status.

    Args:
        data: From `ts.read_tags`.
        mortality: M **for a quarter**: one number, or one for each age that was tagged.
        reporting_rate: The mean share of recaptured tags that is reported: a number or a prior, or one by year.
            `ts.reporting_rates` gives either from tag seeding.
        retention: The share of tags that is not lost at once.
        shedding_rate: Their instantaneous loss after that, for a year.
        mixing: The years at liberty after which a gear catches tagged fish: for all gears, or by gear. For
            partial mixing, a list has the share that it can catch in the quarter of release and in each after it, such
            as `[0, 0.5, 1]`. A gear's value may be a mapping by age. This sets how many tags the gears remove.
        reference_mixing: Likewise for the reference catch, where it scales the expected recaptures. The paper has no
            such term: it takes the tags as mixed into that catch once they count.
        unmixed: How many quarters of recaptures to leave out, from that of the release on.
        family: `"poisson"`, or `"negative_binomial"` for overdispersed returns.
        tags_at: `"start"` sets the tags of a quarter's start against the fish of its middle, as the paper does.
            `"middle"` lets the tags die for that half quarter too, which lowers the numbers by about M / 2.
        priors: `N1`, the numbers that start a year, or one such as `N1[2006,2]`; and `dispersion`.

    >>> import tunastan as ts
    >>> model = ts.tag_recapture(ts.datasets.load("simulated_tags"), mortality=0.15, reporting_rate=0.9)
    >>> model.priors.index[0]
    'N1[2018,2]'
    """
    arguments: dict[str, Any] = dict(locals()) | {"priors": check_priors(priors)}
    arguments |= {"mixing": as_mapping(mixing), "reference_mixing": as_mapping(reference_mixing)}
    if not isinstance(data, Tags):
        raise InputError("tag_recapture() takes the result of ts.read_tags(...) first. It has no formula.")
    cohorts = _cohorts(data, arguments)
    counts, (years, ages) = cohorts.counts, (cohorts.coords[dim] for dim in ("year", "age"))
    for row in counts.query("recaptured > 0 and reference == 0").itertuples():
        raise InputError(
            f"Tags of age {row.age} were recaptured in quarter {row.quarter} of {row.year}, where the reference catch "
            "is 0. Give the catch that they came from."
        )
    sizes = [
        Parameter("N1", uniform(least, _FLAT_UP_TO * least), f"{years[year]},{ages[age]}", least)
        for (year, age), least in np.ndenumerate(cohorts.least)
    ]
    overdispersed = check_choice("family", family, ["poisson", "negative_binomial"]) == "negative_binomial"
    dispersion = [Parameter("dispersion", lognormal(10, sdlog=1.5))] * overdispersed
    stated = apply_priors([*sizes, *dispersion], arguments["priors"])
    found = np.zeros(cohorts.least.shape)
    np.add.at(found, cohorts.places(counts), counts["recaptured"])
    known = (found >= 2) | np.reshape([row.source == "user" for row in stated[: len(sizes)]], found.shape)
    if not (known[cohorts.places(counts)] & (counts["reference"] > 0)).any():
        raise InputError("No age has two recaptures of mixed tags in a year, so the data identify no numbers.")
    sizes = [_above_least(row) for row, kept in zip(stated, known.ravel(), strict=False) if kept]
    definition = TagRecapture(
        arguments, cohorts, known, (*sizes, *_rates(reporting_rate, years), *stated[known.size :])
    )
    if not len(definition.start()):
        raise InputError("Every parameter is fixed, so nothing is left to estimate.")
    for note in definition.notes:
        warn(note)
    return Model(definition, tag_recapture)


def _cohorts(data: Tags, arguments: Mapping[str, Any]) -> Cohorts:
    tagged, gears = data.releases.query("released > 0"), list(dict.fromkeys(data.catch["gear"]))
    ages = np.unique(tagged["age"])
    coords = {
        "year": np.unique(tagged["year"]),
        "quarter": np.arange(data.periods) + 1,
        "age": ages,
        "gear": np.array(gears),
    }
    mortality = arguments["mortality"]
    mortality = at_age("mortality", [mortality] * len(ages) if np.isscalar(mortality) else mortality, ages)
    if mortality.min() <= 0:
        raise InputError(f"mortality must be above zero at every age, not {mortality.min():g}.")
    return Cohorts(
        data,
        coords,
        mortality,
        by_gear(arguments["mixing"], gears, ages, data.periods),
        _share("retention", arguments["retention"]),
        check_number("shedding_rate", arguments["shedding_rate"], least=0),
        check_count("unmixed", arguments["unmixed"], least=0),
        check_choice("tags_at", arguments["tags_at"], ["start", "middle"]) == "middle",
        by_age("reference_mixing", arguments["reference_mixing"], ages, data.periods),
    )


def _share(what: str, given: object) -> float:
    if not 0 < (value := check_number(what, given)) <= 1:
        raise InputError(f"{what} must be above 0 and at most 1, not {value:g}. For 95%, write 0.95.")
    return value


def _above_least(row: Parameter) -> Parameter:
    if row.quantile(0.9999) <= row.unit:
        raise InputError(
            f"The catches and releases need {row.key} above {row.unit:.6g}, so they cannot be taken under the prior "
            f"{row.prior}. Check that it is in the unit of the catch, or widen it."
        )
    return row.within(row.unit, np.inf)


def _rates(given: Any, years: Array) -> list[Parameter]:
    by_year = dict(given) if isinstance(given, Mapping | pd.Series) else dict.fromkeys(years, given)
    by_year = {str(year): rate for year, rate in by_year.items()}
    rates = []
    for year in map(str, years):
        if year not in by_year:
            raise InputError(f"reporting_rate has no value for {year}, a year with releases. Add it.")
        rate = by_year[year]
        what = f"The reporting rate of {year}"
        prior = as_prior(what, rate if isinstance(rate, Prior | str) else _share(what, rate))
        rates.append(Parameter("reporting_rate", prior, year, source="user").within(0, 1))
    return rates
