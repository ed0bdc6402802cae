from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which the project does not ship."""
    if not DATA.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return DATA
