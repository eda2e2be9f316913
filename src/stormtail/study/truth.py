"""The exact distribution of the 10T maximum: P(max ≤ x) = exp(−∫ρ(θ)S(x|θ)dθ)."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from stormtail.kernels.struct import Vector
from stormtail.return_values.levels import return_levels
from stormtail.return_values.sectors import SECTORS, bins_of, octant_bins
from stormtail.storage import PathLike, read_parquet, write_parquet
from stormtail.study.cases import CASES, PERIODS, Case

_BINS = 900  # an octant: 0.05° each
_EXCEEDANCES = np.geomspace(20, 1e-8, 600)  # probabilities from 2 × 10⁻⁹ to 1 − 10⁻⁸


@dataclass(frozen=True)
class Truth:
    """One sector's distribution, as levels and how often each is exceeded on average."""

    share: float  # of the events
    level: Vector
    exceedances: Vector

    def cdf(self, x: Vector) -> Vector:
        return np.exp(-np.exp(np.interp(x, self.level, np.log(self.exceedances))))

    def quantile(self, probability: Vector | float) -> Vector:
        rarity = -np.log(-np.log(probability))
        return np.asarray(np.interp(rarity, -np.log(self.exceedances), self.level))


def exact(case: Case) -> dict[str, Truth]:
    centres = octant_bins(_BINS)
    rate, shape, scale = PERIODS * case.rates(centres), case.shape(centres), case.scale(centres)
    result = {}
    for sector in SECTORS:
        bins = bins_of(sector, _BINS)
        levels = return_levels(rate[bins], shape[bins], scale[bins], _EXCEEDANCES)
        result[sector] = Truth(float(rate[bins].sum() / rate.sum()), levels, _EXCEEDANCES)
    return result


def write_truth(path: PathLike, case: int) -> None:
    count = len(_EXCEEDANCES)
    tables = [
        pa.table(
            {
                "case": [case] * count,
                "sector": [sector] * count,
                "share": [truth.share] * count,
                "level": truth.level,
                "exceedances": truth.exceedances,
                "probability": np.exp(-truth.exceedances),
            }
        )
        for sector, truth in exact(CASES[case]).items()
    ]
    write_parquet(path, pa.concat_tables(tables), "truth", {"case": case, "periods": PERIODS}, None)


def read_truth(path: PathLike, case: int) -> dict[str, Truth]:
    table = read_parquet(path, "truth")[0].to_pandas()
    return {
        sector: Truth(
            rows["share"].iloc[0], rows["level"].to_numpy(), rows["exceedances"].to_numpy()
        )
        for sector, rows in table[table["case"] == case].groupby("sector", sort=False)
    }
