"""A fit or an ensemble, in the one form that projections and closed loops start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tunastan.advice.ensemble import Ensemble, Member
from tunastan.errors import InputError, check_number
from tunastan.framework import forward
from tunastan.inference.result import Result
from tunastan.results.fit import Fit
from tunastan.results.outcome import about, check_fit, notes_on_method, notes_on_modes, stock_definition


@dataclass(frozen=True, eq=False)
class Basis:
    """`fits` has the fit behind each member, by name. `restated` is as in `forward.run`."""

    members: Sequence[Member]
    fits: Mapping[Any, Fit]
    catch: pd.Series
    labels: Mapping[str, str]
    result: Result
    restated: frozenset[str]
    seed: int
    subject: str
    warning: str | None
    notes: Sequence[str]

    @classmethod
    def of(cls, what: str, source: Fit | Ensemble) -> "Basis":
        if isinstance(source, Ensemble):
            return cls(
                members=source._members,
                fits={name: source.fits[name] for name in source._member_names},
                catch=source._catch,
                labels=source._labels,
                result=source._result,
                restated=source._restated,
                seed=next(iter(source.fits.values())).seed,
                subject=source._subject,
                warning=source.warning,
                notes=source.notes,
            )
        definition, fields = stock_definition(what, check_fit(what, source, posterior=False)._definition), about(source)
        return cls(
            members=[(definition, source._result.draws)],
            fits={definition.title: source},
            catch=definition.stock_catch(source._result.centre),
            labels=dict(definition.labels),
            result=source._result,
            restated=frozenset(),
            seed=source.seed,
            subject=fields["_subject"],
            warning=fields["warning"],
            notes=(*notes_on_method({"This fit": source}), *notes_on_modes({"This fit": source})),
        )

    @property
    def unit(self) -> str:
        """Members that name their unit all have the same one."""
        units = [definition.unit for definition, _ in self.members]
        return next((unit for unit in units if not unit.endswith(" units")), units[0])

    def autocorrelations(self, given: float | str, process_error: bool) -> tuple[list[float], list[str]]:
        """That of each member's process error, or none at all; and a note on them."""
        if isinstance(given, str | bool) and given != "estimated":
            raise InputError(f"autocorrelation must be a number between -1 and 1, or 'estimated', not {given!r}.")
        if given != "estimated" and not check_number("autocorrelation", given, above=-1, below=1):
            return [], []
        if not process_error or all(definition.process_errors(draws) is None for definition, draws in self.members):
            raise InputError("autocorrelation= is that of process error, and this projection has none. Leave it out.")
        found = [
            forward.estimated_autocorrelation(*own) if given == "estimated" else float(given) for own in self.members
        ]
        values = ", ".join(dict.fromkeys(f"{value:.2f}" for value in found if value))
        return found, [f"Process error goes on from the last fitted one, with an autocorrelation of {values}."]
