"""The version of this package, and of those that shape its numbers."""

import importlib.metadata
import platform

__version__ = "0.1.0"

_PACKAGES = ("numpy", "scipy", "pandas", "xarray", "formulaic")


def versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in _PACKAGES}
    return {"tunastan": __version__, "Python": platform.python_version(), **libraries}
