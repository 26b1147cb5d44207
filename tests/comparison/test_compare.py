import numpy as np
import pandas as pd
import pytest

import tunastan as ts
from tests.inputs.test_dialects import mutated
from tunastan import cli
from tunastan.inference.convergence import quantile_errors

INDEX, CHAIN = "K 1 3\nP[1,2] 4 6\n", "11 1.5\n21 2.5E+1\n31 3\n11 -4\n21 5\n31 6\n"
WINBUGS = """model is syntactically correct
Node statistics
\t node\t mean\t sd\t MC error\t2.5%\tmedian\t97.5%\tstart\tsample
\tK\t279.8\t62.0\t4.1\t180.0\t270.0\t430.0\t1001\t9000
\tP[12]\t0.5\t0.1\t1.0E-3\t0.3\t0.49\t0.7\t1001\t9000
\ttau\t110.0\t40.0\t1.0\t25.0\t100.0\t400.0\t1001\t9000
dic.stats()
"""
OPENBUGS = (
    WINBUGS.replace(" node", "")
    .replace("MC error", "MC_error")
    .replace("\t2.5%", "\tval2.5pc")
    .replace("97.5%", "val97.5pc")
)


def write(folder, encoding="utf-8", **texts):
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode(encoding))
    return [folder / name for name in texts]


def as_coda(folder, nodes):
    """`nodes` has (chain, draw) arrays, which are rounded as BUGS rounds them."""
    chains, count = next(iter(nodes.values())).shape
    index = "".join(f"{name}\t{i * count + 1}\t{(i + 1) * count}\n" for i, name in enumerate(nodes))
    texts = {
        f"chain{c}": "".join(
            f"{i}\t{x:.4G}\n" for values in nodes.values() for i, x in enumerate(np.asarray(values[c]))
        )
        for c in range(chains)
    }
    index, *paths = write(folder, index=index, **texts)
    return ts.read_coda(index, paths)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_coda_with_thinning_tabs_comments_and_windows_line_ends(tmp_path, encoding):
    texts = {"index": INDEX.replace(",", ", "), "a": CHAIN, "b": CHAIN.replace("1.5", "7")}
    saved = {name: f"# a run\n{text}\n".replace(" ", "\t").replace("\n", "\r\n") for name, text in texts.items()}
    index, *chains = write(tmp_path, encoding, **saved)
    coda = ts.read_coda(index, chains)
    assert coda.nodes == ["K", "P[1,2]"]
    assert coda.draws("K").to_dict() == {1: {11: 1.5, 21: 25, 31: 3}, 2: {11: 7, 21: 25, 31: 3}}
    assert ts.read_coda(index, chains[0]).draws("P[1,2]")[1].tolist() == [-4, 5, 6]


@pytest.mark.parametrize(
    ("index", "chains", "message"),
    [
        (INDEX, [CHAIN[:-5]], "has 5 draws, and .* lists 6. It is cut short"),
        (INDEX, [CHAIN[:-3]], "line 6: expected an iteration and a value"),
        (INDEX, [""], "has 0 draws"),
        (INDEX, [], "names no file"),
        ("K 1 3\n", [CHAIN], "of another run"),
        ("K 1 2\nr 3 6\n", [CHAIN], "does not fit .* within the lines of 'r'"),
        ("K 1 3\nr 5 6\n", [CHAIN], "should run on from 4"),
        (CHAIN, [INDEX], "The index comes first"),
        (INDEX, [CHAIN, CHAIN], "repeats an earlier chain"),
        (INDEX, [CHAIN, CHAIN.replace("31", "41")], "other iterations"),
    ],
)
def test_bad_coda(tmp_path, index, chains, message):
    index, *chains = write(tmp_path, index=index, **{f"chain{i}": text for i, text in enumerate(chains)})
    with pytest.raises(ts.InputError, match=message):
        ts.read_coda(index, chains)


def test_damaged_bugs_files_end_only_in_our_own_errors(tmp_path):
    texts, refused = {"index": INDEX, "chain": CHAIN, "table": WINBUGS}, 0
    for seed in range(600):
        paths, target = write(tmp_path, **texts), seed % 3
        paths[target].write_bytes(mutated(paths[target].read_bytes(), np.random.default_rng(seed)))
        try:
            ts.read_node_statistics(paths[2]) if target == 2 else ts.read_coda(*paths[:2])
        except ts.InputError:
            refused += 1
    assert refused > 200


@pytest.mark.parametrize("text", [WINBUGS, OPENBUGS])
def test_node_statistics(tmp_path, albacore_fit, text):
    table = ts.read_node_statistics(*write(tmp_path, log=text))
    assert table.loc["K"].tolist() == [279.8, 62, 4.1, 270, 180, 430, 0.95]
    with pytest.warns(ts.ConvergenceWarning, match="reference is NOT CONVERGED: the ESS is 229 for K"):
        found = ts.compare(
            albacore_fit, table, {"depletion": "P", "sigma_obs": "tau"}, transforms={"sigma_obs": "precision"}
        )._table
    assert found.loc["depletion[1978]", "reference_median"] == 0.49
    assert found.loc["sigma_obs[longline]", ["reference_lower", "reference_median", "reference_upper"]].tolist() == [
        0.05,
        0.1,
        0.2,
    ]
    assert found.loc["K", "upper"] == pytest.approx(albacore_fit.summary(0.95).loc["K", "upper"])
    with pytest.raises(ts.InputError, match="line 6: expected a node and 8 numbers"):
        ts.read_node_statistics(*write(tmp_path, log=text[:-25]))


