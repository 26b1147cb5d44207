"""The speed and memory of closed-loop tests of IOTC's bigeye procedure, on a Fox fit to its own inputs.

Run from the top of the checkout, with TUNASTAN_DATA set:  python -m benchmarks.procedures
Each figure comes from a new process, with one core. It exits with 1 if a figure misses its target.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

import tunastan as ts
from tests.helpers import series, stocks

_OFFICIAL_SECONDS = 0.11  # for one fit by the official R code
_JOB = """
import json, sys, time, warnings
import tunastan as ts
warnings.filterwarnings("ignore", "This test flatters")
fit, bigeye = ts.load_fit(sys.argv[1]), ts.procedures.iotc_bigeye()
options = {"years": 30, "replicates": int(sys.argv[3]), "first_tac_year": 2024, "seed": 1}
began, cpu = time.perf_counter(), time.process_time()
if sys.argv[2] == "tune":
    result = ts.tune(fit, bigeye, goal=0.6, windows=(2034, 2038), **options).result
else:
    result = ts.mse(fit, {"bigeye": bigeye}, **options)
result.performance("iotc")
times = {"seconds": time.perf_counter() - began, "cpu": time.process_time() - cpu}
print(json.dumps(times | result.counts[["decisions", "failed_fits"]].iloc[0].astype(float).to_dict()))
"""


def measured(path: Path, task: str, replicates: int) -> dict[str, float]:
    """The memory is the peak of the whole process, with Python and its libraries."""
    peak = 0
    with psutil.Popen([sys.executable, "-c", _JOB, path, task, str(replicates)], stdout=subprocess.PIPE) as job:
        while job.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, job.memory_info().rss)
            time.sleep(0.05)
        return json.loads(job.stdout.read()) | {"peak_mb": peak / 1e6}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="judge by CPU time, on a machine that is busy")
    clock = "cpu" if parser.parse_args().cpu else "seconds"
    if stocks.DATA is None:
        parser.error("needs TUNASTAN_DATA")
    with tempfile.TemporaryDirectory() as folder:
        ts.production(data=series.bigeye(), shape="fox").fit(seed=1).save(path := Path(folder) / "fit.nc")
        runs = {f"{task} {n}": measured(path, task, n) for task, n in (("mse", 1000), ("mse", 10_000), ("tune", 1000))}
    usual, large, tuning = runs.values()
    rows = {
        "1,000 replicates of 30 years (s)": (usual[clock], 10),
        "Their memory (MB)": (usual["peak_mb"], 1000),
        "Their time, as % of the official code's": (100 * usual[clock] / (_OFFICIAL_SECONDS * usual["decisions"]), 1),
        "Tuning on them (s)": (tuning[clock], 60),
        "Time of 10,000 replicates over that of 1,000": (large[clock] / usual[clock], 12),
        "Memory, likewise": (large["peak_mb"] / usual["peak_mb"], 10),
    }
    table = pd.DataFrame(rows.values(), rows.keys(), ["measured", "target"]).eval("met = measured < target")
    print(pd.DataFrame(runs).T.round(1).to_string(), table.round(2).to_string(), sep="\n\n")
    return 0 if table["met"].all() else 1


if __name__ == "__main__":
    sys.exit(main())
