"""The mode and the posterior of Stock Synthesis assessments, and the same mode by Stock Synthesis if it is installed.

Run from the top of the checkout, with TUNASTAN_DATA set and `ss3` on the PATH:  python -m benchmarks.ss3
It exits with 1 if a target is missed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks import measure
from tests.helpers import stocks

# The seconds that a default fit may take, and those of the authors' own mode with its Hessian.
RUNS = {
    "skipjack_west_atlantic/core": (120, None),
    "albacore_south_atlantic/core": (300, None),
    "skipjack_west_atlantic": (None, 9),
    "albacore_south_atlantic": (None, 54),
}
MOST_MB = 2000


def peer(program: str, name: str) -> float:
    """The seconds of its fit, with the Hessian. It runs on a copy, since it overwrites some of its inputs."""
    with tempfile.TemporaryDirectory() as folder:
        for path in (stocks.folder("ss3") / name).glob("*.ss*"):
            text = path.read_text(encoding="utf-8")
            text = text.replace(".ss_new", ".ss") if path.name == "starter.ss" else text
            (Path(folder) / path.name.removesuffix("_new")).write_text(text, encoding="utf-8")
        began = time.perf_counter()
        subprocess.run([program, "-nox"], cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--engine", default="embedded")
    options, program, rows, met = parser.parse_args(), shutil.which("ss3"), {}, True
    for name, (most, stated) in RUNS.items():
        model = f"stocks.ss3({name!r})"
        mode = measure.fit(model, options.engine, 1, ["MSY"], "mode")
        theirs = peer(program, name) if program else stated
        rows[name] = {"mode_s": mode["fit_s"], "process_s": mode["process_s"], "ss3_s": theirs}
        met &= theirs is None or mode["fit_s"] < theirs
        for seed in range(1, 1 + options.seeds * bool(most)):
            fit = measure.fit(model, options.engine, seed, [])
            rows[f"{name}, sampled with seed {seed}"] = fit
            met &= fit["process_s"] < most and fit["peak_mb"] < MOST_MB
    print(pd.DataFrame.from_dict(rows, orient="index").drop(columns="import_s").round(1).to_string(na_rep=""))
    print(
        "Stock Synthesis ran here." if program else "Stock Synthesis is not installed, so its times are its authors'."
    )
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
