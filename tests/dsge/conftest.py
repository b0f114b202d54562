import pytest


@pytest.fixture
def mod(tmp_path):
    """Write a model's text to a file, and return its path."""

    def write(text, name="model.mod"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
