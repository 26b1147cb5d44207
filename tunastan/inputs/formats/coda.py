"""What BUGS leaves behind: CODA files of draws, and the table of node statistics."""

import io
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.calls import checked_methods
from tunastan.errors import InputError, check_choice
from tunastan.inputs.formats.lines import FilePath, read_text, refuse_odc
from tunastan.inputs.reading.files import read_bytes
from tunastan.inputs.reading.numbers import parse
from tunastan.support.arrays import Array
from tunastan.support.display import Displayed
from tunastan.support.limits import check_size

_BLANK = re.compile(r"\s*(#.*)?")


@checked_methods
@dataclass(frozen=True, eq=False, repr=False)
class Coda(Displayed):
    """The draws of a BUGS run. `ts.read_coda` makes one, and `ts.compare` takes it."""

    _draws: Mapping[str, Array]
    _iterations: Mapping[str, Array]

    @property
    def nodes(self) -> list[str]:
        """Their names, such as `"K"` and `"P[12]"`."""
        return list(self._draws)

    def draws(self, node: str) -> pd.DataFrame:
        """One node's draws, with a row for each iteration that was kept and a column for each chain."""
        values = self._draws[check_choice("node", node, self._draws)]
        chains = pd.RangeIndex(1, len(values) + 1, name="chain")
        return pd.DataFrame(values.T.copy(), pd.Index(self._iterations[node], name="iteration"), chains)

    def __repr__(self) -> str:
        chains, count = max(values.shape for values in self._draws.values())
        names = dict.fromkeys(node.partition("[")[0] for node in self._draws)
        return f"CODA draws of {', '.join(names)}: {chains} {'chain' if chains == 1 else 'chains'} of {count}"


def read_coda(index: FilePath, chains: FilePath | Iterable[FilePath]) -> Coda:
    """Read the CODA output of WinBUGS, OpenBUGS or JAGS.

    Args:
        index: The file with each node's name, first line and last line, such as `CODAindex.txt`.
        chains: The file of each chain, with an iteration and a value on each line.

    >>> import tunastan as ts
    >>> folder = ts.datasets.folder("albacore_coda")
    >>> read_coda(folder / "CODAindex.txt", sorted(folder.glob("CODAchain*.txt"))).draws("K").shape
    (1000, 2)
    """
    paths = [chains] if isinstance(chains, str | os.PathLike) or not isinstance(chains, Iterable) else list(chains)
    if not check_size("The CODA output", "chains", len(paths)):
        raise InputError("chains names no file. Give the path of each chain's file.")
    blocks, tables = _index(index), list[Array]()
    length = max(block.stop for block in blocks.values())
    for path in paths:
        table = _chain(path)
        if len(table) != length:
            cause = "is cut short, or is" if len(table) < length else "is"
            raise InputError(
                f"{path} has {len(table):,} draws, and {index} lists {length:,}. It {cause} of another run."
            )
        if tables and not np.array_equal(table[:, 0], tables[0][:, 0]):
            raise InputError(f"{path} has other iterations than {paths[0]}. Give the chains of one run.")
        if any(np.array_equal(table, other, equal_nan=True) for other in tables):
            raise InputError(
                f"{path} repeats an earlier chain, which would hide a failure to converge. Give each once."
            )
        tables.append(table)
    for node, block in blocks.items():
        steps = np.diff(tables[0][block, 0])
        if not (steps > 0).all():
            raise InputError(
                f"{index} does not fit {paths[0]}: the iterations start again within the lines of {node!r}."
            )
    return Coda(
        {node: np.stack([table[block, 1] for table in tables]) for node, block in blocks.items()},
        {node: tables[0][block, 0].astype(np.int64) for node, block in blocks.items()},
    )


def _lines(path: FilePath, role: str) -> list[tuple[int, str]]:
    lines = read_text(path, role).split("\n")
    return [(number, line.strip()) for number, line in enumerate(lines, start=1) if not _BLANK.fullmatch(line)]


def _tight(line: str) -> list[str]:
    """Its words, with "P[1, 2]" as one."""
    return re.sub(r",\s+", ",", line.partition("#")[0]).replace('"', "").split()


