"""Samples of ages or of lengths, with the likelihood of each fleet's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tunastan import priors
from tunastan.errors import InputError
from tunastan.framework.contract import StanData
from tunastan.framework.parameters import Parameter
from tunastan.support.arrays import Array

FAMILIES = {"logistic": "multivariate logistic", "dirichlet": "Dirichlet-multinomial", "multinomial": "multinomial"}
"""Each likelihood, in the order of the series, and its full name."""

DISPERSIONS = ("tau_age", "theta_age", "theta_length")

NEXT_TO_NONE = 1e-80  # a concentration of 0 has no gamma function
LEAST_SHARE = 1e-10  # that is expected in a bin of length, so that no fish is impossible
_USUAL_SIZE = 100  # of the effective sample, as the centre of the default prior on theta


def within_spans(table: pd.DataFrame, ages: Array, spans: Mapping[str, Array]) -> pd.DataFrame:
    """The samples without the fish outside their fleets' ages. One age alone, or no fish, is no composition."""
    if not spans or table.empty:
        return table
    fleets = table["fleet"].iloc[:: len(ages)]
    covered, cut = _covered(fleets, ages, spans), fleets.isin(list(spans)).to_numpy()
    inside = table["proportion"].to_numpy().reshape(covered.shape) * covered
    share = np.where(cut, inside.sum(axis=1), 1)
    kept = (share > 0) & (covered.sum(axis=1) > 1)
    table = table[kept.repeat(len(ages))].reset_index(drop=True)
    return table.assign(
        proportion=(inside[kept] / share[kept, None]).ravel(), n=table["n"] * share[kept].repeat(len(ages))
    )


def midpoints(edges: Array) -> Array:
    """Of bins with these lower edges. The last is as wide as the one before."""
    return edges + np.diff(edges, append=2 * edges[-1] - edges[-2]) / 2


def _covered(fleets: pd.Series, ages: Array, spans: Mapping[str, Array]) -> Array:
    return np.array([spans.get(fleet, np.ones(len(ages))) for fleet in fleets], dtype=bool).reshape(-1, len(ages))


@dataclass(frozen=True, eq=False)
class Compositions:
    """The samples, with the likelihood, the weight and the selectivity's fleet of each series.

    Attributes:
        classes: The ages, or the lower edges of the bins of length. `axis` says which, and names their column.
        weight: Multiplies the log likelihood. For the multinomial, that is to multiply the sample size.
        spans: For a series over only some ages, whether it has each. Its proportions sum to 1 over those.
        constant: What is added to the observed and the expected proportions of a series.
    """

    table: pd.DataFrame
    classes: Array
    family: Mapping[str, str]
    weight: Mapping[str, float]
    selectivity_of: Mapping[str, str]
    pool_below: float = 0.0
    spans: Mapping[str, Array] = field(default_factory=dict)
    axis: str = "age"
    constant: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        unsized = self.samples["fleet"][self.is_counted & self.samples["n"].isna()]
        if len(unsized):
            raise InputError(
                f"The {FAMILIES[self.family[unsized.iloc[0]]]} needs sample sizes, and {unsized.iloc[0]!r} has only "
                "proportions. Give counts or a column 'n'"
                + ", or use compositions='logistic'" * (self.axis == "age")
                + "."
            )

    def until(self, last: int) -> "Compositions":
        return replace(self, table=self.table[self.table["year"] <= last].reset_index(drop=True))

    @cached_property
    def samples(self) -> pd.DataFrame:
        """`year, fleet, n` of each."""
        return self.table.iloc[:: len(self.classes)][["year", "fleet", "n"]].reset_index(drop=True)

    @property
    def proportions(self) -> Array:
        return self.table["proportion"].to_numpy(dtype=float).reshape(-1, len(self.classes))

    @property
    def centres(self) -> Array:
        """The ages, or the midpoints of the bins."""
        return self.classes if self.axis == "age" else midpoints(self.classes)

    @cached_property
    def covered(self) -> Array:
        """(sample, class)."""
        return _covered(self.samples["fleet"], self.classes, self.spans)

    def has(self, family: str) -> Array:
        """Whether each sample has this likelihood."""
        return (self.samples["fleet"].map(self.family) == family).to_numpy()

    @cached_property
    def is_counted(self) -> Array:
        return ~self.has("logistic")

    @cached_property
    def sizes(self) -> Array:
        """As the likelihood takes them."""
        return self.samples["n"].to_numpy(dtype=float) * np.where(self.has("multinomial"), self._weights, 1)

    @cached_property
    def sample_weights(self) -> Array:
        """What of the weights is not in the `sizes`."""
        return np.where(self.has("multinomial"), 1, self._weights)

    @property
    def _weights(self) -> Array:
        return self.samples["fleet"].map(self.weight).to_numpy(dtype=float)

    @cached_property
    def series(self) -> list[str]:
        """The fleets. The first are `dispersed`."""
        return sorted(self.samples["fleet"].unique(), key=lambda fleet: list(FAMILIES).index(self.family[fleet]))

    @property
    def dispersed(self) -> list[str]:
        """The series that have a parameter, in the order of those."""
        return [fleet for fleet in self.series if self.family[fleet] != "multinomial"]

    @property
    def sample_series(self) -> Array:
        return self.samples["fleet"].map(self.series.index).to_numpy(dtype=int)

    def default_parameters(self) -> list[Parameter]:
        sizes = self.samples.groupby("fleet")["n"].mean()
        return [
            Parameter("tau_age", priors.lognormal(0.5, sdlog=1), fleet)
            if self.family[fleet] == "logistic"
            else Parameter(f"theta_{self.axis}", priors.lognormal(min(1.0, _USUAL_SIZE / sizes[fleet]), sdlog=2), fleet)
            for fleet in self.dispersed
        ]

    def description(self, spans: Mapping[str, str]) -> dict[str, str]:
        """Of each series, given its span in words."""
        return {
            fleet: FAMILIES[self.family[fleet]]
            + (f" over {spans[fleet]}" if fleet in spans else "")
            + (f", weight {self.weight[fleet]:g}" if self.weight[fleet] != 1 else "")
            + (f", constant {self.constant[fleet]:g}" if self.constant.get(fleet) else "")
            + (f", by the curve of {other}" if (other := self.selectivity_of[fleet]) != fleet else "")
            for fleet in self.series
        }

    @property
    def measures(self) -> dict[str, str]:
        """As `Definition.measures`."""
        bins, found = self.bins(self.proportions)[0].sum(axis=1), {}
        for fleet in self.series:
            own = (self.samples["fleet"] == fleet).to_numpy()
            if self.is_counted[own].all():
                measure = f"a probability of counts of {self.samples['n'][own].sum():.10g} fish"
            else:
                measure = f"a density of proportions in {bins[own].sum()} bins"
            measure += f" plus {self.constant[fleet]:g} in each bin" if self.constant.get(fleet) else ""
            name = "compositions" if self.axis == "age" else "lengths"
            found[f"the {name} of {fleet}"] = f"{measure}, with weight {self.weight[fleet]:g}"
        return found

    def bins(self, proportions: Array) -> tuple[Array, Array]:
        """Whether each cell holds a bin, and the first cell of each bin.

        For the logistic, an age with no fish joins the next older age that has some, and trailing ones the last.
        """
        holds = (proportions > self.pool_below) | self.is_counted[:, None]
        before: Array = np.cumsum(holds, axis=1) - holds
        number = np.minimum(before, holds.sum(axis=1, keepdims=True) - 1)
        return holds, np.flatnonzero(np.diff(number, prepend=-1, axis=1))

    def softened(self, proportions: Array, least: float = 0.0) -> Array:
        """With each sample's constant added to every class, and rescaled to sum to 1."""
        constant = np.maximum(self.samples["fleet"].map(self.constant).fillna(0).to_numpy(dtype=float), least)[:, None]
        return (proportions + constant) / (1 + constant * len(self.classes)) if constant.any() else proportions


