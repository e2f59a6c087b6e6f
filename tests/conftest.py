import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    if not os.environ.get("RUL_DATA_DIR"):
        pytest.skip("needs the real data: set RUL_DATA_DIR")
    return Path(os.environ["RUL_DATA_DIR"]).absolute()
