"""The selectivity curves of a 3.30 control file, and the parameters of the compositions' likelihoods."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tunastan.inputs.formats.ss3_parameters import SELECTIVITY, Parameter, Rows
from tunastan.inputs.formats.ss3_records import Data
from tunastan.inputs.formats.ss3_tokens import Tokens
from tunastan.support.limits import LIMITS

PATTERNS = {
    0: ("constant", 0), 1: ("logistic", 2), 2: ("older double normal", 6), 3: ("power curve", 6),
    4: ("maturity", 0), 5: ("mirror", 2), 6: ("linear segments", 2), 7: ("double logistic", 8),
    8: ("double logistic", 8), 9: ("double logistic", 6), 10: ("constant from age 1", 0), 11: ("range", 2),
    12: ("logistic", 2), 13: ("double logistic", 8), 14: ("a value at each age", 0), 15: ("mirror", 0),
    16: ("Gaussian", 2), 17: ("random walk over ages", 0), 18: ("double logistic", 8), 19: ("double logistic", 6),
    20: ("double normal", 6), 21: ("linear segments", 0), 22: ("double normal with a plateau", 4),
    23: ("double normal with a free end", 6), 24: ("double normal", 6), 25: ("exponential-logistic", 3),
    26: ("exponential-logistic", 3), 27: ("cubic spline", 3), 41: ("scaled random walk over ages", 2),
    42: ("scaled cubic spline", 5), 43: ("scaled linear segments", 4), 44: ("random walk by sex", 2),
    45: ("a value at each age by sex", 2),
}  # fmt: skip
"""The name of each pattern, and how many parameters it has apart from those for each knot or age."""

_RETENTION = {0: 0, 1: 4, 2: 8, 3: 0, 4: 11}  # parameters


@dataclass(frozen=True)
class Curve:
    """A fleet's selectivity in length or in age. The two multiply.

    Attributes:
        pattern: In length, 0 is constant, 1 logistic (2 parameters), 24 the double normal (6), and 5 and 15 mirrors.
            In age, 0, 10 and 11 are 1 over `span`, 12 is logistic (2 parameters) over `span`, and 15 is a mirror.
        mirror: The fleet whose curve it takes, which comes earlier and may itself be a mirror.
        span: The ages, or the population bins from 0, outside which it is 0.
        retention: Not 0 where some fish are discarded, and `male` where the sexes differ.
    """

    pattern: int
    parameters: tuple[Parameter, ...]
    mirror: str | None
    span: range
    retention: int
    male: int
    line: int


@dataclass(frozen=True)
class Selectivity:
    """
    Attributes:
        length: By fleet, and so is `age`.
        dirichlet: By `Treatment.parameter`, the log of the Dirichlet-multinomial's theta.
        correlated: The line of any deviations by year and size, or 0.
    """

    length: Mapping[str, Curve]
    age: Mapping[str, Curve]
    dirichlet: Mapping[int, Parameter]
    correlated: int


def count_parameters(pattern: int, retention: int, male: int, special: int, data: Data) -> int:
    ages, sexes = data.plus_age + 1, abs(data.sexes)
    walk, by_sex = abs(special) + 1 if special else ages, sexes * (1 + special)
    further = {6: special, 14: ages, 17: walk, 21: 2 * special, 27: 2 * special, 41: walk, 42: 2 * special, 43: special}
    males = 0 if male < 1 else 4 if male < 3 else 3 if pattern == 1 else 5
    own = PATTERNS.get(pattern, ("", 0))[1] + (further | {44: by_sex, 45: by_sex}).get(pattern, 0)
    return own + _RETENTION.get(retention, 0) + males


def read_selectivity(rows: Rows, data: Data) -> Selectivity:
    kinds = [(by, name) for by in ("length", "age") for name in data.fleets]
    settings = [_setting(rows.tokens, data, by, name) for by, name in kinds]
    curves = []
    for (by, name), (curve, count) in zip(kinds, settings, strict=True):
        is_range = curve.pattern in (5, 11)  # whose ends the .par file cannot change
        names = [f"{by} selectivity p{number} of {name}" for number in range(1, count + 1)]
        curve = replace(curve, parameters=tuple(rows.long(SELECTIVITY, own, as_written=is_range) for own in names))
        curves.append(_within_range(rows.tokens, curve, by) if is_range else curve)
    dirichlet = {}
    for number, kind in enumerate(data.errors, start=1):
        dirichlet[number] = rows.long(SELECTIVITY, f"log theta {number} of the compositions")
        if kind == 3:
            rows.long(SELECTIVITY, f"Tweedie power {number}")
    curves = [
        replace(curve, parameters=tuple(rows.with_changes(SELECTIVITY, base) for base in curve.parameters))
        for curve in curves
    ]
    dirichlet = {number: rows.with_changes(SELECTIVITY, base) for number, base in dirichlet.items()}
    count = len(data.fleets)
    length, age = (dict(zip(data.fleets, own, strict=True)) for own in (curves[:count], curves[count:]))
    return Selectivity(length, age, dirichlet, _correlated(rows))


def _setting(tokens: Tokens, data: Data, by: str, name: str) -> tuple[Curve, int]:
    """The curve without its parameters, and how many it has."""
    what, names = f"the {by} selectivity of {name}", list(data.fleets)
    row = tokens.numbers(4, f"{what} (pattern, retention, male, special)")
    youngest, pattern = divmod(tokens.checked(row[0], f"the pattern of {what}", 0, 100 * data.plus_age + 99), 100)
    if pattern not in PATTERNS:
        raise tokens.unexpected(f"the pattern of {what}", pattern)
    retention = tokens.checked(row[1], f"the retention of {name}", -len(names), 4)
    male = tokens.checked(row[2], f"the males' option of {name}", 0, 4)
    special = tokens.checked(row[3], f"the last setting of {what}", -LIMITS["length bins"], LIMITS["length bins"])
    mirror = None
    if pattern == 15 or (pattern, by) == (5, "length"):
        mirror = names[tokens.checked(special, f"the earlier fleet that {name} mirrors", 1, names.index(name)) - 1]
    span = range(len(data.population_edges))
    if by == "age":
        span = range({10: 1, 12: youngest}.get(pattern, 0), data.plus_age + 1)
    count = count_parameters(pattern, retention, male, special, data)
    return Curve(pattern, (), mirror, span, retention, male, tokens.line), count


def _within_range(tokens: Tokens, curve: Curve, by: str) -> Curve:
    """Bins count from 1, with 0 or less for the first or the last. Ages count from 0."""
    first, last = (int(parameter.value) for parameter in curve.parameters[:2])
    if by == "length":
        first, last = first - 1, last - 1 if last > 0 else len(curve.span)
    span = range(max(first, 0), min(last + 1, curve.span.stop))
    if not span:
        raise tokens.error(f"{curve.parameters[0].name} and the next give a range with nothing in it. Check them.")
    return replace(curve, span=span, parameters=curve.parameters[2:])


def _correlated(rows: Rows) -> int:
    tokens, line = rows.tokens, 0
    if tokens.whole("the flag for selectivity deviations by year and size", 0, 1):
        while (row := tokens.numbers(11, "the settings of selectivity deviations, or a negative fleet"))[0] >= 0:
            line = line or tokens.line
            youngest, oldest, last = (
                tokens.checked(end, "an age or a bin", -LIMITS["years"], LIMITS["years"]) for end in row[3:6]
            )
            for _ in range(min(max(last, youngest), oldest) - youngest + 1 + 2 * (row[6] == 1)):
                rows.short(SELECTIVITY, "a parameter of the selectivity deviations")
    return line
