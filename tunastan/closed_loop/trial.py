"""One operating model under one set of conditions: tries procedures briefly, and then runs them on every replicate."""

import pickle
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cloudpickle
import numpy as np
import xarray as xr

from tunastan.advice.basis import Basis
from tunastan.batch.jobs import Failure, run_jobs, settings_for
from tunastan.closed_loop import loop
from tunastan.closed_loop.conditions import Conditions
from tunastan.closed_loop.loop import Paths
from tunastan.closed_loop.operating import Block, OperatingModel
from tunastan.engines import progress
from tunastan.errors import InputError, check_count
from tunastan.inference.result import Settings
from tunastan.procedures.doubts import doubts
from tunastan.procedures.procedure import Procedure
from tunastan.support.arrays import Array

_TRIED = 7  # replicates
_RECENT = 5  # years, against which an index is measured


@dataclass(frozen=True, eq=False)
class Trial:
    """Of `settings`, only `cores` and `progress` matter."""

    basis: Basis
    conditions: Conditions
    model: OperatingModel
    seed: int
    settings: Settings
    executor: object

    @classmethod
    def of(cls, what: str, given: Mapping[str, Any]) -> "Trial":
        """From the arguments of `mse`."""
        basis = Basis.of(what, given["fit"])
        seed = check_count("seed", basis.seed if given["seed"] is None else given["seed"], least=0)
        conditions = Conditions.of(basis.catch, given)
        settings = settings_for(None, {"cores": given["cores"], "progress": given["progress"], "seed": 0})
        model = OperatingModel.of(basis, conditions.years, seed, given)
        return cls(basis, conditions, model, seed, settings, given["executor"])

    @property
    def members(self) -> list[Block]:
        """One block of each."""
        return list({block.member: block for block in self.model.blocks}.values())

    def check(self, name: str, procedure: Procedure) -> list[str]:
        """Refuse a procedure that cannot run, before the long run starts. It returns notes on one that can."""
        notes, conditions = [], self.conditions
        for number, block in enumerate(self.members):
            with _about(name, block.member if len(self.basis.members) > 1 else None):
                last = int(conditions.tac_years[0]) - procedure.lag
                if not (data := block.real.between(procedure.first_data_year, last)).years.size:
                    raise InputError(f"Its first TAC would use the data to {last}, and there are none.")
                if (index := procedure._index_of(data)) is not None and index not in block.indices:
                    raise InputError(
                        f"It needs the index {index!r}, whose last value is in {block.real.last_seen(index)}, and "
                        f"which is no longer observed. To test it as if it were, give indices=[{index!r}]."
                    )
                # An estimator may be slow, so it runs only until it has seen simulated data.
                years = procedure.lag + procedure.interval if procedure.estimator else len(conditions.years)
                years = len(conditions.interim) + (1 if number else years)
                tacs = _try(block, procedure, replace(conditions, years=conditions.years[:years]))
                whole = block.real.between(procedure.first_data_year, int(conditions.years[-1]))
                tac = tacs[0, len(conditions.interim)]
                notes += doubts(procedure, whole, conditions.last_tac, tac, conditions.interim)
        return list(dict.fromkeys(notes))

    def run(self, procedures: Mapping[str, Procedure]) -> xr.Dataset:
        """Each quantity as (procedure, replicate, year), and what the statistics need of each replicate."""
        blocks, found = self.model.blocks, self._runs(procedures)
        runs = [[found[name, number] for number in range(len(blocks))] for name in procedures]
        shared = [name for name in runs[0][0][0] if all(name in paths for paths, _ in runs[0])]
        fleets = list(dict.fromkeys(name for block in blocks for name in block.indices))
        dims, arrays = ("procedure", "replicate", "year"), dict[str, Any]()
        for name in shared:
            arrays[name] = dims, np.stack([np.concatenate([paths[name] for paths, _ in own]) for own in runs])
        index, recent = np.full((*arrays["tac"][1].shape, len(fleets)), np.nan), []
        ends, last = np.cumsum([0, *map(len, blocks)]), int(self.conditions.years[0]) - 1
        for number, block in enumerate(blocks):
            real = block.real.between(None, last)
            recent.append([_recent_mean(real.indices[name]) if name in block.indices else np.nan for name in fleets])
            for name in block.indices:
                index[:, ends[number] : ends[number + 1], :, fleets.index(name)] = [
                    own[number][1][name] for own in runs
                ]
        each = partial(np.repeat, repeats=np.diff(ends), axis=0)
        arrays |= {
            "index": ((*dims, "fleet"), index),
            "recent_index": (("replicate", "fleet"), each(np.array(recent))),
            "last_catch": ("replicate", each([block.real.between(last, last).catch.item() for block in blocks])),
            "MSY": ("replicate", np.concatenate([block.draws["MSY"].to_numpy()[0] for block in blocks])),
        }
        coords = {
            "procedure": list(procedures),
            "replicate": np.arange(ends[-1]),
            "year": self.conditions.years,
            "fleet": fleets,
            "member": ("replicate", each([block.member for block in blocks])),
            "draw": ("replicate", np.concatenate([block.places for block in blocks])),
        }
        return xr.Dataset(arrays, coords)

    def _runs(self, procedures: Mapping[str, Procedure]) -> dict[tuple[str, int], tuple[Paths, Paths]]:
        blocks = self.model.blocks
        keys = [(name, number) for name in procedures for number in range(len(blocks))]
        if self.executor is None and self.settings.cores == 1:  # here, an error keeps its traceback
            found = {}
            for name, number in progress.bar("Simulating", len(keys), "block", keys, show=self.settings.progress):
                with _about(name):
                    found[name, number] = loop.run(blocks[number], procedures[name], self.conditions)
            return found
        # A user's rule may be a lambda, which only cloudpickle can send.
        packed = {key: cloudpickle.dumps(own) for key, own in [*enumerate(blocks), *procedures.items()]}
        jobs = {(name, number): partial(_job, packed[number], packed[name], self.conditions) for name, number in keys}
        found = run_jobs(jobs, self.settings, set(), self.executor, ("Simulating", "block"))
        for (name, _), result in found.items():
            if isinstance(result, Failure):
                raise InputError(f"The procedure {name!r} stopped, and no replicate may be dropped. {result.message}")
        return found


