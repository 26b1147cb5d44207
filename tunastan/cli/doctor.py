"""`tunastan doctor`: which engine will run, and why."""

import importlib.metadata
import platform

from tunastan.engines.cache import cache_folder
from tunastan.engines.choice import choose
from tunastan.engines.interface import available_cores
from tunastan.support import text
from tunastan.support.resources import stan_source
from tunastan.support.version import __version__

_PACKAGES = ("stanli", "cmdstanpy", "numpy", "pandas", "formulaic", "plotnine", "arviz")


def examine() -> str:
    """Makes the choice just as a fit would, which compiles the production model if CmdStan has not yet."""
    choice = choose("auto", stan_source("production"), announce=True)
    return text.fields(
        {
            "Engine": f"{choice.engine.name} ({choice.engine.version})",
            "Why": choice.reason,
            "Cores": str(available_cores()),
            "Cache": str(cache_folder()),
            "tunastan": f"{__version__}, on Python {platform.python_version()}, {platform.system()}",
            "Packages": ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _PACKAGES),
        }
    )
