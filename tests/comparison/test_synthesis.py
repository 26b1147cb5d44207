"""A fit beside the summary of a Stock Synthesis run."""

import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.inputs.formats.test_fuzzing import damaged

SUMMARY = """#V3.30
#_LIKELIHOOD
TOTAL_LogL 12.3
#_PARAMETERS
#label value se active? range
#_BIOLOGY
NatM_uniform_Fem_GP_1 0.25 0 Fix 0.5
#_SPAWN_RECR
SR_BH_steep 0.8 0 Fix 0.5
SR_sigmaR 0.4 0 Fix 0.5
#_Spawn_Bio
SSB_Virgin {S0} 20
SSB_{year} 80 10
SSB_2999 1 1
#_Recruitment
Recr_Virgin {R0} -nan
Recr_{year} 7 1
#_F Basis= (F)/(Fmsy);_with_F=Exploit(bio)
F_{year} 1.5 0.3
#_Depletion Basis=  40%*Virgin_Biomass
Bratio_{year} 1 0.2
#_Mgmt_Quantity
Totbio_unfished 300 0
SmryBio_unfished 300 0
SSB_SPR 70 0
SSB_MSY 50 5
annF_MSY 0.1 0.01
Dead_Catch_MSY 20 2
#_Biomass
TotBio_Virgin 300 0.0
TotBio_{year} 150 0.0
TotCatch_{year} {catch} 0.0
"""


@pytest.fixture(scope="module")
def production():
    return ts.production(data=ts.datasets.load("albacore")).fit("mode", cores=1, seed=1)


def text_for(fit, S0=200, R0=10):
    year = fit.model.data.years[-3]
    return SUMMARY.format(year=year, catch=fit.model.data.total_catch[year], S0=S0, R0=R0)


def theirs(fit, folder, text, **more):
    (folder / "ss_summary.sso").write_text(text)
    table = ts.compare(fit, folder, **more).table
    return table.set_axis(table.index.str.partition("[").get_level_values(0))


def test_a_production_model_meets_total_biomass(production, tmp_path):
    table = theirs(production, tmp_path, text_for(production), level=0.95)
    wanted = {"B": 150, "K": 300, "MSY": 20, "F": 0.15, "Fmsy": 0.1, "F_Fmsy": 1.5, "B_Bmsy": 1.6, "depletion": 0.5}
    assert table["reference_median"].to_dict() == pytest.approx(wanted)
    assert table.loc["MSY", "reference_lower"] == pytest.approx(20 - 1.96 * 2, abs=1e-3)
    assert np.isnan(table.loc["B_Bmsy", "reference_lower"])


@pytest.mark.parametrize(
    ("old", "new", "gone"),
    [
        ("Exploit(bio)", "sum(full_Fs)", {"F", "Fmsy", "F_Fmsy"}),
        ("Exploit(bio)", "Exploit(bio);log", {"F", "Fmsy", "F_Fmsy"}),
        ("SmryBio_unfished 300", "SmryBio_unfished 280", {"F", "Fmsy", "F_Fmsy"}),
        ("(F)/(Fmsy)", "(F)/(F40%SPR)", {"F", "F_Fmsy"}),
        ("SSB_SPR 70", "SSB_SPR 50", {"MSY", "Fmsy", "F_Fmsy", "B_Bmsy"}),
    ],
)
def test_unlike_things_are_left_out(production, tmp_path, old, new, gone):
    text = text_for(production)
    before, after = (set(theirs(production, tmp_path, own).index) for own in (text, text.replace(old, new)))
    assert before - after == gone


def test_another_unit_needs_a_scale(production, tmp_path):
    text = text_for(production).removesuffix(" 0.0\n") + "e3 0.0\n"
    assert {"B", "K", "MSY"}.isdisjoint(theirs(production, tmp_path, text).index)
    assert theirs(production, tmp_path, text, scales={"K": 1e-3}).loc["K", "reference_median"] == pytest.approx(0.3)


@pytest.mark.filterwarnings("ignore::tunastan.TunastanWarning")
def test_an_age_model_meets_spawners_and_recruits(tmp_path):
    years = np.arange(2001, 2011)
    stock = ts.read_stock(
        pd.DataFrame({"year": years, "catch": np.linspace(10, 30, 10)}),
        pd.DataFrame({"year": years, "LL": np.linspace(1, 0.6, 10)}),
        compositions=pd.DataFrame({"year": years, "0": 20, "1": 30, "2": 25, "3": 25}),
        biology=pd.DataFrame({"age": range(4), "weight": [0.001, 0.004, 0.008, 0.012], "maturity": [0, 0, 1, 1]}),
    )
    fit = ts.catch_at_age(data=stock, mortality=0.4, selectivity={"LL": "total"}).fit("mode", cores=1, seed=1)
    found = theirs(fit, tmp_path, text_for(fit))["reference_median"].to_dict()
    wanted = {"B": 80, "S0": 200, "Bmsy": 50, "MSY": 20, "total_biomass": 150, "R": 7000, "R0": 10_000, "h": 0.8}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted)
    assert (found["depletion"], {"F", "Fmsy", "F_Fmsy"} & set(found)) == (0.4, set())
    assert "S0" not in theirs(fit, tmp_path, text_for(fit).replace("_Fem_", "_Mal_")).index


def test_damaged_summaries_end_only_in_our_own_errors(production, tmp_path):
    text, path, refused = text_for(production), tmp_path / "ss_summary.sso", 0
    path.write_text(text[: text.index("Dead_Catch_MSY")])
    with pytest.raises(ts.InputError, match="line 27: the file ends"):
        ts.compare(production, path)
    for seed in range(20):
        path.write_bytes(damaged(text, np.random.default_rng(seed)))
        try:
            ts.compare(production, path)
        except ts.InputError:
            refused += 1
    assert 0 < refused < 20
