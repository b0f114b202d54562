"""Reading a file's statements in order, up to the command that its model is wanted for."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from banksim.dsge.estimation.unknowns import Unknown
from banksim.dsge.model import Model, checked_number, with_values
from banksim.dsge.modfile import blocks, commands
from banksim.dsge.modfile.assembly import assemble, covariance_of
from banksim.dsge.modfile.commands import Options
from banksim.dsge.modfile.contents import DECLARATIONS, Contents
from banksim.dsge.modfile.equations import ModelScope, read_closed_form, read_model, split_assignment
from banksim.dsge.modfile.expressions import read_expression
from banksim.dsge.modfile.functions import symbolic
from banksim.dsge.modfile.macro import expand
from banksim.dsge.modfile.matlab import Matlab
from banksim.dsge.modfile.source import Source, Statement
from banksim.dsge.steady_state import closed_form_values
from banksim.errors import InputError, notice, suggestion

Purpose = Literal["solve", "estimate"]


@dataclass(frozen=True)
class ModFile:
    """A model, with what its file says about solving and estimating it."""

    model: Model
    options: Options = field(default_factory=Options)
    unknowns: tuple[Unknown, ...] = ()
    observables: tuple[str, ...] = ()
    observables_line: int | None = None
    measurement_errors: np.ndarray | None = None
    """Their covariance, in the order of the model's variables."""
    fixed_covariances: frozenset[tuple[str, str]] = frozenset()
    """Pairs whose covariance holds as standard deviations vary. Others keep their correlation."""
    computed_from: Mapping[str, set[str]] = field(default_factory=dict)


