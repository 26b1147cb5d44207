import numpy as np
import plotnine as p9
import pytest

import tunastan as ts
from tests.helpers.figures import words

KINDS = [
    "data",
    "index",
    "residuals",
    "trajectories",
    "kobe",
    "kobe_marginals",
    "production",
    "process",
    "priors",
    "trace",
    "rank",
    "pairs",
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.lowest
def test_each_plot_draws_and_takes_layers(simulated_fit, kind):
    plot = simulated_fit.plot(kind)
    assert isinstance(plot, p9.ggplot)
    text = words(plot + p9.theme(plot_title=p9.element_text(size=9)) + p9.labs(title="Mine"))
    assert "Mine" in text
    assert "Simulated stock: Schaefer" in text
    assert "NOT CONVERGED" not in text


@pytest.mark.parametrize("kind", KINDS)
def test_a_failed_fit_says_so_in_every_plot(failed_fit, kind):
    assert "NOT CONVERGED" in failed_fit.plot(kind).labels.caption


def test_kobe_plot_shows_the_four_probabilities(albacore_fit):
    text = words(albacore_fit.plot("kobe"))
    for colour, share in albacore_fit.kobe().items():
        assert f"{colour.capitalize()} {share:.1%}" in text


def test_users_text_stays_text(simulated):
    names = {"longline": r"$\nonsense$", "purse_seine": "<b>x</b>", "survey": "=1+1"}
    index = simulated.index.assign(fleet=simulated.index["fleet"].map(names)).iloc[:-5]  # one survey point is left
    stock = ts.read_stock(simulated.catch.replace(names), index, name=r"$\bad$", unit=r"$\worse$")
    fit = ts.production(data=stock).fit("mode", seed=1, draws=50)
    for kind in ("data", "index", "priors", "pairs"):
        assert r"\$\nonsense\$" in words(fit.plot(kind))
    assert r"\$\worse\$" in words(fit.plot("production"))


def test_tables_hold_what_is_drawn(albacore_fit):
    row = albacore_fit.table("trajectories", level=0.5, quantities=["B"]).set_index("year").loc[1980]
    assert row[["lower", "upper"]].tolist() == pytest.approx(np.quantile(albacore_fit.draws("B[1980]"), [0.25, 0.75]))
    peak = albacore_fit.table("production")["median"].max()
    assert peak == pytest.approx(albacore_fit.summary().loc["MSY", "median"])
    for _, curve in albacore_fit.table("priors", quantities=["r", "sigma_proc"]).groupby(["quantity", "source"]):
        assert np.trapezoid(curve["density"], curve["value"]) == pytest.approx(1, abs=0.03)
    assert albacore_fit.table("rank")["ratio"].mean() == pytest.approx(1)
    assert set(albacore_fit.table("trace", quantities=["MSY", "B[1970]"])["quantity"]) == {"MSY", "B[1970]"}


def test_a_fit_offers_only_the_plots_that_it_has(albacore):
    model = ts.production(
        data=ts.read_stock(albacore.catch), process_error=False, priors={"depletion[1989]": ts.beta(4, 4)}
    )
    fit = model.fit("prior", seed=1, draws=100)
    for kind in ("index", "process", "trace"):
        with pytest.raises(ts.InputError, match="Choose from: data, trajectories, kobe, production, priors, pairs"):
            fit.plot(kind)
    for kind in ("data", "kobe", "priors"):
        assert "from the priors alone" in words(fit.plot(kind))
