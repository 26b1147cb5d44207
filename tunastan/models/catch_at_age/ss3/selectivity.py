"""The selectivity of a control file, as formulas and the rows of their parameters."""

import math
from collections.abc import Sequence

import pandas as pd

from tunastan.framework.terms import block
from tunastan.inputs.formats.ss3 import Ss3Folder
from tunastan.inputs.formats.ss3_parameters import Parameter as Row
from tunastan.inputs.formats.ss3_selectivity import Curve
from tunastan.models.catch_at_age.ss3.priors import Stated

_ABSENT = -999
_LOGISTIC = {"l50": 1.0, "l_sd": 1 / math.log(19)}  # its width runs from 50% to 95%
_DOUBLE_NORMAL = ("peak", "top_logit", "ascend_log", "descend_log", "start_logit", "end_logit")


def selectivities(folder: Ss3Folder, fleets: Sequence[str]) -> tuple[dict[str, str | list[float]], dict[str, Stated]]:
    """For each of these fleets a formula, flat values or another's name; and the rows, by their parameters' keys."""
    curves, given = folder.control.selectivity.length, dict[str, str | list[float]]()
    rows, owners = dict[str, Stated](), dict[str, str]()
    for fleet in fleets:
        root = fleet
        while mirror := curves[root].mirror:
            root = mirror
        if owners.setdefault(root, root if root in fleets else fleet) != fleet:
            given[fleet] = owners[root]
        elif not curves[root].parameters:
            given[fleet] = [1.0] * (folder.data.plus_age + 1)
        else:
            given[fleet], own = _curve(fleet, curves[root], folder.data.years)
            rows |= own
    return given, rows


def _curve(fleet: str, curve: Curve, years: range) -> tuple[str, dict[str, Stated]]:
    starts = [year for year in years[1:] if any(_in(year, row) is not _in(year - 1, row) for row in curve.parameters)]
    firsts = [years[0], *starts]
    labels = [f"{fleet}:{label}" for label in block(pd.Series(firsts), *starts)] if starts else [fleet]
    if curve.pattern == 1:
        formula, scales = "logistic(length)", _LOGISTIC
    else:
        ends = zip(("start", "end"), curve.parameters[4:], strict=True)
        absent = "".join(f", {end}=FALSE" for end, row in ends if _in(years[0], row).value <= _ABSENT)
        formula, scales = f"double_normal(length{absent})", dict.fromkeys(_DOUBLE_NORMAL, 1.0)
    rows = {
        f"{name}[{label}]": Stated(_in(first, row), scale)
        for (name, scale), row in zip(scales.items(), curve.parameters, strict=True)
        for label, first in zip(labels, firsts, strict=True)
        if f"{name.removesuffix('_logit')}=FALSE" not in formula
    }
    return f"~ {formula}" + (f" * block(year, {', '.join(map(str, starts))})" if starts else ""), rows


def _in(year: int, row: Row) -> Row:
    return next((own.parameter for own in row.blocks if year in own.years), row)
