"""The words of the check `modes`, which the sampler and the search for the peak share."""

from tunastan.framework.contract import Check, Definition
from tunastan.support import text
from tunastan.support.arrays import Array


def only_one(definition: Definition) -> tuple[Check, ...]:
    """The check where the search found one mode. A model with one start has not been searched, and has none."""
    starts = 1 + len(definition.other_starts())
    return (Check("modes", True, f"one with real mass, from {starts} starts", ""),) if starts > 1 else ()


def found(shares: Array) -> str:
    if len(shares) == 1:
        return "one with real mass"
    return f"{len(shares)}, with {text.listed([f'{share:.0%}' for share in shares])} of the mass"
