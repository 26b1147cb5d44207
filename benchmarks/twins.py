"""Long runs of each BUGS twin on JAGS: whether Stan agrees with it, and how much faster Stan is.

Run from the top of the checkout, with TUNASTAN_DATA set and JAGS installed:  python -m benchmarks.twins
It exits with 1 if a twin disagrees or has not converged.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tunastan as ts
from benchmarks.advice import timed
from tests.twins.cases import TWINS
from tunastan.inference.convergence import r_hat_and_ess


def least_ess(draws: list) -> float:
    return float(np.nanmin(r_hat_and_ess(np.array(draws))[1]))


def main() -> int:
    rows = {}
    for name, make in TWINS.items():
        twin = make()
        with tempfile.TemporaryDirectory() as folder:
            coda, their_seconds = twin.run(Path(folder), times=4, seed=2, kept=16_000)
        twin.model.fit("mode")  # so that no import or compilation is timed
        seconds, fit = timed(lambda twin=twin: twin.model.fit(seed=2))
        print(found := ts.compare(fit, coda, **twin.mapping), end="\n\n", flush=True)
        table = found.table
        ours = least_ess([ours.draws for ours, _ in found._estimates.values()])
        theirs = least_ess([coda.draws(node).T for node in table["reference"]])
        rows[name] = {
            "quantities": len(table),
            "agrees": found.agrees and not found.warning,
            "largest z": table[["z", "z_interval"]].abs().max(axis=None),
            "largest difference %": 100 * table["relative_difference"].abs().max(),
            "JAGS ESS": theirs,
            "JAGS s": their_seconds,
            "Stan ESS": ours,
            "Stan s": seconds,
            "ratio": ours / seconds / (theirs / their_seconds),
        }
    print(f"On the {fit.engine} engine:\n{pd.DataFrame.from_dict(rows, orient='index').round(2).to_string()}")
    return 0 if all(row["agrees"] for row in rows.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
