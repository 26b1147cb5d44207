import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import stocks

CATCH = "year,catch\n2000,10\n2001,20\n2002,30\n"
WIDE = "year,a,b\n2000,1,NA\n2001,2,5\n2002,,6\n"


@pytest.fixture
def read(tmp_path):
    def read(catch=CATCH, index=None, se=None, **options):
        paths = {}
        for role, text in {"catch": catch, "index": index, "se": se}.items():
            if text is not None:
                paths[role] = tmp_path / f"{role}.csv"
                paths[role].write_bytes(text if isinstance(text, bytes) else text.encode())
        return ts.read_stock(**paths, **options)

    return read


@pytest.mark.parametrize("seed", range(10))
def test_every_layout_gives_the_same_stock(read, seed):
    rng = np.random.default_rng(seed)
    years = pd.Index(np.arange(1990, 1990 + rng.integers(3, 12)), name="year")
    catch = pd.DataFrame(rng.lognormal(5, 2, (len(years), 2)), years, ["seine", "NA"])
    index = pd.DataFrame(rng.lognormal(0, 9, (len(years), 3)), years, ["z", "a b", "日本"])
    index.iloc[1:] = index.iloc[1:].mask(rng.random((len(years) - 1, 3)) < 0.4)
    se = index * 0 + rng.uniform(0, 1, index.shape)
    long = index.reset_index().melt("year", var_name="fleet", value_name="cpue").assign(cv=se.melt()["value"])
    long_catch = catch.reset_index().melt("year", var_name="fleet", value_name="catch")
    gap = rng.choice(["", "NA", "-999", "-999.0", "NaN"])
    for stock in [
        ts.read_stock(catch, index, se),
        ts.read_stock(long_catch, long.fillna(-999)),
        read(
            catch[::-1].to_csv(),
            index.sample(frac=1, random_state=seed).to_csv(na_rep=gap),
            se.iloc[::-1, ::-1].to_csv(),
        ),
        read(
            long_catch.to_csv(),
            "\ufeff" + long.rename(columns=str.upper).to_csv(index=False, na_rep=gap, lineterminator="\r\n"),
        ),
    ]:
        np.testing.assert_allclose(stock.total_catch, catch.sum(axis="columns"), rtol=1e-15)
        assert stock.index[["year", "fleet", "cpue", "cv"]].to_numpy().tolist() == long.dropna().to_numpy().tolist()
        assert set(stock.catch["fleet"]) == {"seine", "NA"}


@pytest.mark.parametrize(
    ("catch", "message"),
    [
        (
            "year,catch\n2000,10\n2001,-3\n",
            r"catch.csv, line 3 \(year 2001\), column 'catch': '-3' is a negative catch",
        ),
        ("year,catch\n2000,10\n2001,\n", "line 3.*missing catch"),
        ("year,catch\n2000,-999\n2001,4\n", "line 2.*missing catch"),
        ("year,a,b\n2000,1,NA\n2001,4,5\n", "column 'b'.*missing catch"),
        ("year,catch\n2000,10\n2003,4\n", "no row for 2001-2002"),
        ("year,catch\n2000,10\n\n2000,4\n", "line 4.*repeated year"),
        ("year,fleet,catch\n2000,a,1\n2000,a,4\n", "line 3.*repeated"),
        ("year,fleet,catch\n2000,a,1\n2001,,4\n", "line 3.*name is needed"),
        ("year,catch\n2000.5,10\n", "not a year"),
        ('year,catch\n2000,"1,234"\n', "'1,234' is ambiguous"),
        ("year,catch\n2000,1,234\n", "line 2: 3 cells"),
        ("year,catch\n2000,inf\n", "not a number"),
        ("boat,catch\n7,1\n", "no column 'year'"),
        ("year,fleet,effort\n2000,a,1\n", "no column 'catch'"),
        ("year,a,a\n2000,1,7\n", "more than one column 'a'"),
        ("year,a,\n2000,1,7\n", "column 3 has values but no name"),
        ("year,a,b,both\n2000,1,2,3\n2001,2,5,7\n", "'both' looks like the total"),
        ("year,a,Total\n2000,1,3\n", "'Total' looks like the total"),
        ("year,catch\n2000,0\n", "no catch above zero"),
        ("year,catch\n", "no catch above zero"),
        ("", "is empty"),
    ],
)
def test_bad_catch(read, catch, message):
    with pytest.raises(ts.InputError, match=message):
        read(catch)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ("year,a\n2000,1\n2001,0\n", r"index.csv, line 3 \(year 2001\), column 'a': '0' is not above zero"),
        ("year,fleet,cpue\n2000,a,-1\n", "line 2.*not above zero"),
        ("year,fleet,cpue\n1999,a,1\n", "1999.*outside the catch years 2000-2002"),
        ("year,fleet,cpue\n2000,a,1\n2000,a,2\n", "line 3.*repeated"),
        ("year,fleet,cpue\n2000,Japan,1\n2001,japan,2\n", "line 3.*'japan' is almost the same as 'Japan'"),
        ("year,a\n2000,1\n2000,2\n", "line 3.*repeated"),
        ("year,fleet,catch\n2000,a,1\n", "no column 'cpue'"),
        ("year,cpue,se\n2000,1,0.2\n", "name it 'cv'"),
        ("year,cpue,cv\n2000,1,0.2\n2001,1,NA\n", "line 3.*missing cv"),
        ("year,cpue,cv\n2000,1,-0.2\n", "is negative"),
        ("year,cpue,timing\n2000,1,6\n", "outside 0 to 1"),
        ("year,a\n2000,NA\n", "no observations"),
    ],
)
def test_bad_index(read, index, message):
    with pytest.raises(ts.InputError, match=message):
        read(index=index)


