"""The options of real assessments in plain NumPy, written from the manual's equations."""

import numpy as np
from scipy import stats

from tests.helpers.plain_model import prior_density, surplus

SOFT_SD = 1000**-0.5


def bounds(depletion, low, high):
    return sum(stats.norm.logpdf(max(np.log(P / high), np.log(low / P), 0), 0, SOFT_SD) for P in depletion)


def caps(v, **limits):
    excess = [np.log(v[key] / cap) for name, cap in limits.items() for key in v if key.partition("[")[0] == name]
    return stats.norm.logpdf(np.maximum(excess, 0), 0, SOFT_SD).sum()


def effort(table, v, F, lag=0, min_cv=0.1):
    """`F` is by year."""
    total, first = 0, min(F)
    for row in table.itertuples():
        years = [row.year] if not lag else [first] if row.year - lag < first else range(row.year - lag, row.year)
        sd = np.sqrt(row.cv**2 + min_cv**2 + v[f"sigma_effort[{row.fleet}]"] ** 2)
        median = v[f"q_effort[{row.fleet}]"] * np.mean([F[year] for year in years])
        total += stats.lognorm.logpdf(row.effort, sd, scale=median)
    return total


def indices(table, v, abundance, min_cv=None, weight=None, q=None, sigma=None):
    """The four options map some fleets to their own value or group. `min_cv` has that of the rest under None."""
    total, (min_cv, weight, q, sigma) = 0, (given or {} for given in (min_cv, weight, q, sigma))
    for row, size in zip(table.itertuples(), abundance, strict=True):
        extra = v[f"sigma_obs[{sigma.get(row.fleet, row.fleet)}]"] / weight.get(row.fleet, 1)
        sd = np.sqrt(row.cv**2 + min_cv.get(row.fleet, min_cv.get(None, 0)) ** 2 + extra**2)
        total += stats.lognorm.logpdf(row.cpue, sd, scale=v[f"q[{q.get(row.fleet, row.fleet)}]"] * size)
    return total


def production(stock, priors, v, *, start=0, catch_cv=0, limits=None, cap=None, rho=0, fishing=None, index=None):
    """The log density of the states and of whichever quantities have the priors, from r, K and m alone."""
    r, K, m, reported = v["r"], v["K"], v["m"], stock.total_catch
    P = {year: v[f"depletion[{year}]"] for year in reported.index}
    catch = {year: v[f"catch[{year}]"] if catch_cv else reported[year] for year in P}
    F, Bmsy_K = {year: catch[year] / (K * P[year]) for year in P}, np.exp(-1) if m == 1 else m ** (-1 / (m - 1))
    derived = {"Fmsy": r / m, "Bmsy_K": Bmsy_K, "MSY": K * surplus(Bmsy_K, r, m)}
    derived |= {f"B_Bmsy[{year}]": P[year] / Bmsy_K for year in P} | {f"F_Fmsy[{y}]": F[y] * m / r for y in P}
    for name in set(derived) & set(v):
        np.testing.assert_allclose(v[name], derived[name], rtol=1e-9)

    total = 0
    for name, prior in priors.items():
        if prior.family == "fixed":
            np.testing.assert_allclose(v[name], prior.args[0], rtol=1e-8)
        elif not (rho and name in ("r", "m")):
            total += prior_density(prior, v[name], jacobian=not name.startswith(("depletion", "B_Bmsy", "F_Fmsy")))
    if rho:
        medians, sds = np.array([priors["r"].args, priors["m"].args]).T
        covariance = np.outer(sds, sds) * [[1, rho], [rho, 1]]
        total += stats.multivariate_normal.logpdf(np.log([r, m]), np.log(medians), covariance) - np.log(r * m)
    if catch_cv:
        total += stats.lognorm.logpdf(list(catch.values()), catch_cv, scale=reported).sum()
    change = {year: surplus(P[year], r, m) - catch[year] / K for year in P}
    for year in P if v["sigma_proc"] else ():
        median = P[year - 1] + change[year - 1] if year - 1 in P else v["psi"]
        total += stats.lognorm.logpdf(P[year], v["sigma_proc"] if year >= start else 0.01, scale=median)
    biomass = [K * (P[row.year] + row.timing * change[row.year]) for row in stock.index.itertuples()]
    total += indices(stock.index, v, biomass, **{"min_cv": {None: 0.1}} | (index or {}))
    total += (bounds(P.values(), *limits) if limits else 0) + caps(v, **cap or {})
    return total + (0 if stock.effort is None else effort(stock.effort, v, F, **fishing or {}))
