"""Bayesian tuna stock assessment in Stan, with an R-style interface.

    import tunastan as ts

    fit = ts.production("cpue ~ 0 + fleet", ts.datasets.load("albacore")).fit(seed=1)
    print(fit)

The names in `__all__` are the public interface. The modules that define them are not, and may move.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tunastan import datasets
    from tunastan.comparison.compare import Comparison, compare
    from tunastan.diagnostics.sanity import Sanity
    from tunastan.errors import ConvergenceWarning, EngineError, InputError, TunastanError, TunastanWarning
    from tunastan.fit import Fit
    from tunastan.inputs.formats.bugs import read_bugs_data
    from tunastan.inputs.formats.coda import Coda, read_coda, read_node_statistics
    from tunastan.inputs.formats.vpa2box import read_vpa2box
    from tunastan.inputs.read import read_stock
    from tunastan.inputs.reading.files import File
    from tunastan.inputs.sizes import age_from_length, split_catch_at_size
    from tunastan.inputs.stock import Stock
    from tunastan.inputs.tags import Tags, read_tags
    from tunastan.models.age.constructor import catch_at_age
    from tunastan.models.age.iscam import read_iscam
    from tunastan.models.continuous_fox import continuous_fox
    from tunastan.models.euler_lotka import DemographicPrior, euler_lotka
    from tunastan.models.model import Model
    from tunastan.models.production import production
    from tunastan.models.tags.constructor import tag_recapture
    from tunastan.models.tags.reporting import reporting_rates
    from tunastan.models.two_age import two_age
    from tunastan.priors import Prior, beta, fixed, gamma, inv_gamma, lognormal, loguniform, normal, uniform
    from tunastan.reporting.folder import report
    from tunastan.saved.netcdf import load_fit
    from tunastan.studies.checks import Contraction, ResidualChecks, contraction, residual_checks
    from tunastan.studies.ensemble import Ensemble, ensemble
    from tunastan.studies.fits import Fits, compare_fits, fit_many
    from tunastan.studies.future import Projection
    from tunastan.studies.hindcast import Hindcast, hindcast
    from tunastan.studies.loo import Loo, loo
    from tunastan.studies.profile import Profile, profile
    from tunastan.studies.projection import project
    from tunastan.studies.retrospective import Retrospective, retrospective
    from tunastan.studies.scenarios import leave_one_index_out, scenarios
    from tunastan.studies.sensitivity import PriorSensitivity, prior_sensitivity
    from tunastan.studies.simulation import SimulationStudy, simulation_study

__version__ = "0.1.0"

__all__ = [
    "Coda",
    "Comparison",
    "Contraction",
    "ConvergenceWarning",
    "DemographicPrior",
    "EngineError",
    "Ensemble",
    "File",
    "Fit",
    "Fits",
    "Hindcast",
    "InputError",
    "Loo",
    "Model",
    "Prior",
    "PriorSensitivity",
    "Profile",
    "Projection",
    "ResidualChecks",
    "Retrospective",
    "Sanity",
    "SimulationStudy",
    "Stock",
    "Tags",
    "TunastanError",
    "TunastanWarning",
    "age_from_length",
    "beta",
    "catch_at_age",
    "compare",
    "compare_fits",
    "continuous_fox",
    "contraction",
    "datasets",
    "ensemble",
    "euler_lotka",
    "fit_many",
    "fixed",
    "gamma",
    "hindcast",
    "inv_gamma",
    "leave_one_index_out",
    "load_fit",
    "lognormal",
    "loguniform",
    "loo",
    "normal",
    "prior_sensitivity",
    "production",
    "profile",
    "project",
    "read_bugs_data",
    "read_coda",
    "read_iscam",
    "read_node_statistics",
    "read_stock",
    "read_tags",
    "read_vpa2box",
    "report",
    "reporting_rates",
    "residual_checks",
    "retrospective",
    "scenarios",
    "simulation_study",
    "split_catch_at_size",
    "tag_recapture",
    "two_age",
    "uniform",
]

# pandas and SciPy take over a second to import, so each name is loaded when it is first used.
_HOMES = {
    "comparison.compare": ["Comparison", "compare"],
    "diagnostics.sanity": ["Sanity"],
    "errors": ["ConvergenceWarning", "EngineError", "InputError", "TunastanError", "TunastanWarning"],
    "fit": ["Fit"],
    "inputs.formats.bugs": ["read_bugs_data"],
    "inputs.formats.coda": ["Coda", "read_coda", "read_node_statistics"],
    "inputs.reading.files": ["File"],
    "inputs.read": ["read_stock"],
    "inputs.sizes": ["age_from_length", "split_catch_at_size"],
    "inputs.stock": ["Stock"],
    "inputs.tags": ["Tags", "read_tags"],
    "inputs.formats.vpa2box": ["read_vpa2box"],
    "models.age.constructor": ["catch_at_age"],
    "models.age.iscam": ["read_iscam"],
    "models.continuous_fox": ["continuous_fox"],
    "models.euler_lotka": ["DemographicPrior", "euler_lotka"],
    "models.model": ["Model"],
    "models.production": ["production"],
    "models.tags.constructor": ["tag_recapture"],
    "models.tags.reporting": ["reporting_rates"],
    "models.two_age": ["two_age"],
    "priors": ["Prior", "beta", "fixed", "gamma", "inv_gamma", "lognormal", "loguniform", "normal", "uniform"],
    "reporting.folder": ["report"],
    "saved.netcdf": ["load_fit"],
    "studies.checks": ["Contraction", "ResidualChecks", "contraction", "residual_checks"],
    "studies.ensemble": ["Ensemble", "ensemble"],
    "studies.fits": ["Fits", "compare_fits", "fit_many"],
    "studies.future": ["Projection"],
    "studies.hindcast": ["Hindcast", "hindcast"],
    "studies.loo": ["Loo", "loo"],
    "studies.profile": ["Profile", "profile"],
    "studies.projection": ["project"],
    "studies.retrospective": ["Retrospective", "retrospective"],
    "studies.scenarios": ["leave_one_index_out", "scenarios"],
    "studies.sensitivity": ["PriorSensitivity", "prior_sensitivity"],
    "studies.simulation": ["SimulationStudy", "simulation_study"],
}


def __getattr__(name: str) -> object:
    if name == "datasets":
        return import_module("tunastan.datasets")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tunastan.{home}"), name)
    raise AttributeError(f"module 'tunastan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
