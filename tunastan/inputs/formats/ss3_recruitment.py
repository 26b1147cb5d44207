"""The stock-recruit curve of a 3.30 control file, and the deviations from it."""

from collections.abc import Mapping
from dataclasses import dataclass

from tunastan.inputs.formats.ss3_parameters import RECRUITMENT, Parameter, Rows
from tunastan.inputs.formats.ss3_records import Data
from tunastan.inputs.formats.ss3_tokens import LAST_YEAR

_SHAPES = {2: 1, 3: 1, 4: 1, 5: 2, 6: 1, 7: 2, 8: 2, 9: 2, 10: 3}  # parameters between R0 and sigmaR


@dataclass(frozen=True)
class Period:
    """Its deviations are estimated, or else are fixed at `Deviations.values`. Its years may be none."""

    years: range
    phase: int
    estimated: bool


@dataclass(frozen=True)
class Deviations:
    """
    Attributes:
        kind: 0 is none; 1 makes those of the main period sum to zero; 2 leaves them free.
        early: It and `main` may start before the model does, and so multiply the older ages of its first year.
        late: From the end of `main` to the model's last year. `late_weight` multiplies their squares.
        ramp: The four years of the ramp of the bias correction, and `top` its height or a negative code.
        bias: What those come to: the share of the correction in each year of the three periods.
        low: With `high`, the bounds of each deviation.
        values: Those that the control file or the `.par` file gives, by year. The rest are 0.
        cycle: The period of a cycle in recruitment, or 0.
    """

    kind: int
    early: Period
    main: Period
    late: Period
    late_weight: float
    ramp: tuple[float, ...]
    top: float
    bias: Mapping[int, float]
    low: float
    high: float
    values: Mapping[int, float]
    cycle: int
    line: int


@dataclass(frozen=True)
class Recruitment:
    """
    Attributes:
        kind: 3 is Beverton and Holt's curve.
        initial_steepness: Whether the recruits of the initial equilibrium follow the curve. Otherwise they are R0.
        regime: The log of a multiplier of recruitment. See `initial_offset`.
    """

    kind: int
    initial_steepness: bool
    log_R0: Parameter
    steepness: Parameter
    sigma: Parameter
    regime: Parameter
    autocorrelation: Parameter
    deviations: Deviations

    @property
    def initial_offset(self) -> Parameter | None:
        """The log of the multiplier of the initial equilibrium's recruits, which is the regime's one allowed block."""
        return self.regime.blocks[0].parameter if self.regime.blocks else None


def read_recruitment(rows: Rows, data: Data, has_forecast: bool) -> Recruitment:
    tokens = rows.tokens
    kind = tokens.whole("the stock-recruit function", 2, 10)
    initial = tokens.whole("the flag for steepness in the initial equilibrium", 0, 1)
    tokens.whole("a placeholder after the flag for steepness")
    shapes = [f"shape {number} of the stock-recruit curve" for number in range(2, _SHAPES[kind] + 1)]
    names = ["log R0", "steepness", *shapes, "sigmaR", "the regime", "the autocorrelation"]
    bases = [rows.long(RECRUITMENT, name) for name in names]
    found = [base if base.name in names[-3::2] else rows.with_changes(RECRUITMENT, base) for base in bases]
    log_r0, steepness, *_, sigma, regime, correlation = found
    return Recruitment(
        kind, bool(initial), log_r0, steepness, sigma, regime, correlation, _deviations(rows, data, has_forecast)
    )


def _deviations(rows: Rows, data: Data, has_forecast: bool) -> Deviations:
    tokens, start, end = rows.tokens, data.years[0], data.years[-1]
    kind, line = tokens.whole("the type of recruitment deviations", 0, 4), tokens.line
    first, last = (
        tokens.whole(f"the {which} year of the main deviations", -LAST_YEAR, LAST_YEAR) for which in ("first", "last")
    )
    if kind and max(first, start - data.plus_age) > min(last, end):
        raise tokens.error(f"the main deviations, from {first} to {last}, have no year in the model. Check them.")
    phase, oldest = tokens.whole("the phase of the main deviations"), start - data.plus_age
    before, early_phase, late_phase, weight, low, high, cycle, count = 0, -4, 0, 1.0, -5.0, 5.0, 0, 0
    ramp: tuple[float, ...] = (start - 1000.0, float(oldest), float(last), end + 1.0)
    top = 1.0
    if tokens.whole("the flag for 13 more options", 0, 1):
        before = tokens.whole(
            "the first year of the early deviations", -LAST_YEAR, max(first, oldest) - 1 if kind else LAST_YEAR
        )
        early_phase, late_phase = (tokens.whole(f"the phase of the {which} deviations") for which in ("early", "late"))
        weight = tokens.number("the weight of the late deviations")
        ramp = tuple(tokens.number(f"year {number} of the bias ramp") for number in range(1, 5))
        top, cycle = tokens.number("the top of the bias ramp"), tokens.count("years in a cycle of recruitment", "years")
        low, high = (tokens.number(f"the {which} bound of the deviations") for which in ("lower", "upper"))
        count = tokens.count("deviations to read", "years")
    tokens.rows(14, "a cycle's parameter", cycle)
    given = tokens.rows(2, "deviation (year, value)", count, check=lambda row: tokens.checked(row[0], "a year"))[0]
    first, last = max(first, oldest), min(last, end)
    earliest = max(before + first * (before < 0), oldest) if before else first
    spans = [range(earliest, first), range(first, last + 1), range(last + 1, end + 1 if has_forecast else 0)]
    spans = [years if kind else range(0) for years in spans]
    periods = [
        Period(years, own, rows.is_estimated(own if kind and (years or place == 2) else -1))
        for place, (years, own) in enumerate(
            zip(spans, (early_phase, phase, late_phase if has_forecast else -1), strict=True)
        )
    ]
    if kind and has_forecast and not late_phase:  # 0 is one more phase after all the others
        periods[2] = Period(spans[2], 0, True)
    read = {int(year): value for year, value in given.tolist()}
    values = {year: value for year, value in read.items() if any(year in years for years in spans)}
    if rows.par is not None:
        values = rows.by_year("recdev_early", spans[0]) if kind else {}
        values |= rows.by_year(f"recdev{min(kind, 2)}", spans[1]) | rows.by_year(
            "Fcast_recruitments", spans[2], more=True
        )
    bias = {
        year: _bias(year, ramp, top) * (period.phase >= 0 or year in read)
        for period in periods
        for year in period.years
    }
    early, main, late = periods
    return Deviations(kind, early, main, late, weight, ramp, top, bias, low, high, values, cycle, line)


def _bias(year: int, ramp: tuple[float, ...], top: float) -> float:
    if top in (-1, -2, -3):
        return float(top != -3)
    rises, reaches, leaves, ends = ramp
    if year <= rises:
        return 0.0
    if year <= reaches:
        return top * (year - rises) / (reaches - rises)
    if year <= leaves:
        return top
    return top * (ends - year) / (ends - leaves) if year <= ends else 0.0
