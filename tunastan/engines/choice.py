"""Which engine runs, and why."""

from dataclasses import dataclass

from tunastan.engines import installation
from tunastan.engines.interface import Engine
from tunastan.errors import EngineError, check_choice

ENGINES = ("auto", "cmdstan", "embedded")


@dataclass(frozen=True)
class Choice:
    """`passed_over` is true where CmdStan is there but does not work, which the user would want to know."""

    engine: Engine
    reason: str
    passed_over: bool = False


def choose(requested: str, source: str, *, announce: bool = False) -> Choice:
    """The engine for `source`. CmdStan counts as working once it has compiled it."""
    if check_choice("engine", requested, ENGINES) == "embedded":
        return Choice(_embedded(), "It was asked for.")
    try:
        found = installation.find()
        found.require_tools(source)
        found.compile(source, announce)
    except EngineError as error:
        if requested == "cmdstan":
            raise EngineError(f"{error} The embedded engine needs no CmdStan: use engine='embedded'.") from error
        return Choice(_embedded(), str(error), passed_over=installation.is_present())
    from tunastan.engines.cmdstan import CmdStan

    return Choice(CmdStan(found), f"CmdStan {found.version} is installed at {found.path}.")


def _embedded() -> Engine:
    try:
        from tunastan.engines.embedded import Embedded
    except (ImportError, OSError) as error:
        raise EngineError(f"The embedded engine cannot be loaded: {error}. Reinstall stanli.") from error
    return Embedded()
