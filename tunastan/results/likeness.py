"""Like with like: which quantities of different models are the same thing, and notes on those that are not."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework.contract import Definition, StockDefinition
from tunastan.results.fit import Fit

OTHER_UNIT = "One model weighs the catch and the other counts it, so MSY and every biomass are left out."
LARGEST_CATCH_RATIO = 3.0  # of two mean catches that may be one stock's, in one unit


def expressed(definition: Definition, draws: xr.Dataset, name: str, meaning: str) -> xr.DataArray | None:
    """The draws of `name` in this meaning, if the model has it so or can work it out."""
    return draws[name] if definition.meaning(name) == meaning else definition.restated(draws).get(meaning)


class Translation(NamedTuple):
    """One model's draws in another's terms, without the names that are `left_out`."""

    draws: xr.Dataset
    left_out: list[str]
    notes: list[str]


def translate(source: Definition, draws: xr.Dataset, into: Definition, names: Iterable[str], whose: str) -> Translation:
    """Give each of these names the meaning that it has for `into`. `whose` names the source in the notes."""
    left_out, notes = [], []
    for name in [name for name in names if source.meaning(name) != into.meaning(name)]:
        clash = f"{name} is {into.meaning(name)} here, and {source.meaning(name)} in {whose}"
        if (found := expressed(source, draws, name, into.meaning(name))) is None:
            left_out.append(name)
            notes.append(f"{clash}, so it is left out.")
        else:
            draws = draws.assign({name: found})
            notes.append(f"{clash}, whose draws were converted to match.")
    return Translation(draws.drop_vars(left_out), left_out, notes)


def is_weighed(definition: Definition, draws: xr.Dataset) -> bool:
    """Whether it turns a catch in numbers into weight, so that its biomass is in another unit than the catch."""
    return definition.catch is not None and not np.allclose(definition.stock_catch(draws), _reported(definition))


def counted_and_weighed(one: Fit, other: Fit) -> bool:
    """Whether they have one catch in numbers, which only one of them weighs."""
    if one._definition.catch is None or other._definition.catch is None:
        return False
    both = pd.concat([_reported(fit._definition) for fit in (one, other)], axis="columns", join="inner").to_numpy()
    weighed = {is_weighed(fit._definition, fit._result.centre) for fit in (one, other)}
    return len(weighed) == 2 and len(both) > 0 and np.allclose(*both.T)


def other_unit(one: Definition, other: Definition) -> str | None:
    """Words on the two units of catch, if they are stated and differ."""
    units = [each.unit for each in (one, other) if each.catch is not None and not each.unit.endswith(" units")]
    return f"{units[0]!r} and {units[1]!r}" if len(set(units)) > 1 else None


def other_catch(one: Definition, other: Definition) -> str | None:
    """Words on how the reported catches differ, if they are in other units or of other stocks."""
    if one.catch is None or other.catch is None:
        return None
    units = {unit for each in (one, other) if not (unit := each.arguments["data"].unit).endswith(" units")}
    means = [_reported(each).mean() for each in (one, other)]
    if len(units) > 1 or max(means) > LARGEST_CATCH_RATIO * min(means):
        return " and ".join(
            f"{mean:.4g} {each.arguments['data'].unit}" for mean, each in zip(means, (one, other), strict=True)
        )
    return None


def sizes_apart(fits: Mapping[Any, Fit]) -> tuple[str, ...]:
    """A note if MSY and biomass are not in one unit in all these fits."""
    for (name, fit), (key, other) in itertools.pairwise(fits.items()):
        if units := other_unit(fit._definition, other._definition):
            return (f"MSY and every biomass are in other units in {name!r} and {key!r}: {units}.",)
        if fit._definition.program != other._definition.program and counted_and_weighed(fit, other):
            return (f"Of {name!r} and {key!r}, one has MSY and every biomass in weight, and the other in numbers.",)
    return ()


def _reported(definition: Definition) -> pd.Series:
    return definition.arguments["data"].catch.groupby("year")["catch"].sum()


def clash(definitions: Mapping[Any, Definition], name: str) -> str | None:
    """Words on what `name` means in each model, if it is not one thing."""
    groups: dict[str, list[str]] = {}
    for key, definition in definitions.items():
        groups.setdefault(definition.meaning(name), []).append(repr(key))
    if len(groups) < 2:
        return None
    parts = [
        f"{meaning} in {keys[0]}" + f" and {len(keys) - 1} more" * (len(keys) > 1) for meaning, keys in groups.items()
    ]
    return f"{name} is {', and '.join(parts)}"


def side_by_side(definitions: Mapping[Any, Definition]) -> tuple[str, ...]:
    """Notes for a table or figure with a row for each of these models."""
    stocks = {key: each for key, each in definitions.items() if each.catch is not None}
    notes = [
        f"{words}, so compare {name}/{name}msy, and not {name} or {name}msy."
        for name in ("B", "F")
        if (words := clash(stocks, name))
    ]
    ends = {int(_reported(each).index[-1]) for each in stocks.values()}
    if len(ends) > 1:
        notes.append(f"Each fit's status is that of its own last year, from {min(ends)} to {max(ends)}.")
    return tuple(notes)


def shifted_priors(definitions: Mapping[Any, Definition]) -> tuple[str, ...]:
    """A note if one prior on r stands for different priors on Fmsy, as it does under different shapes."""
    priors = {
        key: found
        for key, each in definitions.items()
        if isinstance(each, StockDefinition) and (found := each.productivity_prior)
    }
    for (one, (prior, Fmsy)), (other, (same, moved)) in itertools.combinations(priors.items(), 2):
        if prior == same and not np.isclose(Fmsy, moved, rtol=0.02):
            return (
                f"{one!r} and {other!r} have one prior on r, but Fmsy is r / m, so its prior median is {Fmsy:.3g} in "
                f"the first and {moved:.3g} in the second. To change the shape alone, scale the prior on r with m.",
            )
    return ()
