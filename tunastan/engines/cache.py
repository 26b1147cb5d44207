"""The user's cache of compiled programs."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("TUNASTAN_CACHE") or user_cache_path("tunastan", appauthor=False)).absolute()


def cache_entry(*key: str) -> Path:
    """The path for what was built from `key`, which must hold all that the result depends on."""
    return cache_folder() / hashlib.sha256("\0".join(key).encode()).hexdigest()[:24]
