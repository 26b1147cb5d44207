"""The first part of a 3.30 control file: the structure of the stock, its blocks of years, and its biology."""

from collections.abc import Mapping
from dataclasses import dataclass

from tunastan.inputs.formats.ss3_parameters import BIOLOGY, Parameter, Rows
from tunastan.inputs.formats.ss3_records import Data
from tunastan.inputs.formats.ss3_tokens import LAST_YEAR
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_GROWTH_TYPES = (1, 2, 3, 4, 5, 8)


@dataclass(frozen=True, eq=False)
class Mortality:
    """
    Attributes:
        kind: 0 is one M; 1 is an M at each of the real ages `breakpoints`, linear between them; 2 is Lorenzen's, with
            its parameter at the `reference_age`; and 3 is `at_age`, from age 0, with no parameter.
    """

    kind: int
    parameters: tuple[Parameter, ...]
    breakpoints: tuple[float, ...] = ()
    reference_age: int = 0
    at_age: Array | None = None


@dataclass(frozen=True)
class Growth:
    """
    Attributes:
        kind: 1 is von Bertalanffy's curve, with the length `L1` at age `A1` and `L2` at `A2`, where 999 is infinity.
        plus_group: -999, -998 or a rate, which say how much longer than the last age its fish are.
        spread: 0: `young` and `old` are CVs, linear in length between; 1: likewise in age; 2 and 3: as sds.
        added_sd: Added to every sd of length.
    """

    kind: int
    A1: float
    A2: float
    plus_group: float
    spread: int
    added_sd: float
    L1: Parameter
    L2: Parameter
    K: Parameter
    young: Parameter
    old: Parameter


@dataclass(frozen=True, eq=False)
class Maturity:
    """
    Attributes:
        kind: 1 is logistic in length and 2 in age, with `half` and a negative `slope`. 3 is `given` by age from 0,
            and 6 by population bin.
        first_age: No younger fish spawns.
        fecundity: Eggs are 1: W (a + b W), 2: a L^b, 3: a W^b, 4: a + b L, or 5: a + b W, with `eggs` as (a, b).
    """

    kind: int
    first_age: int
    half: Parameter
    slope: Parameter
    given: Array | None
    fecundity: int
    eggs: tuple[Parameter, Parameter]


@dataclass(frozen=True, eq=False)
class Biology:
    """That of females of the first growth pattern, where there are others.

    Attributes:
        weight: (a, b) in W = a L^b, in kg.
        female_share: It multiplies the spawning biomass where `Data.sexes` is -1, and is otherwise not used.
        all: Every row of this part, with those that a stock of one sex, area and morph does not use.
        others: The line of each further feature that is switched on, by its name.
    """

    mortality: Mortality
    growth: Growth
    weight: tuple[Parameter, Parameter]
    maturity: Maturity
    female_share: Parameter
    all: tuple[Parameter, ...]
    others: Mapping[str, int]


def read_biology(rows: Rows, data: Data, forecast_years: int) -> Biology:
    return _Reader(rows, data).read(forecast_years)


