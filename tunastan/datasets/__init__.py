"""The example data and the published tables that ship with the package."""

from tunastan.datasets.examples import folder, load, names, table, tables

__all__ = ["folder", "load", "names", "table", "tables"]
