"""Shows a docstring's examples as code in the manual. markdown-pycon would, but fails on current PyMdown Extensions."""

import re

from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor

_BEFORE_FENCES = 28


class _Fence(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        def fenced(found: re.Match[str]) -> str:
            return found[0] if found[0].startswith("```") else f"```pycon\n{found[0]}\n```"

        # A block that has its fences already is matched whole, and so left alone.
        return re.sub(r"(?m)^```(?s:.*?)^```|^>>> .*(\n.+)*", fenced, "\n".join(lines)).split("\n")


class _Doctests(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(_Fence(md), "doctests", _BEFORE_FENCES)


def makeExtension() -> Extension:
    return _Doctests()
