"""The five models. Each folder has the name of its constructor and of its Stan program."""

from collections.abc import Callable
from importlib import import_module

from tunastan.errors import check_choice
from tunastan.framework.model import Model

MODELS = ("production", "continuous_fox", "two_age", "catch_at_age", "tag_recapture")
"""The only constructors that a saved fit or a specification may call."""


def constructor(name: str) -> Callable[..., Model]:
    return getattr(import_module(f"{__name__}.{check_choice('model', name, MODELS)}.constructor"), name)
