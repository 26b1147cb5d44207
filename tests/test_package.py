"""The package as a whole: its layers, its public names, and the examples in its docs."""

import ast
import doctest
import importlib
import inspect
import re
import warnings
from pathlib import Path

import pytest

import tunastan as ts
from tunastan.models import MODELS, constructor

ROOT = Path(__file__).parents[1]
MODULES = sorted(path for path in (ROOT / "tunastan").rglob("*.py") if not path.name.startswith("__"))
LAYERS = [
    {"errors"},
    {"calls"},
    {"support", "priors"},
    {"inputs", "engines"},
    {"datasets", "framework"},
    {"models", "inference"},
    {"results"},
    {"plots", "batch"},
    {"diagnostics", "procedures"},
    {"advice", "comparison"},
    {"closed_loop"},
    {"specification"},
    {"reporting"},
    {"cli"},
    {"__main__"},
]
# Calls that step forward import what they need when they are made: by the importing function, and what it imports.
FORWARD = {("fit", "results"), ("plot", "plots"), ("pp_check", "plots"), ("_figure", "plots")}
PAGES = [path.relative_to(ROOT).as_posix() for path in ROOT.glob("*.md")] + [
    f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")) if "```python" in path.read_text(encoding="utf-8")
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imports(node, function=None):
    """Each of the package's folders that is imported under `node`, with the function that does so."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING":
            continue
        if isinstance(child, ast.Import | ast.ImportFrom):
            prefix = f"{child.module}." if isinstance(child, ast.ImportFrom) else ""
            paths = [f"{prefix}{alias.name}.".split(".") for alias in child.names]
            yield from ((function, path[1]) for path in paths if path[0] == "tunastan")
        yield from imports(child, child.name if isinstance(child, ast.FunctionDef) else function)


def test_no_two_folders_import_each_other():
    for path in set((ROOT / "tunastan").rglob("*.py")) - {ROOT / "tunastan" / "__init__.py"}:
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for function, used in imports(ast.parse(path.read_text(encoding="utf-8"))):
            assert used in RANK, f"{path} imports {used or 'tunastan'} from the top of the package"
            assert used == own or RANK[used] < RANK[own] or (function, used) in FORWARD, f"{path} imports {used}"
            assert used != "engines" or own not in ("framework", "models")


def test_the_architecture_page_lists_the_folders_in_that_order():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `tunastan/(\w+)(?:/|\.py)`", page, re.MULTILINE)
    assert set(listed) == set(RANK) - {"__main__"}
    assert [RANK[name] for name in listed] == sorted(RANK[name] for name in listed)


def test_each_model_has_a_folder_and_a_program_of_its_name():
    folders = {path.parent.name for path in (ROOT / "tunastan" / "models").glob("*/constructor.py")}
    variants = {path.parent.name for path in (ROOT / "tunastan" / "models").glob("*/*/definition.py")}
    assert folders == set(MODELS)
    assert folders | variants == {path.stem for path in (ROOT / "stan").glob("*.stan")}
    assert [constructor(name) for name in MODELS] == [inspect.unwrap(getattr(ts, name)) for name in MODELS]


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
    for shown in re.findall(r"(?m)^TunastanWarning: (.*)", (ROOT / page).read_text(encoding="utf-8")):
        warnings.filterwarnings("ignore", re.escape(shown))  # any that the page does not show is still an error
    names = {}
    exec(
        "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)),
        names,
    )
    assert names["fit"].sanity().ok
