"""The `tunastan` command."""

from tunastan.cli.command import BAD_INPUT, DIFFERENT, FAILED, INTERRUPTED, NOT_CONVERGED, main

__all__ = ["BAD_INPUT", "DIFFERENT", "FAILED", "INTERRUPTED", "NOT_CONVERGED", "main"]
