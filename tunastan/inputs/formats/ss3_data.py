"""Reads a data file of Stock Synthesis. 3.24 counts the rows before each table, and 3.30 ends it with a mark."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from tunastan.inputs.formats.lines import FilePath
from tunastan.inputs.formats.ss3_records import EQUILIBRIUM, FISHING, Compositions, Data, Fleet, Treatment
from tunastan.inputs.formats.ss3_tokens import LAST_YEAR, Tokens
from tunastan.support.arrays import Array
from tunastan.support.limits import LIMITS, check_size

_KINDS = ("fishery", "bycatch", "survey", "predator")
_MEASURES = ("weight", "numbers")
_WHOLE_YEAR = 11.9  # months
_TIMED = 1000  # added to a month, it gives a fishery's observation that time
_CATCH_SE = 0.01  # where a row is spread over the seasons, and its own is not kept


def read_data(path: FilePath) -> Data:
    tokens = Tokens(path, "Stock Synthesis data")
    with tokens.blaming_misfits():
        return _Reader(tokens).read()


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        first = tokens.whole("the first year", 0, LAST_YEAR)
        self.years = range(first, tokens.whole("the last year", first, LAST_YEAR) + 1)
        check_size(tokens.label, "years", len(self.years))
        self.months = tokens.numbers(tokens.count("seasons", "periods", 1), "the months in each season")
        if (self.months <= 0).any():
            raise tokens.unexpected("the months in each season", float(self.months.min()))
        self.is_older = math.isnan(tokens.peek(4))  # the fleets' names
        self.others: dict[str, int] = {}
        self.errors: dict[int, int] = {}
        self.fleets: dict[str, Fleet] = {}
        self.sexes = self.plus_age = self.areas = 1

    @property
    def names(self) -> list[str]:
        return list(self.fleets)

    def read(self) -> Data:
        tokens = self.tokens
        if self.is_older:
            season = tokens.whole("the spawning season", 1, len(self.months))
            subseasons, spawning = 2, 1 + float(self.months[: season - 1].sum())
            catch = self._older_fleets_and_catch()
        else:
            subseasons, spawning = tokens.count("subseasons", "periods", 1), tokens.number("the spawning month")
            catch = self._fleets_and_catch()
        index = self._index()
        self._discards_and_body_sizes()
        population, lengths = self._lengths()
        ageing, ages = self._ages(population, lengths.edges)
        self._sizes_and_environment(len(ages.edges))
        tag_groups = self._tags_and_morphs()
        tokens.end()
        return Data(
            tokens.label, "3.24" if self.is_older else "3.30", self.years, tuple(self.months.tolist()), subseasons,
            spawning, self.sexes, self.plus_age, self.areas, self.fleets, catch, index, population, lengths, ages,
            ageing, tuple(self.errors.values()), tag_groups, self.others,
        )  # fmt: skip

    def _sexes_and_ages(self) -> None:
        self.sexes = self.tokens.whole("the number of sexes", -1, 2)
        if not self.sexes:
            raise self.tokens.unexpected("the number of sexes (1, 2 or -1)", 0)
        self.plus_age = self.tokens.whole("the last age", 1, LIMITS["ages"] - 1)

    def _add(self, fleet: Fleet) -> None:
        name = fleet.name
        while name in self.fleets:
            name = f"{name}_{len(self.fleets) + 1}"
        self.fleets[name] = replace(fleet, name=name)

    def _fleets_and_catch(self) -> pd.DataFrame:
        tokens = self.tokens
        self._sexes_and_ages()
        self.areas = tokens.count("areas", "fleets", 1)
        for number in range(1, tokens.count("fleets", "fleets", 1) + 1):
            kind = _KINDS[tokens.whole(f"the type of fleet {number}", 1, 4) - 1]
            timing = tokens.number(f"the timing of fleet {number}")
            tokens.whole(f"the area of fleet {number}", 0, self.areas)
            limits = (1, 2) if kind == "fishery" else ()
            units = tokens.whole(f"the unit of catch of fleet {number}", *limits)
            multiplied = tokens.whole(f"the flag for a multiplier of fleet {number}'s catch", 0, 1)
            name = tokens.word(f"the name of fleet {number}")
            timing = -1 if kind == "predator" else timing
            self._add(Fleet(name, kind, _MEASURES[units == 2], timing, bool(multiplied)))
        tokens.rows(6, "settings of a bycatch fleet", sum(own.kind == "bycatch" for own in self.fleets.values()))
        names = self.names

        def check(row: Array) -> None:
            tokens.checked(row[0], "the year of a catch", -LAST_YEAR, LAST_YEAR)
            tokens.checked(row[1], "the season of a catch", 0, LIMITS["periods"])
            tokens.fleet(row[2], names)

        return self._catch_table(*tokens.rows(5, "catch (year, season, fleet, catch, se)", check=check))

    def _older_fleets_and_catch(self) -> pd.DataFrame:
        tokens = self.tokens
        fishing = tokens.count("fishing fleets", "fleets", 1)
        count = check_size(tokens.label, "fleets", fishing + tokens.count("surveys", "fleets"))
        self.areas = tokens.count("areas", "fleets", 1)
        names = tokens.word("the fleets' names, joined by %").rstrip("%").split("%")
        if len(names) < count:
            raise tokens.unexpected(f"the names of {count} fleets and surveys, joined by %", len(names))
        timings = tokens.numbers(count, "each fleet's timing")
        for area in tokens.numbers(count, "each fleet's area"):
            tokens.checked(area, "the area of a fleet", 0, self.areas)
        units = [
            tokens.checked(unit, "a unit of catch", 1, 2) for unit in tokens.numbers(fishing, "each unit of catch")
        ]
        errors = tokens.numbers(fishing, "the se of each fleet's catch")
        for place, timing in enumerate(timings):
            kind, unit = ("fishery", units[place]) if place < fishing else ("survey", 1)
            self._add(Fleet(names[place] or f"fleet_{place + 1}", kind, _MEASURES[unit - 1], float(timing)))
        self._sexes_and_ages()
        initial, line = tokens.numbers(fishing, "each fleet's equilibrium catch"), tokens.line

        def check(row: Array) -> None:
            tokens.checked(row[-2], "the year of a row of catches", -LAST_YEAR, LAST_YEAR)
            tokens.checked(row[-1], "the season of a row of catches", 0, LIMITS["periods"])

        count = tokens.count("rows of catch")
        rows, lines = tokens.rows(fishing + 2, "catches (one for each fleet, year, season)", count, check=check)
        rows, lines = np.vstack([[*initial, EQUILIBRIUM, 1], rows]), np.append(line, lines)
        own = np.tile(np.column_stack([np.arange(1, fishing + 1), errors]), (len(rows), 1))
        long = np.column_stack([rows[:, -2:].repeat(fishing, axis=0), own[:, 0], rows[:, :-2].ravel(), own[:, 1]])
        return self._catch_table(long, lines.repeat(fishing))

    def _catch_table(self, rows: Array, lines: Array) -> pd.DataFrame:
        """Season 0 spreads a catch evenly, and one past the last is the last."""
        count = len(self.months)
        spread = rows[:, 1] == 0
        shares = np.where(spread, count, 1)
        check_size(self.tokens.label, "cells", int(shares.sum()))
        taken = np.arange(len(rows)).repeat(shares)
        within = np.arange(len(taken)) - (shares.cumsum() - shares)[taken]
        table = pd.DataFrame(
            {
                "line": lines[taken],
                "year": rows[taken, 0].astype(np.int64),
                "season": np.where(spread[taken], within + 1, np.minimum(rows[taken, 1], count)).astype(np.int64),
                "fleet": self._named(rows[taken, 2]),
                "catch": (rows[:, 3] / shares)[taken],
                "se": np.where(spread, _CATCH_SE, rows[:, 4])[taken],
            }
        )
        fishing = [name for name, own in self.fleets.items() if own.kind in FISHING]
        return table.assign(used=table["year"].isin(self.years) & table["fleet"].isin(fishing))

    def _named(self, numbers: Array) -> pd.Series:
        return pd.Series(np.array(self.names, dtype=object)[abs(numbers).astype(np.int64) - 1], dtype="str")

    def _observations(
        self, width: int, what: str, count: int | None, more: Callable[[Array], object] | None = None
    ) -> tuple[Array, pd.DataFrame]:
        """Rows that start with a year, a time and a fleet, and the table of what those three mean."""
        tokens, names, seasons = self.tokens, self.names, len(self.months)
        is_annual = self.months.sum() >= _WHOLE_YEAR

        def check(row: Array) -> None:
            year = tokens.checked(row[0], f"the year in a row of {what}", -LAST_YEAR, LAST_YEAR)
            tokens.fleet(abs(row[2]), names)
            if year not in self.years:
                return
            if self.is_older:
                tokens.checked(abs(row[1]), "a season", 1, seasons)
            elif is_annual and not 0 <= abs(row[1]) - _TIMED * (abs(row[1]) >= _TIMED) < 13:
                raise tokens.unexpected("a month, from 1 to 12.99", float(row[1]))
            if more:
                more(row)

        rows, lines = tokens.rows(width, what, count, check=check)
        years, times = rows[:, 0].astype(np.int64), abs(rows[:, 1])
        own = np.array([fleet.timing for fleet in self.fleets.values()])[abs(rows[:, 2]).astype(np.int64) - 1]
        widths = self.months / self.months.sum()
        starts = widths.cumsum() - widths
        if self.is_older:
            season, averaged = np.clip(times, 1, seasons).astype(np.int64), own < 0
            timing = starts[season - 1] + widths[season - 1] * np.minimum(own, 1)
        else:
            averaged = (own < 0) & (times < _TIMED)
            timing = np.clip((times % _TIMED - 1) / 12, 0, 1) if is_annual else np.full(len(rows), 0.5)
            season = np.searchsorted(starts, timing + 1e-9, side="right")
        timing = np.where(averaged, (starts + widths / 2)[season - 1], timing)
        table = pd.DataFrame({"line": lines, "year": years, "season": season, "fleet": self._named(rows[:, 2])})
        marks = pd.Series((rows[:, 1] < 0) & (years >= self.years[0]))
        pooled = marks | (marks.astype(int).groupby(table["fleet"]).cumsum() % 2 == 1)
        used = table["year"].isin(self.years) & (rows[:, 2] > 0)
        return rows, table.assign(timing=timing, averaged=averaged, pooled=pooled, used=used)

    def _count(self, what: str) -> int | None:
        return self.tokens.count(what) if self.is_older else None

    def _index(self) -> pd.DataFrame:
        tokens, count, width = self.tokens, self._count("index observations"), 4 - self.is_older
        if count != 0 or tokens.peek() == 1:  # with no observations, a 3.24 file may lack the settings
            for number, name in enumerate(self.names, start=1):
                what = f"the index settings of fleet {number} ({name})"
                row = tokens.numbers(width, what)
                if row[0] != number and not (self.is_older and 0 < row[0] <= len(self.fleets)):
                    raise tokens.unexpected(f"{what}, which start with {number}", float(row[0]))
                units, error = (
                    tokens.checked(row[1], "the units of an index", 0, 36),
                    tokens.checked(row[2], "an error type", -2),
                )
                self.fleets[name] = replace(self.fleets[name], index_units=units, index_error=error)
        rows, table = self._observations(5, f"index (year, {self._time}, fleet, value, se)", count)
        return table.assign(value=rows[:, 3], se=rows[:, 4])

    @property
    def _time(self) -> str:
        return "season" if self.is_older else "month"

    def _other(self, name: str, width: int, count: int | None) -> None:
        _, table = self._observations(width, name, count)
        if table["used"].any():
            self.others[name] = int(table["line"][table["used"]].iloc[0])

    def _discards_and_body_sizes(self) -> None:
        tokens = self.tokens
        fleets = tokens.whole("the number of fleets with discards", 0, len(self.fleets))
        tokens.rows(3, "discard settings (fleet, units, error)", fleets)
        if fleets or self.is_older:
            self._other("discards", 5, self._count("discard observations"))
        count = self._count("mean body weights")
        if self.is_older or tokens.whole("the flag for mean body sizes", 0, 1):
            tokens.number("the degrees of freedom of mean body sizes")
            self._other("mean body sizes", 7 - self.is_older, count)

    def _treatment(self, row: Array) -> Treatment:
        tokens = self.tokens
        merged, kind = tokens.checked(row[3], "the bins to merge"), tokens.checked(row[4], "a likelihood's type", 0, 3)
        parameter = self._error_parameter(kind, row[5])
        return Treatment(float(row[0]), float(row[1]), merged, kind, parameter, max(float(row[6]), Treatment.least))

    def _error_parameter(self, kind: int, value: float) -> int:
        number = self.tokens.checked(
            value, "the number of a likelihood's parameter", int(kind > 0), len(self.errors) + 1
        )
        if number:
            self.errors.setdefault(number, kind)
        return number

    def _treatments(self, what: str) -> dict[str, Treatment]:
        return {
            name: self._treatment(self.tokens.numbers(7, f"the settings of the {what} of {name}"))
            for name in self.names
        }

    def _listed_treatments(self) -> dict[str, Treatment]:
        """A negative fleet stands for every partition of it, and of the fleets after it."""
        tokens, names = self.tokens, self.names
        found: dict[str, Treatment] = {}
        rows, lines = tokens.rows(9, "length settings", check=lambda row: tokens.fleet(abs(row[0]), names))
        for row, line in zip(rows, lines, strict=True):
            treatment, first = self._treatment(row[2:]), int(abs(row[0])) - 1
            if row[0] < 0 or row[1] == 0:
                found |= dict.fromkeys(names[first : None if row[0] < 0 else first + 1], treatment)
            if row[0] > 0 and row[1] == 2 and treatment != found.get(names[first]):
                self.others["length settings of their own for retained fish"] = int(line)
        return dict.fromkeys(names, Treatment(tail=0)) | found

    def _compositions(self, what: str, edges: Array, lead: int, count: int | None) -> tuple[Array, Compositions]:
        """`lead` numbers come before a row's counts, of which the last is the sample size."""
        tokens = self.tokens

        def check(row: Array) -> None:
            tokens.checked(row[3], "the code of the sex", 0, 3)
            tokens.checked(row[4], "the partition", 0, 2)
            if row[2] > 0 and (row[lead:] < 0).any():
                raise tokens.unexpected(f"counts of 0 or more in a row of {what}", float(row[lead:].min()))

        described = f"{what} ({lead} numbers, then {abs(self.sexes) * len(edges)} counts)"
        rows, table = self._observations(lead + abs(self.sexes) * len(edges), described, count, check)
        table = table.assign(sex=rows[:, 3], partition=rows[:, 4], n=rows[:, lead - 1])
        table["used"] &= ~(self.is_older & (table["n"] <= 0))  # as older files leave a row out
        return rows, Compositions(edges, table, rows[:, lead:])

    def _population_edges(self) -> Array | None:
        tokens, method = self.tokens, self.tokens.whole("the method of the population's length bins", 1, 3)
        if method == 3:
            return tokens.edges(tokens.count("population bins", "length bins", 2), "population bins")
        if method == 1:
            return None
        width, first, last = (
            tokens.number(f"the {what} of the population bins") for what in ("width", "first", "last")
        )
        if width <= 0 or last < first + width:
            raise tokens.error(f"there are no bins of width {width:g} from {first:g} to {last:g}. Check the three.")
        return first + width * np.arange(check_size(tokens.label, "length bins", int((last - first) / width + 1)))

    def _lengths(self) -> tuple[Array, Compositions]:
        tokens, population = self.tokens, self._population_edges()
        if self.is_older:
            tail, constant, _ = (
                tokens.number(what)
                for what in ("the tail compression", "the added constant", "the last bin of pooled sexes")
            )
            flag, treatments = 1, dict.fromkeys(self.names, Treatment(tail, constant))
        else:
            flag = tokens.whole("the flag for lengths", 0, 2)
            treatments = self._listed_treatments() if flag == 2 else self._treatments("lengths") if flag else {}
        edges = tokens.edges(tokens.count("length bins", "length bins") if flag else 0, "length bins")
        lengths = self._compositions("lengths", edges, 6, self._count("length samples") if flag else 0)[1]
        return edges if population is None else population, replace(lengths, treatments=treatments)

    def _ages(self, population: Array, length_edges: Array) -> tuple[Array, Compositions]:
        tokens = self.tokens
        edges = tokens.edges(tokens.count("age bins", "ages"), "age bins")
        is_read, method, count, treatments = self.is_older or len(edges) > 0, 1, None, {}
        definitions = tokens.count("definitions of ageing error", "years") if is_read else 0
        ageing = tokens.rows(self.plus_age + 1, "ageing error (one value for each age)", 2 * definitions)[0]
        if is_read:
            count = self._count("age samples")
            treatments = {} if self.is_older else self._treatments("ages")
            method = tokens.whole("the method of the ages' length bins", 0, 3)
        if self.is_older:
            tokens.whole("the last age of pooled sexes")
        rows, ages = self._compositions("ages", edges, 9, count if is_read else 0)
        first, last = 1.0, float(len(length_edges if method == 2 else population))
        if method == 3 and len(population):
            first, last = population[0], population[-1]
        conditional = (rows[:, 6] > first) | ((rows[:, 7] > 0) & (rows[:, 7] < last))
        if method == 2 and len(length_edges) and len(population):  # fish beyond the data's bins are then left out
            conditional |= (length_edges[0] > population[0]) or (length_edges[-1] < population[-1])
        table = ages.rows.assign(definition=rows[:, 5], conditional=conditional)
        return ageing.reshape(definitions, 2, self.plus_age + 1), replace(ages, rows=table, treatments=treatments)

    def _sizes_and_environment(self, age_bins: int) -> None:
        tokens, sexes = self.tokens, abs(self.sexes)
        count = self._count("mean sizes at age")
        if self.is_older or tokens.whole("the flag for mean sizes at age", 0, 1):
            self._other("mean sizes at age", 7 + 2 * sexes * age_bins, count)
        # These count only through a parameter or an index that is tied to them, and that is seen elsewhere.
        if tokens.count("environmental variables", "columns") or self.is_older:
            tokens.rows(3, "environment (year, variable, value)", self._count("environmental values"))
        methods = tokens.whole("the number of methods of size frequencies", -1, LIMITS["fleets"])
        has_likelihoods = methods < 0
        methods = tokens.count("methods of size frequencies", "fleets") if has_likelihoods else methods
        bins = [tokens.count("bins of a size frequency", "length bins", 1) for _ in range(methods)]
        for what in ("units", "scales", "added constants"):
            tokens.numbers(methods, f"the {what} of the size frequencies")
        counts = [tokens.count("samples of a size frequency") for _ in range(methods)]
        if has_likelihoods:
            kinds = [tokens.whole("the likelihood of a size frequency", 0, 3) for _ in range(methods)]
            for kind in kinds:
                self._error_parameter(kind, tokens.number("the parameter of a size frequency"))
        for own in bins:
            tokens.numbers(own, "the edges of a size frequency")
        for own, count in zip(bins, counts, strict=True):
            rows, lines = tokens.rows(7 + sexes * own, "size frequencies", count)
            if (used := np.isin(rows[:, 1], self.years) & (rows[:, 3] > 0)).any():
                self.others.setdefault("generalised size frequencies", int(lines[used][0]))

    def _tags_and_morphs(self) -> int:
        tokens, groups = self.tokens, 0
        if flag := tokens.whole("the flag for tags", 0, 2):
            self.others["tags"] = tokens.line
            groups, recaptures = tokens.count("tag groups"), tokens.count("recaptures")
            for what in ["mixing period", "longest period", "fewest recaptures"][: flag + 1]:
                tokens.whole(f"the tags' {what}")
            tokens.rows(8, "tag releases", groups)
            tokens.rows(5, "tag recaptures", recaptures)
        if tokens.whole("the flag for morph compositions", 0, 1):
            self.others["morph compositions"] = tokens.line
            count, morphs = tokens.count("morph compositions"), tokens.count("morphs", "fleets")
            tokens.number("the constant added to morph compositions")
            tokens.rows(5 + morphs, "morph compositions", count)
        if not self.is_older and tokens.peek() != 999:
            tokens.whole("the flag for selectivity priors", 0, 1)  # which Stock Synthesis reads, and does not use
        return groups
