"""Writes the CODA files in data/albacore_coda. Run from the top of the checkout:  python -m tests.twins.ship"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from tests.twins.cases import production

if __name__ == "__main__":
    twin = replace(production(), nodes=["K", "r", "q", "isigma2", "itau2", "MSY", "F_Fmsy", "P[23]"])
    with tempfile.TemporaryDirectory() as folder:
        twin.run(Path(folder), times=4, kept=1000)
        for path in Path(folder).glob("CODA*"):
            shutil.copy(path, Path("data", "albacore_coda"))
