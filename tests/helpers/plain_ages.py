"""The catch-at-age model in plain loops, written from its equations. It shares no code with the package."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special, stats

from tests.helpers.plain_model import prior_density


def logistic(ages, a50, sd):
    return 1 / (1 + np.exp((a50 - ages) / sd))


def pooled(observed, expected, least=0):
    """Ages with no fish join the next older one that has some, and trailing ones the last."""
    bins, waiting = [], np.zeros(2)
    for pair in zip(observed, expected, strict=True):
        waiting = waiting + pair
        if pair[0] > least:
            bins.append(waiting)
            waiting = np.zeros(2)
    bins[-1] = bins[-1] + waiting
    return np.array(bins).T


def logistic_density(observed, expected, tau, least=0):
    """By the log ratios to the last bin, which are multivariate normal."""
    o, e = pooled(observed, expected, least)
    covariance = tau**2 * (np.eye(len(o) - 1) + 1)
    return (
        stats.multivariate_normal.logpdf(np.log(o[:-1] / o[-1]), np.log(e[:-1] / e[-1]), covariance) - np.log(o).sum()
    )


@dataclass
class Plain:
    """`v` holds values by the names that the user sees. `curve(v, fleet, year)` need not have mean 1."""

    stock: object
    curve: object
    spawning: float = 0.0
    recruitment: str = "beverton_holt"
    unfished: bool = False
    catch_cv: float = 0.1
    numbers: tuple = ()  # the fleets that catch in numbers
    measures: dict = field(default_factory=dict)
    index_weight: dict = field(default_factory=dict)
    dirichlet: tuple = ()
    weights: dict = field(default_factory=dict)
    borrowed: dict = field(default_factory=dict)
    least: float = 0.0
    penalties: dict = field(default_factory=dict)
    index_ages: dict = field(default_factory=dict)  # the first and the last
    sample_ages: dict = field(default_factory=dict)
    vulnerability: dict = field(default_factory=dict)  # by year and age

    def __post_init__(self):
        self.ages, self.years, table = self.stock.ages, list(self.stock.years), self.stock.biology
        first = table.drop_duplicates("age")
        self.maturity, self.relative_M = (
            first["maturity"].values,
            (first["mortality"] / first["mortality"].mean()).values,
        )
        self.weight = {
            y: (table.query(f"year == {y}") if "year" in table else table)["weight"].values for y in self.years
        }
        self.output = self.weight
        if "fecundity" in table:
            self.output = {y: table.query(f"year == {y}")["fecundity"].values for y in self.years}
        self.catches = self.stock.catch.query("catch > 0")

    def free(self):
        """The states that Stan samples."""
        states = [f"F_fleet[{row.year},{row.fleet}]" for row in self.catches.itertuples()]
        states += [f"R[{year}]" for year in self.years[self.unfished :]]
        return states + ([] if self.unfished else [f"N[{self.years[0]},{age}]" for age in self.ages[1:]])

    def selectivity(self, v, fleet, year):
        curve = self.curve(v, fleet, year)
        return curve / curve.mean()

    def span(self, spans, fleet):
        first, last = spans.get(fleet, self.ages[[0, -1]])
        return slice(first - self.ages[0], last - self.ages[0] + 1)

    def fishing(self, v, year):
        fleets = self.catches.query(f"year == {year}")["fleet"]
        return {fleet: v[f"F_fleet[{year},{fleet}]"] * self.selectivity(v, fleet, year) for fleet in fleets}

    def per_recruit(self, Z):
        numbers = [1.0]
        for z in Z[:-1]:
            numbers.append(numbers[-1] * np.exp(-z))
        numbers[-1] /= 1 - np.exp(-Z[-1])
        return np.array(numbers)

    def spawners(self, N, Z, weight):
        return np.sum(N * np.exp(-self.spawning * Z) * weight * self.maturity)

    def recruits(self, v, B):
        """In the paper's terms: the compensation ratio, and spawners per recruit."""
        M, h = v["M"] * self.relative_M, v.get("h")
        phi = self.spawners(self.per_recruit(M), M, np.mean(list(self.output.values()), axis=0))
        if self.recruitment == "mean":
            return v["R0"]
        if self.recruitment == "ricker":
            kappa = (5 * h) ** 1.25
            return kappa / phi * B * np.exp(-np.log(kappa) / (v["R0"] * phi) * B)
        kappa = 4 * h / (1 - h)
        return kappa / phi * B / (1 + (kappa - 1) / (v["R0"] * phi) * B)

    def history(self, v):
        M, first = v["M"] * self.relative_M, self.years[0]
        N = {
            first: v["R0"] * self.per_recruit(M)
            if self.unfished
            else np.array([v[f"N[{first},{a}]"] for a in self.ages])
        }
        Z = {year: M + sum(self.fishing(v, year).values()) for year in self.years}
        for year in self.years[1:]:
            alive = N[year - 1] * np.exp(-Z[year - 1])
            N[year] = np.array([v[f"R[{year}]"], *alive[:-2], alive[-2] + alive[-1]])
        return N, Z, {year: self.spawners(N[year], Z[year], self.output[year]) for year in self.years}

    def reference_points(self, v, recent=3):
        years = sorted(set(self.catches["year"]))[-recent:]
        mix = sum(sum(self.fishing(v, year).values()) for year in years)
        weight, output = (np.mean([table[year] for year in years], axis=0) for table in (self.weight, self.output))

        def equilibrium(F):
            fishing = F * mix / mix.mean()
            Z = v["M"] * self.relative_M + fishing
            phi = self.spawners(self.per_recruit(Z), Z, output)
            if self.recruits(v, 1e-6 * phi) < 1e-6:
                return 0, 0
            R = optimize.brentq(lambda R: self.recruits(v, R * phi) - R, 1e-6, 100 * v["R0"], rtol=1e-14)
            return R * np.sum(self.per_recruit(Z) * weight * fishing / Z * (1 - np.exp(-Z))), R * phi

        near = max(np.geomspace(0.01, 3, 60), key=lambda F: equilibrium(F)[0])
        bounds = near / 1.2, min(near * 1.2, 3)
        Fmsy = optimize.minimize_scalar(lambda F: -equilibrium(F)[0], bounds=bounds, options={"xatol": 1e-10}).x
        return dict(zip(["Fmsy", "MSY", "Bmsy"], [Fmsy, *equilibrium(Fmsy)], strict=True))

    def log_likelihood(self, v):
        """Of each observation, by component."""
        (N, Z, _), found = self.history(v), {"cpue": [], "catch": [], "composition": []}
        for row in self.catches.sort_values("fleet", kind="stable").itertuples():
            caught = N[row.year] * self.fishing(v, row.year)[row.fleet] / Z[row.year] * (1 - np.exp(-Z[row.year]))
            total = caught.sum() if row.fleet in self.numbers else caught @ self.weight[row.year]
            found["catch"].append(stats.lognorm.logpdf(row.catch, self.catch_cv, scale=total))
        for row in self.stock.index.itertuples():
            alive, measure = N[row.year] * np.exp(-row.timing * Z[row.year]), self.measures.get(row.fleet)
            alive = alive * (self.maturity if measure == "spawning" else self.selectivity(v, row.fleet, row.year))
            if measure != "numbers":
                alive = alive * (self.output if measure == "spawning" else self.weight)[row.year]
            if row.fleet in self.vulnerability:
                alive = alive * self.vulnerability[row.fleet][self.years.index(row.year)]
            median = v[f"q[{row.fleet}]"] * alive[self.span(self.index_ages, row.fleet)].sum()
            median *= np.exp(v.get("q_effect[I(year - 2000)]", 0) * (row.year - 2000))
            extra = v["phi"] * np.sqrt(v["rho"]) if "phi" in v else v[f"sigma_obs[{row.fleet}]"]
            sd = np.sqrt(row.cv**2 + 0.1**2 + (extra / self.index_weight.get(row.fleet, 1)) ** 2)
            errors = stats.t(v["nu"]) if "nu" in v else stats.norm()
            found["cpue"].append(errors.logpdf(np.log(row.cpue / median) / sd) - np.log(sd * row.cpue))
        for (fleet, year), sample in self.stock.compositions.groupby(["fleet", "year"], sort=False):
            caught = N[year] * self.selectivity(v, self.borrowed.get(fleet, fleet), year) * special.exprel(-Z[year])
            span = self.span(self.sample_ages, fleet)
            shares, caught = sample["proportion"].values[span], caught[span]
            observed, expected, n = shares / shares.sum(), caught / caught.sum(), sample["n"].iloc[0] * shares.sum()
            if fleet in self.dirichlet:
                alpha = v[f"theta_age[{fleet}]"] * n * expected
                density = stats.dirichlet_multinomial.logpmf((observed * n).round(), alpha, round(n))
            else:
                density = logistic_density(observed, expected, v[f"tau_age[{fleet}]"], self.least)
            found["composition"].append(self.weights.get(fleet, 1) * density)
        return found

    def log_posterior(self, v, priors):
        (N, _, B), first, lag, spread = self.history(v), self.years[0], self.ages[0], self.penalties.get("deviation_sd")
        total = sum(prior_density(prior, v[name]) for name, prior in priors.items() if prior.family != "fixed")
        total += sum(map(sum, self.log_likelihood(v).values()))
        sd = v["phi"] * np.sqrt(1 - v["rho"]) if "phi" in v else v["sigma_proc"]
        start, bias = v["R0" if self.unfished else "Rinit"], np.exp(-(sd**2) / 2)
        for year in self.years[self.unfished :]:
            R = N[year][0]
            if year > first and year - lag >= first:
                total += stats.lognorm.logpdf(R, sd, scale=bias * self.recruits(v, B[year - lag]))
                total += stats.norm.logpdf(np.log(R / v["Rbar"]), 0, spread) if spread else 0
            else:
                total += stats.lognorm.logpdf(R, spread or sd, scale=v["Rbar"] if spread else bias * start)
        if not self.unfished:
            mean = start * self.per_recruit(v["M"] * self.relative_M)[1:]
            total += stats.lognorm.logpdf(N[first][1:], spread or sd, scale=mean * (1 if spread else bias)).sum()
        log_F = np.log([v[name] for name in self.free() if name.startswith("F")])
        if "mean_F" in self.penalties:
            total += stats.norm.logpdf(log_F.mean(), np.log(self.penalties["mean_F"]), self.penalties["mean_F_sd"])
        for fleet, weight in self.penalties.get("curvature", {}).items():
            curves = [self.selectivity(v, fleet, year) for year in self.years]
            bends = [np.diff(np.log(curve[curve > 0]), 2) for curve in curves]
            total -= weight / len(self.ages) * np.sum(np.square(bends))
        return total - log_F.sum()
