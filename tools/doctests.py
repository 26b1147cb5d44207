"""Shows a docstring's examples as code in the manual. markdown-pycon would, but fails on current PyMdown Extensions."""

import re

from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor

_BEFORE_FENCES = 28


class _Fence(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        return re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", "\n".join(lines)).split("\n")


class _Doctests(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(_Fence(md), "doctests", _BEFORE_FENCES)


def makeExtension() -> Extension:
    return _Doctests()