def _job(block: bytes, procedure: bytes, conditions: Conditions, settings: Settings) -> tuple[Paths, Paths]:
    return loop.run(pickle.loads(block), pickle.loads(procedure), conditions)


def _recent_mean(index: Array) -> float:
    values = index[~np.isnan(index)][-_RECENT:]
    return float(values.mean()) if values.size else np.nan


def _try(block: Block, procedure: Procedure, conditions: Conditions) -> Array:
    """The rule's TACs for a few replicates. Some of those are run again alone, and must get the same."""
    few = block.of(np.unique(np.linspace(0, len(block) - 1, _TRIED).astype(int)))
    together, later = loop.run(few, procedure, conditions)[0]["unlimited"], np.arange(len(few) // 2, len(few))
    apart = loop.run(few.of(later), procedure, conditions)[0]["unlimited"]
    if not np.allclose(together[later], apart, rtol=1e-4, atol=1e-6 * together.max()):
        raise InputError(
            "A replicate's TAC changes with the other replicates, or from one call to the next. Data are "
            "(replicate, year), so take means and the like with axis=1. Use no random numbers, and keep nothing "
            "between calls."
        )
    return together


@contextmanager
def _about(name: str, member: str | None = None) -> Iterator[None]:
    where = f"The procedure {name!r} cannot run" + f" on the member {member!r}" * (member is not None)
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}. {error}") from None
    except Exception as error:
        error.add_note(f"{where}. Its functions get catch and index as (replicate, year), with NaN in the gaps.")
        raise
