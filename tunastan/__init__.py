"""Bayesian tuna stock assessment in Stan, with an R-style interface.

    import tunastan as ts

    fit = ts.production("cpue ~ 0 + fleet", ts.datasets.load("albacore")).fit(seed=1)
    print(fit)

The names in `__all__` are the public interface, and `__init__.pyi` lists them. The modules that define them are not
public, and may move.
"""

import inspect as _inspect

import lazy_loader as _lazy_loader

from tunastan.calls import checked as _checked
from tunastan.support.version import __version__ as __version__

# pandas and SciPy take over a second to import, so each name is loaded when it is first used.
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Every public function is `checked` here, so that none can be forgotten."""
    found = _load(name)
    if _inspect.isfunction(found) and not hasattr(found, "__wrapped__"):
        found = _checked(found)
        found.__module__ = __name__  # where pickle must look for it
    globals()[name] = found
    return found
