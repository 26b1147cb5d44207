"""`ts.read_ss3_data`: the data of any Stock Synthesis model, as those of one area and sex, by year."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_count, check_number, warn
from tunastan.inputs.fleets import by_fleet
from tunastan.inputs.formats.lines import FilePath, few
from tunastan.inputs.formats.ss3_data import read_data
from tunastan.inputs.formats.ss3_older import read_older
from tunastan.inputs.formats.ss3_records import EQUILIBRIUM, INDEX_MEASURES, OTHER_INDICES, Data
from tunastan.inputs.formats.ss3_starter import find, find_starter, is_folder, named_file
from tunastan.inputs.formats.ss3_tokens import Tokens
from tunastan.inputs.lengths import length_table
from tunastan.inputs.roles import account
from tunastan.inputs.stock import LengthData, Stock

_PLACEHOLDER = 1e-6  # an equilibrium catch this small only makes room for a parameter
_UNITS = {"weight": "t", "numbers": "1000 fish"}


def read_ss3_data(
    path: FilePath,
    *,
    name: str | None = None,
    mean_weight: float | Mapping[str, float] | None = None,
    per_year: int | None = None,
    first_year: int | None = None,
) -> Stock:
    """Read the catches, indices and lengths of a Stock Synthesis 3.30 or 3.24 data file.

    Seasons, sexes and areas are summed. A warning says so, and lists what is left out, as `Stock.reading` does too.

    Args:
        path: The data file, or a folder whose `starter.ss` names it.
        name: Shown in print-outs and plots. The default is the folder's.
        mean_weight: The kg of a fish, for all the fleets whose catch is in numbers or by fleet. It turns their
            thousands of fish into tonnes, so that they can be added to the catches in weight.
        per_year: How many of the file's "years" make a real one. The default follows from its months per season.
        first_year: The real year in which the file starts, where its years are seasons. The default is 1.
    """
    file, control = _files(path)
    data = read_data(file)
    reader = _Reader(data, per_year, first_year)
    catch, catch_in = reader.catch(mean_weight)
    index, index_in = reader.index(_index_units(data, control))
    lengths = reader.lengths([*catch_in, *index_in])
    reading = account.joined([pd.DataFrame(reader.notes, columns=account.COLUMNS, dtype="str")])
    said = [f"{what}: {line}." for what, line in account.lines(reading).items()]
    measures = [measure for measure in _UNITS if measure in catch_in.values()]
    if len(measures) > 1:
        counted = few(fleet for fleet in catch_in if catch_in[fleet] == "numbers")
        said.append(
            f"The catches of {counted} are in thousands of fish and the others in tonnes, so they have no total. "
            "Give mean_weight=, the kg of a fish, for a model that needs one."
        )
    if said:
        warn(f"{data.label} is read as one stock, by year. {' '.join(said)}")
    has_measures = len(lengths) or len(measures) > 1
    return Stock(
        catch,
        index,
        str(name or Path(file).expanduser().resolve().parent.name),
        " or ".join(_UNITS[measure] for measure in measures),
        _reading=reading,
        _length_data=LengthData(data.lengths.edges, lengths, catch_in, index_in, "t") if has_measures else None,
    )


def _files(path: FilePath) -> tuple[FilePath, Path | None]:
    """The data file, and the control file if there is a starter file to name it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a Stock Synthesis data file or folder, not {type(path).__name__}.")
    if not is_folder(path) and Path(path).name.casefold() != "starter.ss":
        return path, None
    starter = find_starter(path)
    tokens = Tokens(starter, "starter")
    return named_file(tokens, "data"), find(starter.parent, tokens.word("the name of the control file"))


def _index_units(data: Data, control: Path | None) -> dict[str, int]:
    """3.24 marks an index of spawners or recruits in its control file, as a pattern of selectivity."""
    units = {name: fleet.index_units for name, fleet in data.fleets.items()}
    patterns = read_older(control, data).patterns if control and data.layout == "3.24" else {}
    return units | {name: code for (by, name), code in patterns.items() if by == "length" and 30 <= code <= 34}


