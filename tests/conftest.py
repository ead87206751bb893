from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and users' files that lies beside the checkout."""
    if not (SHARED / "upstream").is_dir():
        pytest.skip("needs the real data in ../shared")
    return SHARED


@pytest.fixture
def real_data(shared, monkeypatch):
    """Let ``el.datasets.load`` find the real data without a network."""
    monkeypatch.setenv("ECOLAB_DATA", str(shared / "upstream"))
