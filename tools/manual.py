"""Runs every example and vignette, and builds the manual in build/site. Any error or warning of MkDocs fails it.

Run from the top of the checkout, with the extra `docs` installed:  python -m tools.manual
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
from nbclient import NotebookClient
from nbconvert import MarkdownExporter
from traitlets.config import Config

import tunastan as ts
from tunastan.cli.flags import make_parser

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "build" / "pages"


def write(name: str, text: str) -> None:
    """The pages keep the layout of the checkout, so that the same links work in both."""
    (PAGES / name).parent.mkdir(parents=True, exist_ok=True)
    (PAGES / name).write_text(re.sub(r"(\]\([./]*vignettes/\w+)\.py\)", r"\1.md)", text), encoding="utf-8")


def render(path: Path, execute: bool) -> None:
    notebook = jupytext.read(path, fmt="py:percent")
    if execute:
        with tempfile.TemporaryDirectory() as folder:
            sockets = {} if sys.platform == "win32" else {"transport": "ipc", "ip": f"{folder}/kernel"}
            settings = Config(KernelManager=sockets)
            NotebookClient(notebook, kernel_name="python3", timeout=900, config=settings).execute(cwd=folder)
    notebook.metadata["language_info"] = {"name": "python"}
    text, resources = MarkdownExporter().from_notebook_node(notebook, {"unique_key": path.stem})
    write(f"vignettes/{path.stem}.md", text)
    for name, content in resources["outputs"].items():
        (PAGES / "vignettes" / name).write_bytes(content)


def api() -> str:
    modules = ("datasets", "procedures")
    names = [name for name in ts.__all__ if name not in modules]
    names += [f"{module}.{name}" for module in modules for name in getattr(ts, module).__all__ if name not in names]
    return "# Python interface\n\n" + "".join(f"::: tunastan.{name}\n\n" for name in sorted(names, key=str.lower))


def commands() -> str:
    parsers = next(action for action in make_parser()._actions if action.dest == "command").choices
    parts = (f"## tunastan {name}\n\n```text\n{parser.format_help()}```\n" for name, parser in parsers.items())
    return "# Command line\n\n" + "\n".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", help="run just these vignettes, and show the rest without their output")
    only = parser.parse_args().only
    shutil.rmtree(PAGES, ignore_errors=True)
    for path in (ROOT / "README.md", ROOT / "data" / "README.md", *ROOT.glob("docs/*.md")):
        write(path.relative_to(ROOT).as_posix(), path.read_text(encoding="utf-8"))
    shutil.copytree(ROOT / "docs" / "figures", PAGES / "docs" / "figures")
    for name in ("kobe.png", "manual.css"):
        shutil.copy(ROOT / "docs" / name, PAGES / "docs")
    write("docs/api.md", api())
    write("docs/commands.md", commands())
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda path: render(path, only is None or path.stem in only), ROOT.glob("vignettes/*.py")))
    steps = [["pytest", "-q", "-n", "2", "-k", "examples"]] * (only is None) + [["mkdocs", "build", "--strict"]]
    return max(subprocess.run([sys.executable, "-m", *step], cwd=ROOT).returncode for step in steps)


if __name__ == "__main__":
    sys.exit(main())
