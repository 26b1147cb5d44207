"""Runs a peer that is already installed, with JABBA's default chains. Only its sampling is timed."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tests import stocks
from tunastan.inference.convergence import r_hat_and_ess

QUANTITIES = ["K", "r", "MSY", "B_Bmsy", "F_Fmsy", "sigma_proc"]
CHAINS, BURN_IN, ITERATIONS, THIN = 2, 5000, 30_000, 5

_HERE = Path(__file__).parent


def installed() -> str | None:
    if (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(JABBA)"], capture_output=True).returncode
    ):
        return "jabba"
    return "jags" if shutil.which("jags") else None


def _least_ess(draws: np.ndarray) -> float:
    return float(r_hat_and_ess(draws)[1].min())


def jabba(stock: str, seed: int) -> dict[str, float]:
    shape = stocks.JABBA_SHAPES[stock].capitalize()
    with tempfile.TemporaryDirectory() as name:
        command = ["Rscript", _HERE / "jabba.R", (stocks.DATA / stock).absolute(), shape, str(seed)]
        subprocess.run(command, cwd=name, check=True, capture_output=True)
        table = pd.read_csv(Path(name) / "draws.csv")
    draws = table.drop(columns="seconds").to_numpy().T.reshape(len(QUANTITIES), CHAINS, -1)
    return {"ess": _least_ess(draws), "fit_s": table["seconds"][0]}


def jags(stock: str, seed: int) -> dict[str, float]:
    data = stocks.real(stock)
    catch, index = data.total_catch / data.total_catch.max(), data.index
    fleet = index["fleet"].map(data.fleets.index).to_numpy(dtype=int)
    cpue = index["cpue"] / index.groupby("fleet")["cpue"].transform("mean")
    values = {
        "C": catch,
        "index": cpue,
        "year": index["year"] - data.years[0] + 1,
        "fleet": fleet + 1,
        "sizes": [len(catch), len(index), len(data.fleets)],
        "m": [{"fox": 1.001, "schaefer": 2}[stocks.JABBA_SHAPES[stock]]],
    }
    script = ['model in "model.bug"', 'data in "data.R"', f"compile, nchains({CHAINS})"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(_HERE / "production.bug", folder / "model.bug")
        (folder / "data.R").write_text(_dump(values))
        for chain in range(1, CHAINS + 1):
            start = {"K": [6 + 2 * chain], "r": [0.3], "q": [0.2] * len(data.fleets), ".RNG.seed": [100 * seed + chain]}
            start |= {"proc_precision": [100], "obs_precision": [100] * len(data.fleets), "P": [0.7] * len(catch)}
            (folder / f"start{chain}.R").write_text(_dump(start) + '".RNG.name" <- "base::Mersenne-Twister"\n')
            script.append(f'parameters in "start{chain}.R", chain({chain})')
        script += ["initialize", f"update {BURN_IN}", *(f"monitor {q}, thin({THIN})" for q in QUANTITIES)]
        (folder / "script").write_text("\n".join([*script, f"update {ITERATIONS - BURN_IN}", "coda *", "exit\n"]))
        began = time.perf_counter()
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        chains = [np.loadtxt(path)[:, 1].reshape(len(QUANTITIES), -1) for path in folder.glob("CODAchain*.txt")]
    return {"ess": _least_ess(np.stack(chains, axis=1)), "fit_s": seconds}


def _dump(values: dict) -> str:
    return "".join(f'"{name}" <- c({", ".join(map(str, vector))})\n' for name, vector in values.items())
