"""R files, and the workbooks that calamine reads: whole, damaged and too large."""

import bz2
import gzip
import io
import lzma
import struct
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata
import xlwt

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.tables import CATCH, CLEAN, JPN, LL, PS, YEARS
from tunastan.support.limits import LIMITS

LONG = pd.DataFrame(
    {
        "Année": np.tile(YEARS, 2).astype("int32"),
        "Engin": np.repeat(["Palangre", "まき網"], 6),
        "Prises": np.r_[LL, PS] * 1.0,
    }
).astype({"Engin": object})
INDEX = pd.DataFrame({"year": YEARS.astype("int32"), "JPN": np.r_[np.nan, JPN[1:]]})


def write(path, **tables):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, table in tables.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate([list(table.columns), *table.astype(object).to_numpy()]):
                for j, cell in enumerate(row):
                    sheet.write(i + 2, j + 1, None if pd.isna(cell) else cell)
        book.save(path)
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as book:
            for name, table in tables.items():
                table.to_excel(book, sheet_name=name, index=False)
    elif path.suffix == ".rds":
        rdata.write_rds(path, tables)
    else:
        rdata.write_rda(path, tables)
    return path


@pytest.mark.parametrize("ending", ["xls", "ods", "rds", "RData"])
@pytest.mark.lowest
def test_each_kind_gives_the_stock_of_its_tables(tmp_path, ending):
    path, clean = write(tmp_path / f"stock.{ending}", Captures=LONG, cpue=INDEX), ts.read_stock(LONG, INDEX)
    stock = ts.read_stock(path, path)  # each table is found by its name
    pd.testing.assert_frame_equal(stock.catch, clean.catch)
    pd.testing.assert_frame_equal(stock.index, clean.index)
    key = "sheet" if ending in ("xls", "ods") else "object"
    path = write(path, old=CLEAN.assign(catch=1.0), new=LONG)
    with pytest.raises(ts.InputError, match=f"'old', 'new'.* {key}='old'"):
        ts.read_stock(path)
    with pytest.raises(ts.InputError, match=r"Unknown .* Did you mean 'new'"):
        ts.read_stock(ts.File(path, **{key: "knew"}))
    assert ts.read_stock(ts.File(path, **{key: "new"})).total_catch.tolist() == [*CATCH]


@pytest.mark.parametrize(
    "options", [{"compression": name} for name in (None, "bzip2", "xz")] + [{"file_format": "ascii"}]
)
@pytest.mark.lowest
def test_every_way_that_r_saves(tmp_path, options):
    rdata.write_rds(tmp_path / "a.rds", LONG.astype({"Engin": "category"}), **options)
    assert ts.read_stock(tmp_path / "a.rds").catch["fleet"].tolist()[:2] == ["Palangre", "まき網"]


def test_a_list_of_vectors_is_a_table(tmp_path):
    rdata.write_rda(tmp_path / "a.rda", {"pol": {"albacore": {"obsC": CATCH * 1.0, "timeC": YEARS * 1.0}}})
    assert ts.read_stock(ts.File(tmp_path / "a.rda", object="pol$albacore")).total_catch.tolist() == [*CATCH]


@pytest.mark.filterwarnings("ignore:.*matched by position")
def test_jabbas_own_r_file():
    stocks.real("bigeye_atlantic")
    path = ts.File(next(stocks.DATA.glob("sources/jabbamodel/JABBA/*/data/iccat.rdata")), object="iccat$bet")
    written = ts.read_stock(*(stocks.DATA / "bigeye_atlantic" / f"{name}.csv" for name in ("catch", "cpue", "se")))
    stock = ts.read_stock(path, path, path)
    pd.testing.assert_frame_equal(stock.catch, written.catch)
    pd.testing.assert_frame_equal(stock.index, written.index)


def damaged(raw, rng):
    raw = bytearray(raw)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(len(raw)))
        raw[at : at + int(rng.integers(1, 5))] = [b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"", b"\0", rng.bytes(1)][
            rng.integers(5)
        ]
        raw = raw or bytearray(b"\0")
    return bytes(raw)


