"""Reading one expression or equation. A scope says what its names mean."""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NoReturn

import lark
import symengine

from banksim.dsge.model import Expression
from banksim.dsge.modfile.functions import FUNCTIONS, call, combine, symbolic
from banksim.dsge.modfile.source import NAME, Statement
from banksim.errors import suggestion

MAX_BRACKETS = 64

_GRAMMAR = rf"""
equation: value ("=" value)?
?value: order | order (EQUAL order)+ -> chain
?order: sum | sum (ORDER sum)+ -> chain
?sum: product | product (SIGN product)+
?product: signed | signed (TIMES signed)+ -> chain
?signed: power | SIGN+ power
?power: atom | atom "^" exponent
?exponent: atom | SIGN+ atom -> signed
?atom: NUMBER | NAME | "(" value ")" | NAME "(" value ("," value)* ")" -> call
    | EXPECTATION "(" value ")" "(" value ")" -> call
EXPECTATION.2: /expectation\b/i
EQUAL: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
SIGN: "+" | "-"
TIMES: "*" | "/"
NAME: /{NAME}/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
%ignore /\s+/
"""
_CONSTANTS = {"inf": math.inf, "nan": math.nan}


class Unreadable(Exception):
    """A scope's objection to a name. The reader adds the place."""


class Scope:
    """Names that stand for fixed values."""

    def __init__(self, values: Mapping[str, Expression]) -> None:
        self.values = values

    def knows(self, name: str) -> bool:
        return name in self.values

    def value(self, name: str) -> Expression:
        if name not in self.values:
            raise Unreadable(f"'{name}' is not declared.{suggestion(name, self.values) or self.advice(name)}")
        return self.values[name]

    def advice(self, name: str) -> str:
        return " Add it to var, varexo or parameters."

    def apply(self, name: str, arguments: list[Expression]) -> Expression:
        """The meaning of `name(arguments)` where that is no mathematical function."""
        if self.knows(name):
            raise Unreadable(f"'{name}' takes no lead, lag or index here. Is a '*' missing after it?")
        hint = suggestion(name, [*self.values, *FUNCTIONS])
        raise Unreadable(f"'{name}' is not declared, and is no function that banksim knows.{hint}")


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic", start=["equation", "value"])


def read_expression(statement: Statement, scope: Scope) -> Expression:
    """A float, or a symbolic expression if the scope gives symbols."""
    return _build(_parse(statement, "value"), statement, scope)


def read_equation(statement: Statement, scope: Scope) -> tuple[Expression, Expression]:
    sides = [symbolic(_build(side, statement, scope)) for side in _parse(statement, "equation").children]
    return sides[0], sides[1] if len(sides) == 2 else symengine.Integer(0)


def _parse(statement: Statement, start: str) -> Any:
    unclosed: list[int] = []
    for bracket in re.finditer(r"[()]", statement.text):
        if bracket[0] == "(":
            unclosed.append(bracket.start())
        elif not unclosed:
            statement.refuse("this ')' closes nothing. Remove it, or add a '('.", bracket.start())
        else:
            unclosed.pop()
        if len(unclosed) > MAX_BRACKETS:
            statement.refuse(f"brackets nest deeper than the limit of {MAX_BRACKETS}.", bracket.start())
    if unclosed:
        statement.refuse("a '(' is never closed. Add a ')'.", unclosed[-1])
    try:
        return _parser().parse(statement.text, start=start)
    except lark.UnexpectedInput as error:
        _explain(statement, error)


def _explain(statement: Statement, error: lark.UnexpectedInput) -> NoReturn:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        statement.refuse(
            "the expression stops short: a value is missing before the ';'.", len(statement.text)
        )
    position = error.pos_in_stream or 0
    found, before = str(token or statement.text[position]), statement.text[:position].rstrip()
    if before and "\n" in statement.text[len(before) : position] and re.match(r"[\w(\[#]", found):
        statement.refuse(f"a ';' is probably missing at the end of this line, before '{found}'.", len(before))
    hint = {
        "^": " Write a^b^c with brackets.",
        "*": " A power is written with '^'.",
        "=": " A statement has one '='; is a ';' missing before this one?",
        ",": " A decimal point is written '.'.",
    }.get(found, " Is an operator or a ';' missing before it?" if re.match(r"[\w(]", found, re.ASCII) else "")
    statement.refuse(f"'{found[:40]}' was not expected here.{hint}", position)


def _build(node: Any, statement: Statement, scope: Scope) -> Expression:
    if isinstance(node, lark.Token):
        return _leaf(node, statement, scope)
    parts = node.children
    if node.data == "signed":
        value = _build(parts[-1], statement, scope)
        return -value if parts[:-1].count("-") % 2 else value
    operands = parts[1:] if node.data == "call" else parts if node.data == "power" else parts[::2]
    values = [_build(operand, statement, scope) for operand in operands]
    try:
        if node.data == "call":
            return _call(parts[0], values, scope)
        if node.data == "sum" and not all(isinstance(value, float) for value in values):
            signed = (-v if sign == "-" else v for sign, v in zip(["+", *parts[1::2]], values, strict=True))
            return combine("*", symengine.Add(*map(symbolic, signed)), 1.0)
        result = values[0]
        for sign, value in zip(["^"] if node.data == "power" else parts[1::2], values[1:], strict=True):
            result = combine(sign, result, value)
        return result
    except (Unreadable, ArithmeticError, RuntimeError) as error:
        first = next(node.scan_values(lambda part: isinstance(part, lark.Token)))
        statement.refuse(str(error) if isinstance(error, Unreadable) else f"{error}.", first.start_pos)


def _leaf(token: Any, statement: Statement, scope: Scope) -> Expression:
    if token.type == "NUMBER":
        return float(token.lower().replace("d", "e"))
    if token.lower() in _CONSTANTS and not scope.knows(token):
        return _CONSTANTS[token.lower()]
    try:
        return scope.value(str(token))
    except Unreadable as error:
        statement.refuse(str(error), token.start_pos)


def _call(name: str, arguments: list[Expression], scope: Scope) -> Expression:
    if scope.knows(name) or name.lower() not in FUNCTIONS:
        return scope.apply(str(name), arguments)
    counts = FUNCTIONS[name.lower()][1]
    if len(arguments) not in counts:
        raise Unreadable(f"{name} takes {' or '.join(map(str, counts))} arguments, not {len(arguments)}.")
    return call(name.lower(), arguments)
