"""The real stocks by name, against a mirror on loopback. No test asks any other host."""

import errno
import os
import shutil
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import stocks
from tests.helpers.mirror import serving
from tunastan.cli import main
from tunastan.datasets import download, sources
from tunastan.datasets.real import REAL
from tunastan.specification.assessment import read_file
from tunastan.support.resources import DATA


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, no data of the user's, and a port that refuses in place of the network."""
    monkeypatch.delenv("TUNASTAN_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "cache_folder", lambda: tmp_path / "cache")  # compiled programs stay where they are
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("TUNASTAN_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield tmp_path / "cache"


@pytest.fixture
def mirror(monkeypatch):
    with serving(stocks.folder("sources")) as state:
        monkeypatch.setenv("TUNASTAN_DATA_URL", f"{state.url}/")
        yield state


@pytest.fixture
def own_data(monkeypatch):
    monkeypatch.setenv("TUNASTAN_DATA", str(stocks.folder("")))


def left_in(cache):
    return [path for path in cache.rglob("*") if path.is_file() or path.name.startswith(".")]


@pytest.mark.lowest
@pytest.mark.parametrize("name", ts.datasets.real_names())
def test_each_stock_equals_its_tables_and_is_fetched_once(name, mirror, capsys):
    first, folder = ts.datasets.load(name), ts.datasets.folder(name)
    for path in stocks.folder(name).iterdir():
        if path.suffix == ".csv":
            pd.testing.assert_frame_equal(pd.read_csv(folder / path.name), pd.read_csv(path), rtol=1e-13, atol=0)
        else:
            assert (folder / path.name).read_bytes() == path.read_bytes()
    assert len(mirror.requests) == len(REAL[name].raw)
    capsys.readouterr()
    assert ts.datasets.load(name).catch.equals(first.catch)
    assert len(mirror.requests) == len(REAL[name].raw)
    said = capsys.readouterr().out
    assert ("IOTC" if "indian" in name or "yellowfin" in name else "ICCAT") in said
    assert all(word in said for word in ("Derivation:", *(raw.repository for raw in REAL[name].raw)))


def test_the_pins_are_the_manifests():
    manifest = pd.read_csv(stocks.folder("sources") / "manifest.csv")
    listed = manifest[["stock", "repository", "commit", "path", "bytes", "sha256"]].itertuples(index=False)
    assert set(map(tuple, listed)) == {(name, *raw) for name, real in REAL.items() for raw in real.raw}


@pytest.mark.lowest
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("changed", "wrong checksum"),
        ("longer", "over the file's 178,282 bytes"),
        ("cut", "cut off after"),
        ("cut in silence", "cut off, or is another file"),
        ("another", "^(?!.*cut off).*sent another file.*20 bytes"),
        ("missing", "answered 404"),
    ],
)
def test_a_bad_download_is_named_and_leaves_nothing(fault, words, mirror, cache):
    mirror.fault = fault
    with pytest.raises(ts.TunastanError, match=words) as caught:
        ts.datasets.load("skipjack_indian")
    assert mirror.url in str(caught.value)
    assert not left_in(cache)
    mirror.fault = None
    assert len(ts.datasets.load("skipjack_indian").catch) == 2 * 4 * 4 * 5


@pytest.mark.lowest
def test_with_no_network_files_can_be_put_where_the_error_says(cache):
    with pytest.raises(ts.TunastanError, match="cannot be reached") as caught:
        ts.datasets.load("bluefin_east")
    assert not left_in(cache)
    lines = [line.strip() for line in str(caught.value).splitlines()]
    for address, place in zip(lines[1:-1:2], lines[2:-1:2], strict=True):
        (target := Path(place.removeprefix("as "))).parent.mkdir(parents=True)
        shutil.copyfile(stocks.folder("sources") / address.split("/", 3)[3], target)
    assert ts.datasets.load("bluefin_east", "reported").catch.equals(stocks.bluefin_vpa("reported").catch)


def test_a_wrong_file_put_by_hand_is_named_and_kept():
    (place := download.place(sources.ICCAT_EXAMPLES)).parent.mkdir(parents=True)
    place.write_text("<html>")
    with pytest.raises(ts.TunastanError, match="now there has the wrong checksum"):
        ts.datasets.load("bigeye_atlantic")
    assert place.read_text() == "<html>"


