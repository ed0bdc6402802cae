from functools import partial
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each test that is not slow")


def is_slow(item):
    return item.get_closest_marker("slow") or "real_data" in item.fixturenames


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    first_cases = {}
    for item in items:
        if not is_slow(item):
            first_cases.setdefault((item.path, item.originalname), item)
    kept = set(first_cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = first_cases.values()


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
    from cophase.study._report import figures

    monkeypatch.setattr(figures, "picture", lambda drawing: figures.Picture(drawing.caption))
    pictures = figures.Pictures  # A worker would draw them all the same.
    monkeypatch.setattr(figures, "Pictures", lambda drawings, pool: pictures(drawings, None))


@pytest.fixture
def found(tmp_path):
    """`layouts.found_in`, in a folder of its own."""
    from layouts import found_in

    return partial(found_in, tmp_path)
