import numpy as np
import pandas as pd
import pytest

import tunastan as ts

YEARS = [2001, 2002, 2003]
CATCH = pd.DataFrame({"year": YEARS, "catch": [410, 520, 480]})
INDEX = pd.DataFrame({"year": YEARS, "a": [1.2, 1.0, 0.9], "b": [3.0, np.nan, 2.0]})
SE = pd.DataFrame({"year": YEARS, "a": [0.2, np.nan, 0.0], "b": np.nan})


def test_gaps_take_the_value_and_the_reading_says_so():
    stock = ts.read_stock(CATCH, INDEX, SE, missing_se=0.09)
    assert stock.index["cv"].tolist() == [0.2, 0.09, 0.0, 0.09, 0.09]
    assert "1 missing and taken as 0.09" in repr(stock)


def test_a_long_table_has_its_gaps_filled_too():
    index = pd.DataFrame({"year": YEARS, "fleet": "a", "cpue": [1.2, 1.0, 0.9], "cv": [0.2, np.nan, 0.1]})
    assert ts.read_stock(CATCH, index, missing_se=0.3).index["cv"].tolist() == [0.2, 0.3, 0.1]


def test_without_a_value_a_gap_is_refused_with_the_remedy():
    with pytest.raises(ts.InputError, match=r"year 2002.*missing_se="):
        ts.read_stock(CATCH, INDEX, SE)
