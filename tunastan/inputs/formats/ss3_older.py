"""What can be told from a 3.24 control file. No model is made from one, so it is read only to its selectivity."""

import contextlib
from dataclasses import dataclass, field
from pathlib import Path

from tunastan.errors import InputError
from tunastan.inputs.formats.ss3_records import Data
from tunastan.inputs.formats.ss3_selectivity import count_parameters
from tunastan.inputs.formats.ss3_tokens import Tokens
from tunastan.support.arrays import Array

_PHASE, _ENVIRONMENT, _DEVIATIONS, _BLOCK = 6, 7, 8, 12  # columns


@dataclass
class Older:
    """The defaults stand for what was not reached.

    Attributes:
        patterns: By "length" or "age" and fleet, the pattern of selectivity. From 30 on, one says what an index is.
        others: The line of each further feature, by its name.
    """

    growth: int = 1
    spread: int = 0
    mortality: int = 0
    maturity: int = 1
    recruitment: int = 3
    patterns: dict[tuple[str, str], int] = field(default_factory=dict)
    others: dict[str, int] = field(default_factory=dict)


def read_older(path: Path, data: Data) -> Older:
    found = Older()
    with contextlib.suppress(InputError):
        reader = _Reader(Tokens(path, "control"), data, found)
        reader.biology()
        reader.recruitment_and_fishing()
        reader.selectivity()
    return found


@dataclass
class _Reader:
    tokens: Tokens
    data: Data
    found: Older

    def note(self, holds: object, feature: str) -> None:
        if holds:
            self.found.others[feature] = self.tokens.line

    def whole(self, most: int = 1000) -> int:
        return self.tokens.whole("a setting", 0, most)

    def table(self, count: int, width: int = 1) -> Array:
        return self.tokens.numbers(max(count, 0) * width, "settings").reshape(-1, width)

    def biology(self) -> None:
        data, found, whole, table = self.data, self.found, self.whole, self.table
        patterns, platoons, seasons, sexes, ages = (
            whole(),
            whole(5),
            len(data.months),
            abs(data.sexes),
            data.plus_age + 1,
        )
        self.note(patterns > 1, f"{patterns} growth patterns (morphs)")
        self.note(platoons > 1, f"{platoons} platoons")
        table((platoons + 1) * (platoons > 1))
        cells = patterns * seasons * data.areas
        assignments, interacts = (whole(), whole(1)) if cells > 1 else (0, 0)
        table(assignments, 3)
        moves = whole() if data.areas > 1 else 0
        table(bool(moves) + 6 * moves)
        blocks = [whole() for _ in range(whole())]
        table(2 * sum(blocks) + 1)
        found.mortality = whole(4)
        rates = whole() if found.mortality == 1 else int(found.mortality < 3)
        table((0, rates, 1, patterns * sexes * ages, patterns * sexes * ages)[found.mortality])
        found.growth = whole(3)
        table(2)
        growth = 5 + (found.growth == 2) + (len(table(whole())) if found.growth == 3 else 0)
        table(1)
        found.spread, found.maturity = whole(4), whole(6)
        table(patterns * {3: ages, 4: ages, 6: len(data.population_edges)}.get(found.maturity, 0) + 2)
        changes = whole(1)
        self.note(changes, "hermaphroditism")
        table(2 * changes + 2)
        own = table(patterns * sexes * (rates + growth), 14).reshape(patterns * sexes, rates + growth, 14)
        self.note((own[:, rates:, _PHASE] > 0).any(), "estimated growth")
        spawning = table(2 * sexes + 4, 14)
        self.note((spawning[:, _PHASE] > 0).any(), "estimated weight, maturity or fecundity")
        count = 3 * changes + patterns + data.areas + seasons + interacts * cells + 1 + 2 * moves
        rows = [*own.reshape(-1, 14), *spawning, *table(count + 7 * bool((data.ageing[:, 1, 0] < 0).any()), 14)]
        if any(row[[_ENVIRONMENT, _DEVIATIONS, _BLOCK]].any() for row in rows):
            self.note(True, "biology that changes in time")
        if linked := sum(row[_ENVIRONMENT] != 0 for row in rows):
            table(linked if whole(1) else 1, 7)
        designs = [self.tokens.checked(row[_BLOCK], "a design", -3, len(blocks)) for row in rows if row[_BLOCK]]
        if count := sum(blocks[design - 1] for design in designs if design > 0):
            table(count if whole(1) else 1, 7)
        table(3 * sum(design < 0 for design in designs), 7)
        table(int((table(10) > 0).sum()) * seasons, 7)
        table(any(row[_DEVIATIONS] for row in rows))

    def recruitment_and_fishing(self) -> None:
        data, whole, table = self.data, self.whole, self.table
        self.found.recruitment = whole(8)
        correlation = table(6 + (self.found.recruitment in (5, 7, 8)), 7)[-1]
        self.note(correlation[2] or correlation[_PHASE] > 0, "autocorrelated recruitment")
        self.note(table(2).all(), "recruitment that follows the environment")
        table(4)
        if whole(1):
            table(9)
            cycle = whole()
            table(2)
            table(14 * cycle + 2 * whole())
        self.note(table(2)[1, 0] >= data.years[0], "an F ballpark")
        method = whole(3)
        self.note(method == 1, "Pope's approximation (F method 1)")
        table((0, 1, 3, 2)[method])
        table(whole(100_000) if method == 2 else 0, 6)
        table(sum(own.kind == "fishery" for own in data.fleets.values()), 7)
        power, linked, extra, kinds = table(len(data.fleets), 4).T
        wanders = (kinds == 3) | (kinds == 4)
        self.note((power > 0).any() or (kinds < 0).any(), "q with a power, or mirrored")
        self.note((linked > 0).any() or wanders.any(), "q that changes in time")
        counts = data.index["fleet"][data.index["year"].isin(data.years)].value_counts()
        yearly = counts.reindex(list(data.fleets), fill_value=0).to_numpy() - (kinds == 4)
        further = int(yearly[wanders].sum()) if wanders.any() and whole(1) else 0
        table(int((power > 0).sum() + (linked != 0).sum() + (extra > 0).sum() + (kinds >= 2).sum()) + further, 7)

    def selectivity(self) -> None:
        patterns, count = {}, 0
        for key in [(by, name) for by in ("length", "age") for name in self.data.fleets]:
            pattern, retention, male = self.whole(45), self.tokens.whole("retention", -200, 3), self.whole(4)
            special = self.tokens.whole("a setting", -200, 200)
            patterns[key] = pattern
            self.note(retention, "retention and discarding")
            count += count_parameters(pattern, retention, male, special, self.data)
        self.found.patterns = patterns
        rows = self.table(count, 14)
        self.note(rows[:, _DEVIATIONS].any(), "selectivity with yearly deviations")
        self.note(rows[:, _ENVIRONMENT].any(), "selectivity that follows the environment")
        self.note((rows[:, _BLOCK] < 0).any(), "selectivity with a trend")
