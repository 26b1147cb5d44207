"""The package as a whole: its layers, its public names, and the examples in its docs."""

import ast
import doctest
import importlib
import re
from pathlib import Path

import pytest

import tunastan as ts

ROOT = Path(__file__).parents[1]
MODULES = sorted(path for path in (ROOT / "tunastan").rglob("*.py") if not path.name.startswith("__"))
LAYERS = [
    {"arrays", "atomic", "errors", "resources", "text"},
    {"limits", "flags"},
    {"priors", "inputs", "engines"},
    {"datasets", "models", "doctor"},
    {"inference"},
    {"diagnostics", "advice"},
    {"tables", "printing"},
    {"fit", "plots"},
    {"saved", "studies"},
    {"comparison", "specification"},
    {"reporting"},
    {"cli"},
]
PAGES = [path.relative_to(ROOT).as_posix() for path in ROOT.glob("*.md")] + [
    f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")) if "```python" in path.read_text(encoding="utf-8")
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def test_imports_point_back_along_the_data_flow():
    for path in MODULES:
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tunastan"):
                for used in {*(node.module.split(".")[1:2] or [alias.name for alias in node.names])} - {
                    own,
                    "__version__",
                }:
                    assert RANK[used] < RANK[own], f"{path.name} imports {used}"
                    assert (own, used) != ("models", "engines")


def test_public_names_are_documented():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in ts.__all__:
        assert getattr(ts, name).__doc__
        assert re.search(rf"`(ts\.)?{name}\b", reference), name
    for kind in [kind for name in set(ts.__all__) - {"Prior"} if isinstance(kind := getattr(ts, name), type)]:
        for name in [name for name in vars(kind) if not name.startswith("_")]:
            assert re.search(rf"`\.{name}\b", reference), name


@pytest.mark.parametrize(
    "path", [path for path in MODULES if ">>>" in path.read_text(encoding="utf-8")], ids=lambda p: p.stem
)
def test_docstring_examples(path):
    result = doctest.testmod(importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)))
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("page", PAGES)
def test_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(
        "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)),
        names,
    )
    assert names["fit"].sanity().ok
