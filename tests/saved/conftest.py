import pytest

import mrip


@pytest.fixture
def analyse(tmp_path):
    """Of a file with the given bytes, text or lines."""

    def of(content, name="data.csv", **options):
        content = "\n".join(content) + "\n" if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return mrip.analyse(tmp_path / name, **options)

    return of
