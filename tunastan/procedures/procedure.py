"""`ts.Procedure`: from observed data to a TAC, in the same way for real data and in a closed loop."""

import numbers
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tunastan.calls import check_names, checked_constructor, checked_methods
from tunastan.errors import InputError, check_count, check_number, unknown
from tunastan.inputs.stock import Stock
from tunastan.procedures import advice, functions
from tunastan.procedures.advice import Advice
from tunastan.procedures.doubts import doubts
from tunastan.procedures.functions import DATA, Function, Indices, lacking
from tunastan.procedures.observed import Observed
from tunastan.procedures.units import Tonnes, in_unit
from tunastan.results.fit import Fit
from tunastan.support import display, text
from tunastan.support.arrays import Array


class Decision(NamedTuple):
    """For each replicate. `estimates` has all that the estimator and the rule worked out on the way."""

    tac: Array
    unlimited: Array
    failed: Array
    estimates: dict[str, Array]


@checked_constructor
@checked_methods
@dataclass(frozen=True, eq=False, repr=False)
class Procedure(display.Displayed):
    """A management procedure: an estimator, a rule, limits on the TAC, and a schedule.

    The rule and the estimator are plain functions of arrays, which get the arguments that they name:

    - `catch` and `index`, as (replicate, year). The catch is the reported one, and an index is NaN in its gaps.
    - `indices`, which has every index by name; `years`; and `last_tac`, with a value for each replicate.
    - Any of `parameters`. The rule can also name whatever the estimator returns.

    Attributes:
        rule: Returns a TAC for each replicate; or a dict with that as `"tac"`, and any steps worth showing.
        estimator: Returns a dict of arrays. A replicate whose `"converged"` is False counts as a failed fit. Its
            estimates are still used, and if they give no TAC the last one stays.
        parameters: By name. An argument whose default is a number is one too.
        index: Which one `index` is. The default is the only one that has not ended.
        max_change: The largest share by which the TAC may change, such as 0.15; or a pair, for down and up, of which
            either may be None. A TAC of zero may rise by any amount.
        min_tac: A floor, in the unit of the catch. It holds over `max_change`, and so does `max_tac`.
        max_tac: A ceiling.
        interval: How many years each TAC lasts.
        lag: The first year of a TAC less the last year of its data. It is 3 where data to 2021 set the TAC for 2024.
        first_data_year: Earlier data are left out.
        name: For print-outs. The default is the rule's.

    >>> import tunastan as ts
    >>> def follow(index, last_tac, gain=0.5):
    ...     return last_tac * (index[:, -1] / index[:, -4]) ** gain
    >>> round(Procedure(follow, max_change=0.15).advise(ts.datasets.load("albacore"), last_tac=25).tac, 1)
    21.2
    """

    rule: Function
    estimator: Function | None = None
    _: KW_ONLY
    parameters: Mapping[str, Any] = field(default_factory=dict)
    index: str | None = None
    max_change: float | tuple[float | None, float | None] | None = None
    min_tac: float | None = None
    max_tac: float | None = None
    interval: int = 3
    lag: int = 2
    first_data_year: int | None = None
    name: str = ""
    _check: Function | None = None  # of the parameters
    _tuned_on: tuple[pd.Series, str] | None = None  # the real catches of that test, and their unit

    def __post_init__(self) -> None:
        if not isinstance(self.parameters, Mapping):
            raise InputError(f"parameters must be a dict, such as {{'gain': 0.5}}, not {self.parameters!r}.")
        own = {name: default for name, default in self._arguments.items() if name not in DATA}
        for name in self.parameters:
            if name not in own:
                raise unknown("parameter", name, own) if own else InputError(f"The rule takes no parameter {name!r}.")
        defaults = {name: value for name, value in own.items() if is_number(value) and name not in self.parameters}
        object.__setattr__(self, "parameters", {**self.parameters, **defaults})
        object.__setattr__(self, "name", str(self.name or getattr(self.rule, "__name__", "").strip("<>") or "rule"))
        first = ("estimator", self.estimator) if self.estimator else ("rule", self.rule)
        functions.check_known(*first, dict.fromkeys([*DATA, *self.parameters]))
        if self._check:
            self._check(**self.parameters)
        self._check_limits()
        self._check_schedule()

    def _check_limits(self) -> None:
        if np.shape(np.array(self.max_change, dtype=object)) not in ((), (2,)):
            raise InputError(f"max_change must be a share, or a pair for down and up, not {self.max_change!r}.")
        for share in self._changes:
            if share is not None:
                check_number("max_change", share, least=0)
        if (self._changes[0] or 0) > 1:
            raise InputError(f"max_change is a share, so write 0.15 for 15%. A TAC cannot fall by {self._changes[0]}.")
        low, high = (
            None if amount is None else check_number(name, amount, least=0)
            for name, amount in (("min_tac", self.min_tac), ("max_tac", self.max_tac))
        )
        if low is not None and high is not None and low > high and not isinstance(self.min_tac, Tonnes):
            raise InputError(f"min_tac, {low:g}, is above max_tac, {high:g}.")

    def _check_schedule(self) -> None:
        check_count("interval", self.interval)
        if is_number(self.lag) and self.lag < 1:
            raise InputError(
                f"lag={self.lag} would use data from the future: the TAC for 2030 would need the catch and index of "
                f"{2030 - self.lag}. lag is the first year of a TAC less the last year of its data, at least 1."
            )
        check_count("lag", self.lag)
        if self.first_data_year is not None:
            check_count("first_data_year", self.first_data_year)

    @property
    def _arguments(self) -> dict[str, Any]:
        of_estimator = {} if self.estimator is None else functions.arguments("estimator", self.estimator)
        return of_estimator | functions.arguments("rule", self.rule)

    @property
    def _changes(self) -> tuple[Any, Any]:
        down, up = np.broadcast_to(np.array(self.max_change, dtype=object), 2)
        return down, up

    def update(self, **changes: Any) -> Self:
        """A copy with other parameters or settings, as in `iotc_bigeye().update(tuning=3.4, max_change=0.1)`."""
        check_names(changes, [*self.parameters, *SETTINGS, "estimator"])
        own = {name: changes.pop(name) for name in self.parameters if name in changes}
        return replace(self, parameters={**self.parameters, **own}, **changes)

    def advise(self, stock: Stock | Fit, last_tac: float | None = None, *, last_data_year: int | None = None) -> Advice:
        """The TAC that this procedure sets from real data.

        Args:
            stock: Its total catch and its indices are all that is used. A fit stands for its own stock, with the
                catch as `ts.mse` has it, which is by weight even if the stock's is in numbers.
            last_tac: The TAC in force, in the unit of the catch. The default is the last year's catch.
            last_data_year: Later data are left out. The default is the last year of catch.
        """
        subject, data, notes, warning = advice.data_of(stock, self.first_data_year, last_data_year)
        index = self._index_of(data)
        if last_tac is None:
            last_tac = data.catch[0, -1]
            if "last_tac" in self._arguments or self.max_change is not None:
                notes.append(f"No last_tac was given, so it is the catch of {data.years[-1]}.")
        last = check_number("last_tac", last_tac, least=0)
        decision = self._decide(data, np.array([last]))
        notes += doubts(self, data, last, decision.unlimited[0])
        return advice.advice(self, subject, data, index, last, decision, notes, warning)

    def _index_of(self, data: Observed) -> str | None:
        """The name of the one that is passed as `index`."""
        if self.index is None and not {"index", "indices"} & set(self._arguments):
            return None
        if not data.indices:
            raise InputError("It needs an index, and there is none.")
        if self.index is not None:
            if not isinstance(self.index, str) or self.index not in data.indices:
                raise lacking(self.index, data.indices)
            return self.index
        if "index" not in self._arguments:
            return None
        names = list(data.current or data.indices)
        if len(names) > 1:
            raise InputError(
                f"It uses one index, and there are {text.listed(list(map(repr, names)))}. "
                f"Choose one, as in index={names[0]!r}."
            )
        return names[0]

    def _indices_of(self, data: Observed) -> list[str]:
        """The names of all that it is given."""
        if "indices" in self._arguments:
            return list(data.indices)
        return [name] if "index" in self._arguments and (name := self._index_of(data)) else []

    def _decide(self, data: Observed, last_tac: Array) -> Decision:
        """`data` must already end in the last year that it may see."""
        known: dict[str, Any] = {name: in_unit(value, data.unit) for name, value in self.parameters.items()}
        known |= {"years": data.years, "catch": data.catch, "indices": Indices(data.indices), "last_tac": last_tac}
        if (index := self._index_of(data)) is not None:
            known["index"] = data.indices[index]
        shapes, estimates = [last_tac.shape, data.catch.shape], {}
        if self.estimator is not None:
            if not isinstance(found := functions.call("estimator", self.estimator, known), Mapping):
                raise InputError("The estimator must return a dict of arrays, such as {'B': biomass}.")
            estimates = {name: functions.numbers(f"The estimator's {name!r}", found[name], shapes) for name in found}
        failed = functions.numbers("'converged'", estimates.get("converged", 1 + 0 * last_tac), shapes[:1]) != 1
        found = functions.call("rule", self.rule, known | estimates)
        steps = dict(found) if isinstance(found, Mapping) else {"tac": found}
        if "tac" not in steps:
            raise InputError(f"The rule returned a dict without 'tac'. It has {', '.join(map(repr, steps))}.")
        proposed = functions.numbers("The rule's TAC", steps.pop("tac"), shapes[:1])
        estimates |= {name: functions.numbers(f"The rule's {name!r}", steps[name], shapes) for name in steps}
        is_valid = np.isfinite(proposed) & (proposed >= 0)
        if (wrong := proposed[~is_valid & ~failed]).size:
            remedy = "Keep it at 0 or more with np.maximum(tac, 0)."
            if not np.isfinite(wrong[0]):
                remedy = "An index is NaN in its gaps, so use np.nanmean; and look for a division by zero."
            raise InputError(f"The rule gave a TAC of {wrong[0]:g} from the data to {data.years[-1]}. {remedy}")
        unlimited = np.where(is_valid, proposed, last_tac)
        return Decision(self._limited(unlimited, last_tac, data.unit), unlimited, failed, estimates)

    def _limited(self, tac: Array, last_tac: Array, unit: str) -> Array:
        down, up = self._changes
        if down is not None:
            tac = np.maximum(tac, (1 - down) * last_tac)
        if up is not None:
            tac = np.where(last_tac > 0, np.minimum(tac, (1 + up) * last_tac), tac)
        tac = np.maximum(tac, in_unit(self.min_tac or 0, unit))
        return tac if self.max_tac is None else np.minimum(tac, self.max_tac)

    @property
    def _description(self) -> dict[str, str]:
        changes = [f"{sign}{100 * own:g}%" for sign, own in zip("-+", self._changes, strict=True) if own is not None]
        limits = [f"a change of at most {' or '.join(changes)}"] * bool(changes)
        ends = {"least": self.min_tac, "most": self.max_tac}
        limits += [f"at {side} {_shown(own)}" for side, own in ends.items() if own is not None]
        lasting = "one year" if self.interval == 1 else f"{self.interval} years"
        lines = {
            "Estimator": getattr(self.estimator, "__name__", "" if self.estimator is None else "its own").strip("_<>"),
            "Parameters": ", ".join(
                f"{name} {_shown(own)}" for name, own in self.parameters.items() if own is not None
            ),
            "Index": self.index or "",
            "Limits": "; ".join(limits) or "none",
            "Schedule": f"data {f'from {self.first_data_year} ' * bool(self.first_data_year)}to year T set the TAC "
            f"from T+{self.lag}, for {lasting}",
        }
        return {label: line for label, line in lines.items() if line}

    def __repr__(self) -> str:
        return display.joined(display.title(f"Procedure: {self.name}"), display.fields(self._description), gap="\n")


SETTINGS = tuple(
    row.name for row in fields(Procedure) if row.kw_only and row.name != "parameters" and row.name[0] != "_"
)
"""What every procedure has, besides its functions and their parameters."""


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _shown(value: Any) -> str:
    return f"{value:.7g}" if is_number(value) and not isinstance(value, Tonnes) else repr(value)
