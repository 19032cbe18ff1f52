import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which cannot be shipped with the project."""
    folder = os.environ.get("MINPLUS_DATA")
    if not folder:
        pytest.skip("needs public data: set MINPLUS_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture
def rng():
    return np.random.default_rng(2020)
