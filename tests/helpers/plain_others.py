"""The Fox, two-age and tag models in plain Python, from the papers' equations. They share no code with the package."""

import numpy as np
from scipy import integrate, optimize, stats


def fox_year(B, r, K, F):
    """Biomass through the year, and its mean, from the differential equation itself."""

    def change(_, y):
        return [r * y[0] * np.log(1 / y[0]) - F * y[0], y[0]]

    path = integrate.solve_ivp(change, (0, 1), [B / K, 0], "DOP853", dense_output=True, rtol=1e-12, atol=1e-14).sol
    return (lambda share: K * path(share)[0]), K * path(1)[1]


def fox(stock, v):
    """By year: F, biomass through the year, and its mean."""
    B, years = v["psi"] * v["K"], {}
    for year, catch in stock.total_catch.items():
        F = (
            optimize.newton(lambda F, B=B, C=catch: F * fox_year(B, v["r"], v["K"], F)[1] - C, catch / B)
            if catch
            else 0
        )
        years[year] = (F, *fox_year(B, v["r"], v["K"], F))
        B = years[year][1](1)
    return years


def fox_abundance(stock, v):
    years = fox(stock, v)
    return [years[row.year][1](row.timing) if row.timing else years[row.year][2] for row in stock.index.itertuples()]


def two_age(stock, v, weight, maturity, M):
    """Numbers and harvest rates by year, by equations 1 to 9."""
    rho = weight[0] * maturity[0] + weight[1] * maturity[1] * np.exp(-M[0]) / (1 - np.exp(-M[1]))
    R0, h = v["S0"] / rho, v["h"]
    alpha, beta = 4 * h * R0 / (5 * h - 1), v["S0"] * (1 - h) / (5 * h - 1)
    N, years = np.array([R0, R0 * np.exp(-M[0]) / (1 - np.exp(-M[1]))]), {}
    for year, rows in stock.catch.groupby("year"):
        rate = rows.set_index("fleet")["catch"][["juvenile", "adult"]].to_numpy() / N
        years[year], S = (N, rate), np.sum(N * weight * maturity)
        N = np.array([alpha * S / (beta + S), np.sum(N * np.exp(-np.array(M)) * (1 - rate))])
    return years


def index_likelihood(stock, v, abundance, min_cv=0):
    total = 0
    for row, size in zip(stock.index.itertuples(), abundance, strict=True):
        sd = np.sqrt(row.cv**2 + min_cv**2 + v[f"sigma_obs[{row.fleet}]"] ** 2)
        total += stats.lognorm.logpdf(row.cpue, sd, scale=v[f"q[{row.fleet}]"] * size)
    return total


def cohort(tags, year, age, N1, M):
    """Numbers, and harvest rates by gear, in each quarter: equations 1 and 2."""
    quarters = {}
    for quarter in range(1, tags.periods + 1):
        rows = tags.catch.query(f"year == {year} and age == {age} and quarter == {quarter}")
        rates = dict(zip(rows["gear"], rows["catch"] / (N1 * np.exp(-M / 2)), strict=True))
        quarters[quarter], N1 = (N1, rates), N1 * np.exp(-M) * (1 - sum(rates.values()))
    return quarters


def tag_likelihood(tags, v, mortality, retention=1, shedding_rate=0, mixing=None, unmixed=1, tags_at="start"):
    found = tags.recaptures.set_index(["year", "release_quarter", "quarter", "age"])["recaptured"]
    reference, total = tags.reference_catch.set_index(["year", "quarter", "age"])["catch"], 0
    for _, year, released, age, T in tags.releases.itertuples():
        M, T = mortality[age], T * retention
        quarters = cohort(tags, year, age, v[f"N1[{year},{age}]"], M)
        for quarter in range(released, tags.periods + 1):
            (N, rates), tau = quarters[quarter], (quarter - released + 0.5) / tags.periods
            mean = T * reference[year, quarter, age] / (N * np.exp(-M / 2)) * v[f"reporting_rate[{year}]"]
            mean *= np.exp(-M / 2) if tags_at == "middle" else 1
            if quarter - released >= unmixed:
                size = v.get("dispersion")
                family = stats.nbinom(size, size / (size + mean)) if size else stats.poisson(mean)
                total += family.logpmf(found.get((year, released, quarter, age), 0))
            caught = sum(rate for gear, rate in rates.items() if tau > (mixing or {}).get(gear, 0))
            T *= np.exp(-M - shedding_rate / tags.periods) * (1 - caught)
    return total
