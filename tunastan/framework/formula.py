"""From a formula's text to its matrix, by formulaic, with R's meaning for every operator."""

import ast
import difflib
import itertools
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms import TRANSFORMS

from tunastan.errors import InputError, own_filters, unknown
from tunastan.framework.r_syntax import as_python
from tunastan.framework.terms import FUNCTIONS

_COMPARISONS = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne", ast.In: "in"}
# What to write for the functions of R that formulas do not have.
_INSTEAD = {
    **dict.fromkeys(
        ("s", "te", "ti", "t2", "gp", "lo", "ns", "rcs"),
        "Smooths are not penalised here, so choose their size: spline({0}, nodes=5) or bs({0}, df=5).",
    ),
    "cut": "Write block({0}, 1980, 1995), with the first value of each later block.",
    "relevel": "Write factor(x, levels=c(...)), with the reference level first.",
    "interaction": "Write a:b.",
    "if_else": "Write ifelse(test, yes, no).",
}


def parse(formula: str, response: str | None, *, as_r: bool = True, offsets: bool = False) -> Any:
    """The right-hand side of a formula, whose left-hand side must be `response` or nothing."""
    example = f"'{response or ''} ~ 0 + fleet'".replace("' ", "'")
    if not isinstance(formula, str):
        raise InputError(f"A formula must be text, such as {example}, not {type(formula).__name__}.")
    parsed = _parsed(formula, as_r, example)
    if hasattr(parsed, "lhs") and str(parsed.lhs) != response:
        wanted = repr(response) if response else "nothing"
        raise InputError(f"The formula {formula!r} must have {wanted} to the left of '~', as in {example}.")
    terms = getattr(parsed, "rhs", parsed)
    for term in terms:
        count = sum(len(re.findall(r"(?<![\w.`'\"])offset\(", factor.expr)) for factor in term.factors)
        if count and not offsets:
            raise InputError(f"The formula {formula!r} cannot take an offset(). Only those of the indices do.")
        if count > 1 or (count and not (len(term.factors) == 1 and is_offset(term.factors[0].expr))):
            raise InputError(
                f"In the formula {formula!r}, offset() must be a term of its own, as in '~ 1 + offset(log(effort))'."
            )
    return terms


def is_offset(term: str) -> bool:
    """Whether a term, or its column, is one whose coefficient is 1."""
    call = re.fullmatch(r"offset\s*\((.*)\)", term, re.DOTALL)
    # In "offset(a) * (b)" the first bracket closes early.
    return call is not None and min(itertools.accumulate((c == "(") - (c == ")") for c in f" {call[1]}")) >= 0


def estimated(matrix: pd.DataFrame) -> pd.DataFrame:
    """Without the offsets."""
    return matrix.loc[:, [not is_offset(column) for column in matrix.columns]]


def _parsed(formula: str, as_r: bool = True, example: str = "'~ 0 + fleet'") -> Any:
    try:
        return Formula(as_python(formula) if as_r else formula)
    except (FormulaicError, SyntaxError, InputError, RecursionError) as error:
        if "`.` operator" in str(error):
            raise InputError(
                f"The formula {formula!r} has a dot, which only update() fills in, for formula= and sigma=. "
                f"Write the terms out, as in {example}."
            ) from None
        raise InputError(f"Cannot parse the formula {formula!r}: {_first_line(error)} Try {example}.") from None


def columns_used(formula: str, table: pd.DataFrame) -> list[str]:
    right = re.sub(r"^\s*\w*\s*~", "", formula)
    if re.search(r"(^|[\s+(])\.($|[\s+)-])", right):  # a dot stands for every column
        return list(table.columns)
    return [name for name in table.columns if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", right)]


@dataclass(frozen=True, eq=False)
class Basis:
    """formulaic's record of a formula's categories and knots. `names` has the name for the code of each factor."""

    formula: str
    spec: Any
    names: dict[str, str]

    @classmethod
    def fit(cls, formula: str, table: pd.DataFrame) -> tuple["Basis", pd.DataFrame]:
        """With the matrix for `table`.

        In R a comparison is a factor. It stays one column of 0 and 1 wherever that is the same model.
        """
        parsed, found = _parsed(formula), []
        for as_factors in (False, True):
            names: dict[str, str] = {}
            terms = [
                Term([_coded(factor, as_factors, names) for factor in term.factors])
                for term in getattr(parsed, "rhs", parsed)
            ]
            spec, matrix = _evaluate(formula, SimpleFormula(terms, _ordering="none"), names, table)
            found.append((cls(formula, spec, names), matrix))
            if all(len(term.factors) == 1 for term in terms) and _spans_constant(estimated(matrix)):
                break
        return max(found, key=lambda pair: _rank(estimated(pair[1]).to_numpy()))

    @property
    def terms(self) -> list[tuple[list[str], list[int]]]:
        """The factors of each term, and the places of its columns."""
        return [
            ([self.names.get(factor.expr, factor.expr) for factor in term.factors], places)
            for term, places in self.spec.term_indices.items()
        ]

    def matrix(self, table: pd.DataFrame) -> pd.DataFrame:
        return _evaluate(self.formula, self.spec, self.names, table)[1]


def _rank(values: Any) -> int:
    scaled = values / np.maximum(np.linalg.norm(values, axis=0), np.finfo(float).tiny)
    return int(np.linalg.matrix_rank(scaled, tol=1e-9)) if values.size else 0


def _spans_constant(matrix: pd.DataFrame) -> bool:
    return _rank(np.c_[matrix, np.ones(len(matrix))]) == _rank(matrix.to_numpy())


def _coded(factor: Any, as_factor: bool, names: dict[str, str]) -> Any:
    """The factor as code that computes as R does. Its name goes into `names`."""
    method = factor.eval_method.value
    if method == "literal" or (method == "lookup" and not as_factor):
        return factor
    source = f"`{factor.expr}`" if method == "lookup" else factor.expr
    quoted = {name: f"_quoted_{i}_" for i, name in enumerate(re.findall("`[^`]*`", source))}
    for name, alias in quoted.items():
        source = source.replace(name, alias)
    code = ast.unparse(_AsInR().visit(ast.parse(source, mode="eval")))
    for name, alias in quoted.items():
        code = code.replace(alias, name)
    code = f"_factor({code})" if as_factor else code
    names[code] = factor.expr
    return Factor(code, eval_method="python")


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name), list(arguments), [])


