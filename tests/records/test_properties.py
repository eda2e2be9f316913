import datetime as dt

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stormtail.errors import InputError

seeded = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
TOKENS = [
    *",;\t |\"'#()[]-+:./e\n\r\0",
    *("NaN", "inf", "1e999", "99", "0", "hs", "time", "Total", "２", "٣", "²", "é", "T", " cm"),
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(["", *TOKENS])), max_size=5
)
peaks = st.lists(
    st.tuples(
        st.datetimes(dt.datetime(1900, 1, 1), dt.datetime(2100, 1, 1)).map(
            lambda time: time.replace(second=0, microsecond=0)
        ),
        st.integers(10, 1900).map(lambda cm: cm / 100),
        st.integers(7, 359),
    ),
    min_size=1,
    max_size=12,
    unique_by=lambda row: row[0],
)
DATE_FORMS = {"%Y-%m-%d": None, "%d/%m/%Y": "dmy", "%m-%d-%Y": "mdy", "%d-%b-%Y": None}


def outcome(read, content, **options):
    """The record, or None if it was refused on purpose and not by way of some other error."""
    try:
        return read(content, **options)
    except InputError as error:
        # Noise that begins like Parquet is refused by that format's library.
        assert error.__cause__ is None or "as Parquet" in str(error), repr(error.__cause__)
        assert "waves.dat" in str(error)
        return None


def is_sound(table):
    angles = table.filter(["direction", "season"]).fillna(0).to_numpy()
    in_order = "time" not in table or table.time.is_monotonic_increasing
    return in_order and table.hs.between(0, 30).all() and np.all((angles >= 0) & (angles < 360))


@seeded
@given(
    rows=peaks,
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    form=st.sampled_from(list(DATE_FORMS)),
    order=st.permutations(range(3)),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read(read, rows, marks, form, order, end, encoding):
    cells = [["Time", "Hs", "Dir(°)"]] + [
        [time.strftime(f"{form} %H:%M"), str(hs).replace(".", marks[1]), str(direction)]
        for time, hs, direction in rows
    ]
    text = end.join(marks[0].join(row[at] for at in order) for row in cells)
    record = read(text.encode(encoding), date_order=DATE_FORMS[form], kind="peaks", years=1)
    assert list(record.table.iloc[:, :3].itertuples(index=False, name=None)) == sorted(rows)


@seeded
@given(edits=edits, style=st.sampled_from(["csv", "aligned", "quoted"]))
def test_damaged_text_is_read_soundly_or_refused(read, series, edits, style):
    frame = series[90:110]
    text = {
        "csv": lambda: frame.to_csv(index=False),
        "aligned": lambda: frame.to_string(index=False),
        "quoted": lambda: frame.to_csv(
            sep=";", decimal=",", quoting=1, date_format="%d.%m.%Y %H:%M"
        ),
    }[style]()
    for where, cut, token in edits:
        at = int(where * len(text))
        text = text[:at] + token + text[at + cut :]
    record = outcome(read, text)
    assert record is None or is_sound(record.table)


@seeded
@given(body=st.binary(max_size=60) | st.lists(st.sampled_from(TOKENS)).map("".join).map(str.encode))
def test_noise_is_read_soundly_or_refused(read, body):
    for header in (b"", b"hs\n", b"time,hs\n", b"hs season\n"):
        record = outcome(read, header + body, years=1)
        assert record is None or is_sound(record.table)