def test_dataframe_errors_name_the_row():
    with pytest.raises(ts.InputError, match=r"The catch table, row 1 \(year 2001\).*missing catch"):
        ts.read_stock(pd.DataFrame({"year": [2000, 2001], "catch": [1, np.nan]}))


def test_row_numbers_are_no_fleet(read):
    assert read("X,year,seine\n1,2000,5\n2,2001,5\n3,2002,5\n4,2003,5\n").total_catch.tolist() == [5] * 4


def test_missing_file(tmp_path):
    with pytest.raises(ts.InputError, match="Cannot read the catch file"):
        ts.read_stock(tmp_path / "absent.csv")


def test_gaps_outside_the_catch_years_do_no_harm(read):
    assert len(read(index="year,a\n1999,NA\n2000,1\n").index) == 1


def test_covariates_and_seasons(read):
    stock = read(index="year,fleet,cpue,timing,area,sst\n2000,a,1,0.75,N,25.5\n2000,a,2,0.25,S,-999\n")
    assert stock.index[["cpue", "area"]].to_numpy().tolist() == [[2, "S"], [1, "N"]]
    np.testing.assert_array_equal(stock.index["sst"], [np.nan, 25.5])


def test_what_is_left_out_or_looks_wrong_is_named(read):
    with pytest.warns(ts.TunastanWarning, match="'b' has no observations"):
        assert read(index="year,a,b\n2000,1,NA\n").fleets == ["a"]
    with pytest.warns(ts.TunastanWarning, match="20% must be written 0.2"):
        read(index="year,cpue,cv\n2000,1,20\n")


def test_se_columns_with_other_names(read):
    full = "year,x,y\n2000,0.1,0.2\n2001,0.1,0.2\n2002,0.1,0.2\n"
    with pytest.raises(ts.InputError, match=r"do not match.*se_columns"):
        read(index=WIDE, se=full)
    assert read(index=WIDE, se=full, se_columns="position").index["cv"].tolist() == [0.1, 0.1, 0.2, 0.2]
    assert read(index=WIDE, se=full, se_columns={"x": "b", "y": "a"}).index["cv"].tolist() == [
        0.2,
        0.2,
        0.1,
        0.1,
    ]


def test_se_must_cover_the_index(read):
    with pytest.raises(ts.InputError, match="no row for 2002"):
        read(index=WIDE, se="year,a,b\n2000,0.1,NA\n2001,0.1,0.2\n")
    with pytest.raises(ts.InputError, match=r"se.csv, line 3.*missing cv"):
        read(index=WIDE, se="year,a,b\n2000,0.1,NA\n2001,NA,0.2\n2002,NA,0.2\n")


def test_jabbas_own_files():
    stocks.real("bigeye_atlantic")
    paths = [stocks.DATA / "bigeye_atlantic" / f"{name}.csv" for name in ("catch", "cpue", "se")]
    with pytest.warns(ts.TunastanWarning, match="matched by position, which their years confirm"):
        stock = ts.read_stock(*paths)
    assert stock.fleets == ["JR2_early", "JR2_late"]
    assert stock.index.iloc[-1][["year", "cpue", "cv"]].tolist() == [2017, 0.564820733, 0.20262741]
