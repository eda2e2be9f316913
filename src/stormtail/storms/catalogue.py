"""Storm peaks, with all that a model needs to know of how they were observed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stormtail.covariates.angles import numbers
from stormtail.errors import InputError
from stormtail.kernels.struct import Vector
from stormtail.storms.exposure import DEGREES
from stormtail.storms.surface import Surface


@dataclass(frozen=True, eq=False)
class Storms:
    """`table` has `hs` and, where known, `time`, `direction` and `season`; an angle may be NaN."""

    table: pd.DataFrame
    covariates: tuple[str, ...]  # those that a model is to vary with
    exposure: Vector  # the years observed of each degree of the year
    resolution: float = 0.0  # the step to which Hs is rounded
    threshold: Surface | None = None  # at which they were picked, if that is known
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.table)

    @property
    def years(self) -> float:
        """The time observed."""
        return float(self.exposure.mean())

    @property
    def hs(self) -> Vector:
        return self.table["hs"].to_numpy()

    def angles(self) -> dict[str, Vector]:
        return {name: self.table[name].to_numpy() for name in self.covariates}

    @staticmethod
    def from_peaks(
        hs: ArrayLike,
        direction: ArrayLike | None = None,
        season: ArrayLike | None = None,
        *,
        years: float,
        resolution: float = 0.0,
    ) -> "Storms":
        """Peaks from `years` whole years. Angles are in degrees, and NaN where unknown."""
        columns = {"hs": numbers("hs", hs, 0, 1e100, "finite and not negative")}
        numbers("years", years, 1e-9, 1e9, "a positive number")
        numbers("resolution", resolution, 0, 1e100, "zero or more")
        for name, values in ("direction", direction), ("season", season):
            if values is not None:
                unknown = np.asarray(pd.isna(values))
                known = np.where(unknown, 0.0, np.asarray(values))
                angles = numbers(name, known, -360, 720, "in degrees, from -360 to 720")
                if len(angles) != len(columns["hs"]):
                    counts = f"{len(columns['hs'])} values but {name} has {len(angles)}"
                    raise InputError(f"hs has {counts}")
                columns[name] = np.where(unknown, np.nan, angles % 360 % 360)
        covariates = tuple(columns)[1:]
        return Storms(pd.DataFrame(columns), covariates, np.full(DEGREES, float(years)), resolution)
