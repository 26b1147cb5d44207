"""Places from which to search for further modes of a stock model. Each tells another story of the stock."""

from collections.abc import Sequence

import numpy as np

from tunastan.framework.contract import Start
from tunastan.framework.effort import Effort
from tunastan.framework.index import IndexModel
from tunastan.framework.parameters import SS3, Parameter, flattened_priors
from tunastan.support.arrays import Array

# Steps from the usual start, on the log scale: of the stock's size, and of its productivity.
_STORIES = {
    "a small stock": (-1.0, 0.0),
    "a large stock": (3.0, 0.0),
    "an unproductive stock": (0.0, -1.5),
    "a small and unproductive stock": (-1.5, -1.0),
}
_TRUSTED_SD, _DOUBTED_SD = 0.05, 0.7
_IGNORED_VARIANCE = 100.0


def other_starts(
    usual: Array,
    parameters: Sequence[Parameter],
    index: IndexModel,
    size: Sequence[str],
    productivity: str,
    *,
    rates: Array | None = None,
    derived: Sequence[Parameter] = (),
    effort: Effort | None = None,
) -> list[Start]:
    """A small, a large and an unproductive stock, the data trusted over a user's prior, and each series in turn.

    Args:
        usual: The model's own start, whose first coordinates are those of its free `parameters`.
        size: The names of the parameters that set the stock's size.
        productivity: The name of the one that sets how fast it grows back.
        rates: The places in `usual` of log fishing mortalities, which must fall as the size rises.
        derived: The further rows of the table of priors.
        effort: It may tell another story than the indices do.
    """
    free = [row for row in parameters if not row.is_fixed]
    names = np.array([row.name for row in free] + [""] * (len(usual) - len(free)))
    starts = []
    for meaning, (larger, faster) in _STORIES.items():
        step = larger * np.isin(names, size) + faster * (names == productivity)
        if step.any():
            step[[] if rates is None else rates] = -larger
            starts.append(Start(meaning, usual + step))

    for names_of_prior in (size, [productivity]):
        if doubted := [row for row in free if row.name in names_of_prior and row.source in ("user", SS3)]:
            flat = flattened_priors([*parameters, *derived], doubted)
            starts.append(Start(f"doubting the prior on {doubted[0].name}", usual, flat))

    fleets = index.table["fleet"].to_numpy()
    for fleet in dict.fromkeys(fleets) if len(set(fleets)) > 1 else ():
        own = fleets == fleet
        level = index.designs["sigma_obs"].encode(index.table)[0]
        sds = [row for row in parameters if row.name == "sigma_obs"]
        errors = {
            free.index(row): row.release(row.start(_TRUSTED_SD if number in level[own] else _DOUBTED_SD))
            for number, row in enumerate(sds)
            if not row.is_fixed
        }
        ignoring_others = {"known_variance": index._known_variance(index.table) + _IGNORED_VARIANCE * ~own}
        starts.append(Start(f"trusting {fleet}", usual, ignoring_others, errors))
    if effort and len(fleets):
        for trusted, doubted_data, name, variance in (
            ("the indices", "effort_known_variance", "sigma_effort", effort.known_variance),
            ("the effort", "known_variance", "sigma_obs", index._known_variance(index.table)),
        ):
            errors = {place: row.release(row.start(_DOUBTED_SD)) for place, row in enumerate(free) if row.name == name}
            starts.append(Start(f"trusting {trusted}", usual, {doubted_data: variance + _IGNORED_VARIANCE}, errors))
    return starts
