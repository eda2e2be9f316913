import numpy as np
import pandas as pd
import pytest

from stormtail.errors import InputError
from stormtail.records import ReadOptions, read_record


@pytest.fixture
def series():
    """Fifty days of three-hourly sea states, as the reader should return them."""
    random = np.random.default_rng(1)
    size = 400
    return pd.DataFrame(
        {
            "time": pd.date_range("2001-01-01", periods=size, freq="3h", unit="s"),
            "hs": (2.5 + np.sin(np.arange(size) / 9) + 0.3 * random.random(size)).round(2),
            "direction": (359 * random.random(size)).round(1),
        }
    )


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a frame as a file, under the given options."""

    def read(content, **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = tmp_path / "waves.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_record(path, ReadOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    """The message with which content is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert "waves.dat" in str(caught.value)
        return str(caught.value)

    return refusal


@pytest.fixture
def same(series):
    """Whether a record holds exactly the clean series."""
    clean = series.copy()
    return lambda record: record.table[list(clean)].equals(clean)
