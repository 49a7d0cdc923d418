import pytest

import batchtime as bt


@pytest.fixture
def read(tmp_path):
    """`bt.read` on some content. Any note is an error, unless `note` is a pattern that the only one must match."""

    def read_content(content, name="plant.csv", note=None, **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if note is None:
            return bt.read(path, **options)
        with pytest.warns(UserWarning, match=note) as notes:
            problem = bt.read(path, **options)
        assert len(notes) == 1
        return problem

    return read_content
