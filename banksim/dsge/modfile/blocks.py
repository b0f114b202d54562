"""Declarations, and the blocks that give numbers: initval, shocks and estimated_params."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from banksim.dsge.estimation.unknowns import SHAPES, Unknown, correlation_name
from banksim.dsge.modfile.contents import DECLARATIONS, Contents, Kind
from banksim.dsge.modfile.equations import split_assignment
from banksim.dsge.modfile.source import NAME, Statement
from banksim.errors import suggestion

MAX_NAMES = 20_000

_OPENERS = {*DECLARATIONS, "model", "varexo_det", "predetermined_variables", "varobs", "initval", "shocks"}


def listed_names(statement: Statement) -> list[Statement]:
    """The names of a declaration, without their TeX names and options."""
    names = []
    pieces = rf"""({NAME})|\$[^$]*\$|\((?:'[^']*'|"[^"]*"|[^()'"])*+\)|([^\s,])"""
    for piece in re.finditer(pieces, statement.text):
        if piece[2] or (piece[1] or "").lower() in _OPENERS:
            statement.refuse(
                f"'{piece[0]}' cannot be in a list of names. Is a ';' missing before it?", piece.start()
            )
        if piece[1]:
            names.append(statement.part(*piece.span()))
    return names


def declare(contents: Contents, kind: Kind, statement: Statement) -> None:
    if statement.text.startswith("("):
        statement.refuse(
            "banksim does not remove trends or take logs in a declaration. Do so in the equations."
        )
    for entry in listed_names(statement):
        name = entry.text
        if contents.kinds.setdefault(name, kind) != kind:
            entry.refuse(f"'{name}' is already a {contents.kinds[name]}. Rename one of them.")
        if len(contents.kinds) > MAX_NAMES:
            entry.refuse(f"the file declares more than the limit of {MAX_NAMES:,} names.")
        contents.declared_at.setdefault(name, entry.origin())
        if kind == "parameter" and name not in contents.parameters:
            contents.set_parameter(name, math.nan)


def read_initval(contents: Contents, block: Iterable[Statement]) -> None:
    for statement in block:
        target, value = split_assignment(statement)
        name = contents.expect(target, "variable", "shock")
        # A guess may use a parameter that only steady_state_model or estimated_params sets.
        guess = contents.number(value) if contents.kinds[name] == "variable" else contents.finite(value)
        if math.isfinite(guess):
            contents.initial_values[name] = guess


def read_shocks(contents: Contents, block: Iterable[Statement]) -> None:
    correlations: dict[tuple[str, str], float] = {}
    waiting: Statement | None = None
    for statement in block:
        word, rest = statement.word.lower(), statement.after_word()
        if word == "stderr" and waiting:
            contents.covariances[waiting.text, waiting.text] = contents.finite(rest) * contents.finite(rest)
            waiting = None
        elif word in ("periods", "values"):
            contents.skip("deterministic shocks", statement)
            waiting = None
        elif word == "var" and "=" not in rest.text and not waiting:
            if len(rest.text.split()) > 1:
                rest.refuse("write 'var NAME; stderr VALUE;', with both semicolons.")
            contents.expect(waiting := rest, "shock", "variable")
        elif word in ("var", "corr") and not waiting and "=" in rest.text:
            cut = rest.text.index("=")
            pair, value = _pair(contents, rest.part(0, cut)), contents.finite(rest.part(cut + 1))
            if word == "corr" and (abs(value) > 1 or pair[0] == pair[1]):
                statement.refuse("a correlation needs two names and a value from -1 to 1.")
            if word == "var" and pair[0] == pair[1] and value < 0:
                statement.refuse(f"the variance of '{pair[0]}' is negative.")
            (correlations if word == "corr" else contents.covariances)[pair] = value
            contents.correlated.discard(pair)
        else:
            statement.refuse(
                "a shocks block takes 'var NAME; stderr VALUE;', 'var NAME = VARIANCE;', "
                "'var A, B = COVARIANCE;' and 'corr A, B = VALUE;'. Is a ';' or 'end;' missing?"
            )
    if waiting:
        waiting.refuse(f"'{waiting.text}' has no stderr after it.")
    for pair, value in correlations.items():
        variances = [contents.covariances.get((name, name), 0.0) for name in pair]
        contents.covariances[pair] = value * math.sqrt(math.prod(variances))
        contents.correlated.add(pair)


def _pair(contents: Contents, statement: Statement) -> tuple[str, str]:
    names = sorted(contents.expect(name, "shock", "variable") for name in listed_names(statement))
    if len(names) not in (1, 2) or contents.kinds[names[0]] != contents.kinds[names[-1]]:
        statement.refuse("name one shock, two shocks, or two observed variables.")
    return names[0], names[-1]


def read_estimated(contents: Contents, block: Iterable[Statement]) -> None:
    for statement in block:
        name, fields = _estimated_name(contents, statement)
        if name in contents.unknowns:
            statement.refuse(f"'{name}' is estimated twice. Remove one line.")
        shape = next(
            (i for i, entry in enumerate(fields) if entry.text.lower().endswith("_pdf")), len(fields)
        )
        before, after = _numbers(contents, fields[:shape]), _numbers(contents, fields[shape + 1 :])
        if len(before) not in (0, 1, 3) or (shape < len(fields) and not 2 <= len(after) <= 5):
            statement.refuse("write NAME, [START, [LOWER, UPPER,]] SHAPE, MEAN, SD[, THIRD, FOURTH].")
        stated: dict = dict(zip(("start", "lower", "upper"), before, strict=False))
        stated.update(zip(("mean", "sd", "floor", "ceiling"), after, strict=False))
        family = _shape(fields[shape]) if shape < len(fields) else None
        contents.unknowns[name] = Unknown(name, str(statement.origin()), family, **stated)


def amend_estimated(contents: Contents, block: Iterable[Statement], *keys: str) -> None:
    """Read estimated_params_init or estimated_params_bounds, which set the named fields."""
    for statement in block:
        name, fields = _estimated_name(contents, statement)
        if name not in contents.unknowns or len(fields) != len(keys):
            statement.refuse(
                f"write NAME, {', '.join(keys).upper()}; for a name that is in estimated_params."
            )
        changes: dict = dict(zip(keys, _numbers(contents, fields), strict=True))
        contents.unknowns[name] = replace(contents.unknowns[name], **changes)


def _estimated_name(contents: Contents, statement: Statement) -> tuple[str, list[Statement]]:
    first, *fields = statement.fields()
    if first.word.lower() == "stderr":
        return contents.expect(first.after_word(), "shock", "variable"), fields
    if first.word.lower() == "corr" and fields:
        pair = _pair(contents, statement.part(4, fields[0].start + len(fields[0].text) - statement.start))
        return correlation_name(*pair), fields[1:]
    if contents.kinds.get(first.text) == "shock":
        first.refuse(f"'{first.text}' is a shock. Write 'stderr {first.text}'.")
    return contents.expect(first, "parameter"), fields


def _numbers(contents: Contents, fields: list[Statement]) -> list[float]:
    return [contents.number(entry) if entry.text else math.nan for entry in fields]


def _shape(statement: Statement) -> str:
    shape = statement.text.lower().removesuffix("_pdf").replace("inv_gamma1", "inv_gamma")
    if shape not in SHAPES:
        hint = suggestion(statement.text, [f"{known}_pdf" for known in SHAPES])
        statement.refuse(f"'{statement.text[:40]}' is not a prior.{hint}")
    return shape
