"""Runs the Python examples of the manual's pages, and writes their output and figures into those pages.

Run from the top of the checkout:  python -m tools.examples [docs/advice.md ...]

A page's `python` blocks run in order and share their names. A `text` block directly after one receives what it printed,
warnings included. An image of `figures/<name>.png` after either receives the plot that the block named `figure`.
A `sh` block of one `tunastan` command runs too if a `text` block follows. The page's TOML is in `assessment.toml`.
"""

import argparse
import contextlib
import inspect
import io
import re
import shlex
import tempfile
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd
from PIL import Image

import tunastan as ts

DOCS = Path(__file__).parents[1] / "docs"
_EXAMPLE = re.compile(
    r"^(?P<block>```python\n(?P<code>(?:(?!```).*\n)*)```\n|```sh\ntunastan (?P<command>.*)\n```\n(?=\n```text))"
    r"(?P<output>\n```text\n(?:(?!```).*\n)*```\n)?"
    r"(?P<image>\n!\[[^\]]*\]\((?P<path>figures/\w+\.png)\)\n)?",
    re.MULTILINE,
)
_TIMING = re.compile(r"^( *Engine: .*), [\d.]+ s$", re.MULTILINE)


def _printed(code: str, names: dict[str, Any], page: Path) -> str:
    """What a user would see, less the time that a fit took, which would change the page on every run."""
    with contextlib.redirect_stdout(io.StringIO()) as output, warnings.catch_warnings():
        warnings.showwarning = lambda message, category, *_: print(f"{category.__name__}: {message}")
        exec(compile(code, f"<an example in {page.name}>", "exec"), names)
    return "\n".join(line.rstrip() for line in _TIMING.sub(r"\1", output.getvalue()).splitlines()).strip("\n")


def _as_python(command: str) -> str:
    return f"from tunastan.cli import main\nassert main({shlex.split(command)!r}) == 0"


def _save(figure: Any, path: Path) -> None:
    """With a palette, a figure takes a third of the space in the repository."""
    figure.save(drawn := io.BytesIO(), format="png", dpi=100, verbose=False)
    path.parent.mkdir(exist_ok=True)
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def refresh(page: Path) -> None:
    """Run the page's examples in an empty folder. Its text changes only if all of them ran."""
    page, names = page.resolve(), dict[str, Any]()

    def run(example: re.Match[str]) -> str:
        names.pop("figure", None)
        code = example["code"] or _as_python(example["command"])
        printed = _printed(code, names, page)
        if example["output"] and not printed:
            raise ValueError(f"{page.name} shows the output of an example that prints nothing:\n{code}")
        if example["image"]:
            if "figure" not in names:
                raise ValueError(f"{page.name} shows {example['path']} after an example that sets no `figure`.")
            _save(names["figure"], page.parent / example["path"])
        output = f"\n```text\n{printed}\n```\n" if example["output"] else ""
        return example["block"] + output + (example["image"] or "")

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        # The engines give different draws for one seed, and the embedded one is what every reader has.
        mock.patch.dict(inspect.unwrap(ts.Model.fit).__kwdefaults__, engine="embedded", cores=1, progress=False),
        pd.option_context("display.width", 120, "display.max_columns", None),
    ):
        text = page.read_text(encoding="utf-8")
        if specification := re.search(r"```toml\n(.*?)```", text, re.DOTALL):
            Path("assessment.toml").write_text(specification[1], encoding="utf-8")
        text = _EXAMPLE.sub(run, text)
    page.write_text(text, encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", nargs="*", type=Path, help="the default is every page that shows output or a figure")
    for page in parser.parse_args().pages or sorted(DOCS.glob("*.md")):
        if any(found["output"] or found["image"] for found in _EXAMPLE.finditer(page.read_text(encoding="utf-8"))):
            print(page.name, flush=True)
            refresh(page)


if __name__ == "__main__":
    main()
