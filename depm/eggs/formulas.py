"""Arithmetic that a user writes, such as "exp(7.76 - 1.61 * ln(T))". Nothing else can be run."""

import ast
from collections.abc import Mapping
from typing import Any

import numpy as np

_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, Any] = {"exp": np.exp, "ln": np.log, "log10": np.log10, "sqrt": np.sqrt}
_SIGNS = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*"})
_LONGEST = 300


def evaluate(formula: str, names: Mapping[str, Any]) -> Any:
    """The formula's value. The arrays in `names` broadcast together. Raises ValueError."""

    def value(node: ast.AST) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](value(inner))
        known = ", ".join([*names, *_FUNCTIONS])
        raise ValueError(f"cannot use {ast.unparse(node)!r}; a formula has + - * / ^ and {known}")

    if len(formula) > _LONGEST:
        raise ValueError(f"a formula may have at most {_LONGEST} characters")
    try:
        tree = ast.parse(formula.translate(_SIGNS).strip(), mode="eval")
    except SyntaxError:
        raise ValueError(f"{formula!r} is not a formula; write each product with *") from None
    with np.errstate(all="ignore"):
        return value(tree.body)
