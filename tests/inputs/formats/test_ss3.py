"""The files of a Stock Synthesis model."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.helpers import ss3_files as files
from tests.helpers.ss3_files import STILL, write
from tunastan.inputs.formats.ss3 import read_folder

REAL = Path(os.environ.get("TUNASTAN_DATA", "")) / "ss3"
real = pytest.mark.skipif(not REAL.is_dir(), reason="needs the assessments in TUNASTAN_DATA")

ROW, SHORT = f"0 9 1 0 0 0 -1 {STILL}", "0 9 1 0 0 0 -1"
TREATMENTS = "\n".join(["-1 0.001 0 0 0 0 1"] * 3)
AGES = "3\n1 2 3\n1\n-1 -1 -1 -1 -1\n{sd} {sd} {sd} {sd} {sd}\n" + TREATMENTS + "\n1\n"
AGES += "2002 7 1 0 0 1 {bins} 10 1 2 1\n-9999 0 0 0 0 0 0 0 0 0 0 0"
BY_FORECAST = "1 3 1\n0 0 -1 0 0 0\n0 1 0.4 0.1 1\n3 3 0 1 0 2030 0 0 2006 2006\n{} 2\n{}"
BY_FORECAST += "-9999 0\n-9999 0\n-9999 0\n2\n-9999 0 0 0\n999"
REFUSED = {
    "retrospective run": {"peel": "-2"},
    "2 seasons": {"seasons": "2 6 6"},
    "coded as years": {"seasons": "1 3"},
    "2 areas": {"areas": "2", "settlement": "@\n0"},
    "spawning in month 7": {"spawning": "7", "settlement": "1 1 1 1"},
    "catch multipliers: PS": {"PS": "1 -1 1 1 1 PS", "cohort": f"@\n{ROW}"},
    "several index samples": {"index": "@\n2004 1001 1 1.1 0.2"},
    "several length samples": {"lengths": "@\n@"},
    "super-periods": {"lengths": "2002 -7 1 0 0 20 0 10 20 10\n2003 -7 -1 0 0 1 1 1 1 1"},
    "an index of effort": {"index_LL": "1 2 0 0"},
    "plain lognormal: LL": {"index_LL": "1 1 5 0"},
    "mean body sizes": {"body": "1 30\n2002 7 1 0 2 5 0.1\n-9999 0 0 0 0 0 0"},
    "tail compression of lengths: LL": {"treatment": "0 0.001 0 0 0 0 1"},
    "linear Dirichlet": {"treatment": "-1 0.001 0 0 2 1 1", "oldest": f"@\n{ROW}"},
    "narrower": {"edges": "20 22 24 80"},
    "ageing error": {"ages": AGES.format(sd=0.5, bins="-1 -1")},
    "conditional": {"ages": AGES.format(sd=0.001, bins="3 3")},
    "size frequencies": {"sizes": "1 2 2 3 0.001 1\n20 50\n1 2002 7 1 0 0 10 1 1"},
    "tags": {"tags": "1 1 1 0 2\n1 1 2002 1 0 0 1 100\n1 2003 1 1 5"},
    "3 platoons": {"morphs": "1 3 0.7 0.15 0.7 0.15"},
    "Richards": {"growth": "2", "K": f"@\n{ROW}"},
    "lognormal length": {"spread": "0 4"},
    "range of ages": {"mortality": "6 1 3"},
    "estimated growth: K": {"K": f"0.1 1 0.5 0 0 0 2 {STILL}"},
    "fecundity: maturity 50%": {"half": f"10 90 50 0 0 0 2 {STILL}"},
    "biology that changes in time: M": {"M": "0.1 2 0.4 0 0 0 -1 0 0 0 0 0 2 2", "females": f"@\n{SHORT}"},
    "other than Beverton": {"curve": "2 0 0"},
    "regime": {"regime": "-5 5 0 0 0 0 -1 0 0 0 0 0 2 1"},
    "autocorrelated": {"autocorrelation": f"0 1 0.3 0 0 0 -1 {STILL}"},
    "type 3": {"deviations": "3 2002 2004 2"},
    "late recruitment": {"early": "-2 3 3 0.5"},
    "ballpark": {"ballpark": "0.1 2003"},
    "Pope": {"F": "1 0.9"},
    "F that is fixed": {"F": "4 4\n1 0.1 -1\n-9999 0 0\n4"},
    "single years": {"F": "2 4 0.1 1 1\n1 2003 1 0.1 0.2 2"},
    "links of q": {"q": "1 3 0 0 0 0", "log_q": f"@\n{ROW}"},
    "bias correction": {"q": "1 1 0 0 1 1"},
    "q that changes": {"log_q": "-20 5 -7 0 0 0 -1 0 1 2002 2004 3 0 0", "extra": f"@\n{SHORT}\n0 1 0 0 0 0 -1"},
    "cubic spline": {"length_LL": "27 0 0 3", "p2": "@" + f"\n{ROW}" * 7},
    "retention": {"length_LL": "1 1 0 0", "p2": "@" + f"\n{ROW}" * 4},
    "age selectivity of pattern 17": {"age_LL": "17 0 0 2", "p6": "@" + f"\n{ROW}" * 3},
    "do not replace": {"p1": "20 90 55 0 0 0 2 0 0 0 0 0 2 1"},
    "trend": {"p1": "20 90 55 0 0 0 2 0 0 0 0 0 -1 0", "block": f"{SHORT}\n{SHORT}\n{SHORT}"},
    "follows the environment": {
        "environment": "1\n2002 1 0.5\n-9999 0 0",
        "p2": "1 50 10 0 0 0 2 201 0 0 0 0 0 0",
        "block": f"@\n{SHORT}",
    },
    "by year and size": {"correlated": f"1\n1 2002 2004 1 3 1 0 2 3 0 0\n{SHORT}\n-9999" + " 0" * 10},
    "given bin": {"p5": f"-2000 5 -1003 0 0 0 -1 {STILL}"},
    "age compositions": {"ages": AGES.format(sd=0.001, bins="-1 -1")},
    "lengths from a survey": {"lengths_PS": "2003 4 3 0 0 1 5 3 2 0"},
    "both yearly means": {"index": "2004 1003 1 1.0 0.2"},
    "leaves out some ages: LL, PS": {"age_LL": "10 0 0 0"},
    "leaves out some ages: Survey": {"oldest": f"0 4 3 0 0 0 -1 {STILL}"},
    "several blocks of years share: LL": {"p2": f"1 50 10 0 0 0 2 {STILL}"},
    "without a length sample: LL": {"lengths_late": ""},
    "estimated from there: PS": {"p5": f"-999 5 -999 0 0 0 2 {STILL}"},
    "-999 in only some years": {"p6": "-999 5 -999 0 0 0 -1 0 0 0 0 0 2 2", "block": f"@\n{SHORT}"},
    "within the benchmark years of forecast.ss: LL": {"years": "0 0 0 0 2003 2004 0 0 0 0"},
    "relative F of each fleet": {"basis": "2", "forecast": BY_FORECAST.format(2, "1 1 0.3\n1 2 0.1\n-9999 0 0\n")},
    "F as parameters.*: LL$": {"F": "4 4\n1 0.1 2\n-9999 0 0\n4"},
    "steepness in an initial": {"curve": "3 1 0"},
    "negative equilibrium": {"equilibrium": "-999 1 1 -5 0.1"},
    "estimated sigmaR": {"sigma": f"0 2 0.5 0 0 0 3 {STILL}"},
    "estimated extra sd": {"extra": f"0 1 0.05 0 0 0 3 {STILL}"},
    "M with breakpoints": {"mortality": "1 2 1 3", "M": f"@\n0.1 2 0.4 0 0 0 3 {STILL}"},
    "M together with": {"M": f"0.1 2 0.4 0 0 0 3 {STILL}"},
    "normal on the initial regime": {"offset": "-5 5 -0.1 0 2 1 2"},
    "that fleets share: LL, PS": {
        **dict.fromkeys(["treatment", "treatment_PS"], "-1 0.001 0 0 1 1 1"),
        "oldest": f"@\n-5 5 0 0 0 0 3 {STILL}",
    },
    "early recruitment deviations that are not": {"early": "-2 -3 3 1", "read": "1\n2000 0.3"},
    "late recruitment deviations that are not": {"early": "-2 3 11 1"},
    "without the main ones": {"deviations": "1 2002 2004 -2"},
    "within 3 sigmaR": {"bounds": "0 -1 5"},
    "maturity given by length": {"maturity": "6" + " 1" * 10},
    "does not rise": {"slope": f"-3 3 0.2 0 0 0 -1 {STILL}"},
    "first mature age of 0": {"first_mature": "0 1 0 1"},
    "power of length": {"eggs": f"0 3 0.1 0 0 0 -1 {STILL}"},
    "not below L2": {"L1": f"10 99 95 0 0 0 -1 {STILL}"},
    "not above 0: old CV": {"CV": f"0 1 0 0 0 0 -1 {STILL}"},
    "CV of length of 1 or more": {"CV": f"0 9 4 0 0 0 -1 {STILL}"},
    "plus group with the code -5": {"plus": "0 999 -5 0"},
    "lambda of 2 on the index of LL": {"lambda": "1 1 1 2 1"},
    "lambda of 0 on the priors": {"lambda": "11 1 2 0 1"},
}
ACCEPTED = [
    {"sexes": "-1"},
    {"treatment_PS": "0 0.001 0 0 0 0 1", "lengths_PS": "2003 7 2 0 0 1 5 3 2 1"},
    {"ballpark": "0.1 2003", "lambda": "17 1 1 0 1"},
    {"lambda": "1 1 1 2 1\n1 1 2 1 1\n1 2 1 5 1"},
    {"ages": AGES.format(sd=0.001, bins="-1 -1").replace("2002 7 1", "2002 7 -1")},
    {"index_survey": "3 30 0 0", "oldest": f"0 4 3 0 0 0 -1 {STILL}"},
    {"mortality": "1 2 1 3", "M": "@\n@"},
    {"maturity": "3\n0 0 0.5 1 1", "mortality": "3\n0.8 0.6 0.4 0.4 0.4", "M": ""},
    {"F": "4 4\n1 0.1 99\n-9999 0 0\n4"},
    {"reports": "1\n1 1 -1 2\n0 0\n1 -1 1\n2 3\n2"},
    {"environment": "1\n2002 1 0.5\n-9999 0 0"},
]


def test_every_setting_is_found_by_name(tmp_path):
    folder = read_folder(write(tmp_path))
    control, data = folder.control, folder.data
    growth, deviations = control.biology.growth, control.recruitment.deviations
    assert [own.value for own in (growth.L1, growth.L2, growth.K, growth.young, growth.old)] == [20, 90, 0.5, 0.15, 0.1]
    assert (control.biology.mortality.kind, control.biology.mortality.reference_age, growth.K.line) == (2, 3, 20)
    size = control.recruitment.log_R0
    assert (size.low, size.high, size.value, size.prior, size.sd, size.prior_type) == (1, 15, 7, 6, 2, 6)
    assert control.recruitment.initial_offset.value == -0.1
    periods = [list(own.years) for own in (deviations.early, deviations.main, deviations.late)]
    assert periods == [[2000, 2001], [2002, 2003, 2004], [2005, 2006]]
    assert list(deviations.bias.values()) == pytest.approx([0, 0.4, 0.8, 0.8, 0.8, 0.4, 0])
    assert control.fishing.initial["LL"].value == 0.05
    q = control.catchability
    assert (q["LL"].floats, q["Survey#1"].log_q.value, q["Survey#1"].extra_sd.value) == (True, -3, 0.05)
    (block,) = control.selectivity.length["LL"].parameters[0].blocks
    assert (block.years, block.parameter.value) == (range(2004, 2007), 60)
    assert control.selectivity.length["Survey#1"].mirror == "PS"
    assert [curve.span for curve in control.selectivity.age.values()] == [range(5)] * 3
    assert (control.weight("lengths", "LL"), control.weight("lengths", "PS")) == (0.25, 1)
    assert (folder.forecast.selectivity_years, folder.forecast.share_years) == (range(2004, 2007), range(2004, 2006))
    assert data.catch["catch"][data.catch["used"]].tolist() == [100, 125, 140, 130, 110, 100, 0, 0, 30, 0, 0, 40]
    assert data.equilibrium[["fleet", "catch", "se"]].to_numpy().tolist() == [["LL", 50, 0.1]]
    assert data.index["se"].tolist() == pytest.approx([0.2, 0.2, 0.4, 0.4])
    assert data.index[["timing", "averaged"]].to_numpy().tolist() == [[0.5, True]] * 2 + [[0.25, False]] * 2
    assert data.lengths.rows["n"].tolist() == [10, 1, 4]  # halved, and then no less than 1
    assert data.lengths.values.tolist() == [[0, 0.25, 0.5, 0.25], [0.5, 0.3, 0.2, 0], [0, 0.25, 0.25, 0.5]]


@pytest.mark.parametrize("feature", REFUSED)
def test_each_feature_is_read_past_and_named(feature, tmp_path):
    with pytest.raises(ts.InputError, match=rf"(?m)^The model in .* does not support:\n(.*\n)*- .*{feature}"):
        read_folder(write(tmp_path, **REFUSED[feature]))


def test_one_error_lists_them_all(tmp_path):
    features = ["2 areas", "tags", "Richards", "autocorrelated", "cubic spline", "Pope"]
    with pytest.raises(ts.InputError) as error:
        read_folder(write(tmp_path, **{tag: new for name in features for tag, new in REFUSED[name].items()}))
    assert [name for name in features if name not in str(error.value)] == []


@pytest.mark.parametrize("lines", ACCEPTED)
def test_what_is_supported_or_changes_nothing(lines, tmp_path):
    assert read_folder(write(tmp_path, **lines)).notes == ()


def test_settings_that_rest_on_others(tmp_path):
    early = read_folder(write(tmp_path, last_phase="2", early="0 -3 -3 1")).control
    assert [own.estimated for own in early.selectivity.length["PS"].parameters] == [True] + [False] * 5
    assert not early.recruitment.deviations.late.estimated
    off = read_folder(write(tmp_path, **{"lambda": "1 1 1 0 1"}))
    assert (set(off.data.index["fleet"]), off.notes) == ({"Survey#1"}, ("A lambda of 0 leaves out the index of LL.",))
    copied = read_folder(write(tmp_path, generated="1 1 1 1 0", block="")).control.selectivity.length["LL"]
    assert copied.parameters[0].blocks[0].parameter.value == 55
    fixed = read_folder(write(tmp_path, early="-2 3 -1 1", read="1\n2001 0.3")).control.recruitment.deviations
    assert (fixed.values, fixed.bias[2001], fixed.bias[2005]) == ({2001: 0.3}, 0.4, 0)
    assert read_folder(write(tmp_path, basis="2", forecast=BY_FORECAST.format(1, ""))).forecast.share_years == range(
        2005, 2007
    )


def test_values_of_a_par_file(tmp_path):
    write(tmp_path, par="1")
    with pytest.raises(ts.InputError, match="has neither"):
        read_folder(tmp_path)
    groups = {
        "MGparm": [0.4, 20, 90, 4, 0.1, 0.1, 1e-5, 3, 50, -1, 1, 0, 1, 0.5],
        "SR_parm": [8, 0.7, 0.3, 0, 0, 0.2],
        "init_F": [0.1],
        "Q_parm": [1, 2, 3],
    }
    groups["selparm"] = np.arange(11)
    text = "".join(f"# {name}[{i + 1}]:\n{x}\n" for name, own in groups.items() for i, x in enumerate(own))
    text += "# recdev_early:\n1 2\n# recdev1:\n3 4 5\n# Fcast_recruitments:\n6 7 0\n"
    (tmp_path / "SS.par").write_text(text)
    control = read_folder(tmp_path).control
    assert (control.biology.growth.K.value, control.recruitment.initial_offset.value) == (4, 0.2)
    assert control.selectivity.length["LL"].parameters[0].blocks[0].parameter.value == 10
    assert control.recruitment.deviations.values == dict(zip(range(2000, 2007), range(1, 8), strict=True))
    (tmp_path / "SS.par").write_text(text.replace("3 4 5", "3 4"))
    with pytest.raises(ts.InputError, match="2 values under recdev1, and the control file needs 3"):
        read_folder(tmp_path)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ({"catch": "2003 1 1 140"}, r"tiny.dat, line 17: expected a row of catch .* 4 values in place of 5"),
        ({"catch": "2003 1 1 140 0.01 7"}, r"line 17: expected a row of catch .* 6 values in place of 5"),
        ({"catch": "2003 1 1 140,5 0.01"}, "line 17: .* found '140,5'"),
        ({"catch": "2003 1 4 140 0.01"}, "line 17: expected the number of a fleet, a whole number from 1 to 3"),
        ({"catch": "@\n-9999 0 0 0 0"}, "line 19: expected the index settings of fleet 1"),
        ({"catch": "2003 1 1 -140 0.01"}, "line 17: the catch of LL in 2003 is negative"),
        ({"lengths": "2002 7 1 0 0 20 0 10 20"}, r"line 44: expected a row of lengths .* 9 values in place of 10"),
        ({"lengths": "2002 7 1 0 0 20 0 0 0 0"}, "line 44: the lengths of LL in 2002 have no fish"),
        ({"edges": "20 60 40 80"}, "line 43: the length bins overlap or are out of order"),
        ({"index": "2004 7 1 0 0.2"}, "line 29: the index of LL in 2004 is not above 0"),
        ({"K": "0.1 1 0.5 0 0 -1 " + STILL}, "tiny.ctl, line 20: expected the row of K, but found 13 values"),
        ({"eggs": ""}, "tiny.ctl, line 31: expected the row of share of females, but found 10 values"),
        ({"q": ""}, "LL has an index, but no settings of q"),
    ],
)
def test_a_miscounted_file_is_refused_at_its_line(lines, message, tmp_path):
    with pytest.raises(ts.InputError, match=message):
        read_folder(write(tmp_path, **lines))


@pytest.mark.parametrize("name", files.FILES)
def test_a_file_cut_at_any_line_is_refused(name, tmp_path):
    lines = files.FILES[name].splitlines(keepends=True)
    write(tmp_path)
    for count in range(1, len(lines), 1 + len(lines) // 30):
        (tmp_path / name).write_text("".join(lines[:count]))
        with pytest.raises(ts.InputError, match=rf"{name}, line {count}: the file ends, where it should have"):
            read_folder(tmp_path)


def test_files_as_windows_saves_them_and_on_one_line(tmp_path):
    wanted = read_folder(write(tmp_path)).data.catch["catch"]
    for name, text in files.FILES.items():
        (tmp_path / name).unlink()
        text = " ".join(re.sub(r"(?m)(^|[ _])#.*", "", text).split()) if name == "tiny.dat" else text
        (tmp_path / name.upper()).write_bytes(f"# año\n{text}".replace("\n", "\r\n").encode("cp1252"))
    pd.testing.assert_series_equal(read_folder(tmp_path).data.catch["catch"], wanted)


@pytest.mark.parametrize("name", ["../tiny.dat", r"..\tiny.dat", r"C:\runs\tiny.dat", "/runs/tiny.dat"])
def test_a_name_must_stay_in_the_folder(name, tmp_path):
    (write(tmp_path) / "starter.ss").write_text(files.STARTER.replace("tiny.dat", name))
    with pytest.raises(ts.InputError, match=r"line 1: .* lies outside the folder"):
        read_folder(tmp_path)


@real
@pytest.mark.parametrize("name", ["skipjack_west_atlantic", "albacore_south_atlantic"])
def test_real_models_agree_with_the_programs_own_output(name):
    folder = read_folder(REAL / name, use_par=True)
    theirs = pd.read_csv(REAL / name / "reference" / "parameters.csv")
    values = theirs.iloc[:, 1][~theirs.iloc[:, 0].str.contains("RecrDev|ForeRecr|InitAge")]
    assert [own.value for own in folder.control.parameters] == pytest.approx(values.tolist(), rel=1e-5)
    assert len(folder.data.index) == len(pd.read_csv(REAL / name / "reference" / "index_fit.csv"))


@real
@pytest.mark.parametrize(
    ("name", "features"),
    [
        ("striped_marlin_indian", ["3.24", "2 sexes", "tail compression", "ballpark"]),
        ("albacore_north_atlantic", ["estimated growth", "spline", "random walk", "conditional age-at-length"]),
        ("bluefin_east_atlantic", ["3.24", "Richards", "estimated growth", "spline", "deviations", "ageing error"]),
    ],
)
def test_real_models_that_are_refused(name, features):
    with pytest.raises(ts.InputError) as error:
        read_folder(REAL / name)
    assert [feature for feature in features if feature not in str(error.value)] == []
