"""A model's arguments as plain JSON. Only the kinds that are listed here come back from it."""

import dataclasses
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError
from tunastan.framework.contract import Check
from tunastan.framework.design import Snapshot
from tunastan.framework.euler_lotka import DemographicPrior
from tunastan.inference.convergence import Mixing
from tunastan.inference.result import Settings
from tunastan.inputs.stock import AgeData, LengthData, Stock
from tunastan.inputs.tags import Tags
from tunastan.priors import Prior

# The names, and those of the fields, are part of the format.
_RECORDS: dict[str, Any] = {
    "ages": AgeData,
    "check": Check,
    "demographic_prior": DemographicPrior,
    "design": Snapshot,
    "lengths": LengthData,
    "mixing": Mixing,
    "prior": Prior,
    "settings": Settings,
    "stock": Stock,
    "tags": Tags,
}
_NAMES = {kind: name for name, kind in _RECORDS.items()}
_OPTIONAL = (
    "_length_data",
    "_source",
    "_first_value",
)  # written only where they are used, so that earlier releases open all other fits


def encode(value: Any) -> Any:
    """Numbers, text and lists stay as they are. Anything else is an object with one key, which names its kind."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if type(value) in _NAMES:
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        kept = {name: encode(item) for name, item in fields.items() if item is not None or name not in _OPTIONAL}
        return {_NAMES[type(value)]: kept}
    if isinstance(value, pd.DataFrame):
        return {"table": [[name, _dtype(value[name]), encode(value[name].tolist())] for name in value.columns]}
    if isinstance(value, pd.Series):
        return {"series": encode([value.tolist(), value.index.tolist(), value.name, value.index.name])}
    if isinstance(value, Mapping):
        return {"mapping": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        return {"array": encode(value.tolist())}
    if isinstance(value, tuple):
        return {"tuple": encode(list(value))}
    if isinstance(value, list | range):
        return [encode(item) for item in value]
    if isinstance(value, numbers.Real | os.PathLike):
        return float(value) if isinstance(value, numbers.Real) else os.fspath(value)
    raise InputError(f"Cannot save an argument of the type {type(value).__name__}. Give it as a list or a dict.")


def _dtype(column: pd.Series) -> str:
    return {"i": "int64", "f": "float64", "b": "bool"}.get(
        column.dtype.kind, "object" if column.isna().any() else "str"
    )


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    match kind:
        case "table":
            return pd.DataFrame({name: pd.Series(cells, dtype=dtype) for name, dtype, cells in content})
        case "series":
            values, index, name, index_name = decode(content)
            return pd.Series(values, pd.Index(index, name=index_name), name=name)
        case "mapping":
            return dict(decode(content))
        case "array":
            return np.array(decode(content))
        case "tuple":
            return tuple(decode(content))
    return _RECORDS[kind](**{name: decode(item) for name, item in content.items()})
