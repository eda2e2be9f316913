"""The running account of a reading: notes, warnings and rows dropped."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from stormtail.errors import InputError
from stormtail.records.record import Dropped


@dataclass
class Log:
    """The account of one file, or of the merged record. `row_word` is "line" for text."""

    name: str
    row_word: str = "row"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        where = self.name if row is None else f"{self.name}, {self.row_word} {row}"
        return where if column is None else f"{where}, column {quote(column)}"

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def warn(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        self.warnings.append(f"{self.place(row, column)}: {cause}")

    def drop(self, reason: str, rows: int, first: int) -> None:
        for at, known in enumerate(self.dropped):
            if known.reason == reason:
                self.dropped[at] = replace(known, rows=known.rows + int(rows))
                return
        self.dropped.append(Dropped(reason, int(rows), self.place(first)))


@contextmanager
def as_input_error(name: str, kind: str) -> Iterator[None]:
    """The libraries for binary formats raise errors of every class on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{name}: too large for the memory of this machine") from None
    except Exception as error:
        raise InputError(
            f"{name}: cannot be read as {kind}, and may be damaged "
            f"({type(error).__name__}: {str(error)[:200]})"
        ) from error


def quote(value: object) -> str:
    """A cell or a name, short enough and safe enough to print."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(values: Iterable[object], most: int = 12) -> str:
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(quote(item) for item in items[:most]) + more


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (int(number) != 1)}"
