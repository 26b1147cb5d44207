"""`ts.hindcast`: how well a model predicts the indices that were hidden from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tunastan.batch.fits import Fits, dropped, fit_all, inherited, named, subject_of
from tunastan.batch.jobs import Failure, model_of, settings_for
from tunastan.diagnostics.surviving import survivors
from tunastan.errors import InputError, check_count, check_number
from tunastan.framework.contract import StockDefinition
from tunastan.framework.model import Model
from tunastan.inference.result import Settings
from tunastan.inference.summary import interval
from tunastan.inputs.stock import Stock
from tunastan.results import likeness, observations
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text, stock_definition
from tunastan.results.sanity import give_warning
from tunastan.results.series import mase
from tunastan.support.display import titled

if TYPE_CHECKING:
    from plotnine import ggplot

_ALONE, _POOLED = "model", "pooled"
_POINT = ["cut", "fleet", "year", "timing", "observed"]
_FEW = 0.5  # of the draws; fewer survivors than this get a note


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hindcast(Outcome):
    """The result of `ts.hindcast`. `fits` has each fit, by model and cut."""

    fits: Fits
    _table: pd.DataFrame
    _cases: list[tuple[int, int]]
    _history: pd.DataFrame
    _level: float
    _fitted: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """Each hidden observation under each `model` and `cut`: as `predicted`, with its interval and its scores."""
        return self._marked(self._table)

    @property
    def fitted(self) -> pd.DataFrame:
        """Each visible observation under each `model` and `cut`, with the value that is `fitted` to it."""
        return self._marked(self._fitted)

    @property
    def scores(self) -> pd.DataFrame:
        """By model, horizon and cut: `n`, the sum of squared log residuals `ssr`, `log_density` and `coverage`."""
        return self._marked(self._scores())

    @property
    def skill(self) -> pd.DataFrame:
        """By model and index, and "pooled": `mase` one year ahead; and over every prediction, `rmse` and the rest."""
        return self._marked(self._skill())

    @property
    def mase(self) -> pd.Series:
        """By index, and "pooled"; and first by model, if there are several. Below 1 beats persistence."""
        found = self._skill()["mase"]
        return self._marked(found.droplevel("model") if set(self._table["model"]) == {_ALONE} else found)

    @property
    def weights(self) -> pd.Series:
        """For `ts.ensemble`: in inverse proportion to each model's mean squared log error."""
        return self._marked(self._weights())

    def _weights(self) -> pd.Series:
        models = self._table.groupby("model", sort=False)
        if self.fits.failures or not _same_points(self._table):
            raise InputError("Weights need every model to have predicted the same observations, and these have not.")
        precision = 1 / models["residual"].agg(lambda errors: (errors**2).mean())
        return (precision / precision.sum()).rename("weight")

    def _scores(self) -> pd.DataFrame:
        rows = {}
        for model, table in self._table.groupby("model", sort=False):
            for horizon, cut in self._cases:
                if len(own := table[(table["cut"] == cut) & (table["ahead"] <= horizon)]):
                    rows[model, horizon, cut] = {"n": len(own), "ssr": (own["residual"] ** 2).sum()} | _scored(own)
        return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["model", "horizon", "cut"]))

    def _skill(self) -> pd.DataFrame:
        rows = []
        for model, table in self._table.groupby("model", sort=False):
            for fleet, own in [*table.groupby("fleet", sort=False), (_POOLED, table)]:
                first = own[own["ahead"] == 1].dropna(subset="previous")
                scaled = mase(*(first[name].to_numpy() for name in ("observed", "predicted", "previous")))
                rmse = np.sqrt((own["residual"] ** 2).mean())
                rows.append(
                    {"model": model, "fleet": fleet, "n": len(own), "mase": scaled, "rmse": rmse} | _scored(own)
                )
        return pd.DataFrame(rows).set_index(["model", "fleet"])

    def plot(self) -> "ggplot":
        """Each cut's fit and its predictions, beside the observations, with each index's MASE."""
        return self._figure("hindcast", self._table, self._history, self._level, self._fitted, self._skill()["mase"])

    def __repr__(self) -> str:
        scores = self._scores()["ssr"]
        wide = scores.unstack("cut").loc[scores.droplevel("cut").index.unique()].rename(columns="after {}".format)
        blocks = [
            titled("Sum of squared log residuals", as_text(wide.sort_index(level="horizon", sort_remaining=False)))
        ]
        skill = self._skill()
        if self._table["fleet"].nunique() == 1:
            skill = skill.groupby("model", sort=False).head(1)  # the pooled row would repeat it
        blocks += [titled(f"Skill, and the coverage of {self._level:.0%} intervals", as_text(skill, ("coverage",)))]
        return self._printed("Hindcast", *blocks)


def _same_points(table: pd.DataFrame) -> bool:
    points = [own[_POINT].sort_values(_POINT, ignore_index=True) for _, own in table.groupby("model", sort=False)]
    return all(own.equals(points[0]) for own in points)