def stan_data(kinds: Sequence[Compositions]) -> StanData:
    """What `stan/data/compositions.stan` declares. Stan's table of cells has each kind's classes in turn."""
    places, samples, series, counted = 0, 0, 0, []
    for kind in kinds:
        count, is_counted = len(kind.samples), kind.is_counted
        counts = kind.softened(kind.proportions) * kind.sizes[:, None]
        row, column = np.nonzero(is_counted[:, None] & (counts > 0) & kind.covered)
        cells = {
            "cell": places + column * count + row + 1,
            "sample": samples + row + 1,
            "count": counts[row, column],
            "is_dirichlet": kind.has("dirichlet")[row],
            "size": kind.sizes[row],
            "weight": kind.sample_weights[row],
            "series": series + kind.sample_series[row] + 1,
        }
        counted.append(pd.DataFrame(cells))
        places, samples, series = places + counts.size, samples + count, series + len(kind.dispersed)
    table = pd.concat(counted).sort_values("is_dirichlet", kind="stable")
    plain, dirichlet = table[~table["is_dirichlet"]], table[table["is_dirichlet"]]
    each = dirichlet.drop_duplicates("sample")
    return _logistic_data(kinds[0]) | {
        "n_series": series,
        "is_logistic": np.array([kind.family[f] == "logistic" for kind in kinds for f in kind.dispersed], dtype=float),
        "n_multinomial": len(plain),
        "n_dirichlet": len(dirichlet),
        "count_cell": table["cell"].to_numpy(),
        "count_sample": table["sample"].to_numpy(),
        "multinomial_counts": plain["count"].to_numpy(),
        "dirichlet_counts": dirichlet["count"].to_numpy(),
        "D": len(each),
        "dirichlet_sample": pd.factorize(dirichlet["sample"])[0] + 1,
        **{f"dirichlet_{name}": each[name].to_numpy() for name in ("size", "weight", "series")},
    }


def _logistic_data(ages: Compositions) -> StanData:
    A, logistic = len(ages.classes), ages.has("logistic")
    starts = ages.bins(ages.proportions)[1]
    widths = np.diff(starts, append=ages.proportions.size)
    observed = np.add.reduceat(ages.proportions.ravel(), starts)
    starts, widths, observed = (values[logistic[starts // A]] for values in (starts, widths, observed))
    sample, pooled = np.cumsum(logistic)[starts // A], widths > 1
    steps = np.arange(widths.max(initial=0))[:, None]
    members = (starts + np.minimum(steps, widths - 1))[:, pooled]
    cell = 1 + np.arange(ages.proportions.size).reshape(A, -1).T.ravel()
    count = np.bincount(sample, minlength=logistic.sum() + 1)
    return {
        "S": int(logistic.sum()),
        "n_bins": len(starts),
        "n_pooled": int(pooled.sum()),
        "widest": len(steps),
        "bin_cell": cell[starts],
        "pooled_bin": np.flatnonzero(pooled) + 1,
        "pooled_cell": 1 + (cell[members] * (steps < widths[pooled])).ravel(),
        "bin_sample": sample,
        "bin_edges": 1 + np.cumsum(count),
        "bin_count": count[1:].astype(float),
        "log_observed": np.log(observed),
        "sample_series": ages.sample_series[logistic] + 1,
        "sample_weight": ages.sample_weights[logistic],
    }
