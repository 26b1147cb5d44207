"""Finds `stan/` and `data/`: inside the package when installed, and beside it in a checkout."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

STAN = _ROOT / "stan"
DATA = _ROOT / "data"


@cache
def stan_source(name: str) -> str:
    """The text of `stan/<name>.stan`, with each `#include` replaced by its file."""
    text = (STAN / f"{name}.stan").read_text(encoding="utf-8")
    return re.sub(r"^ *#include (\S+)\.stan$", lambda line: stan_source(line[1]), text, flags=re.MULTILINE)