class _Case(NamedTuple):
    """One model at one cut: with every catch and the visible observations, and the hidden `rows` to predict."""

    name: Any
    cut: int
    blind: Model
    rows: pd.DataFrame

    @property
    def definition(self) -> StockDefinition:
        return stock_definition("hindcast", self.blind._definition)


def _scored(rows: pd.DataFrame) -> dict[str, Any]:
    return {
        "log_density": rows["log_density"].sum(),
        "coverage": rows["covered"].mean(),
        "converged": rows["converged"].all(),
    }


def hindcast(
    fit: Fit | Model | Mapping[Any, Fit | Model] | Sequence[Fit | Model],
    cuts: int | Sequence[int] = 5,
    horizons: int | Sequence[int] = 1,
    *,
    level: float = 0.8,
    executor: object = None,
    **options: Any,
) -> Hindcast:
    """Hide all the data but the catches after each cut, fit again, and predict the hidden indices.

    Every prediction is conditional on the later catches having been taken. An observation is left out, with a note, if
    the visible data do not estimate its catchability, its error or its selectivity.

    Args:
        fit: A fit or a model; or several by name, to choose among them.
        cuts: The last years that stay visible. A count hides each of that many last years of the indices in turn.
        horizons: How many years after a cut are scored. One that passes the last catch is left out for that cut.
        level: The width of the predictive intervals.
        executor: As in `ts.fit_many`, and `options` too.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode", seed=1)
    >>> hindcast(fit, cuts=[1980, 1985], horizons=[3, 6], cores=1).scores["n"].tolist()
    [3, 3, 6]
    """
    sources = {_ALONE: fit} if isinstance(fit, Fit | Model) else named("hindcast", fit)
    models = {name: model_of("hindcast", source) for name, source in sources.items()}
    settings = settings_for(next(iter(sources.values())), options)
    if settings.method == "prior":
        raise InputError("A hindcast needs fits to the observations, not draws from the priors alone.")
    check_number("level", level, above=0, below=1)
    rows = {name: stock_definition("hindcast", model._definition).observations() for name, model in models.items()}
    history = pd.concat(rows.values()).drop_duplicates(ignore_index=True)
    cases = _cases(history["year"], min(model.data.years[-1] for model in models.values()), cuts, horizons)
    reach = {cut: cut + horizon for horizon, cut in cases}

    notes = [f"{name} failed before: {error}" for name, error in getattr(fit, "failures", {}).items()]
    notes += likeness.shifted_priors({name: model._definition for name, model in models.items()})
    plans: dict[str, _Case] = {}
    for name, model in models.items():
        for cut, end in sorted(reach.items()):
            index, what = model.data.index, f"The cut after {cut}" + f" of {name!r}" * (len(models) > 1)
            case = _Case(name, cut, _hide(model, cut), index[(index["year"] > cut) & (index["year"] <= end)])
            known = case.definition.predictable(case.rows)
            notes += _left_out(case.rows[~known], what) + dropped(model._definition, case.definition, what)
            if known.any():
                plans[f"{name} after {cut}"] = case._replace(rows=case.rows[known])
    if not plans:
        raise InputError(
            " ".join(["No cut leaves an observation that can be predicted. Choose later cuts.", *notes[:1]])
        )
    results, draws = _fit(plans, settings, executor, notes)
    fits = Fits._of(results, subject_of(list(models.values())))
    if not fits:
        raise InputError(f"Every fit failed. The first error: {next(iter(fits.failures.values()))}")
    table = pd.concat([_predict(fits[key], draws[key], plans[key], level) for key in fits], ignore_index=True)
    if not _same_points(table):
        notes.append("The models predict different observations, so their scores cannot be set against each other.")
    fits = replace(fits, notes=tuple(dict.fromkeys(notes)))
    give_warning(fits.warning)
    fitted = pd.concat([_fitted(fits[key], plans[key]) for key in fits], ignore_index=True)
    return Hindcast(
        fits=fits, _table=table, _cases=cases, _history=history, _level=level, _fitted=fitted, **inherited(fits)
    )


def _fitted(fit: Fit, case: _Case) -> pd.DataFrame:
    table = observations.residuals(fit._definition, fit._result)[["fleet", "year", "timing", "observed", "fitted"]]
    return pd.concat([pd.DataFrame({"model": case.name, "cut": case.cut}, table.index), table], axis="columns")


def _left_out(rows: pd.DataFrame, what: str) -> list[str]:
    firsts = ", ".join(
        f"{fleet} from {year}" for fleet, year in rows.groupby("fleet", sort=False)["year"].min().items()
    )
    note = f"{what} has no data for a catchability of {firsts}, or for its error or selectivity, and cannot predict it."
    return [note] * bool(len(rows))


