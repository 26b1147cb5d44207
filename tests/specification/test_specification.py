import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import tunastan as ts
from tests.helpers import stocks
from tunastan.cli import main
from tunastan.models import MODELS
from tunastan.specification.assessment import read_file

ALBACORE = 'format = 1\n[data]\nexample = "albacore"\n'


def read(folder, text):
    (folder / "a.toml").write_text(text, encoding="utf-8")
    return read_file(folder / "a.toml", {})


@pytest.mark.parametrize("model", MODELS)
def test_each_example_checks_and_its_output_folder_reruns_to_the_same_draws(model, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("tunastan.reporting.folder._picture", lambda figure: b"")  # test_report.py draws them
    assert main(["init", str(tmp_path / "in"), "--model", model]) == 0
    assert main(["init", str(tmp_path / "in"), "--model", model]) == 2
    path = tmp_path / "in" / "assessment.toml"
    assert main(["check", str(path)]) == 0
    assert "is ready to run" in capsys.readouterr().out
    path.write_text(path.read_text().replace("seed = 1\n", "").replace("peels = 3", 'peels = 1, method = "mode"'))
    assert main(["fit", str(path), "--seed", "5", "--out", str(tmp_path / "run")]) == 0
    shutil.rmtree(tmp_path / "in")
    again = read_file((tmp_path / "run").rename(tmp_path / "moved") / "rerun.toml", {})
    first = ts.load_fit(tmp_path / "moved" / "fit.nc")
    xr.testing.assert_equal(again.model.fit(**vars(again.settings))._result.draws, first._result.draws)


def test_every_study_can_be_specified(tmp_path):
    ts.datasets.table("guan_2015/life_history").to_excel(tmp_path / "life.xlsx", sheet_name="yft", index=False)
    text = """
        [fit]
        method = "mode"
        seed = 1
        cores = 1
        [model]
        shape = "fox"
        [priors]
        r = { life_history = { path = "life.xlsx", sheet = "yft" }, steepness = "beta(20, 40)", draws = 500 }
        "depletion[1989]" = "normal(-1, 0.5, on='log')"
        [diagnostics]
        hindcast = { cuts = [1986], horizons = 2 }
        profile = [{ parameter = "K", values = [200, 250] }, { parameter = "psi", values = [0.9, 1] }]
        simulation_study = { n = 2 }
        loo = false
        [scenarios]
        variants = { base = {}, other = { model = { type = "continuous_fox" } } }
        grid = { psi = [1, "lognormal(0.9, cv=0.1)"] }
        ensemble = { hindcast = { cuts = 1 } }
        [projection]
        catch = { steps = [20, 15], flat = 18 }
        years = 2
    """
    fit, results = read(tmp_path, ALBACORE + text).run(lambda result: None)
    assert fit.model.priors.loc["depletion[1989]", "prior"] == ts.normal(-1, 0.5, on="log")
    kinds = [ts.Hindcast, ts.Profile, ts.Profile, ts.SimulationStudy, ts.Fits, ts.Hindcast, ts.Ensemble, ts.Projection]
    assert list(map(type, results)) == kinds
    assert len(results[4]) == 4
    pd.testing.assert_frame_equal(results[-1].table, ts.project(results[-2], {"steps": [20, 15], "flat": 18}, 2).table)


def example_in(page, stock, folder):
    for path in stocks.folder(stock).glob("*.csv"):
        shutil.copy(path, folder)
    text = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return read(folder, text.split("```toml\n")[1].split("```")[0])


def test_the_examples_in_the_docs_pass_their_check(tmp_path):
    assert example_in("specification", "swordfish_atlantic", tmp_path).studies[0] == ("retrospective", {"peels": 5})
    model = example_in("from_jabba", "blue_shark_indian", tmp_path).model
    assert model.data.fleets == ["JPN_LL2", "Por_LL1", "FRA_REU_LL1"]
    assert model.priors.loc["sigma_proc", "prior"] == ts.fixed(0.07)


def test_iscam_and_vpa2box_files_and_seeding(tmp_path):
    dat, ctl = (stocks.iscam_file("inflated_rinit", ending) for ending in ("dat", "ctl"))
    model = read(
        tmp_path, f"format = 1\n[model]\ntype = 'iscam'\ndat = '{dat}'\nctl = '{ctl}'\nlegacy = true\nrecent = 5"
    ).model
    assert repr(model) == repr(ts.read_iscam(dat, ctl, legacy=True))
    path = stocks.folder("bluefin_east") / "reported.d1"
    text = (
        f"format = 1\n[data]\nvpa2box = '{path}'\ndrop = ['SP_BB3']\n[model]\ntype = 'catch_at_age'\nmortality = 0.23"
    )
    assert len(read(tmp_path, text).model.data.fleets) == 6
    (tmp_path / "seeding.csv").write_text("year,seeded,recovered\n2018,10,9\n2019,10,8\n")
    text = "[model]\ntype = 'tag_recapture'\nmortality = 0.15\n"
    text += "reporting_rate = { seeding = 'seeding.csv', option = 2, uncertain = true }"
    priors = read(tmp_path, ALBACORE.replace("albacore", "simulated_tags") + text).model.priors["prior"]
    assert priors["reporting_rate[2019]"] == ts.beta(8.5, 2.5, between=(0, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[data]\nexample = "albacore"', "must be 'format = 1'"),
        ("format = 2", "has format 2.* upgrade"),
        ("format = 1\n[data", "not valid TOML"),
        ("format = 1", r"no \[data\] table"),
        ("format = 1\n[data]\ncatch = 'a.csv'\nindx = 'b.csv'", r"in \[data\]: 'indx'. Did you mean 'index'"),
        ("format = 1\n[data]\ncatch = 'none.csv'", "No such file"),
        (ALBACORE + "[modle]", "Did you mean 'model'"),
        (ALBACORE + "[model]\nshap = 'fox'", "Did you mean 'shape'"),
        (ALBACORE + "[model]\ntype = 'two_age'", "needs the key 'weight'"),
        (ALBACORE + "[fit]\nseeds = 1", "Did you mean 'seed'"),
        (ALBACORE + "[priors]\nr = 'lognorml(0.2, sdlog=1)'", "Did you mean 'lognormal'"),
        (ALBACORE + "[priors]\nr = 'fixed(__import__(\"os\").getpid())'", "cannot read the prior"),
        (ALBACORE + "[diagnostics]\nretrospective = { peel = 3 }", "Did you mean 'peels'"),
        (ALBACORE + "[diagnostics]\nretrospective = { peels = 30 }", "In retrospective: Cannot peel 30"),
        (ALBACORE + "[diagnostics]\nhindcast = { cuts = [1950] }", "In hindcast: The cut after 1950"),
        (ALBACORE + "[scenarios.variants]\na = { shape = 'foxx' }", "In the scenario 'a'"),
        (
            ALBACORE + "[scenarios]\ngrid = { shape = ['fox'] }\nensemble = { weights = [1, 2] }",
            "one number for each of the 1 fits",
        ),
        (ALBACORE + "[projection]\ncatch = [-1]", "In projection: catch must be"),
        (ALBACORE + "[projection]\nlargest_catch = { probability = 60 }", "probability must be"),
    ],
)
def test_faults_are_found_without_sampling(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr("tunastan.inference.methods.sample", lambda *_: pytest.fail("sampled"))
    with pytest.raises(ts.InputError, match=message):
        read(tmp_path, text)
