"""`ss_summary.sso`, in which Stock Synthesis 3.30 lists its estimates and their standard errors."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tunastan.errors import InputError
from tunastan.inputs.formats.lines import FilePath, is_number, read_text, to_number
from tunastan.inputs.formats.ss3_starter import find, is_folder
from tunastan.support.limits import LARGEST_NUMBER

_NAME = "ss_summary.sso"
_YEARLY = re.compile(r"(SSB|Recr|SPRratio|F|Bratio|SmryBio|TotBio|TotCatch)_([0-9]{1,4})")
_RENAMED = {"F": "annF", "TotYield_MSY": "Dead_Catch_MSY", "Fstd_MSY": "annF_MSY"}  # as later versions have them
_NOT_FINITE = re.compile(r"-?(nan|inf|1\.#\w+)(\(\w+\))?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Summary:
    """
    Attributes:
        table: `value` and `se` by name, with a year in brackets, as in `SSB[1990]`. The se is NaN where there is none.
        f_basis: What `annF` is, in the file's words, and `b_basis` what `Bratio` is relative to.
    """

    table: pd.DataFrame
    f_basis: str
    b_basis: str


def is_summary(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".sso" or is_folder(path)


def read_summary(path: FilePath) -> Summary:
    """From the file, or from the folder of a run."""
    if is_folder(path):
        folder = Path(path).expanduser()
        if (found := find(folder, _NAME) or find(folder, f"sso/{_NAME}")) is None:
            raise InputError(f"{path} has no {_NAME}. Give the folder of a finished run of Stock Synthesis 3.30.")
        path = found
    text = read_text(path, "Stock Synthesis summary")
    lines = text.rstrip().split("\n")
    start = next((number for number, line in enumerate(lines) if line.strip() == "#_PARAMETERS"), None)
    if start is None:
        raise InputError(f"{path} has no line #_PARAMETERS. Give the whole {_NAME} of Stock Synthesis 3.30.")
    rows, bases, section = {}, {}, ""
    for number, line in enumerate(lines[start:], start=start + 1):
        if line.startswith("#"):
            section, _, basis = line[2:].partition("Basis=")
            bases[section := section.strip()] = basis.strip()
        elif words := line.split():
            value, se = (_number(words, place, f"{path}, line {number}") for place in (1, 2))
            yearly = _YEARLY.fullmatch(words[0])
            name = f"{_RENAMED.get(yearly[1], yearly[1])}[{int(yearly[2])}]" if yearly else words[0]
            if math.isfinite(value):
                rows[_RENAMED.get(name, name)] = value, se if se > 0 else math.nan
    if "Mgmt_Quantity" not in bases or section == "Mgmt_Quantity" or not rows:
        raise InputError(f"{path}, line {len(lines)}: the file ends before its last section. Copy it again.")
    return Summary(
        pd.DataFrame.from_dict(rows, "index", columns=["value", "se"]), bases.get("F", ""), bases.get("Depletion", "")
    )


def _number(words: list[str], place: int, where: str) -> float:
    if place < len(words) and (is_number(words[place]) or _NOT_FINITE.fullmatch(words[place])):
        value = to_number(words[place]) if is_number(words[place]) else math.nan
        return value if 1 / LARGEST_NUMBER < abs(value) < LARGEST_NUMBER or not value else math.nan
    raise InputError(f"{where}: expected a name, a value and its standard error, but found {' '.join(words)[:60]!r}.")
