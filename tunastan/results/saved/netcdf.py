"""Writes and reads the NetCDF file of a fit. docs/saving.md describes the format."""

import hashlib
import io
import json
import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tunastan.errors import InputError, TunastanWarning, own_filters
from tunastan.framework.contract import SAMPLE
from tunastan.framework.design import recalling
from tunastan.framework.model import Model, recipe
from tunastan.inference.result import Result, Settings
from tunastan.models import constructor
from tunastan.results.saved.values import decode, encode
from tunastan.support.atomic import replacing
from tunastan.support.limits import check_size

FORMAT = 2

_RESULT = ("mixing", "peak", "checks", "notes", "engine", "engine_version", "seconds")
_MODE = "mode_"
_NOT_SEARCHED = "this fit was saved by a release that looked for one mode only{}: fit.update() fits it afresh"
_PULLED = ", and whose default priors pulled a mode towards a large stock"


@dataclass(frozen=True, eq=False)
class Saved:
    """All that a file keeps of a fit. `versions` are those of what made it."""

    model: Model
    settings: Settings
    result: Result
    versions: dict[str, str]


def write(path: str | os.PathLike[str], saved: Saved, groups: dict[str, xr.Dataset], attrs: dict[str, Any]) -> None:
    """`groups` and `attrs` are ArviZ's, and hold the draws."""
    result = saved.result
    document = {
        **recipe(saved.model),
        "settings": saved.settings,
        "result": {name: getattr(result, name) for name in _RESULT},
        "versions": saved.versions,
    }
    text = json.dumps({name: encode(value) for name, value in document.items()}).encode()
    constants = xr.Dataset({"tunastan": ("byte", np.frombuffer(text, np.uint8))})
    if result.estimate is not None:
        point = result.estimate.isel(chain=0, draw=0, drop=True)
        constants = constants.assign({f"{_MODE}{name}": array for name, array in point.items()})
    groups = groups | {"constant_data": constants}
    attrs = attrs | {"tunastan_format": FORMAT, "tunastan_digest": _digest(groups)}
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
    with replacing(Path(path).expanduser()) as temporary:
        # HDF5 is given memory to write to, since it can crash Python when a disk is full.
        temporary.write_bytes(_as_bytes(tree))


def _as_bytes(tree: xr.DataTree) -> memoryview:
    """`to_netcdf` would open the file anew for each group, and spend a second importing Dask if that is installed."""
    import h5netcdf  # type: ignore[import-untyped]

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for node in tree.subtree:
            node.to_dataset(inherit=False).dump_to_store(xr.backends.H5NetCDFStore(file, node.path, "w"))
    return buffer.getbuffer()


def _own(groups: dict[str, xr.Dataset]) -> list[xr.Dataset]:
    """Those that are read back. The others are for ArviZ."""
    return [groups[name] for name in ("posterior", "prior", "sample_stats", "constant_data") if name in groups]


def _digest(groups: dict[str, xr.Dataset]) -> str:
    digest = hashlib.sha256()
    for group in _own(groups):
        for name in sorted(map(str, group.variables)):
            values = group[name].to_numpy()
            digest.update(f"{name}{group[name].dims}".encode())
            digest.update(
                json.dumps(values.tolist()).encode() if values.dtype.kind in "OUT" else values.astype("<f8").tobytes()
            )
    return digest.hexdigest()


def read(path: str | os.PathLike[str]) -> Saved:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_fit takes the path of a saved fit, not {type(path).__name__}.")
    try:
        with Path(path).expanduser().open("rb") as stream:
            groups = _read(stream, str(path))
        return _assemble(groups)
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"Cannot read the saved fit {path}: {error.strerror}. Check the path.") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can raise anything
        raise InputError(
            f"{path} is damaged, or is not a saved fit ({type(error).__name__}). Copy it again."
        ) from error


def _read(stream: Any, label: str) -> dict[str, xr.Dataset]:
    opened = xr.open_groups(stream, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    try:
        attrs = opened["/"].attrs
        if "tunastan_format" not in attrs:
            raise InputError(f"{label} is a NetCDF file, but not a fit that tunastan saved.")
        if (found := int(attrs["tunastan_format"])) > FORMAT:
            raise InputError(
                f"{label} has format {found}, from tunastan {attrs.get('inference_library_version')}. This release "
                f"reads formats up to {FORMAT}: upgrade it."
            )
        groups = {name.strip("/"): group for name, group in opened.items()}
        check_size(label, "bytes in a saved fit", sum(group.nbytes for group in _own(groups)))
        for group in _own(groups):
            group.load()
        if _digest(groups) != attrs["tunastan_digest"]:
            raise InputError(f"{label} is damaged: its numbers are not those that were saved. Copy it again.")
        return groups
    finally:
        for group in opened.values():
            group.close()


def _assemble(groups: dict[str, xr.Dataset]) -> Saved:
    constants = groups["constant_data"]
    document = {name: decode(value) for name, value in json.loads(constants["tunastan"].to_numpy().tobytes()).items()}
    with recalling(document["designs"]), own_filters():
        warnings.simplefilter("ignore", TunastanWarning)  # they were given when the model was made
        model = constructor(document["model"])(**document["arguments"])
    for name, arguments in document["steps"]:
        model = model._reduced(name, *arguments)

    draws = _bare(groups["posterior" if "posterior" in groups else "prior"])
    stats = {str(name): values.to_numpy().astype(float) for name, values in groups.get("sample_stats", {}).items()}
    estimate = None
    if any(str(name).startswith(_MODE) for name in constants):
        point = {
            name: (array.dims, constants[f"{_MODE}{name}"].to_numpy()[None, None]) for name, array in draws.items()
        }
        estimate = xr.Dataset(point, draws.drop_vars(SAMPLE).coords)
    result, settings = Result(draws, stats, estimate=estimate, **document["result"]), document["settings"]
    if groups[""].attrs["tunastan_format"] == 1 and model._definition.catch is not None and settings.method != "prior":
        result = replace(result, notes=(*result.notes, _NOT_SEARCHED.format(_PULLED * (settings.method == "mode"))))
    return Saved(model, settings, result, document["versions"])


def _bare(group: xr.Dataset) -> xr.Dataset:
    """In memory, and with no trace of the file."""
    coords = {name: (array.dims, array.to_numpy().tolist(), array.attrs) for name, array in group.coords.items()}
    return xr.Dataset({name: (array.dims, array.to_numpy()) for name, array in group.items()}, coords)
