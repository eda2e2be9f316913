"""What a site analysis costs: `python benchmarks/site_analysis.py [EVENTS ...]`.

With STORMTAIL_DATA set, it times the whole `analyse` command on the North Sea peaks. Then it times
the default two-dimensional fit to each number of simulated peaks. Each runs in its own process.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import bench
import numpy as np

from stormtail import Storms, design_values, fit_site
from stormtail.site.simulation import simulate_peaks, true_level
from stormtail.site.warm import warm

EVENTS = (10_000, 100_000, 1_000_000)
PAPER = {"analysis": "Randell et al. (2016), 2,941 peaks, as they report", "CPU seconds": 1800.0}


def measured(*arguments: str) -> tuple[str, dict[str, float]]:
    """What a Python process printed, with its CPU time and peak memory."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(arguments)}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return printed, {"CPU seconds": usage.ru_utime + usage.ru_stime, "peak MB": megabytes}


def analyse_simulated(events: int) -> None:
    peaks, years = simulate_peaks(events, np.random.default_rng(1))
    storms = Storms.from_peaks(peaks["hs"], peaks["direction"], peaks["season"], years=years)
    del peaks
    row = design_values(fit_site(storms, seed=1), [100]).return_values.iloc[0]
    print(f"{row['value']:.2f} ({row['lower']:.2f} to {row['upper']:.2f}) {row['status']}")


def main(events: Sequence[int] = EVENTS) -> None:
    warm([{}])
    if data := os.environ.get("STORMTAIL_DATA"):
        with tempfile.TemporaryDirectory() as out:
            peaks = str(Path(data) / "north_sea_peaks.csv")
            _, cost = measured("-m", "stormtail", "analyse", peaks, "--out", out)
        ours = {"analysis": "stormtail analyse, 5,107 peaks"} | cost
        bench.show("North Sea peaks, from file to report", [ours, PAPER])
    rows = []
    for count in events:
        printed, cost = measured(__file__, "--one", str(count))
        rows.append({"events": float(count)} | cost | {"100-year Hs": printed.strip()})
    bench.show(f"Simulated peaks; the true 100-year Hs is {true_level(100):.2f}", rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        analyse_simulated(int(sys.argv[2]))
    else:
        print(bench.hardware())
        main([int(count) for count in sys.argv[1:]] or EVENTS)
