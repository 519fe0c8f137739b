import pytest

import kalrec


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def read(content, names=("y",), **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return kalrec.read_table(path, columns=names, **options)

    return read