def _index(path: FilePath) -> dict[str, slice]:
    blocks, end = dict[str, slice](), 0
    for number, line in _lines(path, "CODA index"):
        words, place = _tight(line), f"{path}, line {number}"
        if len(words) != 3 or not all(re.fullmatch(r"[0-9]{1,12}", word) for word in words[1:]):
            raise InputError(
                f"{place}: expected a node with its first and last line, as in 'K 1 1000', but found {line[:60]!r}. "
                "The index comes first, and then the chains. For node statistics, use ts.read_node_statistics."
            )
        node, first, last = words[0], int(words[1]), int(words[2])
        if node in blocks:
            raise InputError(f"{place}: {node!r} is listed twice.")
        if first != end + 1 or last < first:
            raise InputError(f"{place}: {node!r} has the lines {first} to {last}, but should run on from {end + 1}.")
        blocks[node], end = slice(end, last), last
    if not blocks:
        raise InputError(f"{path} is empty. It should list each node with its first and last line.")
    return blocks


def _chain(path: FilePath) -> Array:
    text = read_text(path, "CODA chain", "bytes in a CODA chain", "rows in a CODA chain")
    text = text.replace("NA", "nan")
    if not re.search(r"(?m)^[ \t]*[^#\s]", text):
        return np.empty((0, 2))
    try:
        table = np.loadtxt(io.BytesIO(text.encode("ascii", "replace")), ndmin=2)
        if table.shape[1] == 2 and (abs(table[:, 0]) < 1e15).all():
            return table
    except ValueError:
        pass
    for number, line in enumerate(io.StringIO(text), start=1):
        if not _BLANK.fullmatch(line.strip()) and not _is_draw(line.partition("#")[0].split()):
            raise InputError(
                f"{path}, line {number}: expected an iteration and a value, but found {line.strip()[:60]!r}. "
                "The file is cut short, or is not a chain."
            )
    raise InputError(f"{path} is not a CODA chain, which has an iteration and a value on each line.")


def _is_draw(words: list[str]) -> bool:
    try:
        iteration, _ = map(float, words)
    except ValueError:
        return False
    return abs(iteration) < 1e15


def _statistics_header(line: str) -> list[str] | None:
    words = re.sub(r"mc[ _]error", "mc_error", line.lower()).split()
    words = [re.sub(r"^(?:val)?([\d.]+)(?:%|pc)$", r"\1%", word) for word in words if word != "node"]
    # OpenBUGS's summary has no Monte Carlo error.
    return words if {"mean", "sd"} <= set(words) and ("mc_error" in words or words[-1] == "sample") else None


def has_node_statistics(path: FilePath) -> bool:
    raw = read_bytes(path, "reference")
    refuse_odc(raw, str(path))
    return bool(re.search(rb"(?i)mc[ _]error\s|(pc|%)[ \t]+sample\s", raw.replace(b"\0", b"")))


def read_node_statistics(path: FilePath) -> pd.DataFrame:
    """Read the node statistics or summary that WinBUGS or OpenBUGS prints, saved as text, alone or within a log.

    Returns:
        By quantity: `mean`, `sd`, `mc_error`, `median`, and the `lower` and `upper` ends of an interval of `level`.
        OpenBUGS's summary has no `mc_error`, which is then NaN.
    """
    tables: dict[bool, dict[str, dict[str, float]]] = {True: {}, False: {}}  # with a Monte Carlo error, and without
    header = None
    for number, line in _lines(path, "node statistics"):
        if found := _statistics_header(line):
            header = found
            continue
        node, *words = _tight(line) or [""]
        values = [parse(word, ".") for word in words]
        if header is None or np.isnan(values).all():
            if header and not words and re.fullmatch(r"\w+(\[[\d,]*)", node):
                raise InputError(f"{path}, line {number}: the file is cut short at {node!r}.")
            header = None  # the log goes on to something else
        elif len(values) != len(header) or not np.isfinite(values).all():
            raise InputError(
                f"{path}, line {number}: expected a node and {len(header)} numbers, but found {line[:80]!r}."
            )
        elif node in (rows := tables["mc_error" in header]):
            raise InputError(f"{path}, line {number}: {node!r} is listed twice. Keep the table of one run.")
        else:
            rows[node] = dict(zip(header, values, strict=True))
    if not (rows := tables[True] | {node: row for node, row in tables[False].items() if node not in tables[True]}):
        raise InputError(
            f"{path} has no table of node statistics, whose header has 'mean', 'sd', and 'MC error' or 'sample'."
        )
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")
    points = {round(parse(name[:-1], "."), 6): name for name in table.columns if name.endswith("%")}
    ends = {"median": table[points[50]]} if 50 in points else {}
    if tails := [tail for tail in points if tail < 50 and round(100 - tail, 6) in points]:
        tail = min(tails)
        ends |= {"lower": table[points[tail]], "upper": table[points[round(100 - tail, 6)]], "level": 1 - tail / 50}
    return table.reindex(columns=["mean", "sd", "mc_error", *table.filter(["median"])]).assign(**ends)
