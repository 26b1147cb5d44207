"""`ts.read_ss3_data`, and damaged files of Stock Synthesis."""

import warnings

import numpy as np
import pytest

import tunastan as ts
from tests.helpers import ss3_files as files
from tests.inputs.formats.test_fuzzing import damaged
from tests.inputs.formats.test_ss3 import REAL, real
from tunastan.inputs.formats.ss3 import read_folder


def read(path, said, **more):
    with pytest.warns(ts.TunastanWarning, match=said):
        return ts.read_ss3_data(path, **more)


def test_a_folder_and_its_data_file(tmp_path):
    stock = read(files.write(tmp_path), r"initial equilibrium catch of LL .* \(outside the model's years\)")
    assert stock.total_catch.to_dict() == {2001: 100, 2002: 125, 2003: 170, 2004: 130, 2005: 110, 2006: 140}
    assert stock.index.to_numpy().tolist() == [
        [2002, "LL", 1.2, 0.2, 0.5],
        [2004, "LL", 1.0, 0.2, 0.5],
        [2003, "Survey#1", 50, 0.3, 0.25],
        [2006, "Survey#1", 40, 0.3, 0.25],
    ]
    assert stock.lengths["proportion"].tolist() == [0, 0.25, 0.5, 0.25, 0, 0.25, 0.25, 0.5, 0.5, 0.3, 0.2, 0]
    assert stock._length_data.index_in == {"LL": "biomass", "Survey#1": "numbers"}
    assert repr(read(tmp_path / "tiny.dat", "equilibrium")) == repr(stock)
    assert "did not start unfished" in repr(stock)


def test_seasons_sexes_and_areas_of_an_older_file(tmp_path):
    (path := tmp_path / "old.dat").write_text(files.OLDER)
    with pytest.raises(ts.InputError, match="mean_weight="):
        _ = read(path, "PS are in thousands of fish").total_catch
    stock = read(path, "summed over 2 seasons, 2 sexes, 2 areas.*PS \\(an index of effort\\)", mean_weight=10)
    assert (stock.total_catch.tolist(), stock.unit) == ([30 + 10 * 3, 30 + 10 * 3], "t")
    assert stock.index["timing"].tolist() == [0.125, 0.625, 0.25 + 0.75 / 4]
    assert stock.index["cv"].tolist() == pytest.approx([0.2, 0.2, np.sqrt(np.log(1 + 0.75**2))])
    assert stock.lengths[["proportion", "n"]].to_numpy().tolist() == [[5 / 40, 40], [5 / 40, 40], [30 / 40, 40]]
    assert ts.production(data=stock).data.fleets == ["LL", "Survey"]


def test_quarters_that_are_coded_as_years(tmp_path):
    stock = read(files.write(tmp_path, seasons="1 3"), "only 2 of its 4 seasons", first_year=1990)
    assert stock.total_catch.to_dict() == {1990: 525, 1991: 250}
    assert (stock.index["year"] + stock.index["timing"]).tolist() == [1990.375, 1990.875, 1990.625, 1991.375]
    assert read(files.write(tmp_path), "counted from 1", per_year=3).total_catch.to_dict() == {1: 395, 2: 380}


def test_catches_that_are_all_in_numbers(tmp_path):
    stock = read(files.write(tmp_path, LL="1 -1 1 2 0 LL", PS="1 -1 1 2 0 PS"), "equilibrium")
    assert (stock.unit, stock.total_catch.sum()) == ("1000 fish", 775)


@real
@pytest.mark.filterwarnings("ignore::tunastan.TunastanWarning")
@pytest.mark.parametrize(
    ("file", "width"),
    [
        ("skipjack_west_atlantic/data.ss", 5),
        ("albacore_south_atlantic/data.ss_new", 5),
        ("albacore_north_atlantic/data.ss", 5),
        ("striped_marlin_indian/MLS.dat", 3 + 2),
        ("bluefin_east_atlantic/complex.dat", 15 + 2),
    ],
)
def test_real_total_catches_agree_with_a_sum_over_lines(file, width):
    stock, is_older, total = ts.read_ss3_data((REAL / file).parent), file.endswith(".dat"), 0
    rows = [line.partition("#")[0].split() for line in (REAL / file).read_text("latin-1").splitlines()]
    for row in rows[: None if is_older else [row[:1] for row in rows].index(["-9999"])]:
        if len(row) == width and row[-2 if is_older else 0] in map(str, stock.years):
            total += sum(map(float, row[:-2])) if is_older else float(row[3])
    assert stock.total_catch.sum() == pytest.approx(total, rel=1e-12)
    assert ts.production(data=stock).data.lengths is not None


def fuzz(name, folder, seeds):
    """Gives how many were refused. Anything but our own error is raised."""
    files.write(folder)
    text, path, refused = files.FILES.get(name, files.OLDER), folder / name.replace("older", "tiny.dat"), 0
    for seed in seeds:
        path.write_bytes(damaged(text, np.random.default_rng(seed)))
        for reader in (read_folder, ts.read_ss3_data)[: 1 + (path.suffix == ".dat")]:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ts.TunastanWarning)
                try:
                    reader(folder)
                except ts.InputError:
                    refused += 1
                except Exception as error:
                    error.add_note(f"{name}, seed {seed}")
                    raise
    return refused


@pytest.mark.parametrize("name", [*files.FILES, "older"])
def test_damaged_files_end_only_in_our_own_errors(name, tmp_path):
    assert fuzz(name, tmp_path, range(25)) > 5
