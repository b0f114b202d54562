import pytest

import banksim
from banksim.papers import model_path


@pytest.fixture
def solve_edited(tmp_path):
    """Solve a paper's model with one piece of its text replaced."""

    def solve(paper, old, new, **options):
        text = model_path(paper).read_text(encoding="utf-8")
        assert text.count(old) == 1
        (tmp_path / "edited.mod").write_text(text.replace(old, new), encoding="utf-8")
        return banksim.solve(tmp_path / "edited.mod", **options)

    return solve
