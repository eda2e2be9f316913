import os
from pathlib import Path

import pytest


def _folder(variable, holds):
    path = os.environ.get(variable)
    if not path or not Path(path).is_dir():
        pytest.skip(f"set {variable} to the folder of {holds}")
    return Path(path)


@pytest.fixture(scope="session")
def data_dir():
    return _folder("STORMTAIL_DATA", "real records, which are not distributed with stormtail")
