"""The report as one HTML page, which holds its own figures and asks for nothing else."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from tunastan.framework.model import heading
from tunastan.reporting import cells
from tunastan.reporting.contents import SECTIONS, about_sections
from tunastan.reporting.item import Item
from tunastan.reporting.pictures import Picture
from tunastan.results import printing, wording
from tunastan.results.fit import Fit
from tunastan.results.sanity import verdict
from tunastan.specification.appearance import Appearance
from tunastan.support.version import versions

_MEDIA = {"png": "image/png", "svg": "image/svg+xml"}


def render(
    fit: Fit,
    items: Sequence[Item],
    pictures: Mapping[str, tuple[Picture, bytes]],
    look: Appearance,
    rerun: Mapping[str, Any],
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    labels, fields = wording.labels(fit._definition.labels), heading(fit._definition)
    blocks: list[dict[str, Any]] = [
        {
            "item": item,
            "tables": list(cells.tables(item, labels)),
            "picture": _image(*pictures[item.name]) if item.figure else None,
        }
        for item in items
    ]
    blocks = [block for block in blocks if block["tables"] or block["picture"] or block["item"].lead]
    fields["Data"] = wording.label(wording.subject(fields["Data"]))
    sections = {name: [block for block in blocks if block["item"].section == name] for name in SECTIONS}
    return template.render(
        subject=wording.subject(fit._tables().subject),
        about=about_sections(fit, look),
        titles=look.titles,
        method=fit.method,
        warning=verdict(fit.sanity()),
        other_warnings=list(
            dict.fromkeys(item.warning for item in items if item.warning not in (None, verdict(fit.sanity())))
        ),
        sanity=fit.sanity(),
        findings=fit._findings,
        fields=fields | printing.run_fields(fit._result, fit._settings),
        sections={name: own for name, own in sections.items() if own or name == "Data"},
        versions=fit._versions or versions(),
        **rerun,
    )


def _image(picture: Picture, content: bytes) -> dict[str, Any]:
    source = f"data:{_MEDIA[picture.page.format]};base64,{base64.b64encode(content).decode()}"
    return {"source": source, "title": picture.title, "width": picture.width}
