"""The rows of parameters in a control file of Stock Synthesis, and the values that a `.par` file has for them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tunastan.errors import InputError
from tunastan.inputs.formats.lines import is_number, read_text, to_number
from tunastan.inputs.formats.ss3_tokens import Tokens
from tunastan.support.arrays import Array
from tunastan.support.limits import LARGEST_NUMBER

# The groups, under their names in a .par file, and the place of each among the flags for generated rows.
BIOLOGY, RECRUITMENT, CATCHABILITY, SELECTIVITY, INITIAL_F = "MGparm", "SRparm", "Q_parm", "selparm", "init_F"
_FLAGS = {BIOLOGY: 0, RECRUITMENT: 1, CATCHABILITY: 2, SELECTIVITY: 4}
_GENERATE = -12345
_GENERATED = (-10, 10, 0, 0, 5, 6, 4)


@dataclass(frozen=True)
class Block:
    years: range
    parameter: "Parameter"


@dataclass(frozen=True)
class Parameter:
    """One row.

    Attributes:
        value: Where it is fixed, or where its search starts. It is the `.par` file's, if that is used.
        prior_type: 0 is none; 1 a symmetric beta of power `sd` between the bounds; 2 a beta between them, with the
            mean `prior`; 3 a normal on its log, with no Jacobian, and 4 likewise with the mean `prior - sd^2 / 2`;
            5 a gamma with the mean `prior`; and 6 a normal.
        estimated: Whether its phase is above 0, and is one that the starter file lets the search reach.
        block: The number of its design of blocks, or 0. A negative one is a trend.
        block_function: In a block the value is 0: times exp(own), 1: plus own, 2: own, or 3: the last block's plus own.
        environment: Not 0 where it follows a variable, and `deviations` where it has its own by year.
    """

    name: str
    low: float
    high: float
    value: float
    prior: float
    sd: float
    prior_type: int
    phase: int
    estimated: bool
    line: int
    block: int = 0
    block_function: int = 0
    blocks: tuple[Block, ...] = ()
    environment: int = 0
    deviations: int = 0

    @property
    def varies(self) -> bool:
        return bool(self.block or self.environment or self.deviations)


def read_par(path: Path) -> dict[str, list[float]]:
    """The values under each label, without its index."""
    found: dict[str, list[float]] = {}
    values: list[float] = []
    for number, line in enumerate(read_text(path, "parameter").split("\n"), start=1):
        if label := re.match(r"\s*#\s*(\w+)(?:\[\d+\])*\s*:", line):
            values = found.setdefault(label[1].replace("SR_parm", RECRUITMENT), [])
        for word in line.partition("#")[0].split():
            if not is_number(word) or abs(to_number(word)) > LARGEST_NUMBER:
                raise InputError(f"{path}, line {number}: expected a parameter's value, but found {word[:30]!r}.")
            values.append(to_number(word))
    return found


class Rows:
    """Reads rows in the order of the file, which within each group is that of the `.par` file too."""

    def __init__(self, tokens: Tokens, last_phase: int, par: Mapping[str, Sequence[float]] | None) -> None:
        self.tokens, self.last_phase, self.par = tokens, last_phase, par
        self.designs: list[list[range]] = []
        self.generated = [1] * 5
        self.counts: Counter[str] = Counter()
        self.all: list[Parameter] = []
        self.final_phase = 1

    def is_estimated(self, phase: int) -> bool:
        if estimated := 0 < phase <= self.last_phase:
            self.final_phase = max(self.final_phase, phase)
        return estimated

    def _parameter(self, group: str, name: str, row: Array, *, as_written: bool = False) -> Parameter:
        tokens, place = self.tokens, self.counts[group]
        self.counts[group] += 1
        values = () if self.par is None or as_written else self.par.get(group, ())
        low, high, value, prior, sd = row[:5].tolist()
        # Stock Synthesis drops the decimals of these two.
        kind, phase = (
            tokens.checked(np.trunc(row[5]), f"the type of prior of {name}", -1, 6),
            tokens.checked(np.trunc(row[6]), f"the phase of {name}"),
        )
        value = values[place] if place < len(values) else value
        found = Parameter(name, low, high, value, prior, sd, max(kind, 0), phase, self.is_estimated(phase), tokens.line)
        if found.estimated and low >= high:
            raise tokens.error(f"{name} is estimated between {low:g} and {high:g}. Put the lower bound first.")
        if found.estimated and kind > 0 and sd <= 0:
            raise tokens.error(f"the prior of {name} has the sd {sd:g}. Give one above 0, or the type 0 for no prior.")
        self.all.append(found)
        return found

    def short(self, group: str, name: str) -> Parameter:
        return self._parameter(group, name, self.tokens.numbers(7, f"the short row of {name}"))

    def long(self, group: str, name: str, *, as_written: bool = False) -> Parameter:
        """Its blocks are rows that come later, which `with_changes` reads. `as_written` keeps the file's own value."""
        tokens = self.tokens
        row = tokens.numbers(14, f"the row of {name}")
        found = self._parameter(group, name, row, as_written=as_written)
        block = tokens.checked(row[12], f"the design of blocks of {name}", -3, len(self.designs))
        function = tokens.checked(row[13], f"the function of the blocks of {name}", 0, 3) if block > 0 else 0
        environment, deviations = (tokens.checked(code, f"a link of {name}") for code in row[7:9])
        return replace(found, block=block, block_function=function, environment=environment, deviations=deviations)

    def with_changes(self, group: str, base: Parameter) -> Parameter:
        """Read the rows by which a parameter changes in time."""
        copy = (base.low, base.high, base.value, base.prior, base.sd, base.prior_type, base.phase)
        below, above = base.low - base.value, base.high - base.value
        offset = (below, above, 0, 0, (above - below) / 4, 6, 4) if above > below else _GENERATED
        generated = {0: _GENERATED, 2: copy}.get(base.block_function, offset)
        blocks = [
            Block(years, self._change(group, f"{base.name} from {years.start}", generated))
            for years in (self.designs[base.block - 1] if base.block > 0 else ())
        ]
        link = abs(base.environment) // 100
        further = 3 * (base.block < 0) + (1 <= link <= 4) + (link == 4) + 2 * (base.deviations > 0)
        for _ in range(further):
            self._change(group, f"a change in time of {base.name}", _GENERATED)
        return replace(base, blocks=tuple(blocks))

    def _change(self, group: str, name: str, generated: Sequence[float]) -> Parameter:
        flag = self.generated[_FLAGS[group]]
        row = self.tokens.numbers(7, f"the short row of {name}") if flag else None
        return self._parameter(
            group, name, np.array(generated, dtype=float) if row is None or (flag == 2 and row[0] == _GENERATE) else row
        )

    def by_year(self, label: str, years: range, *, more: bool = False) -> dict[int, float]:
        """A vector of the `.par` file. With `more`, it may go on into the forecast."""
        values = (self.par or {}).get(label, ())
        self.counts[label] = max(len(years), len(values) * more)
        return dict(zip(years, values, strict=False))

    def check_par(self, label: str) -> None:
        for group, count in self.counts.items():
            if self.par is not None and (found := len(self.par.get(group, ()))) != count:
                raise InputError(
                    f"{label} has {found} values under {group}, and the control file needs {count}. It is cut short, "
                    "or belongs to another model. Replace it, or tell starter.ss to use the control file's values."
                )
