"""Reading a formula. formulaic runs a term as Python, and a formula can come from a file, so terms are vetted."""

import ast
import re
from functools import lru_cache
from typing import Any, NamedTuple

from .size import check_size

FUNCTIONS = ("log", "exp", "sqrt", "scale", "center", "poly", "bs", "C", "I")
HIGHEST_POWER = 9
RANDOM_FACTORS = ("time",)  # what may follow the bar in (1 | time)
_ARITHMETIC = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Constant, ast.Name, ast.Load, ast.keyword)
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.cmpop)


class Formula(NamedTuple):
    text: str
    fixed: str  # the same without its random effect
    names: tuple[str, ...]  # of the covariates and factors that it uses
    in_arithmetic: frozenset[str]  # those that must be numbers
    random: str | None  # the factor that has a random effect

    @property
    def fixed_names(self) -> list[str]:
        return [name for name in self.names if name != self.random]


def is_formula(option: Any) -> bool:
    return isinstance(option, str) and "~" in option


@lru_cache(maxsize=256)
def parse(role: str, text: str) -> Formula:
    import formulaic

    check_size(role, text)
    fixed, random = _take_random_effect(text, f"{role}={text!r}")
    try:
        terms = formulaic.Formula(fixed)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise ValueError(f"{role}={text!r} cannot be read as a formula. {str(error).splitlines()[0]}") from None
    if not text.lstrip().startswith("~") or not isinstance(terms, formulaic.SimpleFormula):
        raise ValueError(f"{role} must be one formula with nothing before its ~, such as '~ traps'; got {text!r}.")
    if "1" not in map(str, terms):
        raise ValueError(
            f"{role}={text!r} drops the intercept, which carries the prior on {role}. Keep it: the fit reports "
            "the probability for every level anyway."
        )
    names: list[str] = []
    in_arithmetic: set[str] = set()
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method.value == "lookup":
            names.append(factor.expr)
        elif factor.eval_method.value == "python":
            names += (used := _names_in(factor.expr, f"{role}={text!r}"))
            in_arithmetic |= set() if re.match(r"C\(|I\([^<>]*[=!]=", factor.expr) else set(used)
    if random in names:
        raise ValueError(
            f"{role}={text!r} has {random} both as a fixed term and as a random effect. The fixed term leaves nothing "
            "for the random one to explain, so drop one. For scatter about a trend, write '~ Time + (1 | time)'."
        )
    names += [random] if random else []
    return Formula(text, fixed, tuple(dict.fromkeys(names)), frozenset(in_arithmetic), random)


def _take_random_effect(text: str, where: str) -> tuple[str, str | None]:
    """The formula with 1 in place of a term such as ``(1 | time)``, and that term's factor."""
    bare = re.sub(r"""`[^`]*`|'[^']*'|"[^"]*\"""", lambda quoted: "_" * len(quoted[0]), text)
    if "|" not in bare:
        return text, None
    terms = [
        term
        for term in re.finditer(r"(?<=[~+])\s*\(([^|~()]*)\|([^|()]*)\)\s*(?=\+|$)", bare)
        if bare.count("(", 0, term.start()) == bare.count(")", 0, term.start())
    ]
    if len(terms) != bare.count("|"):
        raise ValueError(
            f"{where} has a bar that cannot be read. A random effect is a term of its own, in brackets and joined to "
            "the rest by +, as in '~ flood + (1 | time)'."
        )
    for term in terms:
        varying, factor = (text[slice(*term.span(side))].strip() for side in (1, 2))
        if varying != "1":
            raise ValueError(
                f"{where} asks for a random slope, but only the intercept can vary at random. Write the covariate "
                "as a fixed term beside it, as in '~ flood + (1 | time)'."
            )
        if factor not in RANDOM_FACTORS:
            raise ValueError(
                f"{where} asks for a random effect of {factor!r}, but only time can have one, as in '~ (1 | time)'. "
                "A group or a covariate can be a fixed term, as in '~ site + (1 | time)'."
            )
    if len(terms) > 1:
        raise ValueError(f"{where} has its random effect more than once.")
    return f"{text[: terms[0].start()]} 1 {text[terms[0].end() :]}", factor


def _names_in(expression: str, where: str) -> list[str]:
    """The covariates in a term such as ``log(traps + 1)``, which may hold nothing but arithmetic."""
    quoted = re.findall(r"`([^`]*)`", expression)
    if not all(re.fullmatch(r"[^'\"\\#\n]+", name) for name in quoted):
        raise ValueError(f"In {where}, a name inside a function cannot hold quotes, \\ or #. Rename the covariate.")
    tree = ast.parse(re.sub(r"`[^`]*`", "_quoted", expression), mode="eval")
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    if not all(map(_is_allowed, ast.walk(tree))):
        raise ValueError(
            f"{where} cannot use {expression!r}. A term may hold arithmetic, comparisons, powers up to "
            f"{HIGHEST_POWER} and the functions {', '.join(FUNCTIONS)}. Work anything else out as a covariate."
        )
    found = [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and id(node) not in called]
    return [name for name in found if name != "_quoted"] + quoted


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in FUNCTIONS
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        power = node.right.value if isinstance(node.right, ast.Constant) else None
        return isinstance(power, int | float) and power <= HIGHEST_POWER
    return isinstance(node, _ARITHMETIC + _OPERATORS)
