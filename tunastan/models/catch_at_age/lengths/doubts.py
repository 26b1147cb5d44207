"""Settings that can be fitted, but that are likely to mislead. Each gives a note on the model and its fits."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.lengths.formula import DOME

_MOST_ERROR = 0.05  # in the unfished biomass, that an approximation may make unremarked
_OLDER_AGES = 200  # that stand for all of the plus group
_LEAST_MATURE = 0.1  # of linf
_COARSE = 0.15  # of linf, for one of the model's bins


def doubts(parts: GrowthAssessment, arguments: Mapping[str, Any]) -> Iterator[str]:
    growth, shapes = parts.growth, parts.selectivity.own.values()
    if parts.lengths.series and all(getattr(own, "code", None) == DOME for own in shapes):
        yield (
            "every selectivity is a dome, so large fish may hide from all fleets and make the stock look larger: give "
            "'~ logistic(length)' to a fleet that is known to take the largest"
        )
    yield from _of_bins(parts)
    if arguments["growth"].get("plus_group") is None and (missed := _missed_by_plus_group(parts)) > _MOST_ERROR:
        yield (
            f"fish still grow after the plus age of {growth.ages[-1]}, so the model lacks {missed:.0%} of the unfished "
            "biomass and its largest fish, which biases MSY and F: raise growth['plus_age']"
        )
    maturity = arguments["maturity"] if isinstance(arguments["maturity"], Mapping) else {}
    if 0 < (maturity.get("l50") or 0) < _LEAST_MATURE * growth.linf and not maturity.get("first_age"):
        yield (
            f"maturity['l50'] is {maturity['l50']:g} beside a linf of {growth.linf:g}, so all but the recruits spawn: "
            "check its unit, or write 'a50' if it is an age"
        )
    if parts.lengths.series and not parts.compositions.series:
        for name, others in (
            ("compositions", parts.compositions.family),
            ("composition_weight", parts.compositions.weight),
        ):
            if set(others.values()) - {"logistic", 1} and arguments[f"length_{name}"] is None:
                yield f"{name}= is for ages, and the stock has no such samples: for its lengths, give length_{name}="


def _of_bins(parts: GrowthAssessment) -> Iterator[str]:
    """A fish counts as its bin's midpoint, however far beyond the end bins it is."""
    growth, numbers = parts.growth, dynamics.survivorship(parts.biology.mortality)
    mean, sd = growth.mean[1], growth.sd[1]
    ratio = (numbers @ growth.keys[1] @ growth.lengths**3) / (numbers @ (mean**3 + 3 * mean * sd**2))
    widest = np.diff(growth.edges)[growth.edges[:-1] < mean[-1]].max(initial=0)
    if abs(ratio - 1) > _MOST_ERROR:
        yield (
            f"the model's bins, from {growth.edges[0]:g} to {growth.edges[-1]:g}+, give the fish about {ratio:.0%} of "
            "their weight by the growth curve: let growth['bins'] span all lengths in small steps, or leave it out"
        )
    elif widest > _COARSE * growth.linf:
        yield (
            f"the model's bins are up to {widest:g} wide, which is too coarse for selectivity at length: give "
            "growth['bins'] smaller steps, or leave it out"
        )


def _missed_by_plus_group(parts: GrowthAssessment) -> float:
    """The share of the unfished biomass that is lost if fish stop growing at the plus age. Weight goes as a cube."""
    growth, M = parts.growth, parts.biology.mortality
    ages = growth.ages[0] + np.arange(len(M) + _OLDER_AGES)
    numbers = dynamics.survivorship(np.pad(M, (0, _OLDER_AGES), mode="edge"))
    stopped, growing = (
        numbers @ np.maximum(-np.expm1(-growth.k * (own - growth.t0)), 0) ** 3
        for own in (np.minimum(ages, growth.ages[-1]), ages)
    )
    return float(1 - stopped / growing)
