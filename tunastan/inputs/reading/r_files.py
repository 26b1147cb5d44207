"""A table from an `.RData` or `.rds` file. The file is parsed by `rdata`, and nothing in it is evaluated."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from tunastan.errors import InputError, check_choice, own_filters
from tunastan.inputs.reading import vocabulary
from tunastan.inputs.reading.files import File
from tunastan.support.limits import LIMITS, check_size

_UNPACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_START = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0|A\r?\n[23]\r?\n|B\n[\2\3]\0)")
_UNPACKED = "bytes in an unpacked R file"
_WEIGHT_OF_AN_OBJECT = 20  # in cells: rdata takes that much more time and memory over one
_DEEPEST = 6  # lists within lists


def is_r_file(raw: bytes) -> bool:
    return raw.startswith(tuple(_UNPACKERS)) or _START.match(raw) is not None


def r_table(raw: bytes, file: File, role: str) -> tuple[str, pd.DataFrame]:
    """The label for messages, and the object that `file` names, or else the only one that can be meant."""
    label = str(file.path)
    try:
        top = _parse(_unpacked(raw, label), label)
        tables = dict(_tables(top, "", _DEEPEST))
        name = _choice(list(tables), file, role)
        label = f"{label}, object {name!r}" if name else label
        return label, _frame(tables[name], label, file.encoding)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can raise anything
        raise InputError(
            f"{label} is not a whole R file ({type(error).__name__}). Save the table again, with saveRDS or write.csv."
        ) from None


def _unpacked(raw: bytes, label: str) -> bytes:
    for start, unpacker in _UNPACKERS.items():
        if raw.startswith(start):
            with unpacker(io.BytesIO(raw)) as stream:
                raw = stream.read(LIMITS[_UNPACKED] + 1)
            break
    if len(raw) > LIMITS[_UNPACKED]:
        raise InputError(
            f"{label} has too many {_UNPACKED}, and the limit is {LIMITS[_UNPACKED]:,}. Save the table on its own."
        )
    if not _START.match(raw):
        raise InputError(f"{label} is compressed, and is no R file. Unpack it first.")
    return raw


def _parse(raw: bytes, label: str) -> Any:
    """rdata's tree of the file. Its parser is made to count what it builds, since a few bytes can stand for much."""
    from rdata.parser import DEFAULT_ALTREP_MAP, RObjectType, _ascii, _binary, _xdr

    start = _START.match(raw)
    assert start is not None
    base: Any = {b"X": _xdr.ParserXDR, b"A": _ascii.ParserASCII, b"B": _binary.ParserBinary}[start[2][:1]]
    texts: dict[tuple[int, bytes], Any] = {}
    built = 0

    def count(cells: int) -> None:
        nonlocal built
        built = check_size(label, "cells", built + max(cells, 0))

    class Counting(base):  # type: ignore[misc]
        def parse_R_object(self, references: Any = None, code: Any = None, info_int: int | None = None) -> Any:
            count(1)
            if base is not _xdr.ParserXDR or info_int is not None:
                return super().parse_R_object(references, code, info_int)
            # A table repeats a few texts many times, and rdata is slow to build each.
            place, head = self.file.tell(), self.file.read(8)
            size = int.from_bytes(head[4:], signed=True)
            key = (size, head + self.file.read(max(size, 0))) if head[3] == RObjectType.CHAR.value else None
            if key is not None and key in texts:
                return texts[key]
            self.file.seek(place)
            found = super().parse_R_object(references, code)
            count(0 if key is not None else _WEIGHT_OF_AN_OBJECT)
            return found if key is None else texts.setdefault(key, found)

        def expand_altrep_to_object(self, info: Any, state: Any) -> Any:
            if isinstance(state.value, np.ndarray):  # a sequence, kept as its length, start and step
                count(int(state.value[0]))
            elif isinstance(first := state.value[0].value, np.ndarray):
                count(len(first))
            return super().expand_altrep_to_object(info, state)

    body = raw[start.start(2) :].partition(b"\n")[2]
    with own_filters():
        warnings.simplefilter("ignore")
        return (
            Counting(memoryview(body), expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
            .parse_all()
            .object
        )


def _kind(node: Any) -> str:
    return str(node.info.type.name)


def _pairs(node: Any) -> dict[str, Any]:
    """An R pairlist, such as the attributes of an object, or the objects of an `.RData` file."""
    found = {}
    while node is not None and _kind(node) == "LIST":
        if node.tag is not None:
            found[str(_text((node.tag.referenced_object or node.tag).value))] = node.value[0]
        node = node.value[1]
    return found


def _text(node: Any, encoding: str | None = None) -> str | None:
    if node.value is None or isinstance(node.value, str):
        return node.value
    try:
        return str(node.value.decode("utf-8"))
    except UnicodeDecodeError:
        return str(node.value.decode(encoding or "cp1252", "replace"))


def _texts(node: Any, encoding: str | None = None) -> list[Any]:
    if node is None or _kind(node) != "STR":
        return []
    known = {id(item): item for item in node.value}
    decoded = {key: _text(item, encoding) for key, item in known.items()}
    return [decoded[id(item)] for item in node.value]


def _is_vector(node: Any) -> bool:
    return _kind(node) in ("REAL", "INT", "LGL", "STR")


def _tables(node: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Every data frame, matrix with column names, and list of vectors, by the name that R would reach it by."""
    attributes = _pairs(node.attributes)
    if _kind(node) == "LIST":
        members = _pairs(node)
    elif _kind(node) == "VEC":
        names = _texts(attributes.get("names")) or range(1, len(node.value) + 1)
        members = dict(zip(map(str, names), node.value, strict=True))
        lengths = {len(item.value) if _is_vector(item) else 0 for item in node.value}
        is_frame = "data.frame" in _texts(attributes.get("class"))
        if is_frame or ("names" in attributes and len(lengths) == 1 and min(lengths) > 1):
            yield name, node
            return
    else:
        if _is_vector(node) and "dimnames" in attributes and len(attributes["dim"].value) == 2:
            yield name, node
        return
    for key, member in members.items() if depth else ():
        yield from _tables(member, f"{name}${key}" if name else key, depth - 1)


def _choice(names: list[str], file: File, role: str) -> str:
    if not names:
        raise InputError(f"{file.path} holds no data frame. Save the table as one, or write it with write.csv.")
    if (wanted := file.object or file.sheet) is not None and names != [""]:
        within = [name for name in names if name == wanted or name.startswith(f"{wanted}$")]
        names = within or [check_choice(f"object in {file.path}:", wanted, names)]
    named = [name for name in names if vocabulary.header(name.rpartition("$")[2]).bare(role)]
    named = named or [name for name in names if name.rpartition("$")[2].lower() == role.replace(" ", "_")]
    if len(names) > 1 and len(named) != 1:
        raise InputError(
            f"{file.path} has the tables {', '.join(map(repr, names[:30]))}. Say which is the {role} table, as in "
            f"ts.File({str(file.path)!r}, object={(named or names)[0]!r})."
        )
    return (named or names)[0]


def _vector(node: Any, encoding: str | None) -> list[Any]:
    if _kind(node) == "STR":
        return _texts(node, encoding)
    attributes, values = _pairs(node.attributes), node.value.tolist()
    if levels := _texts(attributes.get("levels"), encoding):
        return [None if code is None else levels[code - 1] for code in values]
    classes = _texts(attributes.get("class"))
    if step := {"Date": "days", "POSIXct": "seconds"}.get(classes[0] if classes else ""):
        epoch = datetime.datetime(1970, 1, 1)
        return [None if pd.isna(value) else epoch + datetime.timedelta(**{step: value}) for value in values]
    return [
        int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
        for value in values
    ]


def _frame(node: Any, label: str, encoding: str | None) -> pd.DataFrame:
    attributes = _pairs(node.attributes)
    if _kind(node) == "VEC":
        names, rows = _texts(attributes["names"], encoding), _texts(attributes.get("row.names"), encoding)
        for name, column in zip(names, node.value, strict=True):
            if not _is_vector(column) or len(column.value) != len(node.value[0].value):
                raise InputError(f"{label}: the column {name!r} is a list or a matrix. Remove it, or flatten it.")
        check_size(label, "cells", sum(len(column.value) for column in node.value))
        columns = [_vector(column, encoding) for column in node.value]
    else:
        rows, names = (_texts(item, encoding) for item in attributes["dimnames"].value)
        check_size(label, "cells", len(node.value))
        values, height = _vector(node, encoding), int(attributes["dim"].value[0])
        columns = [values[start : start + height] for start in range(0, len(values), height)]
    check_size(label, "columns", len(columns))
    frame = pd.DataFrame(dict(enumerate(columns)), dtype=object)
    return frame.set_axis(names, axis="columns").set_axis(rows or range(1, len(frame) + 1))
