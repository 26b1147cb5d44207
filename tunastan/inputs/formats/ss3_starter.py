"""The starter file of Stock Synthesis, which names the others, and the part of its forecast file that defines MSY."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from tunastan.errors import InputError
from tunastan.inputs.formats.lines import FilePath, few
from tunastan.inputs.formats.ss3_tokens import Tokens
from tunastan.support.arrays import Array

_OLDER_END, _END = 999, 3.3
_MOST_SETTINGS = 5  # that a version of 3.30 has after the basis of F
_LIST_FORMAT = -12345


@dataclass(frozen=True)
class Starter:
    """The settings that can change a fit. The rest choose reports, the optimiser's path and its tolerance.

    Attributes:
        uses_par: Whether values come from `ss3.par`, and not from the control file.
        all_priors: Whether priors count for parameters that are not estimated, which matters for a floating q.
        soft_bounds: Whether estimated selectivity parameters have a symmetric beta prior of power 0.001.
        last_phase: A parameter of a later phase is not estimated.
        peel: The number of last years whose observations are left out.
    """

    data: Path
    control: Path
    uses_par: bool
    all_priors: bool
    soft_bounds: bool
    last_phase: int
    peel: int


@dataclass(frozen=True)
class Forecast:
    """What defines MSY.

    Attributes:
        method: 2 is the greatest yield; 1, 3 and 4 are proxies, 5 is economic, and 0 is none.
        selectivity_years: MSY is under the mean selectivity of these years.
        share_years: The fleets share F as they did in these years, unless `shares` gives each fleet's F.
        years: The length of the forecast. With none, there are no late recruitment deviations.
    """

    method: int
    selectivity_years: range
    share_years: range
    shares: Mapping[str, float] = field(default_factory=dict)
    years: int = 1


def find(folder: Path, name: str) -> Path | None:
    """A file in the folder or below it. Letter case counts only where it must, as Windows takes no notice of it."""
    path = folder
    for part in PureWindowsPath(name).parts:
        try:
            names = [own.name for own in path.iterdir()]
        except (OSError, ValueError):
            return None
        alike = [own for own in names if own == part] or [own for own in names if own.casefold() == part.casefold()]
        if len(alike) > 1:
            raise InputError(f"{path} has the files {few(sorted(alike))}, and either could be {part}. Keep one.")
        if not alike:
            return None
        path = path / alike[0]
    return path


def is_folder(path: FilePath) -> bool:
    try:
        return Path(path).expanduser().is_dir()
    except (OSError, RuntimeError):  # a name that is too long, or an unknown user's home
        return False


def find_starter(folder: FilePath) -> Path:
    """From the folder, or from the starter file itself."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"Give the path of a Stock Synthesis folder, not {type(folder).__name__}.")
    path = Path(folder)
    if path.name.casefold() == "starter.ss" and is_folder(path.parent):
        path = path.parent
    if not is_folder(path):
        raise InputError(f"{folder} is not a folder. Give the one that holds starter.ss.")
    if (starter := find(path.expanduser(), "starter.ss")) is None:
        raise InputError(f"{folder} has no starter.ss, which names the other files. Give the folder that holds it.")
    return starter


def named_file(tokens: Tokens, role: str) -> Path:
    """The next file that a starter file names."""
    name, folder = tokens.word(f"the name of the {role} file"), Path(tokens.label).parent
    written = PureWindowsPath(name)
    if written.anchor or ".." in written.parts:
        raise tokens.error(f"the {role} file {name!r} lies outside the folder. Copy it in, and give only its name.")
    if (path := find(folder, name)) is None or not path.is_file():
        raise tokens.error(f"the {role} file {name[:80]!r} is not in {folder}. Copy it in, or mend its name.")
    return path


def read_starter(path: Path) -> Starter:
    tokens = Tokens(path, "starter")
    data, control = named_file(tokens, "data"), named_file(tokens, "control")
    uses_par = tokens.whole("the source of the parameters' values", 0, 1)
    tokens.whole("the detail on the screen")
    if tokens.whole("the detail of the report") == 3:
        tokens.rows(1, "reports to write, which end at -999", ends=lambda first: first == -999)
    for what in ("checkup", "parameter trace", "cumulative report"):
        tokens.whole(f"the setting of the {what}")
    all_priors, soft_bounds = tokens.whole("the flag for all priors"), tokens.whole("the flag for soft bounds")
    tokens.whole("the number of data files to write")
    last_phase = tokens.whole("the last phase")
    for what in ("MCMC burn-in", "MCMC thinning", "jitter", "first year of the report", "last year of the report"):
        tokens.number(f"the {what}")
    tokens.numbers(tokens.count("further years in the report", "years"), "the further years in the report")
    tokens.number("the convergence criterion")
    peel = -tokens.whole("the retrospective year, such as 0 or -4")
    for what in ("first age of summary biomass", "basis of depletion", "fraction for depletion", "basis of SPR"):
        tokens.number(f"the {what}")
    if tokens.whole("the unit of reported F", 0, 5) >= 4:
        tokens.numbers(2, "the ages of reported F")
    tokens.number("the basis of reported F")
    if not any(tokens.number("the end mark 3.30") in (_END, _OLDER_END) for _ in range(_MOST_SETTINGS)):
        raise tokens.error("expected the end mark 3.30. Look for a line too many above it.")
    return Starter(data, control, bool(uses_par), all_priors > 0, soft_bounds > 0, last_phase, peel)


