"""`read_tags`: releases, recaptures and catches, checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_count, unknown, warn
from tunastan.inputs.roles.account import Roles, account, joined, lines
from tunastan.inputs.roles.keyed import sorted_out, with_keywords
from tunastan.inputs.sizes import age_from_length
from tunastan.inputs.table import Source, Table, read_table
from tunastan.support import display
from tunastan.support.arrays import Array
from tunastan.support.limits import check_size

_KEYS = {
    "releases": (["year", "quarter", "age"], "released"),
    "recaptures": (["year", "release_quarter", "quarter", "age"], "recaptured"),
    "catch": (["year", "quarter", "age", "gear"], "catch"),
    "reference_catch": (["year", "quarter", "age"], "catch"),
}
_KEYWORDS = ("quarter", "release_quarter", "age", "length", "gear", "released", "recaptured", "stage", "port")
_ROLES = {"year": "year", "quarter": "season", "release_quarter": "season", "gear": "fleet"}
_STAGES = {1: [1, 2], 2: [2], 3: [1, 2, 3]}


@dataclass(frozen=True, eq=False, repr=False)
class Tags(display.Displayed):
    """A tagging experiment and the catches around it. `ts.read_tags` makes one, and checks it.

    Attributes:
        releases: Columns `year, quarter, age, released`.
        recaptures: Columns `year, release_quarter, quarter, age, recaptured`, as reported.
        catch: Columns `year, quarter, age, gear, catch`, in numbers.
        reference_catch: Columns `year, quarter, age, catch`: the part in which the tags were looked for.
        periods: How many "quarters" a year has.
        name: Shown in print-outs and plots.
        truth: For simulated data, the values behind them, indexed as `Fit.summary` is.
    """

    releases: pd.DataFrame
    recaptures: pd.DataFrame
    catch: pd.DataFrame
    reference_catch: pd.DataFrame
    periods: int = 4
    name: str = "tags"
    truth: pd.Series | None = None
    _reading: pd.DataFrame | None = None

    @property
    def reading(self) -> pd.DataFrame:
        """How the tables were read, as in `Stock.reading`."""
        return joined([] if self._reading is None else [self._reading])

    def __repr__(self) -> str:
        noted = lines(self.reading, plain_too=False)
        return display.joined(display.title(self._summary), display.fields(noted) if noted else None, gap="\n")

    @property
    def _summary(self) -> str:
        years, ages = (f"{self.releases[key].min()}-{self.releases[key].max()}" for key in ("year", "age"))
        released, recaptured = self.releases["released"].sum(), self.recaptures["recaptured"].sum()
        return f"{self.name}: {released} tags released in {years} at ages {ages}, and {recaptured} recaptured"


def read_tags(
    releases: Source,
    recaptures: Source,
    catch: Source,
    reference_catch: Source,
    *,
    periods: int = 4,
    option: int | None = None,
    port: str | None = None,
    growth: Mapping[str, float] | None = None,
    ages: tuple[int, int] | None = None,
    name: str = "tags",
) -> Tags:
    """Read and check the tables of `ts.tag_recapture`. Each is a path or a DataFrame, and a missing row counts as 0.

    Args:
        releases: `year, quarter, age, released`.
        recaptures: `year, release_quarter, quarter, age, recaptured`, as reported and within the year of release.
            Optional: `stage`, which is 1 at sea, 2 at unloading and 3 later, and the `port` of unloading.
        catch: `year, quarter, age, gear, catch`, in numbers. A single gear needs no `gear`.
        reference_catch: `year, quarter, age, catch`: the part of the catch from which tags are reported.
        periods: In a year. The column is `quarter`, whatever their length.
        option: Which stages count, after Edwards et al. (2010): 1 is stages 1 and 2, 2 is stage 2, and 3 is all.
        port: Under options 1 and 2, the one port whose stage 2 counts.
        growth: `{"linf":, "k":, "t0":}`, for tables with `length` in place of `age`. A recapture's
            length is that at its release.
        ages: The first and the last age to keep. `growth` needs it.
        name: Shown in print-outs and plots.

    >>> import tunastan as ts
    >>> old = ts.datasets.load("simulated_tags")
    >>> read_tags(old.releases, old.recaptures, old.catch, old.reference_catch, ages=(2, 3)).releases["age"].max()
    np.int64(3)
    """
    periods, sources = (
        check_size("A year", "periods", check_count("periods", periods, least=2)),
        (releases, recaptures, catch, reference_catch),
    )
    if ages is not None and (
        np.shape(ages) != (2,) or check_count("ages", ages[0], 0) > check_count("ages", ages[1], 0)
    ):
        raise InputError(f"ages must be the first and the last age, such as (2, 5), not {ages!r}.")
    if growth is not None and (ages is None or not isinstance(growth, Mapping) or set(growth) != {"linf", "k", "t0"}):
        raise InputError("growth must be {'linf': ..., 'k': ..., 't0': ...}, and needs ages=(first, last) too.")
    tables, frames, accounts = {}, {}, []
    for role, source in zip(_KEYS, sources, strict=True):
        whole, table, roles = _roles(read_table(source, role, _KEYWORDS), role, growth is not None)
        accounts.append(account(role, whole, roles))
        frame = _frame(table, role, periods, growth, ages)
        if role == "recaptures":
            _check_rows(table, frame, frame["quarter"] < frame["release_quarter"], "comes before its release.")
            frame = frame[_counted(table, option, port)]
        kept = frame["age"].between(*(ages or (0, np.inf)))
        if growth and (left := frame.loc[~kept, _KEYS[role][1]].sum()):
            warn(f"{table.label}: {left:g} fish have lengths outside the ages that were asked for, and are left out.")
        tables[role], frames[role] = table, frame[kept].astype({"age": "int64"})
    _check_together(tables, frames, periods)
    summed = {role: frames[role].groupby(keys, as_index=False)[value].sum() for role, (keys, value) in _KEYS.items()}
    return Tags(**summed, periods=periods, name=str(name), _reading=joined(accounts))


def _roles(table: Table, role: str, has_growth: bool) -> tuple[Table, Table, Roles]:
    """The table under its keywords, the part of it that is used, and the role of each column."""
    keys, value = _KEYS[role]
    table = with_keywords(table, [*keys, value, *["length"] * has_growth])
    layout = f"The {role} table is '{', '.join(keys)}, {value}'. For lengths in place of ages, give growth=."
    columns = ["length" if key == "age" and has_growth and "age" not in table.columns else key for key in keys]
    table.require(*(column for column in columns if column != "gear"), value, layout=layout)
    known = {name: _ROLES.get(name, "covariate") for name in (*columns, *["stage", "port"] * (role == "recaptures"))}
    known[value] = "value"
    return table, *sorted_out(table, known, lambda name: f"has the unknown column {name}. {layout}", summed=True)


def _frame(
    table: Table, role: str, periods: int, growth: Mapping[str, float] | None, ages: tuple[int, int] | None
) -> pd.DataFrame:
    keys, value = _KEYS[role]
    by_length = growth is not None and "age" not in table.columns
    columns = [name for name in table.columns if name != value]
    frame = pd.DataFrame({"year": table.years()})
    for key in keys[1:]:
        if key == "gear":
            frame[key] = table.names(key) if key in table.columns else "all"
        elif key == "age" and growth and by_length:
            table.refuse(~(table.numbers("length") >= 0), "length", "is not a length.")
            frame[key] = np.floor(age_from_length(table.numbers("length"), **growth))
        else:
            frame[key] = table.wholes(key, 0, 999) if key == "age" else table.wholes(key, 1, periods)
    repeats = table.cells.duplicated(columns).to_numpy()
    table.refuse(repeats, value, f"belongs to a repeated row. Keep one for each {', '.join(columns)}.")
    if value == "catch":
        table.refuse(~(table.numbers(value) >= 0), value, "is not a catch. Give 0 or more.")
    return frame.assign(**{value: table.numbers(value) if value == "catch" else table.wholes(value, 0, 10**9)})


def _counted(table: Table, option: int | None, port: str | None) -> Array:
    """The recaptures that an option uses."""
    if "stage" not in table.columns:
        if option is not None or port is not None:
            raise InputError(f"option= and port= choose among stages, and {table.label} has no column 'stage'.")
        return np.ones(len(table.cells), dtype=bool)
    if option not in _STAGES:
        raise InputError(f"{table.label} has stages, so option= must say which count: 1, 2 or 3, not {option!r}.")
    stage = table.wholes("stage", 1, 3)
    if option == 3 and port is not None:
        raise InputError("Option 3 counts every port. Leave port= out.")
    if option == 3 or (port is None and "port" not in table.columns):
        return np.isin(stage, _STAGES[option])
    table.require("port", layout="Add it, or leave port= out.")
    ports = table.rows(stage == 2).names("port")
    if port not in ports:
        raise unknown(f"port for option {option}:", port, dict.fromkeys(ports))
    return np.isin(stage, _STAGES[option]) & ((stage == 1) | (table.cells["port"] == port).to_numpy())


def _check_rows(table: Table, frame: pd.DataFrame, bad: pd.Series, problem: str) -> None:
    """Refuse the first row of `frame`, which is numbered as `table` is, that has fish and is `bad`."""
    value = frame.columns[-1]
    table.refuse(np.isin(np.arange(len(table.cells)), frame.index[bad & (frame[value] > 0)]), value, problem)


def _total(frame: pd.DataFrame, keys: list[str], at: pd.DataFrame) -> Array:
    """The sum of the last column of `frame` by `keys`, for each row of `at`."""
    sums = frame.groupby(keys)[frame.columns[-1]].sum()
    return sums.reindex(pd.MultiIndex.from_frame(at)).fillna(0).to_numpy()


def _check_together(tables: Mapping[str, Table], frames: Mapping[str, pd.DataFrame], periods: int) -> None:
    releases, recaptures, catch, reference = frames.values()
    if not releases["released"].any():
        raise InputError(f"{tables['releases'].label} has no tags.")
    cell, event = ["year", "quarter", "age"], ["year", "release_quarter", "age"]
    too_many = _total(recaptures, event, recaptures[event]) > _total(releases, cell, recaptures[event])
    problem = "brings the recaptures of that release and age above the number released. Check both tables."
    _check_rows(tables["recaptures"], recaptures, too_many, problem)
    above = _total(reference, cell, reference[cell]) > _total(catch, cell, reference[cell]) * (1 + 1e-5) + 1
    problem = "is above the catch of all gears in that quarter and age, of which it must be a part."
    _check_rows(tables["reference_catch"], reference, above, problem)
    for year, tagged in releases[releases["released"] > 0].groupby("year"):
        caught = catch[catch["year"] == year]
        for key, needed in (("quarter", range(1, periods + 1)), ("age", tagged["age"])):
            if missing := sorted(set(needed) - set(caught[key])):
                raise InputError(
                    f"{tables['catch'].label} has no row for {key} {missing[0]} of {year}, a year with releases. "
                    "Add it, with 0 if there was no catch."
                )
