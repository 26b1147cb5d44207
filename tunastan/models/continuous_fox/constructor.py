"""`ts.continuous_fox`: the Fox model in continuous time, without process error."""

from collections.abc import Mapping
from typing import Any

from tunastan.framework.index import IndexModel
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter, apply_priors, check_priors
from tunastan.inputs.stock import Stock, check_stock
from tunastan.models.continuous_fox.definition import ContinuousFox
from tunastan.priors import Prior, lognormal


def continuous_fox(
    formula: str = "cpue ~ 0 + fleet",
    data: Stock | None = None,
    *,
    sigma: str = "~ 0 + fleet",
    min_cv: float = 0.0,
    priors: Mapping[str, Prior | None] | None = None,
    errors: str = "lognormal",
) -> Model:
    """The continuous-time Fox model of Guan et al. (2015), ready to print and to fit.

    Args:
        formula: Log catchability. `sigma`, `min_cv` and `errors` are as in `ts.production` too.
        data: The stock. An index follows the year's mean biomass, unless its `timing` is above 0.
        priors: By name, in the units of the data: `r`, `K`, `psi`, `q`, `sigma_obs` and so on.

    >>> import tunastan as ts
    >>> list(ts.continuous_fox("cpue ~ 0 + fleet", ts.datasets.load("albacore")).priors.index)
    ['r', 'psi', 'K', 'q[longline]', 'sigma_obs[longline]']
    """
    arguments: dict[str, Any] = dict(locals()) | {"priors": check_priors(priors)}
    stock = arguments["data"] = check_stock("continuous_fox", data)
    catch, index = stock.total_catch, IndexModel.build(stock.index, formula, sigma, min_cv, errors)
    unit = float(catch.max())
    defaults = [
        Parameter("r", lognormal(0.2, sdlog=0.5)),
        Parameter("psi", lognormal(0.9, cv=0.25)),
        Parameter("K", lognormal(8 * unit, cv=1), unit=unit),
        *index.default_parameters(unit, typical_biomass=4 * unit),
    ]
    definition = ContinuousFox(arguments, catch, index, apply_priors(defaults, arguments["priors"]))
    return Model(definition.check(), continuous_fox)
