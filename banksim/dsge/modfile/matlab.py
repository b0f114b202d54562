"""The MATLAB code between Dynare's statements: follow plain arithmetic, skip output, refuse the rest."""

import re
from pathlib import Path

from banksim.dsge.modfile.contents import Contents
from banksim.dsge.modfile.macro import MAX_BYTES
from banksim.dsge.modfile.source import NAME, Statement, words
from banksim.errors import InputError, suggestion
from banksim.io.text import read_bytes

_OPENERS = {"if", "for", "parfor", "while", "switch", "try"}
_BRANCHES = {"else", "elseif", "case", "otherwise", "catch", "break", "continue"}
_CLOSERS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch"}
_HARMLESS = words(
    """addpath axis box cd clc clear clearvars clf close diary disp display drawnow fclose figure format
    fprintf global grid hold legend mkdir more orient pause pkg plot print printf randn rand rng save saveas
    set set_dynare_seed skipline sprintf subplot tic title toc warning xlabel xlim ylabel ylim"""
)
_HIDDEN_EFFECTS = re.compile(
    r"\b(eval|evalc|evalin|assignin|feval|run|set_param_value|set_all_parameters)\s*\("
)
_ASSIGNMENT = re.compile(rf"(\[[^\]=]*\]|{NAME})((?:[^=<>~!]|==|[<>~!]=)*?)=(?!=)")
_DYNARE_STATE = {"M_", "oo_", "options_", "estim_params_", "bayestopt_"}
# Dynare's other options steer its printing and its own numerical methods.
_DECISIVE_OPTIONS = {"order", "irf", "hp_filter", "loglinear", "logdata", "qz_criterium", "prefilter"}
_DECISIVE_OPTIONS |= {"presample", "lik_init", "first_obs", "nobs", "prior_trunc", "diffuse_filter"}
_DECISIVE_OPTIONS |= {"partial_information", "relative_irf", "one_sided_hp_filter"}


class Matlab:
    def __init__(self, contents: Contents, commands: set[str]) -> None:
        self.contents, self.commands = contents, commands
        self.open: list[Statement] = []

    def require_unconditional(self, statement: Statement) -> None:
        if self.open:
            statement.refuse(
                f"this is inside MATLAB's '{self.open[-1].word}' of line {self.open[-1].origin().line}, "
                "which banksim does not run. Use @#if or @#for, or move it out."
            )

    def read(self, statement: Statement) -> None:
        word = statement.word
        assignment = _ASSIGNMENT.match(statement.text)
        if word == "set_param_value":
            return self._set_parameter(statement)
        code = re.sub(r"'[^']*'", "", statement.text)
        if _HIDDEN_EFFECTS.search(code) or any(map(self._touches_the_model, set(re.findall(NAME, code)))):
            self._refuse(statement)
        if word in _OPENERS | _BRANCHES:
            self.open += [statement] if word in _OPENERS else []
            # A statement can follow on the same line with no comma, so distrust whatever it may assign.
            for name in re.findall(rf"({NAME})\s*(?:[.(][^=<>~!]*)?=(?!=)", statement.text):
                self._forget(name, statement)
            if word != statement.text and re.search(r"\send$", statement.text) and self.open:
                self.open.pop()
        elif word in _CLOSERS:
            if not self.open:
                statement.refuse("this 'end' closes nothing. Is the block's first line misspelt?")
            self.open.pop()
        elif assignment:
            return self._assign(statement, assignment)
        elif word == "error" and not self.open:
            statement.refuse(f"the file stops with its own {statement.text[:200]}.")
        elif word not in _HARMLESS | _DYNARE_STATE | {"error"} and word not in self.contents.workspace:
            self._refuse(statement)
        elif word in self.contents.workspace and word != statement.text:  # such as Octave's count++
            self._forget(word, statement)
        self.contents.skip("MATLAB code", statement)

    def _touches_the_model(self, name: str) -> bool:
        """Whether a function of the user's own, beside the file, can reach Dynare's global state."""
        routine = Path(self.contents.file).with_name(f"{name[:100]}.m")
        return routine.is_file() and bool(
            re.search(rb"\b(global|set_param_value|assignin|evalin)\b", read_bytes(routine, MAX_BYTES))
        )

    def _refuse(self, statement: Statement) -> None:
        hint = suggestion(statement.word, self.commands) or " Remove it, or move it below stoch_simul."
        start = statement.text.partition("\n")[0][:50] or ","
        statement.refuse(
            f"'{start}' is no Dynare statement that banksim knows. "
            f"As MATLAB code it could change the model, and banksim runs none.{hint}"
        )

    def _assign(self, statement: Statement, assignment: re.Match[str]) -> None:
        target, path, value = assignment[1], assignment[2].strip(), statement.part(assignment.end())
        if target == "options_" and path.startswith("."):
            if path[1:] not in _DECISIVE_OPTIONS:
                return self.contents.skip("MATLAB code", statement)
            self.require_unconditional(statement)
            self.contents.options[path[1:]] = value
        elif target.startswith("[") or path or self.open or target in _DYNARE_STATE:
            for name in re.findall(NAME, target):
                self._forget(name, statement)
            self.contents.skip("MATLAB code", statement)
        else:
            try:
                self.contents.workspace[target] = self.contents.number(value, matlab=True, assigns=target)
            except InputError:
                self._forget(target, statement)
                self.contents.skip("MATLAB code", statement)

    def _forget(self, name: str, statement: Statement) -> None:
        if name in _DYNARE_STATE:
            statement.refuse(
                f"this MATLAB code changes Dynare's {name}, and banksim runs none. "
                "Use an assignment, set_param_value or a shocks block."
            )
        self.contents.workspace[name] = statement.origin()

    def _set_parameter(self, statement: Statement) -> None:
        self.require_unconditional(statement)
        call = statement.after_word()
        fields = call.part(1, len(call.text) - 1).fields()
        if len(fields) != 2 or not re.fullmatch(rf"""(['"]){NAME}\1""", fields[0].text):
            statement.refuse("write set_param_value('NAME', VALUE), with the name in quotes.")
        name = self.contents.expect(fields[0].part(1, len(fields[0].text) - 1), "parameter")
        self.contents.set_parameter(name, self.contents.number(fields[1], matlab=True, assigns=name))
