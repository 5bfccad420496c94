import pytest


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch):
    """A mirror that is no address, so that a stray download fails without a connection."""
    monkeypatch.setenv("EMGSEARCH_MIRROR", "downloads-are-off")
