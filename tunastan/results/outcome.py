"""What every study's result shares: its warning goes with each table, print-out and figure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from tunastan.calls import checked_methods
from tunastan.errors import InputError
from tunastan.framework.contract import StockDefinition
from tunastan.results.fit import Fit
from tunastan.results.sanity import Numbers, marked, verdict
from tunastan.support import display, text

if TYPE_CHECKING:
    from plotnine import ggplot


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(display.Displayed):
    """`warning` names the fits that failed or did not converge, and `notes` says what was left out."""

    _subject: str
    warning: str | None = None
    notes: tuple[str, ...] = field(default=())

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        checked_methods(cls)

    def _marked(self, numbers: Numbers) -> Numbers:
        return marked(numbers.copy(), self.warning)

    def _printed(self, title: str, *blocks: str) -> str:
        notes = "\n".join(f"Note: {note}" for note in self.notes)
        warning = display.warning(self.warning)
        return display.joined(warning, display.title(f"{title}: {self._subject}"), *blocks, notes, warning)

    def _figure(self, name: str, *arguments: Any) -> "ggplot":
        from tunastan.plots import studies, style  # a step down the data flow, taken only when called

        return style.captioned(getattr(studies, name)(*arguments), self._subject, self.warning)


def about(fit: Fit) -> dict[str, Any]:
    """The fields of an `Outcome` of this one fit."""
    return {"_subject": fit._tables().subject, "warning": verdict(fit.sanity())}


def notes_on_method(fits: Mapping[str, Fit]) -> tuple[str, ...]:
    """For advice from fits that did not sample the posterior. The keys name them in the note."""
    words = {
        "mode": "a mode, whose draws come from the Hessian and can understate risk. For advice, use method='sample'.",
        "prior": "the priors alone, without the observations.",
    }
    named = {method: [name for name, fit in fits.items() if fit.method == method] for method in words}
    return tuple(
        f"{names[0]}{f' and {len(names) - 1} more rest' if names[1:] else ' rests'} on {words[method]}"
        for method, names in named.items()
        if names
    )


def notes_on_modes(fits: Mapping[str, Fit]) -> tuple[str, ...]:
    """For what is made from fits whose posteriors have several modes. The keys name them in the note."""
    names = [name for name, fit in fits.items() if fit._result.modes]
    return (
        f"{text.listed(names, 5)} {'pool' if names[1:] else 'pools'} several modes, which tell different stories of "
        "the stock. Probabilities cover them all, but a median can jump from one to another. See sanity().",
    ) * bool(names)


def check_fit(what: str, fit: object, *, posterior: bool = True) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(f"{what} takes a fit, such as the result of model.fit(), not {type(fit).__name__}.")
    if posterior and fit.method == "prior":
        raise InputError(f"{what} needs a fit to the observations, and this one is of the priors alone.")
    return fit


def stock_definition(what: str, definition: object) -> StockDefinition:
    if not isinstance(definition, StockDefinition):
        raise InputError(f"{what} is for models of a stock through the years, which a tag-recapture model is not.")
    return definition


def as_text(table: pd.DataFrame, percent: tuple[str, ...] = ()) -> str:
    return display.columns(text.table_cells(table, percent), table.index.nlevels)
