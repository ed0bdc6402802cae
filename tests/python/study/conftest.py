import pytest

from cophase.study._report import figures


@pytest.fixture
def undrawn(monkeypatch):
    """Reports without figures, which take most of a small study's time."""
    monkeypatch.setattr(figures, "picture", lambda drawing: figures.Picture(drawing.caption))
