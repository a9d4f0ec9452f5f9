import pytest

from reliab import read_outages


@pytest.fixture
def read(tmp_path):
    """Read a log from the text of its file."""

    def from_text(text, customers=100, *columns, encoding="utf-8", **options):
        (tmp_path / "log.csv").write_text(text, encoding)
        return read_outages(tmp_path / "log.csv", customers, *columns, **options)

    return from_text
