"""The published skipjack with other fixed values, against what Stock Synthesis 3.30 estimates from the same files."""

import shutil

import pytest

import tunastan as ts
from tests.helpers import stocks

FIXED = "0 0 0 -3 0 0 0 0 0 0 0"


def changed(folder, control, data=None):
    """The changes are by line: its new text, or a function of its fields."""
    for name in ("starter", "forecast", "control", "data"):
        shutil.copyfile(stocks.folder("ss3") / "skipjack_west_atlantic" / f"{name}.ss", folder / f"{name}.ss")
    for name, changes in [("control.ss", control), ("data.ss", data or {})]:
        lines = (folder / name).read_text().splitlines()
        for number, new in changes.items():
            lines[number - 1] = new(lines[number - 1].split()) if callable(new) else new
        (folder / name).write_text("\n".join(lines))
    return ts.read_ss3(folder).fit("mode", cores=1, seed=1)


def compared(fit, folder, values):
    rows = "".join(f"{name} {value} 0\n" for name, value in values.items())
    (folder / "ss_summary.sso").write_text(f"#V3.30\n#_PARAMETERS\n#_Mgmt_Quantity\n{rows}#_Biomass\n")
    return ts.compare(fit, folder)


def test_other_biology_and_a_catch_in_numbers(tmp_path):
    control = {
        13: "2010 2024",  # the block
        16: "1",  # M has breakpoints
        17: "3 0.5 2 4",
        24: "2",  # the spread is an sd
        25: "3 0 0.3 0.8 1 1 1 0.9",  # maturity at age
        27: "1",  # eggs for each kg
        30: " ".join(f"0.001 2 {M} {FIXED}" for M in (1.2, 0.7, 0.5)),
        34: f"0.1 20 6 {FIXED}",
        35: f"0.1 20 14 {FIXED}",
        40: f"0 3 1 {FIXED}",
        41: f"0 4 0 {FIXED}",
        81: "1 1 0 0 0 0",  # one q is estimated, and one fixed
        82: "2 1 0 0 0 0",
        87: "-15 15 -10.7426 0 1 0 1 0 0 0 0 0 0 0",
        88: f"-15 15 -10.5 {FIXED}",
    }
    data = {9: "-1", 14: "1 -1 1 2 0 BB_West", 397: "6 30 0 0"}  # females alone; numbers; an index of spawners
    data |= dict.fromkeys(range(94, 168), lambda row: " ".join([*row[:3], str(0.3 * float(row[3])), row[4]]))
    fit = changed(tmp_path, control, data)
    theirs = {
        "SSB_Virgin": 76474.4,
        "SSB_MSY": 16909.3,
        "Dead_Catch_MSY": 32267.5,
        "SSB_1985": 38047.9,
        "SSB_2024": 30539.1,
    }
    table = compared(fit, tmp_path, theirs | {"TotCatch_2024": 20000}).table
    names = ["S0", "Bmsy", "MSY", "B[1985]", "B[2024]"]
    assert table.loc[names, "median"].tolist() == pytest.approx(list(theirs.values()), rel=2e-3)
    assert table.loc[names, "reference_median"].tolist() == pytest.approx(list(theirs.values()))
    assert fit.sanity().ok


def test_a_run_that_stopped_short_of_msy_gets_a_note(tmp_path):
    fit = changed(tmp_path, {49: f"0.2 1 0.9 {FIXED}"})
    run = {"SSB_Virgin": 169050, "annF_Btgt": 0.364521}  # at a biomass target of 40%
    capped = compared(fit, tmp_path, run | {"SSB_MSY": 24788.6, "annF_MSY": 1.09016, "Dead_Catch_MSY": 40109.4})
    assert "stopped short of MSY" in str(capped)
    theirs = {"SSB_MSY": 18223.6, "annF_MSY": 1.38685, "annF_Btgt": 0.825665, "Dead_Catch_MSY": 40547.4}
    freed = compared(fit, tmp_path, run | theirs)  # and of 20%
    assert "stopped short" not in str(freed)
    wanted = [theirs["SSB_MSY"], theirs["Dead_Catch_MSY"]]
    assert freed.table.loc[["Bmsy", "MSY"], "median"].tolist() == pytest.approx(wanted, rel=2e-3)
