import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of real data sets."""
    folder = os.environ.get("ATLASLEARN_DATA")
    if not folder:
        pytest.skip("needs real data: set ATLASLEARN_DATA to its folder")
    return Path(folder)
