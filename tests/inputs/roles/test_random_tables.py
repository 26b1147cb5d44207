"""Random stocks, in random layouts, languages and dialects, with decoys. Each ends in the clean stock or a question."""

import csv
import io
import re
import warnings

import numpy as np
import pandas as pd

import tunastan as ts
from tests.inputs.test_dialects import mutated

WORDS = {
    "year": ["year", "YearC", "Année", "Año", "年", "Fishing year", "PERIOD", "Jahr"],
    "catch": ["catch", "Qty_t", "Captures (t)", "Captura", "漁獲量", "Catch/Capture(t)", "VALUE"],
    "gear": ["fleet", "GearGrp", "Engin", "Arte", "漁法", "GEAR_CODE"],
    "part": ["Flag", "Pavillon", "Zona", "海区", "Quarter", "Trimestre", "Distrikt"],
    "index": ["cpue", "PUE", "Índice", "obs", "標準化CPUE", "Estimate"],
    "cv": ["{}_cv", "CV.{}", "{} CV", "CV ({})", "{}_se_log", "CV", "{} SE"],
    "total": ["Total", "TOTAL", "Ensemble", "合計", "Gesamt"],
}
FLEETS = ["LL", "Senne", "Cebo vivo", "流し網", "JPN_LL", "Kestrel", "Area 3", "US_RR", "Other"]
DECOYS = {
    "effort": ["Effort", "Hameçons", "Días de pesca", "操業日数", "No. vessels"],
    "limit": ["TAC", "Quota", "Cuota", "漁獲枠", "Obergrenze"],
    "code": ["Area", "Zone FAO", "SpeciesID", "Decade", "Kennung"],
    "text": ["Remarks", "Fuente", "備考", "Species", "Quelle"],
}
REMEDY = re.compile(r"fleets=|indices=|where=|columns=|total=|repeats=|decimal=|remove the row")


class Maker:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.years = np.arange(1980, 1980 + self.rng.integers(6, 20))

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def series(self, centre, digits):
        names = self.rng.choice(FLEETS, self.rng.integers(1, 5), replace=False)
        shape = (len(self.years), len(names))
        values = self.rng.lognormal(self.rng.normal(centre, 1, len(names)), 0.4, shape).round(digits) + 10.0**-digits
        return pd.DataFrame(values.round(digits), self.years, list(names))

    def catch(self, wide):
        form, word = self.pick(["wide", "wide", "long", "extract", "total"]), self.pick(WORDS["catch"])
        if form == "total":
            return wide.sum(axis="columns").round(2).to_frame(word), True
        if form == "wide":
            table = wide.copy()
            if wide.shape[1] > 1 and self.rng.random() < 0.25:
                parts = self.rng.choice(wide.columns, self.rng.integers(2, wide.shape[1] + 1), replace=False)
                table[self.pick(["Subtotal", "Zwischensumme", "Longline"])] = wide[parts].sum(axis="columns").round(2)
            return table, True
        table = wide.melt(var_name=self.pick(WORDS["gear"]), value_name=word, ignore_index=False)
        if form == "extract":
            part, share = self.pick(WORDS["part"]), (table[word] * self.rng.random(len(table))).round(2)
            halves = {1: share, 2: (table[word] - share).round(2)}
            table = pd.concat(table.assign(**{word: half, part: key}) for key, half in halves.items())
        return table, False

    def index(self, wide, cvs):
        if self.pick([True, False]):
            word = self.pick(WORDS["index"])
            table = wide.melt(var_name=self.pick(["fleet", "Flota", "series"]), value_name=word, ignore_index=False)
            if cvs is not None:
                table[self.pick(["cv", "se_log", "変動係数"])] = cvs.melt()["value"].to_numpy()
            return table, False
        form, bounds, columns = self.pick(WORDS["cv"]), self.rng.random() < 0.2, []
        for name in wide:
            columns += [wide[name]] + ([] if cvs is None else [cvs[name].rename(form.format(name))])
            for end, z in {"lower": -1, "upper": 1}.items() if bounds else ():
                columns.append((wide[name] * np.exp(z * 0.3)).round(5).rename(f"{name}_{end}"))
        return pd.concat(columns, axis="columns"), True

    def decoys(self, table):
        for kind in self.rng.choice(list(DECOYS), self.rng.integers(4), replace=False):
            values = {"effort": self.rng.integers(100, 90_000, len(table)), "limit": 30_000, "code": 51, "text": "BET"}
            table.insert(int(self.rng.integers(table.shape[1] + 1)), self.pick(DECOYS[kind]), values[kind])
        return table

    def write(self, table, is_wide, path):
        table, decimal = self.decoys(table.copy()), self.pick(".,")
        year = self.pick(
            [str, str, lambda y: f"{y}/{y - 1899}", lambda y: f"{y}-01-01", lambda y: f"{y}{'*' * (y % 5 == 0)}"]
        )
        gap = self.pick(["", "NA", "-", "n.d.", "-99", "..."])

        def cell(value):
            return value if isinstance(value, str) else gap if np.isnan(value) else str(value).replace(".", decimal)

        rows = [[self.pick(WORDS["year"]), *table.columns]]
        rows += [[year(at), *map(cell, row)] for at, *row in table.itertuples(name=None)]
        if is_wide and self.rng.random() < 0.25:
            rows = [list(row) for row in zip(*rows, strict=True)]
        elif is_wide and self.rng.random() < 0.25:
            sums = ["" if isinstance(own.iloc[0], str) else cell(round(own.sum(), 2)) for _, own in table.items()]
            rows.append([self.pick(WORDS["total"]), *sums])
        rows = (
            self.pick([[], [["Table 4: bigeye"], []]])
            + rows
            + self.pick([[], [[], ["Source: IOTC"], ["* provisional"]]])
        )
        csv.writer(text := io.StringIO(), delimiter=self.pick(",;\t")).writerows(rows)
        path.write_bytes(text.getvalue().encode(self.pick(["utf-8", "utf-8-sig", "utf-16"])))
        return path


