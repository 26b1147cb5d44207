"""The result of a closed-loop test, and the tables and figures that are read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.advice.basis import Basis
from tunastan.closed_loop import statistics
from tunastan.closed_loop.conditions import Conditions
from tunastan.closed_loop.exceptional import IndexCheck, check_index
from tunastan.closed_loop.loop import decision_years
from tunastan.closed_loop.statistics import LAYOUTS, STATISTICS, Span, Statistic, Window
from tunastan.errors import InputError, check_choice, check_count, check_flag, check_number
from tunastan.procedures.advice import span
from tunastan.procedures.observed import Observed
from tunastan.procedures.procedure import Procedure
from tunastan.results import status, wording
from tunastan.results.outcome import Outcome, as_text
from tunastan.support import display, text

if TYPE_CHECKING:
    from plotnine import ggplot

_BANDS = {"p10": 0.1, "p25": 0.25, "median": 0.5, "p75": 0.75, "p90": 0.9}
_SHOWN = ("B_Bmsy", "F_Fmsy", "catch")
_TRADED = {
    "iotc": ("catch", "B_Bmsy", "green", "above_limit", "catch_change"),
    "iccat": ("median_tac", "green", "not_overfishing", "ever_below_limit", "tac_change"),
    "iccat_albacore": ("catch", "geometric_B_Bmsy", "green", "above_limit", "catch_change"),
}
_WORMS = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MSE(Outcome):
    """The result of `ts.mse`. Every replicate is in every figure. Chances are from 0 to 1.

    Attributes:
        procedures: As they were run, by name.
        seed: Of the errors that they all met.
    """

    procedures: Mapping[str, Procedure]
    seed: int
    _draws: xr.Dataset
    _basis: Basis
    _conditions: Conditions
    _errors: str
    _real: Mapping[str, Observed]

    @property
    def _yearly(self) -> list[str]:
        return [str(name) for name, array in self._draws.items() if "year" in array.dims]

    def draws(self, name: str) -> xr.DataArray:
        """One quantity, with the dimensions (procedure, replicate, year). A replicate has its `member` and `draw`.

        Args:
            name: `B`, `F`, `B_Bmsy`, `F_Fmsy` or `depletion`; the `tac`, and the `unlimited` one; the true `catch`,
                the `reported_catch` and the `shortfall`; whether a fit `failed`; or the observed `index`, by fleet too.
        """
        return self._marked(self._draws[check_choice("quantity", name, self._yearly)])

    @property
    def table(self) -> pd.DataFrame:
        """Every draw as one long table: `procedure, member, replicate, quantity, year, value`."""
        arrays = {name: self._draws[name] for name in self._yearly if name != "index"}
        arrays |= {f"index[{fleet}]": self._draws["index"].sel(fleet=fleet) for fleet in self._draws["fleet"].values}
        values = np.stack([array.to_numpy() for array in arrays.values()], axis=2, dtype=float)
        keys = {"procedure": self.procedures, "replicate": range(values.shape[1]), "quantity": arrays}
        table = _product(keys | {"year": self._conditions.years}).to_frame(index=False).assign(value=values.ravel())
        table.insert(1, "member", pd.Categorical(self._draws["member"].to_numpy())[table["replicate"]])
        return self._marked(table)

    @property
    def counts(self) -> pd.DataFrame:
        """For each procedure, over all replicates: its `decisions`, and of those the `failed_fits` and the TACs that a
        limit `held_down` or `held_up`; and the `shortfall_years` and `shortfall_replicates`.
        """
        return self._marked(self._counts)

    @property
    def _counts(self) -> pd.DataFrame:
        rows = {}
        for name, procedure in self.procedures.items():
            own = self._draws.sel(procedure=name)
            decided, short = own.sel(year=decision_years(procedure, self._conditions)), own["shortfall"] > 0
            events = {
                "failed_fits": decided["failed"],
                "held_down": decided["tac"] < decided["unlimited"],
                "held_up": decided["tac"] > decided["unlimited"],
                "shortfall_years": short,
                "shortfall_replicates": short.any("year"),
            }
            rows[name] = {"decisions": decided["tac"].size} | {key: int(own.sum()) for key, own in events.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("procedure")

    # Statistics

    def performance(
        self, layout: str = "iotc", *, windows: Any = None, limit: float | None = None, by_replicate: bool = False
    ) -> pd.DataFrame:
        """A commission's statistics, by procedure, window and statistic.

        Each is worked out within a replicate. The `value` is then the mean of a chance, and the median of any other.
        `mcse` is its Monte Carlo standard error, and `lower` and `upper` are the 10th and 90th percentiles.

        Args:
            layout: `"iotc"`; `"iccat"`, as for swordfish; or `"iccat_albacore"`.
            windows: A list of pairs of calendar years, or of numbers of years from the first TAC. The default is the
                commission's, and the whole run.
            limit: The limit reference point, over Bmsy. The default is 0.5 for IOTC, and 0.4 for ICCAT.
            by_replicate: True gives each replicate's own values instead, with a column for each statistic.
        """
        return self._marked(self._performance(layout, windows, limit, check_flag("by_replicate", by_replicate)))

    def _performance(
        self, layout: str, windows: Any = None, limit: float | None = None, by_replicate: bool = False
    ) -> pd.DataFrame:
        chosen, limit = self._statistics(layout), _limit(layout, limit)
        spans = statistics.spans(windows, self._conditions.tac_years, LAYOUTS[layout].windows)
        keys = {"procedure": self.procedures, "window": [span(*own) for own in spans]}
        cells = [self._window(name, own, limit) for name in self.procedures for own in spans]
        if by_replicate:
            columns = {
                name: np.concatenate([own.of(cell) for cell in cells], dtype=float) for name, own in chosen.items()
            }
            members = {"member": np.tile(self._draws["member"], len(cells))}
            return pd.DataFrame(
                members | columns, _product(keys | {"replicate": range(self._draws.sizes["replicate"])})
            )
        rows = [statistics.summarised(own, own.of(cell)) for cell in cells for own in chosen.values()]
        return pd.DataFrame(rows, _product(keys | {"statistic": chosen}), ["value", "mcse", "lower", "upper"])

    def _window(self, procedure: str, years: Span, limit: float) -> Window:
        decisions = decision_years(self.procedures[procedure], self._conditions)
        return Window(self._draws.sel(procedure=procedure), years, decisions, limit)

    def _statistics(self, layout: str) -> dict[str, Statistic]:
        """An index has one only if every replicate observes it."""
        shared, found = self._draws["recent_index"].dropna("fleet")["fleet"].to_numpy(), dict[str, Statistic]()
        for name in LAYOUTS[check_choice("layout", layout, LAYOUTS)].statistics:
            if name == "relative_index":
                found |= {f"{name}[{fleet}]": statistics.relative_index(fleet) for fleet in shared}
            else:
                found[name] = STATISTICS[name]
        return found

    def _headings(self, layout: str, limit: float | None) -> dict[str, str]:
        """Each statistic as a reader should see it."""
        words, spawning = (
            {"limit": _limit(layout, limit), "unit": self._basis.unit},
            wording.is_spawning(self._basis.labels),
        )
        return {
            name: wording.condition(wording.label(own.label.format(**words)), spawning and name in STATISTICS)
            for name, own in self._statistics(layout).items()
        }

    # By year

    def trajectories(self, quantities: Sequence[str] = _SHOWN) -> pd.DataFrame:
        """By procedure, quantity and year: the median, and the 10th, 25th, 75th and 90th percentiles."""
        return self._marked(self._trajectories(quantities))

    def _trajectories(self, quantities: Sequence[str]) -> pd.DataFrame:
        known = [name for name in self._yearly if name not in ("index", "failed")]
        names = [check_choice("quantity", name, known) for name in dict.fromkeys(np.atleast_1d(quantities).tolist())]
        values = np.stack([self._draws[name].to_numpy() for name in names], axis=1)
        bands = np.quantile(values, list(_BANDS.values()), axis=2).reshape(len(_BANDS), -1)
        cells = _product({"procedure": self.procedures, "quantity": names, "year": self._conditions.years})
        return pd.DataFrame(bands.T, cells, list(_BANDS)).reset_index()

    def kobe(self) -> pd.DataFrame:
        """By procedure and year, the share of replicates in each quadrant. A shortfall counts as overfishing."""
        return self._marked(self._kobe)

    @property
    def _kobe(self) -> pd.DataFrame:
        years, parts = self._conditions.years, []
        for name in self.procedures:
            window = self._window(name, (years[0], years[-1]), 1)
            places = window.overfished + 2 * window.overfishing
            parts.append((places[..., None] == np.arange(4)).mean(axis=0))
        cells = _product({"procedure": self.procedures, "year": years})
        return pd.DataFrame(np.concatenate(parts), cells, list(status.QUADRANTS))

    def check_index(self, index: Any, *, level: float = 0.95) -> IndexCheck:
        """Whether new values of the indices lie outside what was simulated, which is an exceptional circumstance.

        Args:
            index: A `Stock`, or a table or file as `ts.read_stock` takes its index. If it also has some of the years
                that were fitted, it is put on their scale.
            level: The share of the replicates that counts as inside.
        """
        found = check_index(self._draws, self._real, index, check_number("level", level, above=0, below=1))
        return IndexCheck(**found, warning=self.warning, _subject=self._subject)

    # To be shown

    def plot(
        self,
        kind: str = "trajectories",
        *,
        quantities: Sequence[str] = _SHOWN,
        history: int = 15,
        layout: str = "iotc",
        window: Any = None,
        limit: float | None = None,
    ) -> "ggplot":
        """`"trajectories"` with three worms, `"kobe"` shares by year, `"tradeoffs"` against catch, or the `"quilt"`.

        Args:
            kind: Which of those.
            quantities: For the trajectories.
            history: How many years of the past they show.
            layout: Whose statistics and limit are shown, as in `performance`.
            window: For the trade-offs and the quilt. The default is the whole run.
            limit: As in `performance`.
        """
        from tunastan.plots import procedures, style  # a step down the data flow, taken only when called

        check_choice("kind of plot", kind, ["trajectories", "kobe", "tradeoffs", "quilt"])
        first, chosen = int(self._conditions.tac_years[0]), self._statistics(layout)
        if kind == "trajectories":
            table = self._trajectories(quantities)
            names = table["quantity"].unique().tolist()
            past, limit = self._past(names, check_count("history", history)), _limit(layout, limit)
            figure = procedures.trajectories(table, self._worms(names), past, self._labels(names), first, limit)
        elif kind == "kobe":
            figure = procedures.kobe_shares(self._kobe.reset_index(), first)
        else:
            if len(spans := statistics.spans(window, self._conditions.tac_years)) > 1:
                raise InputError(f"A plot shows one window, such as window={spans[0]}, not {window!r}.")
            table = self._performance(layout, spans, limit).reset_index()
            table["label"] = table["statistic"].map(self._headings(layout, limit))
            table["is_chance"] = table["statistic"].map(lambda name: chosen[name].is_chance)
            if kind == "tradeoffs":
                figure = procedures.tradeoffs(table, _TRADED[layout])
            else:
                figure = procedures.quilt(table.assign(merit=_merit(table, chosen)))
        return style.captioned(figure, self._subject, self.warning)

    def _labels(self, names: Sequence[str]) -> dict[str, str]:
        own = {"tac": "TAC", "unlimited": "TAC before limits"}
        labels = {name: f"{own.get(name, name.replace('_', ' ').capitalize())} ({self._basis.unit})" for name in names}
        return wording.labels(labels | dict(self._basis.labels))

    def _worms(self, names: Sequence[str]) -> pd.DataFrame:
        """The same few replicates under every procedure."""
        count = self._draws.sizes["replicate"]
        chosen = np.unique((2 * np.arange(_WORMS) + 1) * count // (2 * _WORMS))
        values = np.stack([self._draws[name].to_numpy()[:, chosen] for name in names], axis=1)
        keys = {"procedure": self.procedures, "quantity": names, "replicate": chosen, "year": self._conditions.years}
        return _product(keys).to_frame(index=False).assign(value=values.ravel())

    def _past(self, names: Sequence[str], count: int) -> pd.DataFrame:
        parts, draws = [], self._basis.result.draws
        for name in names:
            if name in ("catch", "reported_catch"):
                parts.append(pd.DataFrame(dict.fromkeys(_BANDS, self._basis.catch)).assign(quantity=name)[-count:])
            elif name in draws:
                bands = np.quantile(draws[name].to_numpy(), list(_BANDS.values()), axis=(0, 1))
                parts.append(
                    pd.DataFrame(bands.T, draws["year"].to_numpy(), list(_BANDS)).assign(quantity=name)[-count:]
                )
        return pd.concat(parts).rename_axis("year").reset_index() if parts else pd.DataFrame()

    @property
    def _description(self) -> dict[str, str]:
        members, first = list(dict.fromkeys(self._draws["member"].values)), int(self._conditions.tac_years[0])
        count = self._draws.sizes["replicate"]
        schedules = {
            name: f"data to {first - own.lag}, then {'yearly' if own.interval == 1 else f'every {own.interval} years'}"
            for name, own in self.procedures.items()
        }
        groups = {own: [name for name in schedules if schedules[name] == own] for own in schedules.values()}
        lines = {
            "Operating model": f"{count} replicates of {text.listed(members)}, seed {self.seed}",
            "First TAC": f"for {first}, from "
            + "; ".join(own + f" ({text.listed(names, 4)})" * (len(groups) > 1) for own, names in groups.items()),
            **self._conditions.description(self._basis.unit),
            "Index errors": self._errors,
        }
        return {label: line for label, line in lines.items() if line}

    def __repr__(self) -> str:
        years, headings = self._conditions.tac_years, self._headings("iotc", None)
        table = self._performance("iotc", len(years)).droplevel("window")
        shown = pd.DataFrame(index=pd.Index(list(self.procedures), name="procedure"))
        for name in ("green", "above_limit", "B_Bmsy", "catch", "catch_change"):
            own, heading = table.xs(name, level="statistic"), headings[name].replace("≥", ">=")
            if STATISTICS[name].is_chance:
                shown[heading] = [f"{row.value:.1%} ({100 * row.mcse:.1f})" for row in own.itertuples()]
            else:
                shown[heading] = own["value"]
        return self._printed(
            f"Closed-loop test for {span(years[0], years[-1])}",
            display.fields(self._description),
            display.titled("Shares of years, with their Monte Carlo errors, and medians", as_text(shown)),
            display.titled("Counts over all replicates", as_text(self._counts)),
        )


def _limit(layout: str, given: float | None) -> float:
    return LAYOUTS[layout].limit if given is None else statistics.checked_limit(given)


def _merit(table: pd.DataFrame, chosen: Mapping[str, Statistic]) -> pd.Series:
    """By rank, from 0 for the worst procedure by each statistic to 1 for the best. Where all are alike, it is 0.5."""
    signed = table["value"] * table["statistic"].map(lambda name: chosen[name].better)
    ranks = signed.map(lambda value: float(f"{value:.9g}")).groupby(table["statistic"]).rank()
    return (ranks - 1) / (count - 1) if (count := table["procedure"].nunique()) > 1 else 0 * ranks + 0.5


def _product(levels: Mapping[str, Any]) -> pd.MultiIndex:
    """Every combination, in the order given. `from_product` would sort the levels, and `.loc` would then warn."""
    values = [list(own) for own in levels.values()]
    codes = np.indices([len(own) for own in values], dtype=np.int32).reshape(len(values), -1)
    return pd.MultiIndex(values, codes, names=list(levels))
