import pytest

import tunastan as ts


@pytest.fixture
def saved(tmp_path):
    """Writes a text to a file of its own."""

    def saved(text, **options):
        path = tmp_path / f"table{len(list(tmp_path.iterdir()))}.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return ts.File(path, **options) if options else path

    return saved
