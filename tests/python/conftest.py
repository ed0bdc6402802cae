from functools import partial
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which the project does not ship."""
    if not DATA.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep head models out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COPHASE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def undrawn(monkeypatch):
    """Reports without figures, which take most of a small study's time."""
    from cophase.study import _figures, _report

    monkeypatch.setattr(_report, "picture", lambda drawing: _figures.Picture(drawing.caption))


@pytest.fixture
def found(tmp_path):
    """`layouts.found_in`, in a folder of its own."""
    from layouts import found_in

    return partial(found_in, tmp_path)
