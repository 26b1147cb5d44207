"""`ts.ensemble`: the draws of several fits, pooled."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.batch.fits import Fits, compare_fits, inherited
from tunastan.diagnostics.hindcast import Hindcast
from tunastan.diagnostics.surviving import picked
from tunastan.errors import InputError, check_choice, check_number
from tunastan.framework import meanings
from tunastan.framework.contract import StockDefinition
from tunastan.inference.result import Result
from tunastan.inference.summary import summarise
from tunastan.results import kobe, likeness, printing, status
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text, notes_on_method, stock_definition
from tunastan.results.sanity import give_warning

if TYPE_CHECKING:
    from plotnine import ggplot

_POOLED = ["MSY", "Bmsy", "Fmsy", *status.YEARLY]
_COMMON = {"B": meanings.TOTAL, "F": meanings.HARVEST, "Fmsy": meanings.at_msy(meanings.HARVEST)}
"""What these are pooled as, where the members differ on them."""
_MOST_DRAWS = 20_000

Member = tuple[StockDefinition, xr.Dataset]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Outcome):
    """The result of `ts.ensemble`. It answers as a fit does, and `ts.project` takes it. `fits` has its members."""

    fits: Fits
    _weights: pd.Series
    _members: Sequence[Member]
    _member_names: Sequence[Any]
    _catch: pd.Series
    _result: Result
    _restated: frozenset[str]

    @property
    def weights(self) -> pd.Series:
        """Each member's share of the draws."""
        return self._weights.copy()

    @property
    def _labels(self) -> dict[str, str]:
        definition = self._members[0][0]
        common = {"B": f"Total biomass ({definition.unit})", "F": "F (harvest rate)", "Fmsy": "Fmsy (harvest rate)"}
        labels = {name: definition.labels[name] for name in self._names}
        if "B" in self._restated:
            labels["depletion"] = "Depletion"
        return labels | {name: common[name] for name in self._restated}

    @property
    def _names(self) -> list[str]:
        return list(map(str, self._result.draws))

    def summary(self, level: float = 0.8) -> pd.DataFrame:
        """As `Fit.summary`, for the reference points and the last year's status."""
        return self._marked(summarise(self._result, self._names, level).iloc[:, :5])

    def draws(self, name: str) -> xr.DataArray:
        """The pooled draws of one of those, as one chain."""
        if check_choice("quantity", name, _POOLED) not in self._names:
            raise InputError(f"{name} means different things in these models, so it is not pooled. Ask each of .fits.")
        return self._marked(self._result.draws[name])

    def status(self, level: float = 0.8) -> pd.DataFrame:
        """As `Fit.status`."""
        return self._marked(status.status_table(self._catch, self._result, level))

    def kobe(self) -> pd.Series:
        """As `Fit.kobe`."""
        return self._marked(status.quadrant_probabilities(*status.last_ratios(self._result.draws)))

    def table(self, kind: str, *, level: float = 0.8) -> pd.DataFrame:
        """The table that `plot` draws."""
        return self._marked(self._table(kind, level))

    def _table(self, kind: str, level: float) -> pd.DataFrame:
        if check_choice("kind of plot or table", kind, ["kobe", "trajectories"]) == "kobe":
            members = {name: fit._result for name, fit in self.fits.items()}
            return kobe.with_members(status.kobe_table(self._result), members, self._weights)
        return status.trajectories(self._result, status.YEARLY, level)

    def plot(self, kind: str = "kobe", *, level: float = 0.8) -> "ggplot":
        """`"kobe"` or `"trajectories"`, of the pooled draws. The Kobe plot also marks each member."""
        return self._figure("pooled", kind, self._table(kind, level), self._labels, level)

    def __repr__(self) -> str:
        members = self.fits._table.join(self._weights)[["weight", "converged", "MSY", "B_Bmsy", "F_Fmsy", "green"]]
        state = printing.status_block(self._catch, self._members[0][0].unit, self._labels, self._result, "")
        return self._printed("Ensemble", as_text(members, ("weight", "green")), state)