def _fit(
    plans: Mapping[str, _Case], settings: Settings, executor: object, notes: list[str]
) -> tuple[dict[str, Fit | Failure], dict[str, xr.Dataset]]:
    """The fits, and their draws of every year. Where few draws can give the later catches, those are fitted too."""
    results = fit_all(
        {key: case.blind._reduced("to_hindcast", case.cut) for key, case in plans.items()}, settings, executor
    )
    draws, again = {}, {}
    for key, case in plans.items():
        if isinstance(fit := results[key], Fit):
            rng = np.random.default_rng([fit.seed, 4])
            kept, share = survivors(fit._definition, fit._result.draws, case.definition, rng)
            words = f"In {key!r}, only {100 * share:.2g}% of the draws could give the later catches"
            if kept is None:
                again[key] = case.blind
                notes.append(f"{words}, so it was fitted again with them.")
            else:
                draws[key] = kept
                notes += [f"{words}. The predictions are theirs."] * (share < _FEW)
    refits = fit_all(again, settings, executor) if again else {}
    return results | refits, draws | {key: fit._result.draws for key, fit in refits.items() if isinstance(fit, Fit)}


def _cases(observed: pd.Series, last: int, cuts: Any, horizons: Any) -> list[tuple[int, int]]:
    """Each horizon with each cut that it suits."""
    years = np.unique(observed[observed <= last])  # an index may run a year past the catches
    if np.ndim(cuts) == 0:
        if check_count("cuts", cuts) >= len(years):
            raise InputError(f"Cannot hide {cuts} years of indices that have {len(years)}. For years, give a list.")
        cuts = (years[-cuts:] - 1).tolist()
    cuts = sorted({check_count("A cut", cut, least=0) for cut in cuts})
    horizons = sorted({check_count("A horizon", horizon) for horizon in np.atleast_1d(horizons).tolist()})
    cases = [
        (h, cut) for h in horizons for cut in cuts if cut + h <= last and ((years > cut) & (years <= cut + h)).any()
    ]
    span = (
        f"The indices cover {years[0]}-{years[-1]}, and the catches end in {last}."
        if len(years)
        else "There is no index."
    )
    for cut in cuts:
        if cut < last < cut + horizons[0]:
            raise InputError(
                f"A horizon of {horizons[0]} years after {cut} passes the last catch, in {last}. "
                f"Give a horizon of {last - cut} or less, or an earlier cut."
            )
        if not (years <= cut).any() or cut not in {cut for _, cut in cases}:
            raise InputError(f"The cut after {cut} needs observations before it, and within a horizon after it. {span}")
    for horizon in set(horizons) - {horizon for horizon, _ in cases}:
        raise InputError(f"A horizon of {horizon} years has no observations after any cut, or passes the data. {span}")
    return cases


def _hide(model: Model, cut: int) -> Model:
    """Default priors scale with the observations, so the model is built anew with stand-ins for the hidden ones."""
    stock: Stock = model.data

    def masked(table: pd.DataFrame, column: str) -> pd.DataFrame:
        visible = table[column].where(table["year"] <= cut)
        usual = visible.groupby(table["fleet"]).transform("median").fillna(1.0)
        return table.assign(**{column: table[column].where(table["year"] <= cut, usual)})

    ages = stock._age_data and replace(stock._age_data, compositions=masked(stock._age_data.compositions, "n"))
    effort = None if stock.effort is None else masked(stock.effort, "effort")
    lengths = stock._length_data and replace(stock._length_data, table=masked(stock._length_data.table, "n"))
    index = masked(stock.index, "cpue")
    rebuilt = model.update(data=replace(stock, index=index, _age_data=ages, _length_data=lengths, effort=effort))
    return rebuilt._reduced("observing", stock.index["year"].to_numpy() <= cut, cut)


def _predict(fit: Fit, draws: xr.Dataset, case: _Case, level: float) -> pd.DataFrame:
    rows, cut, hidden = case.rows, case.cut, case.definition
    rng, observed, predictive = fit._rng(fit.seed), rows["cpue"].to_numpy(), hidden.predictive(draws, rows)
    ends, predicted = interval(predictive.sample(rng), level), np.median(predictive.expected, axis=(0, 1))
    densities = np.concatenate(predictive.log_density(observed))
    table = rows[["fleet", "year", "timing"]].assign(
        ahead=rows["year"] - cut,
        observed=observed,
        previous=rows["fleet"].map(hidden.observations().groupby("fleet")["observed"].last()),
        predicted=predicted,
        lower=ends["lower"],
        upper=ends["upper"],
        residual=np.log(observed / predicted),
        log_density=special.logsumexp(densities, axis=0) - np.log(len(densities)),
        covered=(ends["lower"] <= observed) & (observed <= ends["upper"]),
        converged=fit.sanity().ok,
    )
    return pd.concat([pd.DataFrame({"model": case.name, "cut": cut}, table.index), table], axis="columns")
