"""`ts.two_age`: juveniles and adults in numbers, with exact catches."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tunastan.errors import InputError, check_choice, check_count, check_number
from tunastan.framework import equilibrium
from tunastan.framework.effort import Effort, with_effort
from tunastan.framework.groups import Groups
from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, check_priors
from tunastan.framework.status_priors import KINDS, UNFISHED, StatusPriors
from tunastan.inputs.fleets import by_fleet
from tunastan.inputs.stock import Stock, check_stock
from tunastan.inputs.table import Source
from tunastan.models.two_age.definition import TwoAge, catch_by_class
from tunastan.models.two_age.dynamics import CLASSES, Life
from tunastan.priors import PriorLike, fixed, inv_gamma, lognormal
from tunastan.support.arrays import Array


def two_age(
    formula: str = "cpue ~ 0 + fleet",
    data: Stock | None = None,
    *,
    weight: Sequence[float],
    mortality: Sequence[float],
    maturity: Sequence[float] = (0, 1),
    index_of: str | Mapping[str, str] = "adult",
    priors: Mapping[str, PriorLike | None] | None = None,
    sigma: str = "~ 0 + fleet",
    min_cv: float | Mapping[str, float] = 0.0,
    errors: str = "lognormal",
    recent: int = 3,
    unit: str = "weight units",
    sigma_obs_cap: float | None = None,
    index_weight: str | Mapping[str, float] | None = None,
    q_groups: Groups = None,
    sigma_groups: Groups = None,
    depletion_bounds: tuple[float, float] | None = None,
    effort: Source | None = "default",
    effort_lag: int = 0,
    effort_min_cv: float = 0.1,
) -> Model:
    """The two-age model of Mosqueira and Hillary (2005), ready to print and to fit.

    Args:
        formula: Log catchability. It and the arguments that are not listed here are as in `ts.production`.
        data: A stock whose catch is `year, juvenile, adult`, in numbers.
        weight: Of a juvenile and of an adult. It and the next two are pairs in that order.
        mortality: M, for a year.
        maturity: The share that spawns.
        index_of: Whose numbers an index follows, `"adult"` or `"juvenile"`: for all indices, or by name.
        priors: By name: `S0`, in the unit of weight times that of numbers; `h`, `q`, `sigma_obs` and so on.
            `depletion[2015]` takes one too.
        recent: How many of the last years set the ratio of the two harvest rates for MSY, and of the two
            catches for projections.
        unit: That of `S0`, for labels.

    >>> import tunastan as ts
    >>> model = ts.two_age(data=ts.datasets.load("simulated_two_age"), weight=(10, 26), mortality=(1.2, 0.6))
    >>> model.priors.loc["h", "prior"]
    fixed(value=0.8)
    """
    arguments: dict[str, Any] = dict(locals()) | {"priors": check_priors(priors)}
    stock = with_effort(check_stock("two_age", data), effort)
    arguments |= {"data": stock, "effort": stock.effort}
    life = Life(*(_pair(name, arguments[name]) for name in ("weight", "mortality", "maturity")))
    if life.weight.min() == 0 or life.mortality.min() == 0 or not 0 < life.maturity.max() <= 1:
        raise InputError("weight and mortality must be above zero, and maturity from 0 to 1 and not all 0.")
    check_count("recent", recent)
    classes = by_fleet("index_of", index_of, stock.fleets, "adult")
    classes = {fleet: CLASSES.index(check_choice("index_of", name, CLASSES)) for fleet, name in classes.items()}
    catch = catch_by_class(stock) @ life.weight
    index, size = IndexModel.of(arguments, 0.0), float(catch.max())
    stated, fishing = dict(arguments["priors"]), Effort.build(arguments)
    status = StatusPriors.take(stated, depletion_bounds, catch, KINDS[:1])
    status.check_allows(UNFISHED)
    sigma_effort, q_effort = fishing.default_parameters()
    unfished = 4 * size * life.unfished / (life.unfished @ life.fecundity)
    defaults = [
        Parameter("h", fixed(0.8)),
        Parameter("S0", lognormal(4 * size, sdlog=1), unit=size),
        *sigma_effort,
        *map(
            _as_published,
            index.default_parameters(size / life.weight[1], unfished[stock.index["fleet"].map(classes).astype(int)]),
        ),
        *q_effort,
    ]
    h, *others = apply_priors(defaults, stated, [f"depletion[{stock.years[-1]}]"])
    parameters = index.checked((equilibrium.check_steepness(h), *others), sigma_obs_cap)
    return Model(TwoAge(arguments, catch, index, parameters, fishing, status, life, classes).check(), two_age)


def _as_published(row: Parameter) -> Parameter:
    if row.name == "q":
        return replace(row, prior=lognormal(row.prior.args[0], sdlog=max(10, row.prior.args[1])))
    return replace(row, prior=inv_gamma(1.5, 1, on="variance")) if row.name == "sigma_obs" else row


def _pair(name: str, given: Any) -> Array:
    if np.shape(given) != (2,):
        raise InputError(f"{name} must be two numbers, a juvenile's and an adult's, not {given!r}.")
    return np.array([check_number(name, value, least=0) for value in given])
