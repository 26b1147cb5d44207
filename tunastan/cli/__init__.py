"""The `tunastan` command."""

from tunastan.cli.command import main

__all__ = ["main"]
