"""The operating model: draws of a fit or an ensemble as replicates, in blocks that hold all their random numbers."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from tunastan.advice.basis import Basis
from tunastan.closed_loop.observation import FutureIndex, Monitoring
from tunastan.diagnostics.surviving import picked
from tunastan.errors import InputError, check_choice, check_count, check_flag, check_number
from tunastan.framework import forward
from tunastan.framework.contract import StockDefinition
from tunastan.framework.index import IndexPredictive
from tunastan.procedures.observed import Observed
from tunastan.support import text
from tunastan.support.arrays import Array

BLOCK = 250
"""The most replicates that run together. It is fixed, so that no result depends on how the work is shared out."""

MOST_REPLICATES = 1_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """Some replicates of one member.

    Attributes:
        places: Of their draws, counted as a projection does.
        real: The member's data, as one replicate. Its years go on through the future, where they are NaN.
        noise: Of the process, as (year + 1, 1, replicate), or None for no error.
        indices: Those that go on being observed.
    """

    member: str
    definition: StockDefinition
    draws: xr.Dataset
    places: Array
    real: Observed
    noise: Array | None
    indices: Mapping[str, FutureIndex]
    restated: frozenset[str]

    def __len__(self) -> int:
        return len(self.places)

    def of(self, replicates: Array) -> "Block":
        return replace(
            self,
            draws=self.draws.isel(draw=replicates),
            places=self.places[replicates],
            noise=None if self.noise is None else self.noise[..., replicates],
            indices={name: own.of(replicates) for name, own in self.indices.items()},
        )


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """`errors` says in words how large those of each index are."""

    blocks: list[Block]
    errors: str
    notes: list[str]

    @classmethod
    def of(cls, basis: Basis, years: Array, seed: int, given: Mapping[str, Any]) -> "OperatingModel":
        """`given` has the arguments of `mse`. The replicates are spread evenly over the draws, and so the members."""
        if (count := check_count("replicates", given["replicates"])) > MOST_REPLICATES:
            raise InputError(f"replicates must be at most {MOST_REPLICATES:,}, not {count:,}.")
        has_error = check_flag("process_error", given["process_error"])
        correlations, notes = basis.autocorrelations(given["autocorrelation"], has_error)
        ends = np.cumsum([0, *(draws["Bmsy"].size for _, draws in basis.members)])
        places, blocks, errors = (2 * np.arange(count) + 1) * ends[-1] // (2 * count), [], dict[str, list[Array]]()
        if count > ends[-1]:
            notes.append(
                f"The {count} replicates share {ends[-1]} draws, each time with new errors. The Monte Carlo errors "
                "leave out that of having so few draws."
            )
        for number, (member, real, monitored) in enumerate(_members(basis, years, given)):
            if not len(own := places[(places >= ends[number]) & (places < ends[number + 1])]):
                notes.append(f"The member {member!r} has too little weight to get one of the {count} replicates.")
                continue
            definition, every = basis.members[number]
            # The stream of process errors is a projection's, so the two agree where each draw is one replicate.
            noise = np.random.default_rng([seed, 2, number]).standard_normal((len(years) + 1, 1, len(own)))
            index_noise = {
                name: np.random.default_rng([seed, 3, number, zlib.crc32(name.encode())]).standard_normal(
                    (len(years), len(own))
                )
                for name in monitored
            }
            for part in np.array_split(np.arange(len(own)), -(-len(own) // BLOCK)):
                draws, process, indices = picked(every, own[part] - ends[number]), noise[..., part], {}
                if correlations:
                    process = forward.autocorrelated(process, correlations[number], definition, draws)
                fitted = cast(IndexPredictive, definition.predictive(draws) if monitored else None)
                for name, monitoring in monitored.items():
                    indices[name] = monitoring.future(draws, fitted, years, index_noise[name][:, part])
                    errors.setdefault(name, []).append(np.stack(monitoring.errors(fitted)[1:]))
                used = process if has_error else None
                blocks.append(Block(member, definition, draws, own[part], real, used, indices, basis.restated))
            notes += [note for monitoring in monitored.values() for note in monitoring.notes(every)]
            if ended := [name for name in real.indices if name not in monitored]:
                notes.append(f"No longer observed: {text.listed(ended)}. To observe an index, name it in indices=.")
        sizes = {name: np.median(np.concatenate(own, axis=1), axis=1) for name, own in errors.items()}
        words = [
            f"{name} has an sd of {sd:.2f} and an autocorrelation of {rho:.2f}" for name, (sd, rho) in sizes.items()
        ]
        return cls(blocks, "; ".join(words), list(dict.fromkeys(notes)))


def _members(
    basis: Basis, years: Array, given: Mapping[str, Any]
) -> Iterator[tuple[str, Observed, dict[str, Monitoring]]]:
    """Each one's name, its real data, and the indices that go on being observed."""
    fleets = list(dict.fromkeys(name for own, _ in basis.members for name in own.index.table["fleet"]))
    chosen = given["indices"]
    if chosen is not None:
        chosen = [check_choice("index in indices=:", name, fleets) for name in np.atleast_1d(chosen).tolist()]
    sds = _by_index("index_sd", given["index_sd"], fleets, least=0, below=5)
    rhos = _by_index("index_autocorrelation", given["index_autocorrelation"], fleets, above=-1, below=1)
    creeps = _by_index("creep (a share a year)", given["creep"], fleets, above=-0.5, below=0.5)
    for (member, fit), (definition, _) in zip(basis.fits.items(), basis.members, strict=True):
        catch, table = definition.stock_catch(fit._result.centre), definition.index.table
        current = Observed.of(catch, table, basis.unit).current if chosen is None else chosen
        real = Observed.of(catch.reindex(np.r_[catch.index, years]), table, basis.unit)
        monitored = {
            name: Monitoring(definition, name, sds.get(name), rhos.get(name), creeps.get(name, 0.0))
            for name in real.indices
            if name in current
        }
        yield str(member), replace(real, current=list(monitored)), monitored


def _by_index(what: str, given: Any, fleets: list[str], **limits: float) -> dict[str, float]:
    """From None, one number for all, or a mapping from some of them."""
    values = given if isinstance(given, Mapping) else dict.fromkeys(() if given is None else fleets, given)
    return {
        check_choice(f"index in {what}:", name, fleets): check_number(what, value, **limits)
        for name, value in values.items()
    }