class _AsInR(ast.NodeTransformer):
    """Arithmetic is on numbers, and & | ! on truth values. Powers are real, since whole numbers overflow."""

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Lambda | ast.ListComp | ast.GeneratorExp | ast.DictComp | ast.SetComp):
            return node  # plain Python, which cannot see FUNCTIONS
        match node := self.generic_visit(node):
            case ast.Call(ast.Name("offset"), arguments, keywords):  # a column may have that name too
                return ast.Call(ast.Name("_offset"), arguments, keywords)
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() as op, right):
                return ast.BinOp(_call("_truth", left), op, _call("_truth", right))
            case ast.BinOp(left, op, right) if not _is_constant(node):
                kind = "_real" if isinstance(op, ast.Pow) else "_number"
                return ast.BinOp(_call(kind, left), op, _call("_number", right))
            case ast.UnaryOp(ast.Invert() as op, operand):
                return ast.UnaryOp(op, _call("_truth", operand))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand) if not _is_constant(node):
                return ast.UnaryOp(op, _call("_number", operand))
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _COMPARISONS:
                return _call("_compare", ast.Constant(_COMPARISONS[type(comparison)]), left, right)
        return node


def _is_constant(node: ast.AST) -> bool:
    return not any(isinstance(part, ast.Name) for part in ast.walk(node))


def _evaluate(formula: str, basis: Any, names: dict[str, str], table: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
    def named(text: str) -> str:
        codes = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        return re.sub(codes, lambda code: names[code[0]], text) if names else text

    # Categories in order of appearance, so that fleets are listed as the user gave them.
    table = table.assign(fleet=pd.Categorical(table["fleet"], table["fleet"].unique())).reset_index(drop=True)
    for column in columns_used(formula, table):
        if table[column].isna().any():
            row = table[table[column].isna()].iloc[0]
            raise InputError(
                f"The formula {formula!r} uses {column!r}, which is missing for {row['fleet']} in {row['year']}. "
                "Fill it in, or remove that observation."
            )
    try:
        with own_filters(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", DataMismatchWarning)  # it would encode a new category as zeros
            result = basis.get_model_matrix(table, context=FUNCTIONS, na_action="ignore")
        matrix = pd.DataFrame(np.asarray(result, dtype=float), columns=list(map(named, result.columns)))
    except DataMismatchWarning as warning:
        raise InputError(
            f"{formula!r} meets a category that the fitted data lack: {warning}".split(". They")[0]
        ) from None
    except Exception as error:  # a formula is code, and can raise anything
        if name := re.search(r"NameError: (?:name )?['`](.+?)['`]", str(error)):
            if call := re.search(rf"(?<!\w){re.escape(name[1])}\s*\(\s*(\w*)", formula):
                raise InputError(
                    f"The formula {formula!r} calls {name[1]}(), which formulas do not have. "
                    + _instead(name[1], call[1] or "x")
                ) from None
            raise InputError(f"In the formula {formula!r}: {unknown('column', name[1], table.columns)}") from None
        raise InputError(f"Cannot evaluate the formula {formula!r}: {named(_first_line(error))}") from None
    if broken := [column for column in matrix.columns if not np.isfinite(matrix[column]).all()]:
        raise InputError(f"In the formula {formula!r}, {broken[0]} is not a finite number in every row. Change it.")
    return result.model_spec, matrix


def _instead(function: str, argument: str) -> str:
    known = [name for name in ("factor", "offset", *FUNCTIONS, *TRANSFORMS) if not name.startswith("_")]
    if function in _INSTEAD:
        return _INSTEAD[function].format(argument)
    nearest = difflib.get_close_matches(function, known, n=1)
    return f"Did you mean {nearest[0]}()?" if nearest else "Work it out in a column of the table, and name that."


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
