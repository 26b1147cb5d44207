"""`read_stock`: from tables to a checked `Stock`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, check_number
from tunastan.inputs import ages as age_tables
from tunastan.inputs.catch import Choices, read_catch
from tunastan.inputs.fleets import by_fleet, check_names
from tunastan.inputs.index import no_index, read_index
from tunastan.inputs.lengths import read_lengths
from tunastan.inputs.roles.account import account, joined
from tunastan.inputs.roles.named_rows import only_catches, only_indices
from tunastan.inputs.stock import AgeData, LengthData, Stock
from tunastan.inputs.table import Source, Table, read_table, some

CATCH_MEASURES = ("weight", "numbers")
INDEX_MEASURES = ("biomass", "numbers", "spawning")

_Measures: TypeAlias = tuple[dict[str, str], dict[str, str], str]  # catch_in, index_in and the unit of weight


def read_stock(
    catch: Source,
    index: Source | None = None,
    se: Source | None = None,
    *,
    se_columns: str | Mapping[str, str] | None = None,
    name: str = "stock",
    unit: str = "catch units",
    compositions: Source | None = None,
    biology: Source | None = None,
    lengths: Source | None = None,
    catch_in: str | Mapping[str, str] = "weight",
    index_in: str | Mapping[str, str] = "biomass",
    total: str | None = None,
    fleets: Sequence[str] | None = None,
    indices: Sequence[str] | None = None,
    missing_catch: str | None = None,
    repeats: str | None = None,
    missing_se: float | None = None,
) -> Stock:
    """Read and check a stock's tables. Each is a DataFrame, a `ts.File`, or the path of a text, workbook or R file.

    Every column gets a role, from its header and its values, and `Stock.reading` lists them. A doubt is an
    `InputError` that names the argument that settles it.

    Args:
        catch: `year, catch`; or `year` and one column for each fleet; or `year, fleet, catch`. Any unit of
            weight will do, and results come back in it.
        index: `year, fleet, cpue`, with optional `cv` (the sd of the log index), `timing` (0 to 1 through
            the year) and covariates; or `year` and one column for each index, as in JABBA. Empty cells,
            NA and -999 are gaps.
        se: For a wide index, a table of the same shape with the sds of the log indices.
        se_columns: Where the columns of `se` are not named as those of `index`: `"position"`, or a
            mapping from each SE column to its index.
        name: Shown in print-outs and plots.
        unit: The unit of catch, for labels; for a catch in numbers, that of the weights. Nothing is converted.
        compositions: Counts or proportions at age: `year, fleet` and a column for each age, or
            `year, fleet, age` and `count` or `proportion`. An optional `n` is the sample size.
        biology: `age` and any of `weight`, `maturity` and `mortality`, with `year` if the weights change.
        lengths: Counts or proportions at length: `year, fleet` and a column for each bin, or `year, fleet, length`
            and `count` or `proportion`. A bin is its lower edge, or a range such as `30-32`. `n` is as for ages.
        catch_in: With ages or lengths, `"weight"` or `"numbers"`: for all fleets, or by fleet.
        index_in: Likewise, what each index follows: `"biomass"`, `"numbers"` or `"spawning"` biomass.
        total: Where one fleet's catch looks like the total of the others: `"drop"` it, or `"keep"` it as a fleet.
        fleets: The catches to use: columns of a wide table, or fleets of a long one.
        indices: Likewise, the indices to use.
        missing_catch: `"zero"` where a gap in the catch table means that nothing was caught.
        repeats: `"sum"` where rows of the catch table that nothing tells apart are parts of one catch.
        missing_se: The sd of the log index wherever an observation has none. JABBA's is 0.09.

    >>> import pandas as pd
    >>> catch = pd.DataFrame({"year": [2001, 2002, 2003], "catch": [410, 520, 480]})
    >>> index = pd.DataFrame({"year": [2001, 2002, 2003], "longline": [1.2, None, 0.9]})
    >>> read_stock(catch, index, unit="t")
    stock: catch 2001-2003 (t), 1 index with 2 observations
    """
    if se is not None and index is None:
        raise InputError("se= holds the standard errors of an index, but there is no index=. Give both.")
    if indices is not None and index is None:
        raise InputError("indices= chooses among the indices, but there is no index=. Give both.")
    if missing_se is not None:
        check_number("missing_se", missing_se, least=0)
    choices = Choices(
        check_names("fleets", fleets),
        total if total is None else check_choice("total", total, ["drop", "keep"]),
        missing_catch if missing_catch is None else check_choice("missing_catch", missing_catch, ["zero"]),
        repeats if repeats is None else check_choice("repeats", repeats, ["sum"]),
        fish_too=isinstance(catch_in, Mapping) and "numbers" in catch_in.values(),
    )
    catch_table = only_catches(read_table(catch, "catch"), choices.fleets)
    catches, roles = read_catch(catch_table, choices)
    observations, accounts = no_index(), [account("catch", catch_table, roles)]
    if index is not None:
        chosen = check_names("indices", indices)
        table, errors = only_indices(read_table(index, "index"), chosen), None if se is None else read_table(se, "se")
        observations, roles, error_roles = read_index(
            table, errors, se_columns, catches["year"].unique(), chosen, missing_se
        )
        accounts += [account("index", table, roles), *([account("se", errors, error_roles)] if errors else [])]
        if table.cells.equals(catch_table.cells):
            _check_apart(table, joined(accounts), fleets is not None and indices is not None)
    gaps = observations["cv"].isna()
    lacking = observations["fleet"][gaps].unique() if missing_se is None and (se is not None or not gaps.all()) else ()
    observations = observations.fillna({"cv": float(missing_se or 0)})
    stock = Stock(catches, observations, str(name), str(unit), _reading=joined(accounts), _without_se=tuple(lacking))
    if compositions is None and biology is None and lengths is None:
        if (catch_in, index_in) != ("weight", "biomass"):
            raise InputError(
                "catch_in= and index_in= are for age data and lengths. Give compositions=, biology= or lengths= too."
            )
        return stock
    fishing = list(dict.fromkeys(catches["fleet"]))
    measures = _measures(stock, fishing, catch_in, index_in)
    if compositions is not None or biology is not None:
        data, accounts = _age_data(stock, fishing, compositions, biology, measures)
        stock = with_ages(replace(stock, _reading=joined([stock.reading, *accounts])), data)
    if lengths is not None:
        edges, samples, reading = read_lengths(lengths, stock.years, fishing, stock.fleets)
        stock = replace(stock, _reading=joined([stock.reading, reading]))
        stock = with_lengths(stock, LengthData(edges, samples, *measures))
    return stock


def _check_apart(table: Table, reading: pd.DataFrame, chosen: bool) -> None:
    """Where one table serves as both, no column can be a catch and an index."""
    values = reading[(reading["role"] == "value") & (reading["table"] != "se")]["column"]
    if (both := list(values[values.duplicated()])) and not chosen:
        raise InputError(
            f"{table.label} is both the catch table and the index table, and {some(both)} would count as a catch and "
            "as an index. Say which columns are which, with fleets=[...] and indices=[...]."
        )


def with_ages(stock: Stock, data: AgeData) -> Stock:
    """The stock with these age data, and with a unit that says so where catches are in numbers."""
    return replace(stock, unit=_catch_unit(data), _age_data=data)


def with_lengths(stock: Stock, data: LengthData) -> Stock:
    """As `with_ages`."""
    return replace(stock, unit=_catch_unit(data), _length_data=data)


def _catch_unit(data: AgeData | LengthData) -> str:
    units = {"weight": data.weight_unit, "numbers": "fish"}
    return " or ".join(units[measure] for measure in CATCH_MEASURES if measure in data.catch_in.values())


def _measures(stock: Stock, fishing: list[str], catch_in: object, index_in: object) -> _Measures:
    catches, indices = (
        {fleet: check_choice(what, value, known) for fleet, value in by_fleet(what, given, fleets, known[0]).items()}
        for what, given, fleets, known in [
            ("catch_in", catch_in, fishing, CATCH_MEASURES),
            ("index_in", index_in, stock.fleets, INDEX_MEASURES),
        ]
    )
    unnamed = stock.unit == Stock.unit and "weight" not in catches.values()
    return catches, indices, "weight units" if unnamed else stock.unit


def _age_data(
    stock: Stock, fishing: list[str], compositions: Source | None, biology: Source | None, measures: _Measures
) -> tuple[AgeData, list[pd.DataFrame]]:
    tables, accounts = {}, []
    if compositions is not None:
        whole = read_table(compositions, "compositions", age_tables.COMPOSITION_KEYWORDS)
        whole, table, roles = age_tables.composition_roles(whole)
        accounts.append(account("compositions", whole, roles))
        tables["compositions"] = age_tables.read_compositions(table, stock.years, fishing, stock.fleets)
    if biology is not None:
        whole, table, roles = age_tables.biology_roles(read_table(biology, "biology", age_tables.BIOLOGY_KEYWORDS))
        accounts.append(account("biology", whole, roles))
        tables["biology"] = age_tables.read_biology(table, stock.years)
    ages, *others = (np.unique(table["age"]) for table in tables.values())
    if others and not np.array_equal(ages, others[0]):
        raise InputError(
            f"The compositions have ages {ages[0]}-{ages[-1]}, and the biology has {others[0][0]}-{others[0][-1]}. "
            "Give both the same ages, with 0 for those that were never seen."
        )
    data = AgeData(
        ages,
        tables.get("compositions", age_tables.composition_table([], [], np.zeros((0, len(ages))), ages)),
        tables.get("biology", pd.DataFrame({"age": ages})),
        *measures,
    )
    return data, accounts