def ensemble(
    fits: Mapping[Any, Fit] | Sequence[Fit], weights: Mapping[Any, float] | Sequence[float] | Hindcast | None = None
) -> Ensemble:
    """Pool the draws of several fits of one stock, by any of the stock models.

    Where the models differ on what B or F is, these are pooled as total biomass and the harvest rate. A reference point
    that cannot be put in one meaning is left out, with a note.

    Args:
        fits: By name or as a list; or the result of `ts.scenarios`.
        weights: In the order of the fits, or by name; or a hindcast of the same names. The default is equal ones.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode")
    >>> ensemble({"schaefer": fit, "fox": fit.update(shape="fox")}, [3, 1]).weights.to_dict()
    {'schaefer': 0.75, 'fox': 0.25}
    """
    members = compare_fits(fits)
    if not members:
        raise InputError("Every fit failed, so there is nothing to pool.")
    definitions = [stock_definition("ensemble", fit._definition) for fit in members.values()]
    catches = pd.DataFrame({name: fit._definition.stock_catch(fit._result.centre) for name, fit in members.items()})
    _check_together(members, catches)
    shares = _shares(members, weights)
    sizes = np.array([fit._result.draws.sizes["chain"] * fit._result.draws.sizes["draw"] for fit in members.values()])
    with np.errstate(divide="ignore"):
        total = min(_MOST_DRAWS, (sizes / shares.to_numpy()).min())
    counts = np.minimum(np.round(total * shares.to_numpy()).astype(int), sizes)
    parts = {
        name: (definition, picked(fit._result.draws, np.arange(count) * size // count))
        for definition, (name, fit), count, size in zip(definitions, members.items(), counts, sizes, strict=True)
        if count
    }
    result, restated, notes = _pooled(parts)
    fields, apart = inherited(members), likeness.side_by_side(dict(zip(members, definitions, strict=True)))
    notes += [note for note in fields["notes"] if note not in apart]
    notes += notes_on_method({f"The member {name!r}": members[name] for name in parts})
    if isinstance(weights, Hindcast):
        notes += [f"In the hindcast that gave the weights: {note}" for note in weights.notes if note not in notes]
    fields["notes"] = tuple(notes)
    if isinstance(weights, Hindcast) and weights.warning:
        fields["warning"] = " ".join(
            filter(None, [members.warning, f"In the hindcast that gave the weights: {weights.warning}"])
        )
    give_warning(fields["warning"])
    return Ensemble(
        fits=members,
        _weights=shares,
        _members=list(parts.values()),
        _member_names=list(parts),
        _catch=catches.dropna() @ shares,
        _result=result,
        _restated=restated,
        **fields,
    )


def _pooled(members: Mapping[Any, Member]) -> tuple[Result, frozenset[str], list[str]]:
    """Each quantity in one meaning; the names that were put in a common one; and notes on what differed."""
    definitions = {key: definition for key, (definition, _) in members.items()}
    arrays, restated, notes = {}, set(), []
    for name in _POOLED:
        found = [draws[name] for _, draws in members.values()]
        if clash := likeness.clash(definitions, name):
            meaning = _COMMON.get(name, "")
            found = [own for each in members.values() if (own := likeness.expressed(*each, name, meaning)) is not None]
            if len(found) < len(members):
                notes.append(f"{clash}, so it is left out.")
                continue
            restated.add(name)
            notes.append(f"{clash}, so it is pooled as {meaning}.")
        arrays[name] = xr.concat(found, "draw", join="inner")
    if notes:
        notes.append("B/Bmsy, F/Fmsy and depletion are pooled as each member has them, by its own yardstick.")
    return Result(xr.Dataset(arrays)), frozenset(restated), notes


def _check_together(fits: Fits, catches: pd.DataFrame) -> None:
    def refuse(what: str, values: Mapping[Any, Any]) -> InputError:
        listed = ", ".join(f"{name!r} has {value}" for name, value in values.items())
        return InputError(f"These fits do not belong together, since they differ in {what}: {listed}.")

    for what, values in {
        "their last year": catches.apply(pd.Series.last_valid_index).to_dict(),
        "what they were fitted to": {
            name: "no data" if fit.method == "prior" else "data" for name, fit in fits.items()
        },
    }.items():
        if len(set(values.values())) > 1:
            raise refuse(what, values)
    units = {name: fit._definition.unit for name, fit in fits.items() if not fit._definition.unit.endswith(" units")}
    if len(set(units.values())) > 1:
        raise refuse("their units", units)
    for pair in itertools.combinations(fits, 2):
        if likeness.counted_and_weighed(*(fits[name] for name in pair)):
            raise refuse(
                "whether they weigh a catch that is in numbers", {name: fits[name]._definition.title for name in pair}
            )
    means = catches.dropna().mean()
    if means.max() > likeness.LARGEST_CATCH_RATIO * means.min():
        raise refuse("their mean catch, as other stocks or other units would", means.map("{:.4g}".format).to_dict())


def _shares(fits: Fits, weights: Any) -> pd.Series:
    names = list(fits._results)
    if isinstance(weights, Hindcast):
        weights = weights._weights()
    if isinstance(weights, Mapping | pd.Series):
        if not set(fits) <= set(weights.keys()) <= set(names):
            raise InputError(f"The weights are for {list(weights.keys())}, and the fits are {names}. Name them alike.")
        weights = [weights.get(name, 0) for name in names]
    elif weights is None:
        weights = [1] * len(names)
    if np.shape(weights) != (len(names),):
        raise InputError(f"weights must have one number for each of the {len(names)} fits.")
    given = {name: check_number("A weight", weight, least=0) for name, weight in zip(names, weights, strict=True)}
    shares = pd.Series({name: given[name] for name in fits}, name="weight")
    if not shares.any():
        raise InputError("Some weight must be above zero.")
    return shares / shares.sum()
