"""Runs a peer that is already installed, with JABBA's default chains. Only its sampling is timed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.helpers import stocks
from tests.twins.jags import run as run_jags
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
    start = {"r": 0.3, "q": [0.2] * len(data.fleets), "proc_precision": 100, "P": [0.7] * len(catch)}
    starts = [start | {"K": 8 + 2 * chain, "obs_precision": [100] * len(data.fleets)} for chain in range(CHAINS)]
    settings = {"burn_in": BURN_IN, "iterations": ITERATIONS - BURN_IN, "thin": THIN, "seed": seed}
    with tempfile.TemporaryDirectory() as name:
        coda, seconds = run_jags(_HERE / "production.bug", values, starts, QUANTITIES, Path(name), **settings)
    return {"ess": _least_ess(np.array([coda.draws(node).T for node in QUANTITIES])), "fit_s": seconds}
