"""The tables [procedures] and [mse] of a specification."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from tunastan.advice.ensemble import Ensemble
from tunastan.batch.jobs import DryRun, DryRunOver
from tunastan.closed_loop.mse import mse
from tunastan.closed_loop.statistics import LAYOUTS
from tunastan.closed_loop.tuning import tune
from tunastan.errors import InputError, check_choice, check_count
from tunastan.inputs.stock import Stock
from tunastan.procedures.makers import MAKERS
from tunastan.procedures.procedure import SETTINGS, Procedure
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome
from tunastan.specification.values import arguments, by_number, section

_SHOWING = ("layout", "windows", "limit")


@dataclass(frozen=True, eq=False)
class Management:
    """The arguments of `advise` and of `tune`, for the procedures that ask for them; and those of `mse`, if any.

    `showing` has the arguments of `MSE.performance` for the report.
    """

    procedures: Mapping[str, Procedure]
    advising: Mapping[str, dict[str, Any]]
    tuning: Mapping[str, dict[str, Any]]
    testing: dict[str, Any] | None
    showing: dict[str, Any]

    def _source(self, fit: Fit) -> Stock | Fit:
        """Of advice. A test has its catches by weight, so a file with one means every amount as a weight."""
        return fit if self.tuning or self.testing is not None else fit.model.data

    def run(self, basis: Fit | Ensemble, fit: Fit) -> Iterator[Outcome]:
        """A procedure that is tuned gives its advice, and is tested, at its tuned value."""
        procedures = dict(self.procedures)
        for name, given in self.tuning.items():
            yield (tuned := tune(basis, procedures[name], **(self.testing or {}), **given))
            procedures[name] = tuned.procedure
        for name, given in self.advising.items():
            yield procedures[name].advise(self._source(fit), **given)
        if self.testing is not None:
            yield mse(basis, procedures, **self.testing)

    def check(self, stand_in: Fit | Ensemble, fit: Fit) -> None:
        """Try each part on a few draws that stand for the posterior."""
        briefly: dict[str, Any] = {"index_sd": 0, **(self.testing or {})}
        briefly |= {"replicates": 7, "cores": 1, "progress": False}
        check_count("replicates", (self.testing or {}).get("replicates", 1))
        for name, given in self.tuning.items():
            with suppress(DryRunOver):
                tune(stand_in, self.procedures[name], **briefly, **given, executor=DryRun())
        for name, given in self.advising.items():
            self.procedures[name].advise(self._source(fit), **given)
        if self.testing is not None:
            mse(stand_in, self.procedures, **briefly).performance(**self.showing)


def read_management(document: Mapping[str, Any]) -> Management | None:
    """Without [mse], every procedure gives its advice. With it, only those that ask."""
    if "procedures" not in document and "mse" not in document:
        return None
    if not (tables := section("[procedures]", document.get("procedures", {}))):
        raise InputError('It names no procedure. Add a table such as [procedures.bigeye], with type = "iotc_bigeye".')
    testing, showing = None, {}
    if "mse" in document:
        given = arguments("[mse]", document["mse"], mse, given=["fit", "procedures"], also=_SHOWING)
        showing = {key: given.pop(key) for key in _SHOWING if key in given}
        check_choice("layout in [mse]:", showing.get("layout", "iotc"), LAYOUTS)
        testing = given | {key: by_number(given[key]) for key in ("recruitment", "overcatch") if key in given}
    procedures, advising, tuning = {}, {}, {}
    for name, value in tables.items():
        where = f"[procedures.{name}]"
        table = section(where, value)
        make = MAKERS[check_choice(f"type in {where}:", table.pop("type", name), MAKERS)]
        table = arguments(where, table, make, also=[*SETTINGS, "type", "advise", "tune"])
        if (asked := table.pop("advise", testing is None)) is not False:
            in_force = {key: own for key, own in (testing or {}).items() if key == "last_tac"}
            advising[name] = in_force | arguments(f"{where} advise", asked, Procedure.advise, given=["stock"])
        if (asked := table.pop("tune", False)) is not False:
            tuning[name] = arguments(f"{where} tune", asked, tune, given=["fit", "procedure"])
        if isinstance(table.get("max_change"), list):  # TOML has no None
            table["max_change"] = [None if own is False else own for own in table["max_change"]]
        try:
            procedures[name] = make(**{"name": name} | table)
        except InputError as error:
            raise InputError(f"In {where}: {error}") from None
    return Management(procedures, advising, tuning, testing, showing)
