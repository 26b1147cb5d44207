"""Whether new values of an index lie outside what a closed loop simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.errors import InputError
from tunastan.inputs.index import read_index
from tunastan.inputs.stock import Stock
from tunastan.inputs.table import read_table
from tunastan.procedures.observed import Observed, seasons_of, yearly_indices
from tunastan.results.outcome import Outcome, as_text
from tunastan.results.sanity import give_warning
from tunastan.support import text

if TYPE_CHECKING:
    from plotnine import ggplot

_ANY_YEAR = np.arange(10_000)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndexCheck(Outcome):
    """The result of `MSE.check_index`."""

    _table: pd.DataFrame
    _level: float

    @property
    def ok(self) -> bool:
        """Whether every new value lies inside the simulated range, under every procedure."""
        give_warning(self.warning)
        return not self._table["outside"].any()

    @property
    def table(self) -> pd.DataFrame:
        """By procedure, fleet and year: the `observed` value on the fitted scale, the simulated `lower`, `median` and
        `upper`, the share of replicates `below` it, and whether it is `outside`.
        """
        return self._marked(self._table)

    def plot(self) -> "ggplot":
        """Each new value against its simulated range."""
        from tunastan.plots import procedures, style  # a step down the data flow, taken only when called

        return style.captioned(
            procedures.index_check(self._table.reset_index(), self._level), self._subject, self.warning
        )

    @property
    def _verdict(self) -> str:
        table, inside = self._table, f"the central {100 * self._level:g}% of the replicates"
        outside = table[table["outside"]].index.droplevel("procedure").unique()
        if outside.empty:
            return f"Every new value lies within {inside}."
        return f"OUTSIDE {inside}: {text.listed([f'{fleet} in {year}' for fleet, year in outside])}."

    def __repr__(self) -> str:
        shown = self._table.assign(outside=self._table["outside"].map({True: "YES", False: "no"}))
        return self._printed("New index values", self._verdict, as_text(shown, ("below",)))


def check_index(draws: xr.Dataset, real: Mapping[str, Observed], given: Any, level: float) -> dict[str, Any]:
    """The fields of an `IndexCheck`. `real` has each member's data."""
    years, fleets = draws["year"].to_numpy(), draws["fleet"].to_numpy().tolist()
    new, rows, notes = _read(given), {}, []
    if len(new) == len(fleets) == 1 and set(new) != set(fleets):
        notes.append(f"The new index {next(iter(new))!r} is taken for {fleets[0]!r}, the only one that was simulated.")
        new = {fleets[0]: next(iter(new.values()))}
    if strays := [repr(name) for name, own in new.items() if name not in fleets and own["year"].max() >= years[0]]:
        notes.append(f"Left out, since it was not simulated: {text.listed(strays)}.")
    for fleet in [name for name in fleets if name in new]:
        scales = member_scales(real, fleet)
        data = real[first := next(iter(scales))]
        if not np.allclose(list(scales.values()), 1):
            notes.append(f"The members have {fleet} on different scales, so it is shown on that of {first!r}.")
        index = draws["index"].sel(fleet=fleet)
        index = index * draws["member"].copy(data=[scales.get(name, np.nan) for name in draws["member"].values])
        fitted = _series(data, fleet)
        values, partial = _whole_years(new[fleet], data.seasons[fleet].iloc[-2:].max())
        if later := [str(year) for year in partial if year >= years[0]]:
            notes.append(f"{fleet} lacks some of its seasons in {text.listed(later)}, so that is left out.")
        values, note = _rescaled(fleet, values, fitted.drop(data.partial_years(fleet)))
        notes += note
        for year, value in values[values.index > max(fitted.index[-1], years[0] - 1)].items():
            simulated = index.sel(year=year).dropna("replicate") if year <= years[-1] else None
            if simulated is None or not simulated.size:
                notes.append(f"{fleet} was not simulated in {year}, so that value is left out.")
                continue
            for procedure, own in zip(draws["procedure"].values, simulated.to_numpy(), strict=True):
                lower, median, upper = np.quantile(own, [(1 - level) / 2, 0.5, (1 + level) / 2])
                rows[procedure, fleet, year] = (
                    value,
                    lower,
                    median,
                    upper,
                    (own < value).mean(),
                    not lower <= value <= upper,
                )
    if not rows:
        raise InputError(
            f"There is nothing to check. The test simulated {text.listed(fleets) or 'no index'} in "
            f"{years[0]}-{years[-1]}, and the new values are of "
            f"{text.listed([f'{name} to {own.year.max()}' for name, own in new.items()]) or 'no index'}."
            + "".join(f" {note}" for note in notes if "seasons" in note)
        )
    order = draws["procedure"].to_numpy().tolist()
    keys = sorted(rows, key=lambda key: order.index(key[0]))
    cells = pd.MultiIndex.from_tuples(keys, names=["procedure", "fleet", "year"])
    table = pd.DataFrame(map(rows.get, keys), cells, ["observed", "lower", "median", "upper", "below", "outside"])
    return {"_table": table, "_level": level, "notes": tuple(notes)}


def _read(given: Any) -> dict[str, pd.DataFrame]:
    """The rows of each index. No catch limits its years."""
    table = (
        given.index if isinstance(given, Stock) else read_index(read_table(given, "index"), None, None, _ANY_YEAR)[0]
    )
    return {str(name): own for name, own in table.groupby("fleet", sort=False)}


def _whole_years(rows: pd.DataFrame, seasons: int) -> tuple[pd.Series, list[int]]:
    """One index by year, and the years that lack some seasons. Values with no timing are a whole year's each."""
    (values,), (counts,) = yearly_indices(rows).values(), seasons_of(rows).values()
    partial = counts.index[counts < seasons].tolist() if rows["timing"].any() else []
    return values.drop(partial), partial


def _series(data: Observed, fleet: str) -> pd.Series:
    return pd.Series(data.indices[fleet][0], data.years).dropna()


def member_scales(real: Mapping[str, Observed], fleet: str) -> dict[str, float]:
    """For each member that goes on observing an index, the factor that puts it on the scale of the first."""
    series = {name: _series(data, fleet) for name, data in real.items() if fleet in data.current}
    ratios = {name: (next(iter(series.values())) / own).dropna() for name, own in series.items()}
    return {name: float(np.exp(np.log(own).mean())) if len(own) else 1.0 for name, own in ratios.items()}


def _rescaled(fleet: str, new: pd.Series, fitted: pd.Series) -> tuple[pd.Series, list[str]]:
    """An index that is standardised again comes on a new scale. The years that both have give the ratio."""
    if (ratios := (fitted / new).dropna()).empty:
        return new, [
            f"The new values of {fleet} share no year with the fitted ones, so they are taken to share a scale."
        ]
    scale = float(np.exp(np.log(ratios).mean()))
    note = f"The new values of {fleet} are multiplied by {scale:.4g}, to match the fitted ones in {len(ratios)} years."
    return new * scale, [note] * (abs(scale - 1) > 1e-9)
