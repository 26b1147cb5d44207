"""`ts.continuous_fox`: the Fox model in continuous time, without process error."""

from collections.abc import Mapping
from typing import Any

from tunastan.framework import productivity
from tunastan.framework.effort import Effort, with_effort
from tunastan.framework.groups import Groups
from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, check_priors
from tunastan.framework.status_priors import KINDS, StatusPriors
from tunastan.inputs.stock import Stock, check_stock
from tunastan.inputs.table import Source
from tunastan.models.continuous_fox.definition import ContinuousFox
from tunastan.priors import PriorLike, lognormal


def continuous_fox(
    formula: str = "cpue ~ 0 + fleet",
    data: Stock | None = None,
    *,
    sigma: str = "~ 0 + fleet",
    min_cv: float | Mapping[str, float] = 0.0,
    priors: Mapping[str, PriorLike | None] | None = None,
    errors: str = "lognormal",
    sigma_obs_cap: float | None = None,
    index_weight: str | Mapping[str, float] | None = None,
    q_groups: Groups = None,
    sigma_groups: Groups = None,
    depletion_bounds: tuple[float, float] | None = None,
    effort: Source | None = "default",
    effort_lag: int = 0,
    effort_min_cv: float = 0.1,
) -> Model:
    """The continuous-time Fox model of Guan et al. (2015), ready to print and to fit.

    Args:
        formula: Log catchability. It and the arguments that are not listed here are as in `ts.production`.
        data: The stock. An index follows the year's mean biomass, unless its `timing` is above 0.
        priors: By name, in the units of the data: `r`, `K`, `psi`, `q`, `sigma_obs` and so on. `Fmsy`, `MSY`,
            `depletion[2015]`, `B_Bmsy[2015]` and `F_Fmsy[2015]` take one too.

    >>> import tunastan as ts
    >>> list(ts.continuous_fox("cpue ~ 0 + fleet", ts.datasets.load("albacore")).priors.index)
    ['r', 'psi', 'K', 'q[longline]', 'sigma_obs[longline]']
    """
    arguments: dict[str, Any] = dict(locals()) | {"priors": check_priors(priors)}
    stock = with_effort(check_stock("continuous_fox", data), effort)
    arguments |= {"data": stock, "effort": stock.effort}
    catch, index, stated = stock.total_catch, IndexModel.of(arguments, 0.0), dict(arguments["priors"])
    fishing, status = Effort.build(arguments), StatusPriors.take(stated, depletion_bounds, catch, KINDS)
    unit, (sigma_effort, q_effort) = float(catch.max()), fishing.default_parameters()
    growth, size = productivity.growth_and_size(
        Parameter("r", lognormal(0.2, sdlog=0.5)), Parameter("K", lognormal(8 * unit, cv=1), unit=unit), stated
    )
    defaults = [
        growth,
        Parameter("psi", lognormal(0.9, cv=0.25)),
        size,
        *sigma_effort,
        *index.default_parameters(unit, typical_biomass=4 * unit),
        *q_effort,
    ]
    also = ["Fmsy", "MSY", *(f"{kind}[{stock.years[-1]}]" for kind in KINDS)]
    parameters = index.checked(apply_priors(defaults, stated, also), sigma_obs_cap)
    status.check_allows(parameters[1])
    return Model(ContinuousFox(arguments, catch, index, parameters, fishing, status).check(), continuous_fox)
