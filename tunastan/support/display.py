"""Print-outs that are plain text on a terminal and HTML in a notebook. Both come from the same blocks.

Everything that is not a `Block` is escaped, so users' text stays text.
"""

from collections.abc import Mapping, Sequence
from html import escape

from tunastan.support import text

# Notebooks strip style sheets from output that they do not trust, and may be light or dark.
_WARNING = "border-left:4px solid #c00000;background:rgba(192,0,0,0.12);padding:0.5em 0.8em;font-weight:bold"
_TABLE = "margin:0.3em 0 1em;width:auto;table-layout:auto"


class Block(str):
    """Text that also has a form in `html`."""

    html: str

    @classmethod
    def of(cls, plain: str, html: str) -> "Block":
        block = cls(plain)
        block.html = html
        return block


class Displayed:
    """Shows in a notebook what its `__repr__` says."""

    def _repr_html_(self) -> str:
        return page(repr(self))


def page(block: str) -> str:
    # The last two classes keep MathJax from reading a name with dollar signs as mathematics.
    return f'<div class="tunastan tex2jax_ignore mathjax_ignore">{_html(block)}</div>'


def _html(block: str) -> str:
    if isinstance(block, Block):
        return block.html
    if "\n  " in block:  # it has columns
        return f"<pre>{escape(block)}</pre>"
    return f'<p style="margin:0.5em 0;white-space:pre-line">{escape(block)}</p>'


def joined(*blocks: str | None, gap: str = "\n\n") -> Block:
    kept = [block for block in blocks if block]
    return Block.of(gap.join(kept), "".join(map(_html, kept)))


def title(words: str) -> Block:
    return Block.of(words, f'<p style="margin:0.8em 0 0.3em"><strong>{escape(words)}</strong></p>')


def titled(words: str, block: str) -> Block:
    return Block.of(f"{words}:\n{block}", title(words).html + _html(block))


def warning(words: str | None) -> Block | None:
    return Block.of(words, f'<p role="alert" style="{_WARNING}">{escape(words)}</p>') if words else None


def fields(values: Mapping[str, str]) -> Block:
    return listing(text.fields(values), list(values.items()))


def listing(plain: str, rows: Sequence[Sequence[str]]) -> Block:
    """Rows of words, each headed by its first cell, whose text is laid out already."""
    body = "".join(f"<tr>{_cells('th', row[:1], 1)}{_cells('td', row[1:], len(row))}</tr>" for row in rows)
    return Block.of(plain, _table(f"<tbody>{body}</tbody>"))


def columns(rows: Sequence[Sequence[str]], numeric_from: int = 1, *, header: bool = True) -> Block:
    head = f"<thead><tr>{_cells('th', rows[0], numeric_from)}</tr></thead>" if header else ""
    body = "".join(f"<tr>{_cells('td', row, numeric_from)}</tr>" for row in rows[header:])
    return Block.of(text.columns(rows, numeric_from), _table(f"{head}<tbody>{body}</tbody>"))


def _table(inside: str) -> str:
    return f'<div style="overflow-x:auto"><table style="{_TABLE}">{inside}</table></div>'


def _cells(tag: str, cells: Sequence[str], numeric_from: int) -> str:
    return "".join(
        f'<{tag} style="text-align:{"left" if i < numeric_from else "right"}">{escape(cell)}</{tag}>'
        for i, cell in enumerate(cells)
    )
