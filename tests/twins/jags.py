"""Runs a BUGS model on JAGS's own command line, which leaves CODA files."""

import subprocess
import time

import numpy as np

import tunastan as ts


def _dump(values):
    """In R's notation, which fills an array by column."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value, dtype=float)
        vector = f"c({', '.join(map(repr, array.ravel(order='F').tolist()))})".replace("nan", "NA")
        shaped = f"structure({vector}, .Dim = c({', '.join(map(str, array.shape))}))" if array.ndim > 1 else vector
        lines.append(f'"{name}" <- {shaped}\n')
    return "".join(lines)


def run(model, data, starts, nodes, folder, *, burn_in, iterations, thin=1, seed=1):
    """The draws, and the seconds that they took. There is a chain for each of `starts`, and they run in turn."""
    (folder / "model.bug").write_text(model.read_text())
    (folder / "data.R").write_text(_dump(data))
    script = ['model in "model.bug"', 'data in "data.R"', f"compile, nchains({len(starts)})"]
    for chain, start in enumerate(starts, start=1):
        text = _dump(start | {".RNG.seed": 100 * seed + chain}) + '".RNG.name" <- "base::Mersenne-Twister"\n'
        (folder / f"start{chain}.R").write_text(text)
        script.append(f'parameters in "start{chain}.R", chain({chain})')
    script += ["initialize", f"update {burn_in}", *(f"monitor {node}, thin({thin})" for node in nodes)]
    (folder / "script").write_text("\n".join([*script, f"update {iterations}", "coda *", "exit\n"]))
    began = time.perf_counter()
    done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
    seconds = time.perf_counter() - began
    if done.returncode or not (folder / "CODAindex.txt").exists():
        raise RuntimeError(f"JAGS failed:\n{done.stdout[-1000:]}\n{done.stderr}")
    return ts.read_coda(folder / "CODAindex.txt", sorted(folder.glob("CODAchain*.txt"))), seconds