class _Reader:
    def __init__(self, rows: Rows, data: Data) -> None:
        self.rows, self.tokens, self.data = rows, rows.tokens, data
        self.others: dict[str, int] = {}
        self.patterns = 1

    def _note(self, holds: object, feature: str) -> None:
        if holds:
            self.others[feature] = self.tokens.line

    def read(self, forecast_years: int) -> Biology:
        tokens = self.tokens
        structural = self._structure()
        self._designs(forecast_years)
        mortality, names = self._mortality()
        kind = tokens.whole("the growth model", 1, 8)
        if kind not in _GROWTH_TYPES:
            raise tokens.unexpected("the growth model (1 to 5, or 8)", kind)
        first, second, plus_group, _ = map(
            tokens.number,
            [
                "the age of L1",
                "the age of L2",
                "the growth of the plus group",
                "a placeholder after the growth of the plus group",
            ],
        )
        further = ["the shape of growth"] * (kind in (2, 8))
        if 3 <= kind <= 5:
            further = [
                f"K at age {age:g}"
                for age in tokens.numbers(tokens.count("ages with a K", "ages"), "the ages with a K")
            ]
        added, spread = (
            tokens.number("the added sd of length"),
            tokens.whole("the pattern of the spread of length", 0, 4),
        )
        maturity, given, first_mature, fecundity = self._maturity()
        names += ["L1", "L2", "K", *further, "young CV", "old CV", "weight a", "weight b"]
        found = self._parameters(names, self._sex_change() + structural)
        curve = (found[name] for name in ("L1", "L2", "K", "young CV", "old CV"))
        eggs = found["eggs a"], found["eggs b"]
        return Biology(
            Mortality(
                mortality.kind,
                tuple(found[name] for name in names[: names.index("L1")]),
                mortality.breakpoints,
                mortality.reference_age,
                mortality.at_age,
            ),
            Growth(kind, first, second, plus_group, spread, added, *curve),
            (found["weight a"], found["weight b"]),
            Maturity(maturity, first_mature, found["maturity 50%"], found["maturity slope"], given, fecundity, eggs),
            found["share of females"],
            tuple(found.values()),
            self.others,
        )

    def _structure(self) -> list[str]:
        """The names of the parameters that follow those of the sexes."""
        tokens, data = self.tokens, self.data
        self._note(tokens.whole("the flag for weights at age", 0, 1), "weights at age from wtatage.ss")
        self.patterns = tokens.count("growth patterns", "fleets", 1)
        self._note(self.patterns > 1, f"{self.patterns} growth patterns (morphs)")
        platoons, ratio = tokens.whole("the number of platoons", 1, 5), 1.0
        self._note(platoons > 1, f"{platoons} platoons")
        if platoons > 1:
            ratio = tokens.number("the ratio of the platoons' sds")
            tokens.numbers(platoons, "the platoons' shares")
        method = tokens.whole("the method of distributing recruits", 2, 4)
        tokens.whole("the area of the stock-recruit curve")
        count = tokens.count("settlements", "years")
        tokens.whole("a placeholder after the number of settlements")
        settlements = tokens.rows(4, "settlement (pattern, month, area, age)", count)[0]
        times = {(month, age) for _, month, _, age in settlements.tolist()} or {(1, 0)}
        self._note(times != {(1, 0)}, "recruits that settle other than in month 1 at age 0")
        shares = {2: self.patterns + data.areas + len(times), 3: count, 4: 0}[method]
        moves = tokens.count("movements", "years") if data.areas > 1 else 0
        if moves:
            self._note(True, "movement")
            tokens.number("the first age that moves")
            tokens.rows(6, "movement", moves)
        predators = sum(own.kind == "predator" for own in data.fleets.values())
        seasons = len(data.months)
        return [
            *_numbered("share of recruits", shares),
            "cohort growth",
            *_numbered("movement", 2 * moves),
            *["ratio of platoons"] * (ratio < 0),
            *_numbered("ageing error", 7 * bool((data.ageing[:, 1, 0] < 0).any())),
            *_numbered("catch multiplier", sum(own.multiplied for own in data.fleets.values())),
            "share of females",
            *_numbered("share of females", self.patterns)[1:],
            *_numbered("predation", predators * (1 + seasons * (seasons > 1))),
        ]

    def _designs(self, forecast_years: int) -> None:
        """A block's last year may be -1 for the model's last, or -2 for the forecast's."""
        tokens, years = self.tokens, self.data.years
        counts = [
            tokens.count("blocks in a design", "years") for _ in range(tokens.count("designs of blocks", "years"))
        ]
        for number, count in enumerate(counts, start=1):
            what, design = f"the first and last years of the blocks of design {number}", []
            for first, last in tokens.numbers(2 * count, what).reshape(count, 2):
                start = tokens.checked(first, "the first year of a block", -LAST_YEAR, LAST_YEAR)
                start = start if start >= years[0] - 1 else years[0]
                end = {-1: years[-1], -2: years[-1] + forecast_years}.get(last, last)
                end = tokens.checked(end, "the last year of a block", start)
                design.append(range(start, min(end, years[-1]) + 1))
            self.rows.designs.append(design)
        method = tokens.whole("the check on bounds of parameters that change", 1, 3)
        self._note(method == 2 and counts, "blocks on a logistic scale between the bounds (method 2)")
        flags = tokens.numbers(5, "the 5 flags for generating rows of parameters")
        self.rows.generated = [tokens.checked(flag, "a flag for generating rows", 0, 2) for flag in flags]

    def _mortality(self) -> tuple[Mortality, list[str]]:
        """Without its parameters, which come later, and their names."""
        tokens, data = self.tokens, self.data
        kind = tokens.whole("the type of natural mortality", 0, 6)
        if kind == 1:
            ages = tokens.edges(tokens.count("breakpoints of M", "ages", 1), "breakpoints of M")
            return Mortality(kind, (), breakpoints=tuple(ages.tolist())), _numbered("M", len(ages))
        if kind in (3, 4):
            table = tokens.rows(data.plus_age + 1, "M at each age", self.patterns * abs(data.sexes))[0]
            return Mortality(kind, (), at_age=table[0]), []
        if kind == 5:
            return Mortality(kind, ()), _numbered("M", 6 if tokens.whole("the option of M", 1, 3) == 3 else 4)
        given = [tokens.whole("the reference age of M", 0, data.plus_age) for _ in range({2: 1, 6: 2}.get(kind, 0))]
        return Mortality(kind, (), reference_age=given[0] if given else 0), ["M"]

    def _maturity(self) -> tuple[int, Array | None, int, int]:
        tokens, data, given = self.tokens, self.data, None
        kind = tokens.whole("the option of maturity", 1, 6)
        if kind in (3, 4, 6):
            size, by = (len(data.population_edges), "population bin") if kind == 6 else (data.plus_age + 1, "age")
            given = tokens.rows(size, f"maturity in each {by}", self.patterns)[0][0]
        first = tokens.whole("the first mature age", 0, data.plus_age)
        return kind, given, first, tokens.whole("the option of fecundity", 1, 5)

    def _sex_change(self) -> list[str]:
        tokens = self.tokens
        changes = tokens.whole("the option of hermaphroditism", -1, 1)
        self._note(changes, "hermaphroditism")
        if changes:
            tokens.number("the season of the change of sex")
            tokens.number("the share of males in the spawning biomass")
        offsets = tokens.whole("the approach to offsets", 1, 3)
        self._note(offsets == 3, "M and CVs of old fish as offsets from those of the young (approach 3)")
        return _numbered("change of sex", 3 * abs(changes))

    def _parameters(self, own: list[str], shared: list[str]) -> dict[str, Parameter]:
        """`own` are those of each sex and growth pattern."""
        rows, tokens, names = self.rows, self.tokens, []
        for sex in ["", " of males"][: abs(self.data.sexes)]:
            for pattern in range(1, self.patterns + 1):
                spawning = [] if sex else ["maturity 50%", "maturity slope", "eggs a", "eggs b"]
                names += [f"{name}{sex}{f' in pattern {pattern}' * (pattern > 1)}" for name in own + spawning]
        check_size(tokens.label, "rows", len(names + shared))
        bases = [rows.long(BIOLOGY, name) for name in names + shared]
        found = {base.name: rows.with_changes(BIOLOGY, base) for base in bases}
        effects = int((tokens.numbers(10, "the 10 flags for seasonal biology") > 0).sum())
        self._note(effects, "biology that changes with the season")
        for name in _numbered("seasonal effect", effects * len(self.data.months)):
            rows.short(BIOLOGY, name)
        return found


def _numbered(name: str, count: int) -> list[str]:
    return [f"{name} {number}" for number in range(1, count + 1)]
