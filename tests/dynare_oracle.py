"""Dynare's answers for a .mod file, at full precision, as an independent check."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

needs_dynare = pytest.mark.skipif(
    not (shutil.which("octave") and Path("/usr/lib/dynare").is_dir()),
    reason="Dynare and Octave are not installed",
)


@dataclass
class DynareAnswer:
    steady_state: dict[str, float]
    parameters: dict[str, float]
    irfs: dict[str, dict[str, np.ndarray]]
    """By shock, then variable. Dynare leaves out shocks with no variance and variables not asked for."""
    M: dict
    oo: dict
    extra: object
    """Whatever the file's own MATLAB code left in a variable named `extra`."""


def run_dynare(mod_text, folder, *options):
    """Run a file's text in `folder`. Options are Dynare's own, such as `-Dregime="CU"`."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "oracle.mod").write_text(mod_text, encoding="utf-8")
    quoted = "".join(", '{}'".format(option.replace("'", "''")) for option in ("nolog", *options))
    script = (
        f"dynare('oracle'{quoted}); answer = struct('M', M_, 'oo', oo_);"
        "if exist('extra', 'var'), answer.extra = extra; end;"
        "save('-v7', 'answer.mat', '-struct', 'answer');"
    )
    run = subprocess.run(
        ["octave", "--no-gui", "-q", "--eval", script],
        cwd=folder,
        capture_output=True,
        stdin=subprocess.DEVNULL,
        timeout=900,
        check=False,
    )
    if run.returncode:
        raise RuntimeError(f"Dynare failed:\n{(run.stdout + run.stderr).decode(errors='replace')[-3000:]}")
    saved = loadmat(folder / "answer.mat", simplify_cells=True)
    model, results = saved["M"], saved["oo"]
    variables = _names(model["endo_names"])[: int(model["orig_endo_nbr"])]
    # Without a `steady` command, oo_.steady_state still holds the starting values.
    levels = _fields(results, "dr").get("ys", results["steady_state"])
    responses = _fields(results, "irfs")
    irfs = {
        shock: {v: np.atleast_1d(responses[f"{v}_{shock}"]) for v in variables if f"{v}_{shock}" in responses}
        for shock in _names(model["exo_names"])
    }
    return DynareAnswer(
        steady_state=dict(zip(variables, np.atleast_1d(levels).tolist(), strict=False)),
        parameters=dict(
            zip(_names(model["param_names"]), np.atleast_1d(model["params"]).tolist(), strict=True)
        ),
        irfs={shock: paths for shock, paths in irfs.items() if paths},
        M=model,
        oo=results,
        extra=saved.get("extra"),
    )


def _fields(struct, name):
    """An empty struct loads as an array."""
    return struct[name] if isinstance(struct.get(name), dict) else {}


def _names(cell):
    return [str(name) for name in np.atleast_1d(cell)]
