"""Draws tidy tables with plotnine. This layer computes nothing."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tunastan.plots.figures import draw

__all__ = ["draw"]


def __getattr__(name: str) -> Any:
    """A process that only renders figures imports this package too, and is spared the models' libraries."""
    if name != "draw":
        raise AttributeError(name)
    from tunastan.plots.figures import draw

    return draw