def outcomes(seed, folder):
    """For the catch and for the index, "read" or "asked". A wrong stock, or a refusal with no remedy, fails."""
    maker = Maker(seed)
    catch, index = maker.series(7, 2), maker.series(1, 4)
    index.iloc[2:] = index.iloc[2:].mask(maker.rng.random(index.iloc[2:].shape) < 0.15)
    cvs = maker.pick([None, (index * 0 + maker.rng.uniform(0.1, 0.4, index.shape)).round(2)])

    def read_catch():
        found = ts.read_stock(maker.write(*maker.catch(catch), folder / "catch.csv")).total_catch
        assert found.index.tolist() == catch.index.tolist()
        np.testing.assert_allclose(found, catch.sum(axis="columns"), rtol=1e-9)

    def read_index():
        found = ts.read_stock(catch, maker.write(*maker.index(index, cvs), folder / "index.csv"), total="keep")
        assert found.fleets in (list(index.columns), ["index"] * (index.shape[1] == 1))
        for column, clean in {"cpue": index, "cv": index * 0 if cvs is None else cvs}.items():
            np.testing.assert_allclose(found.index[column], clean.melt()["value"].dropna())

    for read in (read_catch, read_index):
        try:
            read()
            yield "read"
        except ts.InputError as error:
            assert REMEDY.search(str(error)), f"seed {seed}: {error}"  # noqa: PT017
            yield "asked"
        except Exception as error:
            error.add_note(f"seed {seed}, {read.__name__}")
            raise


def test_each_table_ends_in_the_clean_stock_or_a_question(tmp_path):
    found = [outcome for seed in range(150) for outcome in outcomes(seed, tmp_path)]
    assert found.count("read") > 0.7 * len(found)


def fuzz(seeds, folder):
    """Gives how many of the damaged tables were refused. Anything but our own error is raised."""
    refused, path = 0, folder / "table.csv"
    for seed in seeds:
        maker = Maker(seed)
        catch, index = maker.series(7, 2), maker.series(1, 4)
        maker.write(*(maker.catch(catch) if seed % 2 else maker.index(index, index * 0 + 0.2)), path)
        raw = path.read_bytes()
        raw = raw.decode("utf-16").encode() if raw.startswith(b"\xff") else raw
        path.write_bytes(mutated(re.sub(rb"[;\t]", b",", raw) if seed % 3 else raw, maker.rng))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ts.TunastanWarning)
            try:
                str(ts.read_stock(path) if seed % 2 else ts.read_stock(catch, path, total="keep"))
            except ts.InputError:
                refused += 1
            except Exception as error:
                error.add_note(f"seed {seed}")
                raise
    return refused


def test_damaged_tables_end_only_in_our_own_errors(tmp_path):
    assert fuzz(range(300), tmp_path) > 60
