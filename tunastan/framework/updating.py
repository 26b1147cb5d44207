"""R's `update` for formulas: a dot stands for what was there."""

import re
from typing import Any

from formulaic import Formula
from formulaic.errors import FormulaicError

from tunastan.errors import InputError
from tunastan.framework.formula import is_offset
from tunastan.framework.r_syntax import as_python, masked

_DOT = re.compile(r"(?<![\w.])\.(?![\w.])")


def updated(old: str, new: Any) -> Any:
    """`new`, with its dots filled in from `old`, and its terms written out. Without a dot it stays as it is.

    >>> updated("cpue ~ 0 + fleet + I(year^2)", ". ~ . + depth - I(year ^ 2)")
    'cpue ~ 0 + fleet + depth'
    """
    if not isinstance(new, str) or not _DOT.search(new):
        return new
    try:
        return _updated(old, new)
    except (FormulaicError, SyntaxError, InputError, RecursionError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"Cannot update {old!r} by {new!r}: {cause} An example is '. ~ . + year'.") from None


def _updated(old: str, new: str) -> str:
    aliases: dict[str, str] = {}
    calls: dict[str, str] = {}

    def alias(call: str) -> str:
        """A plain name, so that the call comes back as the user spelled it."""
        name = aliases.setdefault(str(Formula(f"0 + {as_python(call)}")), f"_call_{len(aliases)}_")
        calls.setdefault(name, call)
        return name

    (old_left, _, old_right), (left, _, right) = (masked(text, alias).rpartition("~") for text in (old, new))
    if not _DOT.search(left + " " + right):
        return new
    before = _terms(old_right)
    if _DOT.search(right):
        # The intercept and the offsets carry over, and are not crossed with anything.
        apart = [term for term in before if term == "1" or is_offset(calls.get(term, ""))]
        others = " + ".join(term for term in before if term not in apart) or "1"
        right = " + ".join(["0", *apart, _DOT.sub(lambda _: f"({others})", right)])
    terms = _terms(right)
    if "-" in right and terms == before:
        raise InputError("it takes away no term that the formula has.")
    response = (old_left if left.strip() in ("", ".") else left).strip()
    text = f"{response} ~ {' + '.join(['0'] * ('1' not in terms) + terms)}".strip()
    return re.sub(r"_call_\d+_", lambda name: calls.get(name[0], name[0]), text)


def _terms(right: str) -> list[str]:
    return [":".join(factor.expr for factor in term.factors) for term in Formula(as_python(right))]
