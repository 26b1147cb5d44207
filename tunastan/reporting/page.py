"""The report as one HTML page, which holds its own figures and asks for nothing else."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from tunastan.framework.model import heading
from tunastan.reporting.contents import SECTIONS, Item
from tunastan.results import printing
from tunastan.results.fit import Fit
from tunastan.results.sanity import verdict
from tunastan.support import text
from tunastan.support.version import versions

_WIDEST = 11  # columns that fit a printed page. A wider table is turned on its side.


def render(fit: Fit, items: Sequence[Item], pictures: Mapping[str, bytes], rerun: Mapping[str, Any]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    blocks: list[dict[str, Any]] = [
        {"item": item, "table": _cells(item), "picture": base64.b64encode(pictures.get(item.name, b"")).decode()}
        for item in items
        if item.figure or item.shown is not None
    ]
    sections = {name: [block for block in blocks if block["item"].section == name] for name in SECTIONS}
    return template.render(
        subject=fit._tables().subject,
        method=fit.method,
        warning=verdict(fit.sanity()),
        other_warnings=list(
            dict.fromkeys(item.warning for item in items if item.warning not in (None, verdict(fit.sanity())))
        ),
        sanity=fit.sanity(),
        findings=fit._findings,
        fields=heading(fit._definition) | printing.run_fields(fit._result, fit._settings),
        sections={name: own for name, own in sections.items() if own or name == "Data"},
        versions=fit._versions or versions(),
        **rerun,
    )


def _cells(item: Item) -> dict[str, Any] | None:
    if item.shown is None:
        return None
    table = item.shown.dropna(axis="columns", how="all")
    percent = table.columns if item.percent is True else item.percent or ()
    if "r_hat" in table:  # three figures would hide a miss of 1.01
        table["r_hat"] = table["r_hat"].map("{:.3f}".format, na_action="ignore")
    header, *rows = text.table_cells(table, percent)
    if len(header) > max(_WIDEST, len(rows) + 1) and table.index.nlevels == 1:
        header, *rows = map(list, zip(header, *rows, strict=True))
    return {"header": header, "rows": rows, "labels": table.index.nlevels}
