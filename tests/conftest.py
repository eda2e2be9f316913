import os

# Before NumPy loads: spinning BLAS threads only slow down tests that run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    path = os.environ.get("STORMTAIL_DATA")
    if not path or not Path(path).is_dir():
        pytest.skip("set STORMTAIL_DATA to the folder of real records, which we do not distribute")
    return Path(path)