class _Reader:
    def __init__(self, data: Data, per_year: int | None, first_year: int | None) -> None:
        self.data, self.notes = data, list[tuple[str, str, str, str]]()
        steps = 12 / min(sum(data.months), 12)
        if per_year is None and sum(data.months) < 11.9 and not np.isclose(steps, round(steps), rtol=0.01):
            raise InputError(
                f"{data.label} has years of {sum(data.months):g} months, which make no whole year. Say how many of "
                "them are one, with per_year=."
            )
        self.per_year = round(steps) if per_year is None else check_count("per_year", per_year)
        usual = data.years[0] if self.per_year == 1 else 1
        self.first = usual if first_year is None else check_count("first_year", first_year, 0)
        if max(self.per_year, self.first) > 9999:
            raise InputError(
                f"{data.label} cannot be read as {self.per_year:g} steps a year from the year {self.first}."
            )
        self.years = range(self.first, self.first + (len(data.years) - 1) // self.per_year + 1)

    def _by_year(self, rows: pd.DataFrame) -> pd.DataFrame:
        year, step = divmod(rows["year"] - self.data.years[0], self.per_year)
        timing = {"timing": (step + rows["timing"]) / self.per_year} if "timing" in rows else {}
        return rows.assign(year=self.first + year, **timing)

    def _summed(self, table: str, *, sexes: bool) -> None:
        data = self.data
        counts = {
            "seasons": len(data.months),
            f'of the file\'s "years" in each year, counted from {self.first}': self.per_year,
            "sexes": abs(data.sexes) if sexes else 1,
            "areas": data.areas if table == "catch" else 1,
        }
        self.notes += [(table, f"{n} {what}", "season", account.SUMMED) for what, n in counts.items() if n > 1]

    def _note(self, table: str, fleets: Iterable[str], note: str, role: str = "left out") -> None:
        self.notes += [(table, fleet, role, note) for fleet in dict.fromkeys(fleets)]

    def catch(self, mean_weight: object) -> tuple[pd.DataFrame, dict[str, str]]:
        data, rows = self.data, self.data.catch
        fishing = [name for name, own in data.fleets.items() if own.kind == "fishery"]
        keep = rows["used"] & rows["fleet"].isin(fishing)
        if len(negative := rows[keep & (rows["catch"] < 0)]):
            raise InputError(f"{data.label}, line {negative['line'].iloc[0]}: a catch is negative. Mend it.")
        sums = self._by_year(rows[keep]).groupby(["fleet", "year"])["catch"].sum()
        if not sums.any():
            raise InputError(f"{data.label} has no catch above zero in {data.years[0]}-{data.years[-1]}. Check it.")
        table = sums.reindex(pd.MultiIndex.from_product([fishing, self.years], names=["fleet", "year"]), fill_value=0.0)
        caught = [name for name in fishing if table[name].any()]
        usual = data.fleets[caught[0]].catch_in  # a fleet with no catch has no unit to mix in
        catch_in = {name: data.fleets[name].catch_in if name in caught else usual for name in fishing}
        table = table.reset_index().astype({"year": "int64", "fleet": "str"})[["year", "fleet", "catch"]]
        counted = [name for name in fishing if catch_in[name] == "numbers"]
        if mean_weight is not None and not counted:
            raise InputError(f"mean_weight= is for catches in numbers, and {data.label} has none. Leave it out.")
        for name, weight in by_fleet("mean_weight", mean_weight, counted, None).items():
            if weight is not None:
                table.loc[table["fleet"] == name, "catch"] *= check_number("mean_weight", weight, above=0)
                self._note("catch", [name], f"from numbers, at {weight:g} kg a fish", "value")
            if weight is not None or (mean_weight is not None and name not in caught):
                catch_in[name] = "weight"
        self._note_catch(rows[~keep & (rows["catch"] > _PLACEHOLDER)], fishing)
        return table, catch_in

    def _note_catch(self, unused: pd.DataFrame, fishing: list[str]) -> None:
        data = self.data
        self._summed("catch", sexes=True)
        initial = data.equilibrium[data.equilibrium["catch"] > _PLACEHOLDER]
        before = [f"the initial equilibrium catch of {few(initial['fleet'])}"] * bool(len(initial))
        self._note("catch", before, "the stock did not start unfished")
        self._note("catch", unused["fleet"][~unused["fleet"].isin(fishing)], "no fishery with a known catch")
        outside = unused[unused["fleet"].isin(fishing) & (unused["year"] != EQUILIBRIUM)]
        self._note("catch", [f"{len(outside)} rows"] * bool(len(outside)), "outside the model's years")
        self._note("catch", ["discards"] * ("discards" in data.others), "the catch is what was kept")
        multiplied = (name for name in fishing if data.fleets[name].multiplied)
        self._note("catch", multiplied, "without its multiplier", "value")
        if left := len(data.years) % self.per_year:
            self._note("catch", [f"year {self.years[-1]}"], f"only {left} of its {self.per_year} seasons", "year")

    def index(self, units: Mapping[str, int]) -> tuple[pd.DataFrame, dict[str, str]]:
        data, rows = self.data, self.data.index
        self._note("index", [f"{(~rows['used']).sum()} rows"] * (not rows["used"].all()), "not used by the model")
        rows = rows[rows["used"]]
        for fleet in dict.fromkeys(rows["fleet"]):
            if units[fleet] not in INDEX_MEASURES:
                self._note("index", [fleet], f"an index of {OTHER_INDICES.get(units[fleet], 'an unknown kind')}")
        rows = rows[rows["fleet"].map(units).isin(INDEX_MEASURES)]
        if len(negative := rows[(rows["se"] < 0) & (data.layout == "3.30")]):
            raise InputError(f"{data.label}, line {negative['line'].iloc[0]}: an index has a negative se. Mend it.")
        self._note("index", (f"values of {fleet}" for fleet in rows["fleet"][rows["value"] <= 0]), "not above 0")
        rows = self._by_year(rows[rows["value"] > 0])
        names = [name for name in data.fleets if (rows["fleet"] == name).any()]
        errors = rows["fleet"].map({name: own.index_error for name, own in data.fleets.items()})
        with np.errstate(over="ignore"):
            cv = abs(rows["se"]).where(
                errors != -1, np.sqrt(np.log1p(np.minimum((rows["se"] / rows["value"]) ** 2, 1e300)))
            )
        self._note("index", rows["fleet"][errors == -1], "normal errors, as lognormal ones of the same CV", "error")
        self._note("index", rows["fleet"][~errors.isin([-1, 0])], "as plain lognormal errors", "error")
        self._note("index", rows["fleet"][rows["pooled"]], "each super-period at the time of its row", "year")
        if data.areas > 1 and names:
            self._note("index", ["every index"], "of one area, but taken to follow the whole stock", "value")
        table = rows.assign(
            cpue=rows["value"], cv=cv, place=rows["fleet"].map({name: i for i, name in enumerate(names)})
        )
        table = table.sort_values(["place", "year", "timing"], ignore_index=True)
        return table[["year", "fleet", "cpue", "cv", "timing"]], {name: INDEX_MEASURES[units[name]] for name in names}

    def lengths(self, known: list[str]) -> pd.DataFrame:
        """Each row counts by its sample size. Those of a fleet and year are added, and so are their sizes."""
        data, own = self.data, self.data.lengths
        own, bins = own.where(own.rows["used"]), len(own.edges)
        rows, values = own.rows, own.values[:, :bins]
        if data.sexes == 2:  # Stock Synthesis takes no notice of the half that the code does not name
            sex = rows["sex"].to_numpy()[:, None]
            values = values * (sex != 2) + own.values[:, bins:] * (sex >= 2)
        totals = values.sum(axis=1)
        self._note("lengths", rows["fleet"][~rows["fleet"].isin(known)], "it has no catch or index")
        self._note("lengths", ["those of discards"] * bool((rows["partition"] == 1).any()), "not of the catch")
        self._note("lengths", ["ages"] * bool(data.ages.rows["used"].any()), "not read")
        others = [name for name in data.others if name != "discards" and "settings" not in name]
        self._note("lengths", others, "not read")
        keep = (rows["fleet"].isin(known) & (rows["partition"] != 1) & (rows["n"] > 0)).to_numpy() & (totals > 0)
        rows = self._by_year(rows[keep])
        if not len(rows) or bins < 2:
            return length_table([], [], np.zeros((0, bins)), own.edges)
        self._summed("lengths", sexes=True)
        self._note("lengths", rows["fleet"][rows["pooled"]], "each super-period in the year of its row", "year")
        if data.sexes == 2:
            codes = rows.groupby(["fleet", "year"])["sex"].agg(frozenset)
            alone = codes.index[codes.isin([frozenset({1.0}), frozenset({2.0})])].get_level_values(0)
            self._note("lengths", alone, "of only one sex in some years", "value")
        counts = pd.DataFrame(values[keep] / totals[keep, None] * rows["n"].to_numpy()[:, None], rows.index)
        place = rows["fleet"].map({name: place for place, name in enumerate(data.fleets)})
        sums = counts.groupby([place, rows["fleet"], rows["year"]]).sum()
        sizes = rows["n"].groupby([place, rows["fleet"], rows["year"]]).sum().to_numpy()
        years, fleets = (sums.index.get_level_values(level).to_numpy() for level in (2, 1))
        return length_table(years, fleets, sums.to_numpy(), own.edges, sizes)
