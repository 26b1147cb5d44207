"""Times `read_stock` on a commission's extract of 200,000 rows, beside pandas reading and summing the same file.

Run from the top of the checkout:  python -m benchmarks.reading
The times are of the processor, and the best of three.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import tunastan as ts


def extract() -> pd.DataFrame:
    """In the layout of ICCAT's Task 1, with invented catches."""
    keys = {
        "YearC": range(1971, 2021),
        "Flag": [f"Flag {i}" for i in range(40)],
        "GearGrp": ["LL", "PS", "BB", "GN", "HL"],
        "Area": [f"BE{i}" for i in range(5)],
        "Quarter": range(1, 5),
    }
    table = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    catches = np.random.default_rng(1).lognormal(3, 2, len(table)).round(3)
    labels = {"Species": "BET", "ScieName": "Thunnus obesus", "Status": "CP", "Stock": "A+M", "CatchTypeCode": "L"}
    return table.assign(**labels, Decade=table["YearC"] // 10 * 10, Qty_t=catches)


def seconds(task: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        task()
        return time.process_time() - start

    return min(once() for _ in range(3))


def main() -> None:
    table = extract()
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "extract.csv", index=False)
        np.testing.assert_allclose(ts.read_stock(path).total_catch, table.groupby("YearC")["Qty_t"].sum())
        plain = seconds(lambda: pd.read_csv(path).groupby(["YearC", "GearGrp"])["Qty_t"].sum())
        print(f"{len(table):,} rows of {table.shape[1]} columns; pandas takes {plain:.2f} s")
        for name, source in {"CSV file": path, "DataFrame": table}.items():
            own = seconds(lambda source=source: ts.read_stock(source))
            print(f"{name}: {own:.2f} s, {own / plain:.0f} times as long")


if __name__ == "__main__":
    main()
