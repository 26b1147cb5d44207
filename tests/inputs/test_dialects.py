"""Files as people save them, files that are damaged, and files that are too large."""

import csv
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import stocks
from tests.inputs.test_ages import VPA
from tunastan.support.limits import LIMITS

NAMES = ["Japón", "purse seine", "=1+1", "<b>x</b>", "a,b", "c;d", 'the "big" one', "NA", "#1"]
CATCH = "year,catch\n2001,10\n2002,12.5\n2003,11\n"


def random_stock(rng):
    years, fleets = np.arange(1990, 1990 + rng.integers(5, 15)), list(rng.choice(NAMES, 2, replace=False))
    catch = pd.DataFrame({"year": years, **{name: rng.lognormal(9, 2, len(years)).round(2) + 0.005 for name in fleets}})
    index = pd.DataFrame({"year": np.tile(years, 2), "fleet": np.repeat(fleets, len(years))})
    index = index.assign(
        cpue=rng.lognormal(3, 3, len(index)).round(4) + 0.0001, cv=rng.integers(5, 40, len(index)) / 100
    )
    index.loc[1, ["cpue", "cv"]] = np.nan
    return {
        "catch": catch.round(3).assign(**{fleets[0]: lambda t: t[fleets[0]].round(1) + 0.25}),
        "index": index.round(4),
    }


def write(table, path, rng):
    """In a random dialect."""

    def pick(*options):
        return options[rng.integers(len(options))]

    workbook, decimal, case, real_years = (
        pick(True, False, False),
        pick(".", ","),
        pick(str, str.upper, str.title),
        pick(0, 1),
    )
    group, gap = pick("", "", " ", "\u00a0", "'", "," if decimal == "." else "."), pick("", "NA", "#N/A", "-999")

    def cell(name, value):
        if isinstance(value, str) or workbook:
            return gap if value != value else value
        if name == "year":
            return f"{value}{decimal}0" if real_years else str(value)
        return gap if np.isnan(value) else f"{value:,}".translate(str.maketrans({",": group, ".": decimal}))

    units = {name: pick("", " (t)", " [tonnes]") for name in table.columns if name in NAMES} | {
        "cpue": pick("", " (kg/day)")
    }
    rows = [[(name if name in NAMES else case(name)) + units.get(name, "") for name in table.columns]]
    rows += [[cell(*pair) for pair in row.items()] for row in table.sample(frac=1, random_state=rng).to_dict("records")]
    if pick(0, 1):
        rows = [[str(i or ""), *row] for i, row in enumerate(rows)]
    for row in rows if pick(0, 1) else ():
        row.insert(2, "")
    rows.insert(3, pick([], [""] * len(rows[0])))
    rows = (
        pick([], [["Catch and effort, by year"], []], [["Table 1", "(provisional)"]])
        + rows
        + pick([], [[], ["Source: IOTC"]])
    )
    if workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if value == "" else value for value in row])
        for own in (own for row in book.active.iter_rows() for own in row if own.data_type == "f"):
            own.data_type = "s"
        book.save(path := path.with_suffix(".xlsx"))
        return path
    text = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(
        text, delimiter=pick(",", ";", "\t"), lineterminator=pick("\n", "\r\n", "\r"), quoting=quoting
    ).writerows(rows)
    path.write_bytes(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")))
    return path


@pytest.mark.filterwarnings("ignore:.*its encoding was guessed")
def test_random_stocks_in_random_dialects_read_back_equal(tmp_path):
    for seed in range(120):
        rng = np.random.default_rng(seed)
        tables = random_stock(rng)
        found = ts.read_stock(**{role: write(table, tmp_path / f"{role}.csv", rng) for role, table in tables.items()})
        for role in tables:
            clean, read = (
                getattr(stock, role).sort_values(["fleet", "year"], ignore_index=True)
                for stock in (ts.read_stock(**tables), found)
            )
            pd.testing.assert_frame_equal(read, clean, rtol=1e-14, obj=f"{role} of seed {seed}")


@pytest.mark.parametrize(
    ("text", "mark"), [('year,catch\n2001,"1,234"\n2002,7\n', ","), ("year;catch\n2001;1.234\n2002;7\n", ".")]
)
def test_an_ambiguous_number_is_refused_until_it_is_settled(tmp_path, text, mark):
    (path := tmp_path / "catch.csv").write_text(text)
    with pytest.raises(ts.InputError, match=r"line 2 .* is ambiguous: .*ts.File\(path, decimal="):
        ts.read_stock(path)
    assert ts.read_stock(ts.File(path, decimal=mark)).total_catch[2001] == 1.234
    assert ts.read_stock(ts.File(path, decimal={",": ".", ".": ","}[mark])).total_catch[2001] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"year;catch\n2001;1,5\n2002;2,5\n2003;1.5\n", "line 4 .* with a decimal comma"),
        (b"year,catch\n2001,1,5\n2002,2,5\n2003,3,5\n2004,4,5\n", "3 cells where the header has 2"),
        (b"year,a (t),b (kg)\n2001,1,2\n", "catches in 'kg', 't'"),
        (b"year,catch\n2001,1\n2OO2,1\n", "'2OO2' is not a year"),
        (b"2000,5\nyear,catch\n2001,1\n", "numbers above the header"),
        ("year,はえ縄漁業\n2001,1\n".encode("shift_jis"), "encoding="),
        ("year,Japón,Perú\n2001,1,2\n".encode() + b"\xe9", "line 3: the file is UTF-8, but this line is not"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or a password-protected workbook"),
        (b"PK\x03\x04 and no more", "not a whole .xlsx workbook"),
    ],
)
def test_refusals_name_their_cause(tmp_path, content, message):
    (tmp_path / "catch.csv").write_bytes(content)
    with pytest.raises(ts.InputError, match=message):
        ts.read_stock(tmp_path / "catch.csv")