def read_mod(
    path: str | Path,
    defines: Mapping[str, object] | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Model:
    """The model as it stands at the file's first stoch_simul."""
    return read_mod_file(path, defines, parameters).model


def read_mod_file(
    path: str | Path,
    defines: Mapping[str, object] | None = None,
    parameters: Mapping[str, float] | None = None,
    purpose: Purpose = "solve",
) -> ModFile:
    """Read a file. A name in `defines` that no macro uses is taken as one of `parameters`.

    `parameters` replace the file's own assignments, so values computed from them follow.
    Under a shock's name they give its standard deviation.
    """
    file = Path(path)
    source, macro_words = expand(file, defines or {})
    routine = file.with_name(f"{file.stem}_steadystate.m")
    if routine.is_file():
        raise InputError(
            f"{file}: Dynare takes the steady state from {routine.name}, which may also set parameters, and "
            "banksim runs no MATLAB. Write it as a steady_state_model block, and move that file away."
        )
    given = {name: value for name, value in (defines or {}).items() if name not in macro_words}
    given.update(parameters or {})
    reader = _Reader(source, Contents(str(file), {}), purpose)
    reader.contents.overrides = {n: v for n, v in map(_as_override, given.items()) if math.isfinite(v)}
    reader.read()
    for name in given:
        if reader.contents.kinds.get(name) not in ("parameter", "shock"):
            hint = suggestion(
                name, [*macro_words, *reader.contents.parameters, *reader.contents.names("shock")]
            )
            raise InputError(f"{file}: '{name}' is no macro variable, parameter or shock of this file.{hint}")
    return reader.finish(file.stem, {name: checked_number(name, value) for name, value in given.items()})


def _as_override(entry: tuple[str, object]) -> tuple[str, float]:
    try:
        return entry[0], checked_number(*entry)
    except InputError:  # said later, once the name is known to be a parameter's
        return entry[0], math.nan


class _Reader:
    def __init__(self, source: Source, contents: Contents, purpose: Purpose) -> None:
        self.source, self.contents, self.purpose = source, contents, purpose
        self.matlab = Matlab(contents, commands.KNOWN)
        self.last_command: Statement | None = None
        self.shown: tuple[str, ...] = ()
        contents.has_planner = source.find_later("ramsey_model|ramsey_policy") is not None

    def read(self) -> None:
        matlab_line = None
        while (ahead := self.source.peek()) and self.last_command is None:
            word, kind = ahead.word.lower(), self.contents.kinds.get(ahead.word)
            assigns = re.match(r"=(?!=)", ahead.after_word().text)
            if kind == "parameter" and assigns:
                self._assign(self.source.dynare_statement(), matlab_line)
            elif word in commands.KNOWN and (not assigns or (word == "sigma_e" and "[" in ahead.text[:20])):
                self._obey(word, self.source.dynare_statement())
            elif kind and assigns:
                ahead.refuse(f"'{ahead.word}' is a {kind}, not a parameter. Its value belongs in initval.")
            else:
                statement = self.source.matlab_statement()
                self.matlab.read(statement)
                matlab_line = statement.origin(len(statement.text))
        late = self.source.find_later(r"model(?=\s*[;(])|steady_state_model|predetermined_variables")
        if late:
            late.refuse(f"Dynare applies '{late.text}' to the whole file. Move it above the first command.")
        if ahead:
            self.contents.skip("the rest of the file", ahead)

    def _assign(self, statement: Statement, matlab_line: object) -> None:
        self.matlab.require_unconditional(statement)
        target, value = split_assignment(statement)
        if statement.origin() == matlab_line:
            notice(
                f"{statement.origin()}: '{target.text}' is assigned here, but Dynare would pass the whole "
                "line to MATLAB and leave the parameter as it was. Give it a line of its own."
            )
        self.contents.set_parameter(target.text, self.contents.number(value, assigns=target.text))
        self.contents.workspace[target.text] = self.contents.parameters[target.text]

    def _obey(self, word: str, statement: Statement) -> None:
        contents, rest = self.contents, statement.after_word()
        if word in commands.REFUSED:
            statement.refuse(f"banksim does not have '{word}', and skipping it could change the result.")
        if word in commands.SKIPPED | commands.SKIPPED_BLOCKS:
            contents.skip(word, statement)
            if word in commands.SKIPPED_BLOCKS:
                list(self.source.block(statement))
        elif word in DECLARATIONS:
            blocks.declare(contents, DECLARATIONS[word], rest)
        elif word == "predetermined_variables":
            contents.predetermined.update(self._variables(rest))
        elif word == "varobs":
            contents.observables += [
                name for name in self._variables(rest) if name not in contents.observables
            ]
            contents.declared_at["varobs"] = statement.origin()
        elif word == "planner_objective":
            contents.objective = symbolic(read_expression(rest, ModelScope(contents)))
        elif word == "verbatim":
            self._verbatim(statement)
        elif word != "model_local_variable":
            self._command(word, statement, *rest.options())

    def _variables(self, statement: Statement) -> tuple[str, ...]:
        return tuple(self.contents.expect(name, "variable") for name in blocks.listed_names(statement))

    def _verbatim(self, opening: Statement) -> None:
        while ahead := self.source.peek():
            statement = self.source.matlab_statement()
            if re.match(r"end\s*;", ahead.text):
                return
            self.matlab.read(statement)
        opening.refuse("the verbatim block is never closed. Add 'end;'.")

    def _command(
        self, word: str, statement: Statement, options: dict[str, Statement], rest: Statement
    ) -> None:
        contents, block = self.contents, self.source.block(statement)
        if word in ("stoch_simul", "estimation", "ramsey_policy", "ramsey_model"):
            return self._computation(word, statement, options, rest)
        if rest.text:
            statement.refuse(f"a ';' is missing after '{word}'.")
        if word in ("steady", "check", "resid"):
            contents.options.update(
                {name: value for name, value in options.items() if name == "qz_criterium"}
            )
            return self._update_parameters()
        self.matlab.require_unconditional(statement)
        match word:
            case "model":
                contents.model_block = contents.model_block or statement
                contents.linear |= "linear" in options
                read_model(contents, block)
            case "steady_state_model":
                read_closed_form(contents, block)
            case "initval":
                blocks.read_initval(contents, block)
            case "shocks":
                contents.shocks_block = statement
                if "overwrite" in options:
                    contents.covariances.clear()
                blocks.read_shocks(contents, block)
            case "estimated_params":
                blocks.read_estimated(contents, block)
            case "estimated_params_bounds":
                blocks.amend_estimated(contents, block, "lower", "upper")
            case "estimated_params_init":
                if "use_calibration" in options:
                    contents.unknowns = {n: replace(u, calibrated=True) for n, u in contents.unknowns.items()}
                blocks.amend_estimated(contents, block, "start")

    def _update_parameters(self) -> None:
        """Computing the steady state lets steady_state_model set parameters, which later lines may use."""
        contents = self.contents
        if any(step.name in contents.parameters for step in contents.closed_form):
            names = contents.names("variable"), contents.names("shock")
            partial = Model("", *names, contents.parameters, (), np.empty(0), contents.initial_values)
            partial = replace(
                partial, closed_form=tuple(contents.closed_form), shock_means=contents.initial_values
            )
            contents.parameters.update(
                zip(contents.parameters, closed_form_values(partial)[1].tolist(), strict=True)
            )

    def _computation(
        self, word: str, statement: Statement, options: dict[str, Statement], rest: Statement
    ) -> None:
        contents = self.contents
        if word.startswith("ramsey"):
            if contents.objective is None:
                statement.refuse(f"'{word}' needs a planner_objective above it.")
            discount = options.get("planner_discount")
            contents.planner_discount = contents.finite(discount) if discount else 1.0
            contents.computed_from["planner_discount"] = set(
                re.findall(r"\w+", discount.text if discount else "")
            )
            if word == "ramsey_model":
                return
        if word != "estimation" and self.purpose == "estimate":
            contents.options.update({name: value for name, value in options.items() if name == "loglinear"})
            if self.source.find_later("estimation|estimated_params|varobs"):
                return contents.skip(word, statement)
        if word == "estimation" and self.purpose == "solve" and self.source.find_later("stoch_simul"):
            statement.refuse(
                "this estimation changes the parameters before stoch_simul uses them. "
                "Run 'banksim estimate' on the file, or remove the line to solve at the calibrated values."
            )
        self.matlab.require_unconditional(statement)
        if word != "estimation" and self.purpose == "estimate":
            options = {}
        contents.options.update(options)
        if word != "estimation":
            commands.check_spelling(contents, list(options))
        elif self.purpose == "solve":
            contents.options = {
                name: value for name, value in contents.options.items() if name == "loglinear"
            }
            contents.skip(word, statement)
        self.last_command, self.shown = statement, self._variables(rest)

    def finish(self, name: str, overrides: dict[str, float]) -> ModFile:
        contents = self.contents
        simulates = self.last_command is not None and self.last_command.word.lower() != "estimation"
        options = commands.read_options(
            contents, 2 if simulates and self.purpose == "solve" else 1, self.shown
        )
        model = replace(assemble(contents, name), loglinear=options.loglinear)
        if options.qz_criterium:
            model = replace(model, stable_below=options.qz_criterium)
        if self.purpose == "solve" and not simulates:
            overrides = {**self._starting_values(), **overrides}
        contents.report_skipped()
        has_errors = any(contents.kinds[first] == "variable" for first, _ in contents.covariances)
        return ModFile(
            with_values(model, overrides),
            options,
            tuple(contents.unknowns.values()),
            tuple(contents.observables),
            contents.declared_at["varobs"].line if contents.observables else None,
            covariance_of(contents, model.variables) if has_errors else None,
            frozenset(pair for pair in contents.covariances if pair[0] != pair[1]) - contents.correlated,
            contents.computed_from,
        )

    def _starting_values(self) -> dict[str, float]:
        """A file written for estimation may give some parameters no value but their starting one."""
        contents = self.contents
        values = {
            name: unknown.mean if math.isnan(unknown.start) else unknown.start
            for name, unknown in contents.unknowns.items()
            if math.isnan(contents.parameters.get(name, 0.0))
            or (contents.kinds.get(name) == "shock" and (name, name) not in contents.covariances)
        }
        values = {name: value for name, value in values.items() if math.isfinite(value)}
        if values:
            notice(f"{contents.file}: these take their values from estimated_params: {', '.join(values)}.")
        return values
