"""The production model in plain NumPy, written from its equations. It shares no code with the package."""

import numpy as np
from scipy import stats


def surplus(P, r, m):
    return -r * P * np.log(P) if m == 1 else r * P * (1 - P ** (m - 1)) / (m - 1)


def prior_density(prior, value, jacobian=True):
    """The log density of `value`, or without `jacobian` that of the variable which the prior is stated for."""
    (a, b), (low, high) = prior.args[-2:], prior.between or (0, 1)
    family = {
        "normal": lambda: stats.norm(a, b),
        "student_t": lambda: stats.t(prior.args[0], a, b),
        "lognormal": lambda: stats.lognorm(b, scale=a),
        "uniform": lambda: stats.uniform(a, b - a),
        "loguniform": lambda: stats.loguniform(a, b),
        "beta": lambda: stats.beta(a, b, low, high - low),
        "gamma": lambda: stats.gamma(a, scale=1 / b),
        "inv_gamma": lambda: stats.invgamma(a, scale=b),
    }[prior.family]()
    stated, slope = {
        None: lambda: (value, 1),
        "log": lambda: (np.log(value), 1 / value),
        "variance": lambda: (value**2, 2 * value),
        "precision": lambda: (value**-2, 2 * value**-3),
    }[prior.on]()
    if (prior.lower is not None and stated < prior.lower) or (prior.upper is not None and stated > prior.upper):
        return -np.inf
    return family.logpdf(stated) + jacobian * np.log(slope)


def deterministic(catch, r, K, psi, m):
    P = [psi]
    for C in catch[:-1]:
        P.append(P[-1] + surplus(P[-1], r, m) - C / K)
    return np.array(P)


def log_posterior(stock, priors, v, *, min_cv=0.1, initial_error=True, catch_cv=0, q=None, sigma=None, jacobian=True):
    """The log density of the values `v`, named as the user sees them.

    `q` and `sigma` give the catchability and the sd of a row of the index, where they are not simply by fleet.
    """
    total = sum(prior_density(p, v[name], jacobian) for name, p in priors.items() if p.family != "fixed")
    reported = stock.catch.groupby("year")["catch"].sum()
    P = {year: v[f"depletion[{year}]"] for year in reported.index}
    catch = dict(reported)
    if catch_cv:
        catch = {year: v[f"catch[{year}]"] for year in catch}
        total += stats.lognorm.logpdf(list(catch.values()), catch_cv, scale=reported).sum()
    change = {year: surplus(P[year], v["r"], v["m"]) - catch[year] / v["K"] for year in P}
    for year in P if v["sigma_proc"] else ():
        if year - 1 in P:
            total += stats.lognorm.logpdf(P[year], v["sigma_proc"], scale=P[year - 1] + change[year - 1])
        elif initial_error:
            total += stats.lognorm.logpdf(P[year], v["sigma_proc"], scale=v["psi"])
    for row in stock.index.itertuples():
        catchability = q(v, row) if q else v[f"q[{row.fleet}]"]
        extra = sigma(v, row) if sigma else v[f"sigma_obs[{row.fleet}]"]
        median = catchability * v["K"] * (P[row.year] + row.timing * change[row.year])
        errors = stats.t(v["nu"]) if "nu" in v else stats.norm()
        sd = np.sqrt(row.cv**2 + min_cv**2 + extra**2)
        total += errors.logpdf(np.log(row.cpue / median) / sd) - np.log(sd * row.cpue)
    return total
