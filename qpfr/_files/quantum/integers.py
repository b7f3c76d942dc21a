"""OpenQASM 3 rounds a division of integers, which the author of an angle seldom means."""

import operator

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMVisitor

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.floordiv}


def parsed(program: str) -> ast.Program:
    """The program's tree, if no division in it rounds."""
    tree = openqasm3.parse(program)
    _Divisions().visit(tree)
    return tree


class _Divisions(QASMVisitor):
    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> None:
        self.generic_visit(node)
        top, bottom = (_integer(node.lhs), _integer(node.rhs)) if node.op.name == "/" else (0, 0)
        if top and bottom and top % bottom:
            raise ValueError(
                f"line {node.span and node.span.start_line}: integer division rounds {top}/{bottom}"
                f" in OpenQASM 3: write {top}.0/{bottom} for the fraction"
            )


def _integer(node: ast.Expression) -> int | None:
    """The value of an expression of integers alone."""
    if isinstance(node, ast.IntegerLiteral):
        return node.value
    if isinstance(node, ast.UnaryExpression) and node.op.name == "-":
        return (value := _integer(node.expression)) and -value
    if isinstance(node, ast.BinaryExpression) and node.op.name in _OPERATORS:
        left, right = _integer(node.lhs), _integer(node.rhs)
        if left is not None and right is not None and (right or node.op.name != "/"):
            return _OPERATORS[node.op.name](left, right)
    return None
