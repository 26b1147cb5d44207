"""`ts.retrospective`: whether the last years' estimates keep being revised one way."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tunastan.batch.fits import Fits, dropped, fit_all, inherited
from tunastan.batch.jobs import settings_for
from tunastan.errors import check_choice, check_count
from tunastan.framework import forward
from tunastan.framework.contract import SAMPLE
from tunastan.results import status
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text, check_fit, stock_definition
from tunastan.results.sanity import give_warning
from tunastan.results.series import mohns_rho

if TYPE_CHECKING:
    from plotnine import ggplot

_USUAL = (-0.15, 0.2)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Retrospective(Outcome):
    """The result of `ts.retrospective`. `fits` has the full fit and each peel, by last year."""

    fits: Fits
    _table: pd.DataFrame
    _quantities: Sequence[str]

    @property
    def table(self) -> pd.DataFrame:
        """For each `peel` and `quantity`: the `peeled` and `full` medians in its last `year`, and a year later."""
        return self._marked(self._table)

    @property
    def rho(self) -> pd.Series:
        """Mohn's rho, by quantity: the mean over peels of (peel - full) / full in the peel's last year."""
        return self._marked(self._rho("peeled", "full").rename("rho"))

    @property
    def forecast_rho(self) -> pd.Series:
        """The same a year later, with each peel carried forward under that year's catch."""
        return self._marked(self._rho("forecast", "full_next").rename("forecast_rho"))

    def _rho(self, peeled: str, full: str) -> pd.Series:
        rows = {name: self._table[self._table["quantity"] == name] for name in self._quantities}
        values = {name: mohns_rho(table[peeled].to_numpy(), table[full].to_numpy()) for name, table in rows.items()}
        return pd.Series(values).rename_axis("quantity")

    def plot(self, quantities: Sequence[str] = ("B", "F", "B_Bmsy", "F_Fmsy"), level: float = 0.8) -> "ggplot":
        """Each peel's medians, over the full fit's interval, for any yearly quantities."""
        table, (full, *peels) = self.fits._trajectories(quantities, level), self.fits
        definition = stock_definition("retrospective", self.fits[full]._definition)
        labels, titles = status.yearly_labels(definition.labels, definition.unit), {}
        for name, own in table.groupby("quantity"):
            medians = own.set_index(["fit", "year"])["median"]
            peeled, whole = ([medians.get((fit or year, year), np.nan) for year in peels] for fit in (None, full))
            rho = mohns_rho(np.array(peeled), np.array(whole)) if name not in definition.signed else np.nan
            label = labels.get(name, name.replace("_", " ").capitalize())
            titles[name] = label if np.isnan(rho) else f"{label}: rho {rho:.2f}"
        return self._figure("retrospective", table, titles, level)

    def __repr__(self) -> str:
        rho = self._rho("peeled", "full")
        table = pd.DataFrame({"rho": rho, "forecast rho": self._rho("forecast", "full_next")}).round(3)
        table[f"rho within {_USUAL[0]} to {_USUAL[1]}"] = rho.between(*_USUAL).where(rho.notna())
        return self._printed(f"Retrospective of {self._table['peel'].nunique()} peels", as_text(table))


def retrospective(
    fit: Fit, peels: int = 5, *, quantities: Sequence[str] = (), executor: object = None, **options: Any
) -> Retrospective:
    """Fit again without the last year, the last two, and so on up to `peels`. The priors stay as in the full fit.

    `quantities` names further yearly ones for the table and for rho, such as `"R"` or `"total_biomass"`.
    `executor` and `options` are as in `ts.fit_many`. With another `method`, the full fit is made again too.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode")
    >>> list(retrospective(fit, peels=2, cores=1).rho.index)
    ['B', 'F', 'B_Bmsy', 'F_Fmsy', 'depletion']
    """
    definition = stock_definition("retrospective", check_fit("retrospective", fit)._definition)
    settings, catch = settings_for(fit, options), definition.stock_catch(fit._result.centre)
    last, known = (
        int(catch.index[-1]),
        [own for own in status.yearly_names(fit._result) if own not in definition.signed],
    )
    further = [check_choice("quantity", name, known) for name in np.atleast_1d(quantities).tolist()]
    names = list(dict.fromkeys([*status.YEARLY, *further]))
    definition.peel(check_count("peels", peels))  # the deepest is the first to be refused
    models = {last - peel: fit.model._reduced("peel", peel) for peel in range(1, peels + 1)}
    peeled = {year: stock_definition("retrospective", model._definition) for year, model in models.items()}
    notes = tuple(note for year, less in peeled.items() for note in dropped(definition, less, f"The peel to {year}"))
    if settings.method != fit.method:  # or rho would measure the gap between a mode and a median
        fit = fit.model.fit(**asdict(settings))
        notes += (f"The full fit was made again with method={settings.method!r}, as the peels were.",)
    fits = Fits._of({last: fit} | fit_all(models, settings, executor), fit._tables().subject, notes=notes)

    full, rows = fit._result.centre[names].median(SAMPLE), []
    for year in [year for year in peeled if year in fits]:
        draws = fits[year]._result.centre
        ahead = forward.run(peeled[year], draws, [forward.Target("catch", catch[year + 1])], None)
        for name in names:
            now, following = full[name].sel(year=[year, year + 1]).to_numpy()
            found = (draws[name].sel(year=year).median().item(), now, np.median(ahead.get(name, np.nan)), following)
            rows.append((last - year, year, name, *found, fits[year].sanity().ok))
    columns = ["peel", "year", "quantity", "peeled", "full", "forecast", "full_next", "converged"]
    give_warning(fits.warning)
    return Retrospective(fits=fits, _table=pd.DataFrame(rows, columns=columns), _quantities=names, **inherited(fits))