def test_quantile_errors_are_the_spread_of_repeated_runs():
    noise = np.random.default_rng(1).normal(size=(300, 2, 1000))
    for t in range(1, 1000):
        noise[..., t] = 0.8 * noise[..., t - 1] + 0.6 * noise[..., t]
    runs, shares = np.exp(noise / 2), np.array([0.1, 0.5, 0.9])
    stated = np.mean([quantile_errors(run, shares) for run in runs], axis=0)
    assert stated == pytest.approx(np.quantile(runs, shares, axis=(1, 2)).std(axis=1), rel=0.15)


def test_names_scales_and_transforms(tmp_path, albacore_fit):
    draws = {name: albacore_fit.draws(name).to_numpy() for name in ("K", "q[longline]", "sigma_proc", "B[1968]", "r")}
    nodes = {
        "k": draws["K"] / 1000,
        "q": draws["q[longline]"],
        "tau": draws["sigma_proc"] ** -2,
        "B[2]": draws["B[1968]"],
    }
    coda = as_coda(tmp_path, nodes | {"r": draws["r"] * 1.2, "deviance": draws["K"]})
    found = ts.compare(
        albacore_fit, coda, {"K": "k", "sigma_proc": "tau"}, scales={"K": 1000}, transforms={"sigma_proc": "precision"}
    )
    assert found.table["agrees"].to_dict() == {name: name != "r" for name in draws}
    assert found.table["z"].drop("r").abs().max() < 0.2
    assert found.table.loc["r", "relative_difference"] == pytest.approx(1 / 1.2 - 1, rel=0.01)
    assert (found.unmatched, found.agrees) == (("deviance",), False)
    assert "DIFFER by more than Monte Carlo error: r." in repr(found)
    found.plot().draw()


def test_a_bare_yearly_name_is_the_last_year_even_outside_the_summary(albacore_fit):
    table = ts.compare(albacore_fit, pd.Series({"eps": 0.01}), {"process_error": "eps"}).table
    assert table["median"].tolist() == pytest.approx([np.median(albacore_fit.draws("process_error[1989]"))])


def test_a_wider_posterior_with_the_same_median_differs(tmp_path, albacore_fit):
    r = albacore_fit.draws("r").to_numpy()
    row = ts.compare(albacore_fit, as_coda(tmp_path, {"r": 1.5 * r - 0.5 * np.median(r)})).table.loc["r"]
    assert abs(row["z"]) < 1
    assert not row["agrees"]


def test_chains_that_disagree_are_flagged_everywhere(tmp_path, albacore_fit):
    coda = as_coda(tmp_path, {"K": albacore_fit.draws("K").to_numpy() + 60 * np.arange(4)[:, None]})
    with pytest.warns(ts.ConvergenceWarning, match="reference is NOT CONVERGED: R-hat"):
        found = ts.compare(albacore_fit, coda)
    assert repr(found).startswith(found.warning)
    assert "NOT CONVERGED" in found.plot().labels.caption


def test_another_fit_and_a_published_table(albacore_fit, albacore):
    again = ts.compare(albacore_fit, albacore_fit.update(seed=2))
    assert again.agrees
    assert set(again.table.index) == set(albacore_fit.summary().index)
    shorter = ts.read_stock(albacore.catch.iloc[:-2], albacore.index.iloc[:-2])
    assert "B_Bmsy[1987]" in ts.compare(albacore_fit, albacore_fit.update(data=shorter, method="mode")).table.index
    found = ts.compare(albacore_fit, pd.DataFrame({"Quantity": ["K", "E"], "Mean": [250, 1]}))
    assert found.table.loc["K", "difference"] == pytest.approx(float(albacore_fit.draws("K").mean()) - 250)
    assert (found.agrees, found.unmatched) == (None, ("E",))
    found.plot().draw()


@pytest.mark.parametrize(
    ("reference", "arguments", "message"),
    [
        (pd.Series({"k": 1}), {}, "no name in common.* It has k"),
        (pd.Series({"k": 1}), {"names": {"k": "K"}}, "from ours to the reference's"),
        (pd.Series({"k": 1}), {"names": {"K": "kk"}}, "Did you mean 'k'"),
        (pd.Series({"K": 1}), {"scales": {"r": 2}}, "Unknown quantity to convert"),
        (pd.Series({"K": -1}), {"transforms": {"K": "precision"}}, "does not give a finite number"),
        (pd.Series({"K": 1}, name="mean"), {"transforms": {"K": "log"}}, "does not survive a transform"),
        (ts.datasets.table("guan_2015/results"), {}, "listed twice"),
        (pd.DataFrame({"median": 1, "level": 0.9}, ["K"]), {"level": 0.8}, "one level"),
        ([1], {}, "must be CODA draws, a fit or a table"),
    ],
)
def test_bad_comparisons(albacore_fit, reference, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.compare(albacore_fit, reference, **arguments)


def test_the_command(tmp_path, albacore_fit, capsys, monkeypatch):
    monkeypatch.setattr("tunastan.reporting.folder._picture", lambda figure: b"")
    albacore_fit.save(fit := tmp_path / "fit.nc")
    as_coda(tmp_path, {"k": albacore_fit.draws("K").to_numpy() / 10})
    files = [fit, tmp_path / "index", *tmp_path.glob("chain*"), "--name", "K=k"]
    for words, status in (
        ([*files, "--scale", "K=10", "--out", tmp_path / "run"], 0),
        (files, cli.DIFFERENT),
        ([*files, "--scale", "K"], cli.BAD_INPUT),
        ([fit, fit], 0),
        ([fit, *write(tmp_path, log=WINBUGS)], cli.NOT_CONVERGED),
        ([fit, tmp_path / "run" / "tables" / "summary.csv"], 0),
    ):
        assert cli.main(["compare", *map(str, words)]) == status, capsys.readouterr()
    assert "agree within Monte Carlo error" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
