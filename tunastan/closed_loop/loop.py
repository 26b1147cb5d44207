"""The loop itself: one procedure on one block of replicates, a year at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tunastan.closed_loop.conditions import Conditions
from tunastan.closed_loop.operating import Block
from tunastan.framework import forward
from tunastan.framework.contract import Year
from tunastan.procedures.procedure import Procedure
from tunastan.support.arrays import Array

Paths = dict[str, Array]
"""Each quantity as (replicate, year)."""


def decision_years(procedure: Procedure, conditions: Conditions) -> Array:
    """The first year of each TAC."""
    return conditions.tac_years[:: procedure.interval]


def run(block: Block, procedure: Procedure, conditions: Conditions) -> tuple[Paths, Paths]:
    """What happened to the stock and the TAC, and what each index showed."""
    count, years, real = len(block), conditions.years, block.real
    seen = replace(
        real,
        catch=real.catch.repeat(count, axis=0),
        indices={name: values.repeat(count, axis=0) for name, values in real.indices.items()},
    )
    future = slice(start := int(years[0] - real.years[0]), start + len(years))
    reported, indices = seen.catch[:, future], {name: seen.indices[name][:, future] for name in block.indices}
    tac, unlimited, failed = np.empty(reported.shape), np.empty(reported.shape), np.zeros(reported.shape, dtype=bool)
    tac[:, : len(conditions.interim)] = unlimited[:, : len(conditions.interim)] = conditions.interim
    noise = [None] * (len(years) + 1) if block.noise is None else list(block.noise)
    decisions = set(decision_years(procedure, conditions))

    def fished() -> Iterator[tuple[Year, Array]]:
        state, in_force = block.definition.next_state(block.draws, noise[0]), np.full(count, conditions.last_tac)
        for t, year in enumerate(years):
            if year in decisions:
                decision = procedure._decide(seen.between(procedure.first_data_year, year - procedure.lag), in_force)
                in_force, failed[:, t] = decision.tac, decision.failed
                tac[:, t:], unlimited[:, t:] = decision.tac[:, None], decision.unlimited[:, None]
            wanted = tac[None, :, t] * (1 + conditions.overcatch[t])
            now = block.definition.step(
                block.draws, state, noise[t + 1], catch=wanted, recruitment=conditions.recruitment[t]
            )
            reported[:, t] = now.catch[0] - (1 - conditions.reported) * np.maximum(now.catch[0] - tac[:, t], 0)
            for name, index in block.indices.items():
                if np.isnan(indices[name][0, t]):  # or else it is real, from the start of the year after the catches
                    indices[name][:, t] = index.value(now.abundance(index.rows)[0], t)
            state = now.next_state
            yield now, wanted

    paths = forward.tabulated(block.draws, fished(), block.restated)
    paths |= {"tac": tac, "unlimited": unlimited, "reported_catch": reported.copy(), "failed": failed}
    return paths, {name: values.copy() for name, values in indices.items()}
