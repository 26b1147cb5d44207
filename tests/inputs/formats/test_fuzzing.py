"""Damaged files of other programs end in a result, or in one of our own errors."""

import re
import warnings

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import other_programs as files

WORDS = [
    *["", "0", "-1", "1", "2", "3", "0.5", "-999", "999", "2002", "9999", "1e99", "1e-320", "1e999", "-12345", "NA"],
    *["9" * 5000, "999*1", "\n", "\n-1\n", ",", ",,", "'", '"', "#", "/", "(", ")", "c(", "list(", "[", "[,2]", "END"],
    *["=", ".", ".Dim", "\0", "\x1a", "é", "٣", "%", "50%", "nan", "inf"],
]
WEIGHTS = files.changed(
    files.ISCAM_DATA, "0 # weights", "1\n2002 1 2 3", "1 2 1 3", "1 2 2 3", ".5 .3", ".3", ".4 .4", ".4"
)
SPLINE = files.changed(files.ISCAM_CONTROL, "6 2 0.5 0 0 -1 0 0 0 1", "3 2 0.5 3 0 2 5 0 0 1")
TWO_INDICES = files.changed(
    files.VPA,
    *(
        "1 4 4 4\n1",
        "1 4 3 5\n2",
        "'LL'",
        "'LL'\n2 1 2 1 -1 2 3 'PS'",
        "1 2001 1.2",
        "2 2001 3 1\n2 2002 2 1\n1 2001 1.2",
    ),
    *("1 2001 40", "2 2001 0 1 1 1\n2 2002 0 1 .5 1\n1 2001 40", "-1\n-1", "-1\n2 2001 1 2 4 8\n-1"),
)
READERS = {
    "bugs list": (files.BUGS_LIST, ts.read_bugs_data),
    "bugs table": (files.BUGS_TABLE.replace("I[]", "I[,1]"), ts.read_bugs_data),
    "bugs stock": (files.BUGS_TABLE, lambda path: ts.read_stock(path, path)),
    "log": (files.OPENBUGS_LOG, ts.read_node_statistics),
    "vpa2box": (TWO_INDICES, lambda path: ts.catch_at_age(data=ts.read_vpa2box(path, errors="cv"), mortality=0.2)),
    "iscam data": (WEIGHTS, lambda path: ts.read_iscam(path, path.with_name("ctl"))),
    "iscam control": (SPLINE, lambda path: ts.read_iscam(path.with_name("dat"), path)),
}


def damaged(text, rng):
    parts = re.split(r"([\s,()=\[\]]+)", text)
    for _ in range(rng.integers(1, 4)):
        at, word = rng.integers(len(parts)), WORDS[rng.integers(len(WORDS))]
        match rng.integers(6):
            case 0:
                parts.insert(at, word)
            case 1:
                parts[at:at] = parts[at : at + rng.integers(1, 12)]
            case 2:
                del parts[at + 1 : at + rng.integers(1, 12)]
            case _:
                parts[at - at % 2] = word
    return "".join(parts).encode(rng.choice(["utf-8", "cp1252"]), "replace")


def fuzz(reader, folder, seeds):
    """Gives how many were refused. Anything but our own error is raised."""
    (text, read), refused = READERS[reader], 0
    for name, content in (("dat", WEIGHTS), ("ctl", SPLINE), ("file", text)):
        (folder / name).write_text(content)
    read(folder / "file")
    for seed in seeds:
        (folder / "file").write_bytes(damaged(text, np.random.default_rng(seed)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ts.TunastanWarning)
            try:
                read(folder / "file")
            except ts.InputError:
                refused += 1
            except Exception as error:
                error.add_note(f"reader {reader}, seed {seed}")
                raise
    return refused


@pytest.mark.parametrize("reader", READERS)
def test_damaged_files_end_only_in_our_own_errors(reader, tmp_path):
    assert 20 < fuzz(reader, tmp_path, range(120)) < 120