def test_a_total_beside_its_parts_is_settled_by_an_argument():
    table = pd.DataFrame({"year": [2001, 2002], "a": [1, 2], "b": [3, 5], "Total": [4, 7]})
    with pytest.raises(ts.InputError, match="total='drop'"):
        ts.read_stock(table)
    assert [ts.read_stock(table, total=total).total_catch[2002] for total in ("drop", "keep")] == [7, 14]
    with pytest.warns(ts.TunastanWarning, match="do not add up"):
        ts.read_stock(table.assign(Total=50), total="drop")


def test_sheets_and_formulas(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for name, value in {"2023": 5, "2024": 6, "sums": "=2+2"}.items():
        for row in (["year", "catch"], [2001, value]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(path)
    assert ts.read_stock(ts.File(path, sheet="2024")).total_catch.tolist() == [6]
    for sheet, message in {
        None: "has the sheets '2023', '2024'",
        "2025": "Unknown sheet",
        "sums": "row 2: a formula has no saved value",
    }.items():
        with pytest.raises(ts.InputError, match=message):
            ts.read_stock(ts.File(path, sheet=sheet))


def test_other_tables_take_the_same_dialects(tmp_path, aged):
    tags, files = ts.datasets.load("simulated_tags"), {}
    for data, roles in (
        (tags, ["releases", "recaptures", "catch", "reference_catch"]),
        (aged, ["compositions", "biology"]),
    ):
        for role in roles:
            table = getattr(data, role).rename(columns=lambda name: name.replace("_", " ").title())
            table.to_csv(files.setdefault(role, tmp_path / f"{role}.txt"), sep=";", decimal=",", encoding="utf-16")
    ages = ts.read_stock(aged.catch, compositions=files.pop("compositions"), biology=files.pop("biology"))
    pd.testing.assert_frame_equal(ages.compositions, aged.compositions)
    pd.testing.assert_frame_equal(ages.biology, aged.biology)
    pd.testing.assert_frame_equal(ts.read_tags(**files).recaptures, tags.recaptures)


def mutated(raw, rng):
    lines = raw.split(b"\n")
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(lines))
        words = lines[at].replace(b",", b" , ").split() or [b""]
        match rng.integers(5):
            case 0 if len(lines) > 1:
                del lines[at]
            case 1:
                lines.insert(at, lines[rng.integers(len(lines))])
            case 2:
                place = rng.integers(len(lines[at]) + 1)
                lines[at] = lines[at][:place] + rng.bytes(rng.integers(1, 4)) + lines[at][place:]
            case _:
                odd = [
                    b"",
                    b"-1",
                    b"0",
                    b"1",
                    b"2",
                    b"1e308",
                    b"1e999",
                    b"-1e308",
                    b"0.5",
                    b"999999999",
                    b"nan",
                    b'"',
                    b"'",
                    b"#",
                ]
                words[rng.integers(len(words))] = odd[rng.integers(len(odd))]
                lines[at] = b" ".join(words)
    return b"\n".join(lines)


def fuzz(reader, folder, seeds):
    """Gives how many of the damaged files were refused. Anything but our own error is raised."""
    iscam = (
        {ending: stocks.iscam_file("inflated_rinit", ending) for ending in ("dat", "ctl")}
        if reader in ("dat", "ctl")
        else {}
    )
    book = io.BytesIO()
    pd.read_csv(io.StringIO(CATCH)).to_excel(book)
    clean = pd.read_csv(io.StringIO(CATCH))
    raw, read = {
        "catch": (b"year,a,b\n2001,10,1\n2002,12.5,3\n2003,11,0\n", ts.read_stock),
        "xlsx": (book.getvalue(), ts.read_stock),
        "index": (
            b"year,fleet,cpue,cv\n2001,a,1.5,0.1\n2002,a,2,0.2\n2002,b,3,0.1\n",
            lambda path: ts.read_stock(clean, path),
        ),
        "ages": (b"year,n,1,2,3\n2001,9,1,5,0\n2002,8,2,2,1\n", lambda path: ts.read_stock(clean, compositions=path)),
        "biology": (b"age,weight,maturity\n1,2,0\n2,3,0.5\n3,4,1\n", lambda path: ts.read_stock(clean, biology=path)),
        "vpa2box": (VPA.encode(), ts.read_vpa2box),
        **{
            key: (path.read_bytes(), lambda new, key=key: ts.read_iscam(**iscam | {key: new}))
            for key, path in iscam.items()
        },
    }[reader]
    if iscam:  # without the comments, which would take most of the damage
        raw = b"\n".join(line for line in raw.split(b"\n") if not line.startswith(b"#"))
    refused = 0
    for seed in seeds:
        (folder / "damaged").write_bytes(mutated(raw, np.random.default_rng(seed)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ts.TunastanWarning)
            try:
                read(folder / "damaged")
            except ts.InputError:
                refused += 1
            except Exception as error:
                error.add_note(f"reader {reader}, seed {seed}")
                raise
    return refused


@pytest.mark.parametrize("reader", ["catch", "xlsx", "index", "ages", "biology", "vpa2box", "dat", "ctl"])
def test_damaged_files_end_only_in_our_own_errors(reader, tmp_path):
    count = 25 if reader in ("dat", "ctl") else 150
    assert fuzz(reader, tmp_path, range(count)) > count / 5


def oversized(folder):
    """For each limit, a call that passes it."""

    def text(name, content, **arguments):
        (folder / name).write_text(content)
        return lambda: ts.read_stock(
            **{"catch": pd.read_csv(io.StringIO(CATCH))} | {arguments.get("role", "catch"): folder / name}
        )

    with (folder / "huge.csv").open("wb") as stream:
        stream.truncate(LIMITS["bytes in a file"] + 1)
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(LIMITS["bytes in an unpacked workbook"] + 1))
    (folder / "long.d1").write_text(VPA.replace("2001 2002", "1 9999"))
    model = ts.production(data=ts.datasets.load("albacore"))
    return {
        "bytes in a file": lambda: ts.read_stock(folder / "huge.csv"),
        "bytes in an unpacked workbook": lambda: ts.read_stock(folder / "bomb.xlsx"),
        "rows": text("rows.csv", "year,catch\n" + "2001,1\n" * 2_000_000),
        "columns": text("columns.csv", "year" + ",a" * 400_000),
        "cells": text("cells.csv", ("year" + ",1" * 1000 + "\n") * 9000),
        "years": text("years.csv", "year,catch\n" + "".join(f"{year},1\n" for year in range(1001))),
        "fleets": text("fleets.csv", "year,fleet,catch\n" + "".join(f"2001,f{i},1\n" for i in range(50_000))),
        "ages": text("ages.csv", "age,weight\n" + "".join(f"{age},1\n" for age in range(201)), role="biology"),
        "years ": lambda: ts.read_vpa2box(folder / "long.d1"),
        "chains": lambda: model.fit(chains=257),
        "draws": lambda: model.fit(draws=250_001),
    }


def test_input_past_each_limit_is_refused(tmp_path):
    for what, call in oversized(tmp_path).items():
        with pytest.raises(ts.InputError, match=f"{what.strip()}, and the limit is {LIMITS[what.strip()]:,}"):
            call()
