"""Formulas give what R gives. The columns here were worked out by hand, and agree with R's model.matrix."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tunastan.framework.design import build_design
from tunastan.framework.formula import Basis, parse

TABLE = pd.DataFrame(
    {
        "year": [1990, 1991, 1992, 1993, 1994, 1995],
        "fleet": list("aabbcc"),
        "x": [-2, -1, 0, 1, 2, 3],
        "wet": ["TRUE", "FALSE"] * 3,
        "sea temp": [1, 2, 3, 4, 5, 6],
    }
)


@pytest.mark.parametrize(
    ("expression", "column"),
    [
        ("(year - 1992)^2", [4, 1, 0, 1, 4, 9]),
        ("-x^2 + 1", [-3, 0, 1, 0, -3, -8]),
        ("2^-x", [4, 2, 1, 0.5, 0.25, 0.125]),
        ("2^x^2", [16, 2, 1, 2, 16, 512]),
        ("year^6 / year^5", TABLE["year"]),
        ("year > 1990 & year < 1993", [0, 1, 1, 0, 0, 0]),
        ("x < 0 | x > 1 & fleet == 'c'", [1, 1, 0, 0, 1, 1]),
        ("x & 2", [1, 1, 0, 1, 1, 1]),
        ("!x > 0", [1, 1, 1, 0, 0, 0]),
        ("!x", [0, 0, 1, 0, 0, 0]),
        ("!fleet %in% c('a', 'c') & x > 0", [0, 0, 0, 1, 0, 0]),
        ("(x > -2 & x < 1) == FALSE", [1, 0, 0, 1, 1, 1]),
        ("2 * x %% 3", [2, 4, 0, 2, 4, 0]),
        ("-x %% 3", [2, 1, 0, 2, 1, 0]),
        ("3 * x %/% 2", [-3, -3, 0, 0, 3, 3]),
        ("year %in% 1991:1993 + 1", [1, 2, 2, 2, 1, 1]),
        ("x %in% c(-2, 1:2)", [1, 0, 0, 1, 1, 0]),
        ("x %in% -1:1L", [0, 1, 1, 1, 0, 0]),
        ("(x > 0) + (x > 1)", [0, 0, 0, 1, 2, 2]),
        ("-(x > 0)", [0, 0, 0, -1, -1, -1]),
        ("(x > 0) - (x > 1)", [0, 0, 0, 1, 0, 0]),
        ("(x > 0) == T | F", [0, 0, 0, 1, 1, 1]),
        ("wet == TRUE", [1, 0, 1, 0, 1, 0]),
        ("ifelse(!wet, x, 5)", [5, -1, 5, 1, 5, 3]),
        ("pmax(x, 0) + as.numeric(fleet == 'a^b')", [0, 0, 0, 1, 2, 3]),
        ("log(2^x, 2)", TABLE["x"]),
        ("`sea temp`^2", [1, 4, 9, 16, 25, 36]),
        # Python's spellings
        ("x ** 2 + 2 * x % 3 + x // 2", [5, 1, 0, 3, 6, 10]),
        ("~(x > 0) & (fleet.isin(['b', 'c']))", [0, 0, 1, 0, 0, 0]),
        ("np.where(x<-1, 1.5e0, x.abs())", [1.5, 1, 0, 1, 2, 3]),
        ("x.map(lambda v: 1 if v > 0 else v + 1)", [-1, 0, 1, 1, 1, 1]),
        ("fleet.map({'a': 1, 'b': 2, 'c': 4}).astype(int)", [1, 1, 2, 2, 4, 4]),
    ],
)
def test_operators_give_what_r_gives(expression, column):
    matrix = Basis.fit(f"~ 1 + I({expression})", TABLE)[1]
    np.testing.assert_allclose(matrix.iloc[:, 1], column, atol=1e-12)
    again = Basis.fit(f"~ 1 + {matrix.columns[1]}", TABLE)[1]  # a term's name reads as the term
    pd.testing.assert_frame_equal(again, matrix)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("~ 0 + fleet + I(year - 1980)", ["fleet[a]", "fleet[b]", "fleet[c]", "I(year - 1980)"]),
        ("~ I((x>0)&(year<1995)) + {x**2}", ["Intercept", "I((x > 0) & (year < 1995))", "x ** 2"]),
        ("~ 0 + factor(x > 0)", ["C(x > 0)[False]", "C(x > 0)[True]"]),
        ("~ 0 + I(x > 0)", ["I(x > 0)[False]", "I(x > 0)[True]"]),
        ("~ I(x > 0):year", ["Intercept", "I(x > 0)[False]:year", "I(x > 0)[True]:year"]),
        ("~ I(x > 0) * year", ["Intercept", "I(x > 0)", "year", "I(x > 0):year"]),
        ("~ x %in% wet", ["Intercept", "x:wet[FALSE]", "x:wet[TRUE]"]),
        ("~ (x + year)^2", ["Intercept", "x", "year", "x:year"]),
        ("~ 0 + block(year, c(1993))", ["block(year, c(1993))[to 1992]", "block(year, c(1993))[from 1993]"]),
    ],
)
def test_terms_and_their_names(formula, columns):
    assert list(Basis.fit(formula, TABLE)[1].columns) == columns


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("I(x > 0 && x < 2)", "For columns, write &"),
        ("I(0 < x < 2)", "cannot be chained"),
        ("I(year - year[1])", "counts from 1 in R"),
        ("I(year == '1990' | x > 0)", "compares text with a number"),
        ("I(fleet & x)", "not text"),
        ("I(log(x) > 0)", "not a number in some row"),
        ("as.numeric(fleet)", "a factor's values"),
        ("I(x.map(lambda v: v ^ 2))", "not as in R"),
        ("s(x)", r"calls s\(\).*spline\(x, nodes=5\)"),
        ("I(x %*% x)", "Cannot parse"),
        ("log(x) + (1 | fleet) + I(x)", "Random effects"),
        ("I(x", "lacks a"),
    ],
)
def test_the_rest_is_refused(term, message):
    with pytest.raises(ts.InputError, match=message):
        Basis.fit(f"~ 1 + {term}", TABLE)


def test_a_summary_of_a_column_is_that_of_the_fitted_rows():
    design = build_design("~ I(year - max(year))", TABLE, "level")
    assert design.encode(TABLE[:2])[1].ravel().tolist() == [-5, -4]
    assert design.encode(TABLE[:1].assign(year=1980))[1].item() == -15
    with pytest.raises(ts.InputError, match="depends on the other rows"):
        design.encode(TABLE[:1].assign(year=2000))
    assert build_design("~ I(x - mean(x))", TABLE, "level").encode(TABLE[:1].assign(x=10))[1].item() == 9.5


def test_selectivity_takes_r_too(aged):
    def curves(formula):
        return ts.catch_at_age(data=aged, selectivity={"longline": formula}).stan_data["curve_design"]

    np.testing.assert_array_equal(
        curves("~ (age + I((age - 3)^2)) * factor((year > 2000 & year < 2010) == FALSE)"),
        curves("~ (age + I((age - 3) * (age - 3))) * C((year <= 2000) | (year >= 2010))"),
    )


def test_a_fit_saved_under_the_old_reading_keeps_its_numbers_and_predicts_no_new_row(albacore, monkeypatch, tmp_path):
    formula = "cpue ~ 1 + I(timing + ((year - 1967)^2))"
    with monkeypatch.context() as patch:
        patch.setattr("tunastan.framework.formula.as_python", lambda text: text)
        fit = ts.production(formula, albacore).fit("mode", seed=1, draws=50)
        assert "^" in str(parse(formula, "cpue"))
    fit.save(tmp_path / "old.nc")
    loaded = ts.load_fit(tmp_path / "old.nc")
    pd.testing.assert_frame_equal(loaded.fitted(), fit.fitted())
    with pytest.raises(ts.InputError, match="Fit it again"):
        loaded.fitted(albacore.index[:1].assign(timing=0.5))


def test_new_rows_keep_the_cv_of_their_index(albacore):
    cv = np.where(albacore.index["year"] == 1989, 0.6, 0.2)
    index = albacore.index.assign(cv=cv).query("year != 1980")
    fit = ts.production(data=ts.read_stock(albacore.catch, index)).fit("mode", seed=1, draws=50)
    pd.testing.assert_frame_equal(fit.predict(index[["year", "fleet"]]), fit.predict().assign(observed=np.nan))
    gap = pd.DataFrame({"year": [1980], "fleet": "longline"})
    pd.testing.assert_frame_equal(fit.predict(gap), fit.predict(gap.assign(cv=index["cv"].mean())))
    assert fit.predict(gap.assign(cv=0))["upper"].item() < fit.predict(gap)["upper"].item()
