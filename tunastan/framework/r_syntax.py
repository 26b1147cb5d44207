"""R's expressions in Python's spelling. formulaic reads a call's arguments as Python, whose operators differ.

What only Python can say, such as `**`, `%`, `~x` and `x.abs()`, keeps its meaning. So the result reads as itself.
"""

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from tunastan.errors import InputError

_TOKEN = re.compile(
    r"""[rbf]?'(?:\\.|[^'\\])*' | [rbf]?"(?:\\.|[^"\\])*" | `[^`]*`
    | (?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?(?!\w)
    | as\.\w+ | \w+
    | %in% | %/% | %% | \*\* | // | && | \|\| | [<>=!]= | \S""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_WORDS = {"TRUE": "True", "FALSE": "False"}
_CALLS = {"factor": "C", "as.factor": "C", "as.numeric": "numeric", "as.double": "numeric", "as.integer": "trunc"}

# R's order of precedence, from the loosest.
_OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SPECIAL, _RANGE, _SIGN, _POWER = range(10)
_PREFIX = {"!": (_NOT, "~"), "not": (_NOT, "~"), "~": (_SIGN, "~"), "-": (_SIGN, "-"), "+": (_SIGN, "+")}
_INFIX = {
    **dict.fromkeys(("|", "or"), (_OR, "({} | {})")),
    **dict.fromkeys(("&", "and"), (_AND, "({} & {})")),
    **{sign: (_COMPARE, f"({{}} {sign} {{}})") for sign in ("<", "<=", ">", ">=", "==", "!=", "in")},
    **{sign: (_SUM, f"({{}} {sign} {{}})") for sign in "+-"},
    **{sign: (_PRODUCT, f"({{}} {sign} {{}})") for sign in ("*", "/", "//", "%")},
    "%%": (_SPECIAL, "({} % {})"),
    "%/%": (_SPECIAL, "({} // {})"),
    "%in%": (_SPECIAL, "({} in {})"),
    ":": (_RANGE, "seq({}, {})"),
    **dict.fromkeys(("^", "**"), (_POWER, "({} ** {})")),
}


@dataclass(frozen=True)
class _Piece:
    """A token, or a pair of brackets with what is `inside`. `kind` is the token itself, or the opening bracket."""

    kind: str
    source: str
    inside: tuple["_Piece", ...] = ()

    @property
    def is_name(self) -> bool:
        return self.kind.replace(".", "_").isidentifier() and self.kind not in (".", *_INFIX, *_PREFIX)


class _NotR(Exception):
    """An argument that is no R expression. It may still be Python."""


def as_python(formula: str) -> str:
    """The formula, with the arguments of its calls in Python's spelling and bracketed as R reads them.

    >>> as_python("~ I(-x^2 + 1)")
    '~ I(((-(x ** 2)) + 1))'
    """
    return _terms(_pieces(formula, _TOKEN.finditer(formula), None)[0])


def masked(formula: str, alias: Callable[[str], str]) -> str:
    """The formula with the `alias` of each call and quoted name, which leaves only the algebra of its terms.

    >>> masked("~ (a + np.log(x - 1)):b", lambda call: "c")
    '~ (a + c):b'
    """
    return _masked(_pieces(formula, _TOKEN.finditer(formula), None)[0], alias)


def _masked(pieces: tuple[_Piece, ...], alias: Callable[[str], str]) -> str:
    parts, at = [], 0
    while at < len(pieces):
        piece, reader = pieces[at], _Reader(pieces, at + 1)
        if piece.is_name and reader.ahead in ("(", "."):
            reader.at = at
            reader.operand()
        source = "".join(part.source for part in pieces[at : reader.at])
        space = source[: -len(source.lstrip())]
        if piece.kind == "(":
            parts.append(f"{space}({_masked(piece.inside, alias)})")
        else:
            parts.append(space + alias(source.strip()) if reader.at > at + 1 or piece.kind[0] in "{`" else source)
        at = reader.at
    return "".join(parts)


def _pieces(text: str, tokens: Iterator[re.Match[str]], closing: str | None) -> tuple[tuple[_Piece, ...], int]:
    """Those up to the closing bracket, and where that ends. A piece's source has the space before it."""
    pieces: list[_Piece] = []
    for token in tokens:
        if token[0] == closing:
            return tuple(pieces), token.end()
        if token[0] in _CLOSING.values():
            raise InputError(f"its {token[0]!r} closes no bracket.")
        inside, end = _pieces(text, tokens, _CLOSING[token[0]]) if token[0] in _CLOSING else ((), token.end())
        pieces.append(_Piece(token[0], text[len(text[: token.start()].rstrip()) : end], inside))
    if closing:
        raise InputError(f"it lacks a {closing!r}.")
    return tuple(pieces), len(text)


def _terms(pieces: tuple[_Piece, ...]) -> str:
    """Outside calls the operators are those of formulas, which formulaic reads as R does, but for `%in%`."""
    parts, at = [], 0
    while at < len(pieces):
        piece, following = pieces[at], pieces[at + 1].kind if at + 1 < len(pieces) else ""
        space = piece.source[: -len(piece.source.lstrip())]
        if piece.is_name and following == "(":
            reader = _Reader(pieces, at)
            parts.append(space + reader.operand())
            at = reader.at
            continue
        if piece.kind == "|":
            raise InputError("it has a '|' outside I(). Random effects are not supported: write factor(x) for (1 | x).")
        if piece.kind == "-" and following == "offset" and [part.kind for part in pieces[at + 2 : at + 3]] == ["("]:
            raise InputError("an offset cannot be subtracted. Write + offset(-x).")
        if piece.kind == "%in%" and following == "(":
            raise InputError("outside I(), %in% nests terms, and takes one term on its right. Write it with ':'.")
        if piece.kind == "(":
            parts.append(f"{space}({_terms(piece.inside)})")
        elif piece.kind == "{":
            parts.append(f"{space}{{{_argument(piece.inside)}}}")
        else:
            parts.append(":" if piece.kind == "%in%" else piece.source)
        at += 1
    return "".join(parts)


def _arguments(pieces: tuple[_Piece, ...]) -> str:
    commas = [-1, *(i for i, piece in enumerate(pieces) if piece.kind == ","), len(pieces)]
    return ", ".join(_argument(pieces[commas[i] + 1 : commas[i + 1]]) for i in range(len(commas) - 1))


def _argument(pieces: tuple[_Piece, ...]) -> str:
    if len(pieces) > 2 and pieces[1].kind == "=":
        return f"{pieces[0].kind}={_argument(pieces[2:])}"
    reader = _Reader(pieces, 0)
    try:
        python = reader.expression(_OR)
        if reader.at == len(pieces):
            return python
    except _NotR:
        pass
    return _plain("".join(piece.source for piece in pieces).strip())


def _plain(source: str) -> str:
    """Python that is not R, such as a lambda. It must not lean on an operator that the two read differently."""
    try:
        tree = ast.parse(f"_({re.sub('`[^`]*`', '_', source)})")
    except SyntaxError:
        return source  # a slice, or an error that formulaic reports
    for node in ast.walk(tree):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        if isinstance(node, ast.BitXor) or any(
            isinstance(side, ast.BinOp) and isinstance(side.op, ast.BitAnd | ast.BitOr) for side in sides
        ):
            raise InputError(f"{source} is Python, where ^, & and | are not as in R. Write ** and bracket comparisons.")
    return source


class _Reader:
    """Reads one expression by precedence climbing."""

    def __init__(self, pieces: tuple[_Piece, ...], at: int) -> None:
        self.pieces, self.at = pieces, at

    @property
    def ahead(self) -> str:
        return self.pieces[self.at].kind if self.at < len(self.pieces) else ""

    def take(self) -> _Piece:
        if not self.ahead:
            raise _NotR
        self.at += 1
        return self.pieces[self.at - 1]

    def expression(self, loosest: int) -> str:
        if self.ahead in _PREFIX:
            level, sign = _PREFIX[self.take().kind]
            left = f"({sign}{self.expression(level)})"
        else:
            left = self.operand()
        compared = False
        while self.ahead in _INFIX and _INFIX[self.ahead][0] >= loosest:
            level, pattern = _INFIX[self.take().kind]
            if level == _COMPARE and compared:
                raise InputError("comparisons cannot be chained. Join them with &, as in a < x & x < b.")
            compared = level == _COMPARE
            sides = [left, self.expression(level + (level != _POWER))]
            left = pattern.format(*(map(_shielded, sides) if compared else sides))
        if self.ahead in ("&&", "||"):
            raise InputError(f"{self.ahead} is for single values. For columns, write {self.ahead[0]}.")
        return left

    def operand(self) -> str:
        """A value, with any calls, attributes and subscripts after it."""
        piece = self.take()
        if piece.kind in ("(", "["):
            python = piece.kind + _arguments(piece.inside) + _CLOSING[piece.kind]
        elif piece.is_name and piece.kind != "lambda":
            python = (_CALLS if self.ahead == "(" else _WORDS).get(piece.kind, piece.kind)
        elif re.match(r"""\.?\d|[rbf]?['"`].""", piece.kind):
            python = piece.kind.removesuffix("L")
        else:
            raise _NotR
        while self.ahead in ("(", "[", "."):
            after = self.take()
            if after.kind == ".":
                python += "." + (self.take().kind if self.ahead else "")
            elif after.kind == "(":
                python += f"({_arguments(after.inside)})"
            else:
                python += _subscript(python, after)
        return python


def _shielded(side: str) -> str:
    """A side of a comparison. formulaic would print `(a & b) == c` without its brackets, which R reads otherwise."""
    try:
        node = ast.parse(re.sub("`[^`]*`", "_", side), mode="eval").body
    except SyntaxError:
        return side
    return f"I({side})" if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd | ast.BitOr) else side


def _subscript(of: str, piece: _Piece) -> str:
    if of.isidentifier() and re.fullmatch(r"\[\s*-?[1-9][\d\s:L]*\]", piece.source.strip()):
        raise InputError(f"{of}{piece.source} counts from 1 in R and from 0 in Python. Write the value itself.")
    is_slice = any(part.kind == ":" for part in piece.inside) and "%in%" not in piece.source
    return piece.source if is_slice else f"[{_arguments(piece.inside)}]"