def default_forecast(years: range) -> Forecast:
    return Forecast(2, years[-1:], years[-1:])


def read_forecast(path: Path, years: range, fleets: Sequence[str]) -> Forecast:
    """The years of biology and of recruitment do not matter, since neither may change in time."""
    tokens = Tokens(path, "forecast")
    with tokens.blaming_misfits():
        benchmarks, method = tokens.whole("the benchmarks", 0, 3), tokens.whole("the method of MSY", 0, 5)
        if method == 5:
            tokens.whole("the quantity to maximise")
            tokens.rows(4, "costs and prices")
        tokens.numbers(2 + (benchmarks == 3), "the targets of SPR and of biomass")
        ends = tokens.numbers(10, "the 10 benchmark years")
        selectivity, share_years = _span(tokens, ends[2:4], years), _span(tokens, ends[4:6], years)
        as_forecast = tokens.whole("the basis of the fleets' relative F", 1, 2) == 2
        kind = tokens.whole("the kind of forecast", -1, 5)
        length = tokens.count("forecast years", "years", 1) if kind > 0 else kind + 1
        shares: dict[str, float] = {}
        if as_forecast and kind <= 0:
            raise tokens.error("the benchmarks take their relative F from the forecast, but there is none. Mend one.")
        if as_forecast:
            share_years, shares = _forecast_shares(tokens, years, fleets)
    return Forecast(max(method, 1) if benchmarks or 1 <= kind <= 3 else 0, selectivity, share_years, shares, length)


def _span(tokens: Tokens, ends: Sequence[float] | Array, years: range) -> range:
    """-999 is the first year, and 0 or less counts back from the last."""
    given = [tokens.checked(end, "a year") for end in ends]
    found = [years[0] if end == -999 else end + years[-1] * (end <= 0) for end in given]
    first, last = (min(max(year, years[0]), years[-1]) for year in found)
    if first > last:
        raise tokens.error(f"the years from {first} to {last} are out of order. Give the first one first.")
    return range(first, last + 1)


def _forecast_shares(tokens: Tokens, years: range, fleets: Sequence[str]) -> tuple[range, dict[str, float]]:
    tokens.number("the multiplier of F")
    span = years[-1:]
    if tokens.peek() == _LIST_FORMAT:
        tokens.number("the mark of a list of years")
        rows, _ = tokens.rows(4, "years to average", ends=lambda first: not 0 < first <= 12)
        for _, _, first, last in rows[rows[:, 0] == 11]:
            span = _span(tokens, [first, 0 if last == -999 else last], years)
    else:
        span = _span(tokens, tokens.numbers(6, "the 6 forecast years")[2:4], years)
        tokens.whole("the forecast's selectivity")
    tokens.whole("the control rule")
    tokens.number("the top of the control rule")
    if tokens.number("the bottom of the control rule") < 0:
        tokens.number("the level of protection")
    if tokens.number("the control rule's fraction") < 0:
        tokens.rows(2, "fractions by year", ends=lambda first: first < 0)
    for what in [*["a setting of the forecast loops"] * 5, "the first year of caps", "the implementation error"]:
        tokens.number(what)
    for what in ("flag", "year of declaration", "first year"):
        tokens.whole(f"the rebuilding {what}")
    is_given = tokens.whole("the basis of the forecast's relative F", 1, 2) == 2
    tokens.whole("the basis of forecast catches", 2, 6)
    if not is_given:
        return span, {}
    rows, _ = tokens.rows(3, "relative F (season, fleet, F)", check=lambda row: tokens.fleet(row[1], fleets))
    shares = {fleets[int(fleet) - 1]: float(share) for _, fleet, share in rows}
    if min(shares.values(), default=0) < 0 or not any(shares.values()):
        raise tokens.error("the fleets' relative F must be 0 or more, and not all 0. Check the rows above.")
    return span, shares
