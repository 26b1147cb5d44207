"""What a procedure advises from real data, and how it got there."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_count, warn
from tunastan.inputs.stock import Stock
from tunastan.procedures.observed import LONGEST_PAUSE, Observed
from tunastan.procedures.units import in_unit
from tunastan.results import wording
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, about, stock_definition
from tunastan.results.sanity import give_warning
from tunastan.support import display, text

if TYPE_CHECKING:
    from plotnine import ggplot

    from tunastan.procedures.procedure import Decision, Procedure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Advice(Outcome):
    """The result of `Procedure.advise`. Amounts are in the unit of the catch that it saw.

    Attributes:
        procedure: What gave it.
        unlimited: The TAC that the rule proposed, before any limit.
        last_tac: The one from which a change is measured.
        years: Those that the TAC is for.
    """

    procedure: "Procedure"
    unlimited: float
    last_tac: float
    years: list[int]
    _tac: float
    _estimates: pd.Series
    _table: pd.DataFrame
    _index: str | None
    _unit: str

    @property
    def tac(self) -> float:
        """The TAC, within the procedure's limits."""
        give_warning(self.warning)
        return self._tac

    @property
    def estimates(self) -> pd.Series:
        """Each number that the estimator and the rule worked out on the way, by name."""
        return self._marked(self._estimates)

    @property
    def table(self) -> pd.DataFrame:
        """By year: the catch and the index that it saw, and whatever it estimated for each year."""
        return self._marked(self._table)

    def plot(self) -> "ggplot":
        """The catches with the TAC, the index, and any fitted biomass."""
        from tunastan.plots import procedures, style  # a step down the data flow, taken only when called

        tacs = {"TAC": self._tac, "Before the limits": self.unlimited}
        title = f"{self.procedure.name}: a TAC of {wording.amount(self._tac, self._unit)} for {self._span}"
        figure = procedures.advice(self._table.reset_index(), tacs, self.years, self._index, self._unit, title)
        return style.captioned(figure, self._subject, self.warning)

    @property
    def _span(self) -> str:
        return span(self.years[0], self.years[-1])

    @property
    def _limit(self) -> str:
        """Which one set the TAC."""
        if self._tac == self.unlimited:
            return "none binds"
        for name, amount in (("floor", self.procedure.min_tac), ("ceiling", self.procedure.max_tac)):
            if amount is not None and self._tac == in_unit(amount, self._unit):
                return f"the {name} binds"
        return "the limit on change binds"

    @property
    def _steps(self) -> dict[str, str]:
        change = f", a change of {self._tac / self.last_tac - 1:+.1%}" if self.last_tac else ""
        index = f" and the index {self._index!r}" if self._index else ""
        return {
            "Data": f"the catch{index}, {span(self._table.index[0], self._table.index[-1])}",
            "The rule gives": wording.amount(self.unlimited, self._unit),
            "Last TAC": wording.amount(self.last_tac, self._unit),
            "Limits": f"{self.procedure._description['Limits']} ({self._limit})".replace("none (none binds)", "none"),
            f"TAC for {self._span}": wording.amount(self._tac, self._unit) + change,
        }

    def __repr__(self) -> str:
        shown = self._estimates.drop("converged", errors="ignore").dropna()
        rows = [[str(name), text.number(value, 4)] for name, value in shown.items()]
        found = display.titled("On the way", display.columns(rows, header=False)) if rows else ""
        return self._printed(f"Advice by {self.procedure.name}", display.fields(self._steps), found)


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def weighed_catch(fit: Fit) -> pd.Series | None:
    """The catch by weight, if the model makes that from a catch in numbers."""
    catch = stock_definition("advise", fit._definition).stock_catch(fit._result.centre)
    given = fit.model.data.catch.groupby("year")["catch"].sum().reindex(catch.index)
    return None if np.allclose(catch, given, rtol=1e-9, atol=0) else catch


def data_of(source: Stock | Fit, first: int | None, last: int | None) -> tuple[str, Observed, list[str], str | None]:
    """A stock's name, what is observed of it in these years, notes on that, and any warning about its catches."""
    if not isinstance(source, Stock | Fit):
        raise InputError(
            f"advise takes a Stock, from ts.read_stock, or a fit of one, not {type(source).__name__}. "
            "A procedure uses the data alone."
        )
    stock, notes, warning = source.model.data if isinstance(source, Fit) else source, [], None
    if isinstance(source, Fit) and (catch := weighed_catch(source)) is not None:
        unit, warning = stock_definition("advise", source._definition).unit, about(source)["warning"]
        notes.append("The catch in numbers is turned into weight by the fitted model, as in a closed-loop test.")
    else:
        catch, unit = stock.total_catch, stock.unit
    years = stock.years
    if last is None and (stock.index["year"] > years[-1]).any():
        notes.append(f"The index after {years[-1]} is left out, since the catches end then. To use it, add a catch.")
        warn(notes[-1])
    last = int(years[-1]) if last is None else check_count("last_data_year", last)
    if last > years[-1]:
        raise InputError(f"last_data_year={last} would use data from the future: the catches end in {years[-1]}.")
    if last < (start := max(first or 0, years[0])):
        raise InputError(f"The data would end in {last}, before they start in {start}.")
    return stock.name, Observed.of(catch.loc[:last], stock.index, unit).between(first, last), notes, warning


def advice(
    procedure: "Procedure",
    subject: str,
    data: Observed,
    index: str | None,
    last_tac: float,
    decision: "Decision",
    notes: list[str],
    warning: str | None,
) -> Advice:
    """From the decision for the one replicate that real data are."""
    found, last = {name: values[0] for name, values in decision.estimates.items()}, int(data.years[-1])
    yearly = {"catch": data.catch[0]} | ({"index": data.indices[index][0]} if index else {})
    yearly |= {name: values for name, values in found.items() if np.ndim(values)}
    if index and data.last_seen(index) < last:
        notes = [*notes, f"The index has no value after {data.last_seen(index)}, and the catches go on to {last}."]
    if index and procedure.estimator and np.isnan(data.indices[index][0, : LONGEST_PAUSE + 1]).all():
        notes = [*notes, f"The catches start in {data.years[0]}, long before the index. See first_data_year=."]
    if decision.failed[0]:
        warning = " ".join(filter(None, ["The estimator did NOT CONVERGE. Do not rely on this TAC.", warning]))
    give_warning(warning)
    return Advice(
        procedure=procedure,
        unlimited=float(decision.unlimited[0]),
        last_tac=last_tac,
        years=list(range(last + procedure.lag, last + procedure.lag + procedure.interval)),
        notes=tuple(notes),
        warning=warning,
        _subject=subject,
        _tac=float(decision.tac[0]),
        _estimates=pd.Series({name: own for name, own in found.items() if not np.ndim(own)}, name="value", dtype=float),
        _table=pd.DataFrame(yearly, pd.Index(data.years, name="year")),
        _index=index,
        _unit=data.unit,
    )
