"""A wave record, with the account of how it was read."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class ColumnRead:
    """A column of a file, the variable that it gave, and the units that it was taken to have."""

    variable: str
    name: str
    position: int
    units: str


@dataclass(frozen=True)
class FileRead:
    """One file, or one member of an archive. `convention` is that of its wave directions."""

    name: str
    format: str
    rows: int
    columns: tuple[ColumnRead, ...]
    convention: str | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Dropped:
    """Rows left out for one reason, and where the first of them is."""

    reason: str
    rows: int
    first: str


@dataclass(frozen=True, eq=False)
class Record:
    """Sea states or storm peaks at one site.

    `table` has `hs` in metres and, where the files give them, `time` (UTC, without a zone
    attached), `direction` (degrees, coming from), `season` (degrees of the year), `tp`, `tz`,
    `hmax`, `wind_speed` and `wind_direction`. `time` and `hs` are never missing. `resolution` is
    the step to which Hs is rounded, or 0. `step_hours` and `coverage` are None for peaks.
    """

    table: pd.DataFrame
    kind: str
    years: float
    resolution: float
    step_hours: float | None
    coverage: float | None
    longest_gap_days: float | None
    files: tuple[FileRead, ...]
    dropped: tuple[Dropped, ...]
    warnings: tuple[str, ...]

    @property
    def period(self) -> tuple[pd.Timestamp, pd.Timestamp] | None:
        """The first and last times, or None if the record is undated."""
        if "time" not in self.table:
            return None
        return self.table["time"].iloc[0], self.table["time"].iloc[-1]

    def describe(self) -> list[str]:
        """What was read, in plain lines. The warnings are not among them."""
        lines = []
        for file in self.files:
            lines.append(f"{file.name}: {file.format}, {file.rows:,} rows")
            lines += [
                f"  {read.variable}: {read.name!r} (column {read.position}), {read.units}"
                for read in file.columns
            ]
            lines += [f"  {note}" for note in file.notes]
        hs = self.table["hs"]
        what = "sea states" if self.kind == "series" else "storm peaks"
        rounding = f", rounded to {self.resolution:g} m" if self.resolution else ""
        lines.append(f"{len(hs):,} {what}; Hs from {hs.min():.2f} to {hs.max():.2f} m{rounding}")
        if period := self.period:
            first, last = (time.isoformat(" ", "minutes") for time in period)
            lines.append(f"Period: {first} to {last} UTC, taken as {self.years:.4g} years")
        else:
            lines.append(f"Period: undated, taken as {self.years:.4g} years")
        if self.coverage is not None:
            gap = f"; longest gap {self.longest_gap_days:.3g} days" if self.longest_gap_days else ""
            lines.append(f"Coverage: {self.coverage:.1%} at a step of {self.step_hours:g} h{gap}")
        if "direction" in self.table:
            lacking = int(self.table["direction"].isna().sum())
            lines.append(f"Directions: coming from, clockwise from north; {lacking:,} missing")
        else:
            lines.append("Directions: none")
        lines += [
            f"Dropped {drop.rows:,} row{'s' * (drop.rows != 1)}: {drop.reason} "
            f"(first: {drop.first})"
            for drop in self.dropped
        ]
        return lines
