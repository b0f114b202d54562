"""Where the shipped calibrations and run files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def preset_path(*parts: str) -> Path:
    """The path of a file under `calibration/` or `runs/`, in a checkout or in an installed wheel."""
    checkout = _PACKAGE.parent
    root = checkout if (checkout / "pyproject.toml").is_file() else _PACKAGE / "bundled"
    return root.joinpath(*parts)
