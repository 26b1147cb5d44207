"""Reads a 3.30 control file of Stock Synthesis, past any feature that tunastan lacks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tunastan.inputs.formats.ss3_biology import Biology, read_biology
from tunastan.inputs.formats.ss3_parameters import CATCHABILITY, INITIAL_F, Parameter, Rows
from tunastan.inputs.formats.ss3_records import FISHING, Data
from tunastan.inputs.formats.ss3_recruitment import Recruitment, read_recruitment
from tunastan.inputs.formats.ss3_selectivity import Selectivity, read_selectivity
from tunastan.inputs.formats.ss3_tokens import Tokens
from tunastan.support.arrays import Array

COMPONENTS = (
    "index", "discards", "mean body sizes", "lengths", "ages", "generalised size frequencies", "mean sizes at age",
    "catch", "equilibrium catch", "recruitment deviations", "priors", "parameter deviations", "crash penalty",
    "morph compositions", "tag compositions", "tag recaptures", "F ballpark", "regime",
)  # fmt: skip
"""The parts of the objective, in the order of their codes. The first nine are by fleet."""

_BY_FLEET = 9
_ADJUSTED = {1: "index", 4: "lengths", 5: "ages"}
_LINK_PARAMETERS = {1: 0, 2: 0, 3: 1, 4: 1, 5: 1, 6: 2}
_ALWAYS_HYBRID = 99  # as a phase


@dataclass(frozen=True)
class Fishing:
    """
    Attributes:
        method: 1 is Pope's; 2 has a parameter for each F; 3 solves for F (hybrid); and 4 chooses by fleet.
        maximum: Of any F, and `iterations` those of the hybrid method.
        estimated: The fleets whose F are parameters, so that their catches are fitted only within their se.
        fixed: The fleets whose F stay at their starting value.
        detailed: The line of any values, errors and phases for single years, or 0.
        ballpark: The line of a penalty on one year's F, or 0.
        initial: By fleet, the F of the initial equilibrium. `Data.equilibrium` has the catch that it is fitted to,
            with the weight `Control.weight("equilibrium catch", fleet)`, which is 0 or 1.
    """

    method: int
    maximum: float
    iterations: int
    estimated: tuple[str, ...]
    fixed: tuple[str, ...]
    detailed: int
    ballpark: int
    initial: Mapping[str, Parameter]


@dataclass(frozen=True)
class Catchability:
    """
    Attributes:
        link: 1 is an index in proportion to abundance.
        floats: Whether log q is the weighted mean of the log residuals. `log_q` then has no part in the fit.
        corrected: Whether a floating q has a bias correction.
        extra_sd: Added to each se, and not in quadrature.
    """

    link: int
    floats: bool
    corrected: bool
    log_q: Parameter
    extra_sd: Parameter | None
    line: int


@dataclass(frozen=True, eq=False)
class Control:
    """
    Attributes:
        catchability: For each fleet that has an index.
        adjustments: By ("index", fleet), what is added to each se. By ("lengths", fleet) and ("ages", fleet), the
            multiplier of the sample sizes.
        lambdas: By one of `COMPONENTS` and a fleet or None, the multiplier in the last phase, and its line.
        parameters: Every row as it was read. A block has a row of its own.
    """

    label: str
    biology: Biology
    recruitment: Recruitment
    fishing: Fishing
    catchability: Mapping[str, Catchability]
    selectivity: Selectivity
    adjustments: Mapping[tuple[str, str], float]
    lambdas: Mapping[tuple[str, str | None], tuple[float, int]]
    parameters: tuple[Parameter, ...]

    def weight(self, component: str, fleet: str | None = None) -> float:
        """The lambda of one of `COMPONENTS`."""
        return self.lambdas.get((component, fleet), (1.0, 0))[0]


def read_control(rows: Rows, data: Data, forecast_years: int) -> Control:
    tokens = rows.tokens
    with tokens.blaming_misfits():
        biology = read_biology(rows, data, forecast_years)
        recruitment = read_recruitment(rows, data, forecast_years > 0)
        fishing, catchability, selectivity = (
            _fishing(rows, data),
            _catchability(rows, data),
            read_selectivity(rows, data),
        )
        if tokens.whole("the flag for the tags' parameters", 0, 1) and "tags" in data.others:
            count = 3 * data.tag_groups + 2 * sum(own.kind in FISHING for own in data.fleets.values())
            tokens.rows(14, "a parameter of the tags", count)
        adjustments = _adjustments(tokens, data)
        late = recruitment.deviations.late
        lambdas = _lambdas(tokens, data, rows.final_phase + (late.estimated and not late.phase))
        _further_reports(tokens)
        tokens.end()
    parts = biology, recruitment, fishing, catchability, selectivity
    return Control(tokens.label, *parts, adjustments, lambdas, tuple(rows.all))


def _fishing(rows: Rows, data: Data) -> Fishing:
    tokens, names = rows.tokens, list(data.fleets)
    tokens.number("the F of the ballpark")
    ballpark = (tokens.whole("the year of the F ballpark") >= data.years[0]) * tokens.line
    method, maximum = tokens.whole("the method of F", 1, 4), tokens.number("the largest F")
    if maximum <= 0:
        raise tokens.unexpected("the largest F, above 0", maximum)
    phases, iterations, details = {}, 4, []
    if method == 2:
        tokens.number("the starting F")
        phases = dict.fromkeys(names, tokens.whole("the phase of F"))
        details = list(tokens.rows(6, "details of F", max(tokens.whole("the number of details of F"), 0))[1])
    while method == 4 and (row := tokens.numbers(3, "a fleet's F (fleet, start, phase), or -9999"))[0] >= 0:
        phases[tokens.fleet(row[0], names)] = tokens.checked(row[2], "the phase of F")
    if method >= 3:
        iterations = tokens.whole("the number of iterations of the hybrid method", 1)
    if method == 4 and row[0] == -9998:
        details = list(tokens.rows(6, "details of F", ends=lambda first: first < 0)[1])
    caught = set(data.catch["fleet"][data.catch["used"] & (data.catch["catch"] > 0)])
    phases = {name: phase for name, phase in phases.items() if name in caught and phase < _ALWAYS_HYBRID}
    estimated = tuple(name for name, phase in phases.items() if rows.is_estimated(phase))
    fixed = tuple(name for name, phase in phases.items() if phase <= 0)
    initial = {name: rows.short(INITIAL_F, f"the initial F of {name}") for name in data.equilibrium["fleet"]}
    return Fishing(method, maximum, iterations, estimated, fixed, int(details[0]) if details else 0, ballpark, initial)


def _catchability(rows: Rows, data: Data) -> dict[str, Catchability]:
    tokens, names = rows.tokens, list(data.fleets)

    def check(row: Array) -> None:
        tokens.fleet(row[0], names)
        tokens.checked(row[1], "the link of q", 1, 6)

    what = "settings of q (fleet, link, info, extra sd, bias, float)"
    table, lines = tokens.rows(6, what, check=check, ends=lambda first: first <= 0)
    settings = {names[int(row[0]) - 1]: (row, int(line)) for row, line in zip(table, lines, strict=True)}
    indexed, found = set(data.index["fleet"][data.index["year"] >= data.years[0]]), {}
    for name in names:
        if (name in indexed) != (name in settings):
            has, remedy = ("an index, but no", "Add them") if name in indexed else ("no index, but", "Remove them")
            raise tokens.error(f"{name} has {has} settings of q. {remedy}, with their parameters.")
    for name in [name for name in names if name in indexed]:
        (_, link, _, extra, corrected, floats), line = settings[name]
        log_q = rows.long(CATCHABILITY, f"log q of {name}")
        for _ in range(_LINK_PARAMETERS[int(link)]):
            rows.long(CATCHABILITY, f"a parameter of the link of q of {name}")
        extra_sd = rows.long(CATCHABILITY, f"the extra sd of {name}") if extra > 0 else None
        log_q = replace(log_q, estimated=log_q.estimated and not floats > 0)
        found[name] = Catchability(int(link), bool(floats > 0), bool(floats > 0 and corrected), log_q, extra_sd, line)
    return {name: replace(own, log_q=rows.with_changes(CATCHABILITY, own.log_q)) for name, own in found.items()}


def _adjustments(tokens: Tokens, data: Data) -> dict[tuple[str, str], float]:
    names = list(data.fleets)
    table = tokens.rows(
        3,
        "variance adjustment (type, fleet, value)",
        check=lambda row: (tokens.checked(row[0], "the type of an adjustment", 1, 7), tokens.fleet(row[1], names)),
    )[0]
    found = {(kind, name): float(kind != "index") for kind in _ADJUSTED.values() for name in names}
    given = [(int(code), names[int(fleet) - 1], value) for code, fleet, value in table.tolist()]
    return found | {(_ADJUSTED[code], name): value for code, name, value in given if code in _ADJUSTED}


def _lambdas(tokens: Tokens, data: Data, final_phase: int) -> dict[tuple[str, str | None], tuple[float, int]]:
    """A change holds from its phase on. Stock Synthesis passes over one whose fleet or phase does not exist."""
    names, found = list(data.fleets), dict[tuple[str, str | None], tuple[float, int]]()
    last = min(max(tokens.whole("the last phase with its own lambdas"), 1), final_phase)
    tokens.number("the flag for log sd in the likelihoods")  # a constant, since it must be 1 if an sd is estimated
    table, lines = tokens.rows(
        5,
        "lambda (component, fleet, phase, value, method)",
        check=lambda row: [tokens.checked(code, "a lambda's component, fleet or phase", 0) for code in row[:3]],
    )
    for (code, fleet, phase, value, _), line in zip(table.tolist(), lines, strict=True):
        if 1 <= code <= len(COMPONENTS) and phase <= last and (code > _BY_FLEET or 1 <= fleet <= len(names)):
            found[COMPONENTS[int(code) - 1], names[int(fleet) - 1] if code <= _BY_FLEET else None] = value, int(line)
    return found


def _further_reports(tokens: Tokens) -> None:
    option = tokens.whole("the option of further reports", 0, 2)
    settings = [tokens.whole("a setting of the further reports") for _ in range((0, 9, 13)[option])]
    # Each report has a switch, and a number of ages or bins to list.
    for switch, count in [(0, 3), (4, 5), (6, 8), (9, 10)]:
        if count < len(settings) and (settings[switch] > 0 or (switch == 6 and settings[switch])):
            tokens.numbers(max(settings[count], 0), "the ages or bins of a further report")
