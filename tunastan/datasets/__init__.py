"""Data by name: the examples and published tables that ship, and the real stocks that do not."""

from tunastan.datasets.examples import folder, load, names, real_names, table, tables

__all__ = ["folder", "load", "names", "real_names", "table", "tables"]
