"""A limit on a formula's size. A few characters can stand for millions of terms, and a formula can come from a file."""

import ast
import math
import re
from contextlib import suppress
from typing import Any

LONGEST = 2000  # characters
MOST_TERMS = 500
MOST_PRODUCTS = 20_000  # that expanding it forms, before those that are alike are merged
HIGHEST_DEGREE = 100  # of a polynomial or a spline, or of powers of powers


class _TooLarge(Exception):
    """The message says in what way."""


def check_size(role: str, text: str) -> None:
    """Count what a formula would expand to, without expanding it. Faults of syntax are left to the parser."""
    try:
        if len(text) > LONGEST:
            raise _TooLarge(f"it has over {LONGEST:,} characters")
        _Counter().terms(_syntax_tree(text))
    except (_TooLarge, RecursionError) as error:
        cause = error if isinstance(error, _TooLarge) else "it is nested too deeply"
        shown = text if len(text) <= 80 else f"{text[:80]}..."
        raise ValueError(f"{role}={shown!r} is too large: {cause}. Write out only the terms that you need.") from None


def _syntax_tree(text: str) -> Any:
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    for spelling in (text, re.sub(r"\|+", "*", text)):  # formulaic cannot read a bar inside brackets
        with suppress(FormulaicError, SyntaxError):
            return DefaultFormulaParser().get_ast(spelling)
    return None


class _Counter:
    def __init__(self) -> None:
        self._products = 0

    def terms(self, node: Any) -> int:
        """At least as many as this part of the formula expands to."""
        if not hasattr(node, "operator"):
            if node is not None and node.kind.value == "python":
                _check_arithmetic(node.token)
            return 1
        sizes = [self.terms(part) for part in node.args]
        match node.operator.symbol, sizes:
            case "**" | "^", [base, _]:
                power = _exponent(node.args[1])
                self._spend(base**power)
                count = _combinations(base, power)
            case ":" | "*" as symbol, [left, right]:
                self._spend(left * right)
                count = left * right + (left + right) * (symbol == "*")
            case _:
                count = sum(sizes)
        if count > MOST_TERMS:
            raise _TooLarge(f"it would expand to over {MOST_TERMS} terms")
        return count

    def _spend(self, products: int) -> None:
        self._products += products
        if self._products > MOST_PRODUCTS:
            raise _TooLarge(f"expanding it would take over {MOST_PRODUCTS:,} products of terms")


def _exponent(node: Any) -> int:
    """formulaic takes a number from an expression too, so the largest number anywhere in it is used."""
    if hasattr(node, "operator"):
        return max(map(_exponent, node.args), default=1)
    with suppress(ValueError, SyntaxError):
        if isinstance(power := ast.literal_eval(node.token), int):
            if power > HIGHEST_DEGREE:
                raise _TooLarge(f"it has a power over {HIGHEST_DEGREE}")
            return max(power, 1)
    return 1


def _combinations(terms: int, power: int) -> int:
    return sum(math.comb(terms, order) for order in range(1, power + 1))


def _check_arithmetic(expression: str) -> None:
    """A term such as ``poly(x, 2)`` is run as Python, where a short one can also take hours, or all the memory."""
    with suppress(SyntaxError):
        _degree(ast.parse(re.sub(r"`[^`]*`", "_quoted", expression).strip(), mode="eval"))


def _degree(node: ast.AST) -> float:
    """The highest power to which anything in it is raised."""
    degree = max(map(_degree, ast.iter_child_nodes(node)), default=1)
    match node:
        case ast.BinOp(op=ast.Pow(), right=ast.Constant(value=int() | float() as power)):
            degree *= max(power, 1)
        case ast.BinOp(op=ast.Mult()) if _is_text(node):
            raise _TooLarge("it multiplies text")
        case ast.Call(func=ast.Name(id="poly" | "bs" as name)):
            for size in [*node.args[1:], *(word.value for word in node.keywords if word.arg in ("degree", "df"))]:
                value = size.value if isinstance(size, ast.Constant) else math.inf
                if isinstance(value, int | float) and value > HIGHEST_DEGREE:
                    raise _TooLarge(f"the size of {name} must be a plain number, at most {HIGHEST_DEGREE}")
    if degree > HIGHEST_DEGREE:
        raise _TooLarge(f"it has a power over {HIGHEST_DEGREE}")
    return degree


def _is_text(node: ast.AST) -> bool:
    """Whether it holds text that is not just being compared, as in ``(sex == "f") * mass``."""
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return not isinstance(node, ast.Compare) and any(map(_is_text, ast.iter_child_nodes(node)))
