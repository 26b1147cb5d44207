"""The model with growth in plain NumPy, written from its equations. It shares no code with the package."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, stats
from scipy.special import gammaln

from tests.helpers.plain_model import prior_density

EDGES = np.arange(4, 180, 4.0)
LENGTHS = EDGES + 2
WEIGHT = 2e-8 * LENGTHS**3
GROWTH = {"linf": 130, "k": 0.3, "t0": -0.4, "cv": 0.1, "bins": EDGES.tolist()}
BIOLOGY = {"weight": {"a": 2e-8, "b": 3}, "maturity": {"l50": 85, "sd": 5}, "mortality": 0.4}


def key(ages):
    mean = 130 * (1 - np.exp(-0.3 * (ages[:, None] + 0.4)))
    return np.diff(stats.norm.cdf([-np.inf, *EDGES[1:], np.inf], mean, 0.1 * mean))


def logistic(x, half, sd):
    return 1 / (1 + np.exp((half - x) / sd))


def dome(peak, left, right):
    return np.array([np.exp(-0.5 * ((x - peak) / (left if x < peak else right)) ** 2) for x in LENGTHS])


def dirichlet_multinomial(counts, alpha):
    n, total = counts.sum(), alpha.sum()
    return (
        gammaln(n + 1)
        + gammaln(total)
        - gammaln(n + total)
        + sum(gammaln(counts + alpha) - gammaln(alpha) - gammaln(counts + 1))
    )


@dataclass
class Plain:
    """`curve(v, fleet, year)` gives selectivity at length and at age, from the values `v` by their names."""

    stock: object
    curve: object
    ages: np.ndarray = field(default_factory=lambda: np.arange(7))
    deviating: tuple = ()
    initial_catch: dict | None = None
    numbers: tuple = ()
    measures: dict = field(default_factory=dict)
    over_year: tuple = ()
    families: dict = field(default_factory=dict)  # by axis and fleet
    weights: dict = field(default_factory=dict)
    constant: float = 0.0
    catch_cv: float = 0.0
    spawning: float = 0.0
    ricker: bool = False

    def __post_init__(self):
        self.years, self.fleets = self.stock.years, list(self.stock.catch["fleet"].unique())
        self.reported = self.stock.catch.set_index(["year", "fleet"])["catch"]
        self.keys = [key(self.ages), key(self.ages + 0.5)]
        self.fecundity = self.keys[0] @ (WEIGHT * logistic(LENGTHS, 85, 5)) * (self.ages > 0)

    def selected(self, v, fleet, year, key=1):
        """The share of each age that is selected at each length."""
        at_length, at_age = self.curve(v, fleet, year)
        return self.keys[key] * at_length * np.reshape(at_age / np.mean(at_age), (-1, 1))

    def per_recruit(self, Z):
        numbers = np.exp(-np.r_[0, np.cumsum(Z[:-1])])
        return numbers / np.r_[np.ones(len(Z) - 1), 1 - np.exp(-Z[-1])]

    def spawners(self, N, Z):
        return N * np.exp(-self.spawning * Z) @ self.fecundity

    def mean_recruits(self, v, B):
        M, h = np.full(len(self.ages), v["M"]), v["h"]
        P = B / (v["R0"] * self.spawners(self.per_recruit(M), M))
        return v["R0"] * (P * (5 * h) ** (1.25 * (1 - P)) if self.ricker else 4 * h * P / (1 - h + (5 * h - 1) * P))

    def fish(self, v, year, N, F):
        """Total mortality, and each fleet's catch."""
        selected = {fleet: F[fleet] * self.selected(v, fleet, year) for fleet in F}
        Z = v["M"] + sum((each.sum(axis=1) for each in selected.values()), 0 * N)
        caught = {fleet: N * (1 - np.exp(-Z)) / Z @ each for fleet, each in selected.items()}
        return Z, {fleet: each.sum() if fleet in self.numbers else each @ WEIGHT for fleet, each in caught.items()}

    def history(self, v):
        """By year: numbers, mortality and spawning biomass. Then the deviations by cohort, and the initial catches."""
        first, lag, bias = self.years[0], self.ages[0], v["sigma_proc"] ** 2 / 2
        start = v.get("Rinit", v["R0"] * v.get("Rinit_R0", 1))
        rates = {fleet: v[f"F_initial[{fleet}]"] for fleet in self.initial_catch or {}}
        N = start * self.per_recruit(self.fish(v, first, 0.0 * self.ages, rates)[0])
        initial, errors = self.fish(v, first, N, rates)[1], {}
        for older in range(1, len(N)):
            if first - older in self.deviating:
                errors[first - older] = np.log(v[f"N[{first},{lag + older}]"] / N[older]) + bias
                N[older] = v[f"N[{first},{lag + older}]"]
        numbers, mortality, B = {}, {}, {}
        for year in self.years:
            parents = N[1:] @ self.fecundity[1:] if lag == 0 else B.get(year - lag)
            N[0] = start if parents is None else self.mean_recruits(v, parents)
            if year in self.deviating:
                errors[year] = v[f"process_error[{year}]"]
                N[0] *= np.exp(errors[year] - bias)
            catch = {f: v[f"catch[{year},{f}]"] if self.catch_cv else self.reported[year, f] for f in self.fleets}
            catch = {fleet: value for fleet, value in catch.items() if value > 0}

            def gap(logs, year=year, N=N, catch=catch):
                taken = self.fish(v, year, N, dict(zip(catch, np.exp(logs), strict=True)))[1]
                return [np.log(taken[fleet] / catch[fleet]) for fleet in catch]

            logs = optimize.root(gap, np.full(len(catch), -2.0), tol=1e-13).x
            Z = self.fish(v, year, N, dict(zip(catch, np.exp(logs), strict=True)))[0]
            numbers[year], mortality[year], B[year] = N, Z, self.spawners(N, Z)
            survivors = N * np.exp(-Z)
            N = np.r_[0, survivors[:-2], survivors[-2:].sum()]
        return numbers, mortality, B, errors, initial

    def log_likelihood(self, v):
        """For each observation of an index, and each sample."""
        (N, Z, *_), found = self.history(v), {"cpue": [], "composition": [], "length": []}
        mean = {year: N[year] * (1 - np.exp(-Z[year])) / Z[year] for year in N}
        for row in self.stock.index.itertuples():
            whole, measure = row.fleet in self.over_year, self.measures.get(row.fleet, "biomass")
            alive = mean[row.year] if whole else N[row.year] * np.exp(-row.timing * Z[row.year])
            if measure == "spawning":
                seen = alive @ self.fecundity
            else:
                at_length = alive @ self.selected(v, row.fleet, row.year, int(whole or row.timing >= 0.5))
                seen = at_length.sum() if measure == "numbers" else at_length @ WEIGHT
            sd = np.sqrt(v[f"sigma_obs[{row.fleet}]"] ** 2 + row.cv**2 + 0.01)
            found["cpue"].append(stats.lognorm.logpdf(row.cpue, sd, scale=v[f"q[{row.fleet}]"] * seen))
        for name, axis, table in (
            ("composition", "age", self.stock.compositions),
            ("length", "length", self.stock.lengths),
        ):
            for (fleet, year), rows in [] if table is None else table.groupby(["fleet", "year"], sort=False):
                caught, classes = mean[year][:, None] * self.selected(v, fleet, year), rows[axis].to_numpy()
                if axis == "age":
                    amounts, points = caught.sum(axis=1), self.ages
                else:  # by the centimetre
                    amounts, points = caught.sum(axis=0).repeat(4), np.arange(4.5, 180)
                expected = np.bincount(np.maximum(np.searchsorted(classes, points, "right") - 1, 0), amounts)
                found[name].append(self.of_sample(v, axis, fleet, rows, expected / expected.sum()))
        return {name: np.array(values) for name, values in found.items() if values}

    def of_sample(self, v, axis, fleet, rows, expected):
        family, weight = self.families.get((axis, fleet), "dirichlet"), self.weights.get((axis, fleet), 1)
        observed, n, constant = rows["proportion"].to_numpy(), rows["n"].iloc[0], self.constant * (axis == "length")
        if family == "logistic":  # with no empty age
            residuals, tau = np.log(observed / expected), v[f"tau_age[{fleet}]"]
            spread = stats.norm.logpdf(residuals - residuals.mean(), 0, tau).sum() - stats.norm.logpdf(0, 0, tau)
            return weight * (spread - np.log(observed).sum() - np.log(len(observed)) / 2)
        observed, expected = (
            (p + k) / (p + k).sum()
            for p, k in ((observed, constant), (expected, constant or 1e-10 * (axis == "length")))
        )
        if family == "dirichlet":
            return weight * dirichlet_multinomial(n * observed, v[f"theta_{axis}[{fleet}]"] * n * expected)
        counts = weight * n * observed
        return gammaln(counts.sum() + 1) - gammaln(counts + 1).sum() + counts @ np.log(expected)

    def free(self):
        """The states, by the names that the package has for them."""
        first, cohorts = self.years[0], self.deviating
        names = [f"process_error[{y}]" if y >= first else f"N[{first},{self.ages[0] + first - y}]" for y in cohorts]
        return names + [f"catch[{y},{f}]" for (y, f), catch in self.reported.items() if catch > 0 and self.catch_cv]

    def log_posterior(self, v, priors):
        *_, errors, initial = self.history(v)
        total = sum(prior_density(prior, v[name]) for name, prior in priors.items() if prior.family != "fixed")
        total += stats.norm.logpdf(list(errors.values()), 0, v["sigma_proc"]).sum()
        total -= sum(np.log(v[name]) for name in self.free() if name.startswith("N["))
        for (year, fleet), catch in self.reported.items():
            if self.catch_cv and catch > 0:
                total += stats.lognorm.logpdf(v[f"catch[{year},{fleet}]"], self.catch_cv, scale=catch)
        for fleet, catch in (self.initial_catch or {}).items():
            total += stats.norm.logpdf(np.log(1.1 * catch), np.log(initial[fleet] + 0.1 * catch), 0.1)
        return total + sum(values.sum() for values in self.log_likelihood(v).values())

    def reference_points(self, v):
        recent = [(year, fleet) for year in self.years[-3:] for fleet in self.fleets]
        mix = sum(v[f"F_fleet[{year},{fleet}]"] * self.selected(v, fleet, year) for year, fleet in recent)
        mix /= mix.sum(axis=1).mean()

        def equilibrium(F):
            Z = v["M"] + F * mix.sum(axis=1)
            numbers = self.per_recruit(Z)
            each = self.spawners(numbers, Z)
            surplus = lambda R: self.mean_recruits(v, R * each) - R  # noqa: E731
            R = optimize.brentq(surplus, 1e-6, 10 * v["R0"], xtol=1e-12) if surplus(1e-6) > 0 else 0
            return R * (numbers * (1 - np.exp(-Z)) / Z) @ (F * mix) @ WEIGHT, R * each

        grid = np.geomspace(0.005, 3, 60)
        near = grid[np.argmax([equilibrium(F)[0] for F in grid])]
        best = optimize.minimize_scalar(
            lambda F: -equilibrium(F)[0], bounds=(near / 1.2, near * 1.2), options={"xatol": 1e-10}
        )
        return dict(zip(("MSY", "Bmsy", "Fmsy"), (*equilibrium(best.x), best.x), strict=True))