def with_content(raw, change):
    """An .ods file with its XML changed."""
    with (
        zipfile.ZipFile(io.BytesIO(raw)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == "content.xml" else old.read(name))
    return buffer.getvalue()


def fuzz(ending, folder, seeds):
    """Gives how many of the damaged files were refused. Anything but our own error is raised."""
    raw, refused = write(path := folder / f"a.{ending}", catch=LONG).read_bytes(), 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        if ending == "ods":
            path.write_bytes(with_content(raw, lambda content, rng=rng: damaged(content, rng)))
        elif ending == "xls":  # in place, or only its container would be tested
            own = np.frombuffer(raw, np.uint8).copy()
            own[rng.integers(0, 2600, 8)] = rng.choice([0, 1, 127, 255], 8)
            path.write_bytes(own.tobytes())
        else:
            path.write_bytes(damaged(gzip.decompress(raw), rng))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ts.TunastanWarning)
            try:
                ts.read_stock(path)
            except ts.InputError:
                refused += 1
            except Exception as error:
                error.add_note(f"{ending}, seed {seed}")
                raise
    return refused


@pytest.mark.parametrize(("ending", "count"), [("xls", 25), ("ods", 25), ("rds", 200), ("RData", 200)])
def test_damaged_files_end_only_in_our_own_errors(tmp_path, ending, count):
    assert fuzz(ending, tmp_path, range(count)) > count / 5


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_an_r_file_is_not_unpacked_past_the_limit(saved, monkeypatch, pack):
    monkeypatch.setitem(LIMITS, "bytes in an unpacked R file", 100_000)
    with pytest.raises(ts.InputError, match="bytes in an unpacked R file, and the limit is 100,000"):
        ts.read_stock(saved(pack(b"RDX3\nX\n" + bytes(100_000))))
    with pytest.raises(ts.InputError, match="is no R file"):
        ts.read_stock(saved(pack(pack(b"RDX3\nX\n" + bytes(100_000)))))


def test_a_short_r_file_cannot_stand_for_a_huge_sequence(tmp_path):
    """R keeps `1:n` as its length, start and step."""

    def whole(*numbers):
        return struct.pack(f">{len(numbers)}i", *numbers)

    def symbol(name):
        return whole(2, 1, 0x40009, len(name)) + name

    start = b"X\n" + whole(3, 0x40300, 0x30500, 5) + b"UTF-8" + whole(238)
    kind = symbol(b"compact_intseq") + symbol(b"base") + whole(2, 13, 1, 13, 254)
    (tmp_path / "a.rds").write_bytes(start + kind + whole(14, 3) + struct.pack(">3d", 2e9, 1, 1) + whole(254))
    with pytest.raises(ts.InputError, match=r"2,000,000,\d+ cells, and the limit"):
        ts.read_stock(tmp_path / "a.rds")


@pytest.mark.parametrize(
    ("old", "repeat", "what"),
    [(b"<table:table-row", b"rows", "rows"), (b"<table:table-cell", b"columns", "columns")],
)
def test_an_ods_file_cannot_repeat_its_way_past_the_limits(tmp_path, old, repeat, what):
    path = write(tmp_path / "a.ods", catch=CLEAN)
    new = old + b' table:number-%s-repeated="1000000"' % repeat
    path.write_bytes(with_content(path.read_bytes(), lambda content: content.replace(old, new)))
    with pytest.raises(ts.InputError, match=f"{what}, and the limit"):
        ts.read_stock(path)


def test_two_far_cells_of_an_xls_file_are_past_the_limit(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("catch")
    sheet.write(0, 0, "year")
    sheet.write(30_000, 255, 1)
    book.save(tmp_path / "a.xls")
    with pytest.raises(ts.InputError, match="cells, and the limit"):
        ts.read_stock(tmp_path / "a.xls")
