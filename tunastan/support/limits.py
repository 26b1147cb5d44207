"""How large an input may be. Each is well above real use, and docs/data.md lists them."""

from tunastan.errors import InputError

LIMITS = {
    "bytes in a file": 50_000_000,
    "bytes in an unpacked workbook": 50_000_000,
    "bytes in an unpacked R file": 50_000_000,
    "bytes in a saved fit": 8_000_000_000,
    "bytes in a CODA chain": 300_000_000,
    "rows": 250_000,
    "rows in a CODA chain": 20_000_000,
    "columns": 2_000,
    "cells": 6_000_000,
    "years": 1_000,
    "ages": 200,
    "length bins": 500,
    "fleets": 200,
    "periods": 366,
    "chains": 256,
    "draws": 1_000_000,
}
LARGEST_NUMBER = 1e100  # so that the sums and products of a file's numbers stay finite


def check_size(source: str, what: str, count: int) -> int:
    if count > LIMITS[what]:
        raise InputError(f"{source} has {count:,} {what}, and the limit is {LIMITS[what]:,}. Check it, or cut it down.")
    return count
