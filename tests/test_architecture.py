import ast
import subprocess
import sys
from pathlib import Path

import banksim
from banksim.cli import commands

PACKAGE = Path(banksim.__file__).parent
LAYERS = [
    {"io"},
    {"dsge", "contagion"},
    {"economy"},
    {"micro"},
    {"papers"},
    {"reports"},
    {"experiments"},
    {"cli"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imported_at_run_time(node):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imported_at_run_time(child)


def test_imports_run_one_way():
    edges = {
        (file.relative_to(PACKAGE).parts[0], name.split(".")[1])
        for file in PACKAGE.rglob("*.py")
        for name in imported_at_run_time(ast.parse(file.read_text(encoding="utf-8")))
        if name.startswith("banksim.") and file.name != "__main__.py"
    }
    assert ("micro", "economy") in edges
    upward = {
        (user, used)
        for user, used in edges
        if used in LEVEL and used != user and LEVEL[used] >= LEVEL.get(user, -1)
    }
    assert upward == set()


def test_every_command_has_a_function_of_its_name():
    names = {file.stem for file in Path(commands.__file__).parent.glob("[a-z]*.py")}
    assert len(names) > 10
    assert all(callable(getattr(banksim, name)) for name in names)


def test_help_loads_no_numerical_library():
    probe = "import sys; from banksim.cli.app import _build; _build(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "numba", "pandas", "matplotlib"} & set(loaded)