def test_a_changed_table_is_derived_again_and_nothing_of_the_users_is_lost(mirror, capsys):
    whole = ts.datasets.load("bigeye_atlantic").catch
    path = ts.datasets.folder("bigeye_atlantic") / "catch.csv"
    path.write_bytes(edited := path.read_bytes()[:-4])
    (mine := path.with_name("notes.txt")).write_text("mine")
    path.with_name("se.csv").unlink()
    assert ts.datasets.load("bigeye_atlantic").catch.equals(whole)
    assert len(mirror.requests) == 1
    (kept,) = path.parent.glob("*changed*")
    assert (mine.read_text(), kept.read_bytes()) == ("mine", edited)
    assert kept.name in capsys.readouterr().out


def test_a_read_only_cache_gives_what_it_has_and_names_the_remedy(mirror, cache, monkeypatch):
    def refuse(*_, **__):  # permissions would not stop root
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    ts.datasets.load("bigeye_atlantic")
    before = left_in(cache)
    monkeypatch.setattr(Path, "mkdir", refuse)
    assert ts.datasets.load("bigeye_atlantic").fleets == ["JR2_early", "JR2_late"]
    for name in ("swordfish_atlantic", "bluefin_east"):  # to derive, and to download
        with pytest.raises(ts.TunastanError, match=r"Cannot write to the cache.*TUNASTAN_CACHE"):
            ts.datasets.load(name)
    assert left_in(cache) == before


@pytest.mark.usefixtures("own_data")
def test_the_users_folder_comes_first(cache, capsys):
    assert ts.datasets.load("yellowfin_indian", "both").fleets == ["japan", "joint"]
    assert "TUNASTAN_DATA" in capsys.readouterr().out
    assert ts.datasets.load("yellowfin_indian", "both", drop=["japan"], quiet=True).fleets == ["joint"]
    assert not capsys.readouterr().out
    assert not cache.exists()


@pytest.mark.usefixtures("own_data")
@pytest.mark.parametrize("name", ts.datasets.real_names())
def test_a_stand_in_is_labelled_and_has_the_real_layout(name):
    assert name not in ts.datasets.names()
    for variant in REAL[name].variants:
        real, invented = (ts.datasets.load(name, variant, simulated=flag) for flag in (False, True))
        assert invented.name.startswith("SIMULATED")
        assert getattr(invented, "fleets", None) == getattr(real, "fleets", None)
        assert set(invented.catch["year"]) == set(real.catch["year"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"name": "yelowfin_indian"}, "Did you mean 'yellowfin_indian'"),
        ({"name": "bluefin_east", "variant": "true"}, "inflated, reported"),
        ({"name": "albacore", "simulated": True}, "albacore ships"),
        ({"name": "bigeye_indian", "simulated": True, "drop": ["taiwan"]}, "Unknown index 'taiwan'"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ts.InputError, match=words):
        ts.datasets.load(**arguments)


@pytest.mark.usefixtures("own_data")
@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("bigeye_indian", stocks.otsuyama_kitakado),
        ("yellowfin_indian", lambda: stocks.guan("S4")),
        ("yellowfin_two_age", lambda: stocks.two_age("paper")),
        ("skipjack_indian", stocks.skipjack),
        ("bigeye_atlantic", lambda: stocks.under_jabba_priors("bigeye_atlantic")),
        ("swordfish_atlantic", lambda: stocks.under_jabba_priors("swordfish_atlantic")),
        ("bluefin_east", stocks.bluefin),
    ],
)
def test_the_shipped_specifications_have_the_papers_priors(name, stated):
    ours, theirs = (
        {row.key: [row.quantile(p) for p in (0.4, 0.6)] for row in model._definition.priors if not row.is_fixed}
        for model in (read_file(DATA / "papers" / f"{name}.toml", {}).model, stated())
    )
    assert set(ours) == set(theirs)
    np.testing.assert_allclose([ours[key] for key in theirs], list(theirs.values()), rtol=1e-5)


def test_the_command_fits_a_real_stock_under_its_papers_model(mirror, capsys):
    assert main(["fit", "skipjack_indian", "--method", "mode", "--seed", "1"]) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in ("IOTC", "Option 3 of Edwards", "retention 0.984", "N1[2006,2]"))


def test_the_command_with_no_network(capsys):
    assert main(["fit", "bluefin_east"]) == 1
    assert "bfte2012.d1" in capsys.readouterr().err
