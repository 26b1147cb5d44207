"""Writes data/stand_ins: for each real stock, an INVENTED one with its years, fleets and ages.

No number here comes from the real catches or indices. Run from the top of the checkout:  python data/stand_ins.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
rng = np.random.default_rng(1)


def write(name, truth, **tables):
    (folder := HERE / "stand_ins" / name).mkdir(parents=True, exist_ok=True)
    tables["truth"] = pd.DataFrame(truth.items(), columns=["quantity", "truth"])
    for stem, table in tables.items():
        table.to_csv(folder / f"{stem}.csv", index=False, float_format="%.5g", lineterminator="\n")


def effort(years, *knots):
    """A rate that passes through these values at equal steps, with some noise."""
    smooth = np.interp(np.linspace(0, len(knots) - 1, len(years)), range(len(knots)), knots)
    return smooth * rng.lognormal(0, 0.08, len(years))


def index(fleet, years, expected, first, last, sd=0.12):
    cpue = expected * rng.lognormal(0, sd, len(years))
    return pd.DataFrame({"year": years, "fleet": fleet, "cpue": cpue}).query(f"{first} <= year <= {last}")


def schaefer(years, r, K, sd=0.06):
    rate, B = effort(years, 0.01, 0.15 * r, 0.45 * r, 0.8 * r, 0.4 * r), [K]
    for h in rate[:-1]:
        B.append(B[-1] * (1 + r * (1 - B[-1] / K) - h) * rng.lognormal(0, sd))
    return pd.DataFrame({"year": years, "catch": np.round(rate * B).astype(int)}), np.array(B)


def atlantic(name, last, r, K, spans):
    years = np.arange(1950, last + 1)
    catch, B = schaefer(years, r, K)
    long = pd.concat([index(fleet, years, B / K, *span) for fleet, span in spans.items()])
    cpue = long.pivot(index="year", columns="fleet", values="cpue").reindex(years)[list(spans)]
    write(name, {"r": r, "K": K}, catch=catch, cpue=cpue.reset_index(), se=(0 * cpue + 0.1).reset_index())


def bigeye(r=0.3, K=1.6e6):
    years = np.arange(1960, 2016)
    catch, B = schaefer(years, r, K, sd=0.126)  # as the paper estimates it
    joint, japan = index("joint", years, 1e-6 * B, 1960, 2015), index("japan", years, 5e-6 * B, 1960, 2010)
    write("bigeye_indian", {"r": r, "K": K}, catch=catch, index=joint, index_japan=japan)


def yellowfin(r=0.45, K=2e6):
    years, x, mean = np.arange(1950, 2015), np.log(0.9), []
    for F in (rates := effort(years, 0.01, 0.04, 0.1, 0.4, 0.65)):
        mean.append(K * np.exp(-F / r + (x + F / r) * np.exp(-r * np.arange(0.005, 1, 0.01))).mean())
        x = -F / r + (x + F / r) * np.exp(-r)
    catch = pd.DataFrame({"year": years, "catch": np.round(rates * mean).astype(int)})
    japan, joint = (index(fleet, years, np.array(mean) / K, 1972, 2014) for fleet in ("japan", "joint"))
    write("yellowfin_indian", {"r": r, "K": K}, catch=catch, index=japan, index_joint=joint)


def recruits(depletion, h):
    return 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)


def two_age(S0=1.5e9, h=0.8):
    years, survival = np.arange(1950, 2004), np.exp([-1.2, -0.6])
    rates = np.c_[effort(years, 0.005, 0.02, 0.1, 0.3), effort(years, 0.005, 0.04, 0.1, 0.25)]
    R0 = S0 / 26 * (1 - survival[1]) / survival[0]
    N = [np.array([R0, S0 / 26])]
    for rate in rates[:-1]:
        N.append(np.array([R0 * recruits(26 * N[-1][1] / S0, h), N[-1] @ (survival * (1 - rate))]))
    catch = pd.DataFrame(np.round(rates * N).astype(int), pd.Index(years, name="year"), ["juvenile", "adult"])
    japan = index("japan", years, np.array(N)[:, 1] / 3e7, 1972, 2003)
    write("yellowfin_two_age", {"S0": S0}, catch=catch.reset_index(), index=japan)


def skipjack():
    """The releases are the published ones. The catches, and what becomes of the tags, are invented."""
    releases = pd.read_csv(HERE / "published" / "edwards_2010" / "releases.csv", skiprows=1)
    shares = {"baitboat": 0.008, "gillnet": 0.006, "other": 0.002, "purse_seine_free": 0.006, "purse_seine_log": 0.028}
    catch, found, truth = [], [], {}
    for (year, age), own in releases.groupby(["year", "age"]):
        M, N, tags = 0.2 if age == 2 else 0.15, round(6e8 * 0.5 ** (age - 2) * rng.lognormal(0, 0.2), -5), {}
        truth[f"N1[{year},{age}]"] = N
        for quarter in range(1, 5):
            rates = {gear: share * rng.lognormal(0, 0.3) for gear, share in shares.items()}
            catch += [(year, quarter, age, gear, round(h * N * np.exp(-M / 2))) for gear, h in rates.items()]
            seined, total = rates["purse_seine_free"] + rates["purse_seine_log"], sum(rates.values())
            tags |= dict(0.984 * own[own["quarter"] == quarter].set_index("quarter")["released"])
            for first, T in tags.items():
                found.append((year, first, quarter, age, rng.poisson(0.98 * T * seined)))
                tags[first] = T * np.exp(-M - 0.004) * (1 - (total if quarter - first >= 2 else seined))
            N *= np.exp(-M) * (1 - total)
    catch = pd.DataFrame(catch, columns=["year", "quarter", "age", "gear", "catch"])
    seined = catch[catch["gear"].str.startswith("purse")].groupby(["year", "quarter", "age"], as_index=False)["catch"]
    found = pd.DataFrame(found, columns=["year", "release_quarter", "quarter", "age", "recaptured"])
    write("skipjack_indian", truth, catch=catch, reference_catch=seined.sum(), recaptures=found)


def bluefin(R0=2e6, h=0.85, M=0.23):
    years, ages = np.arange(1950, 2012), np.arange(1, 11)
    weight = 1.95e-5 * (319 * (1 - np.exp(-0.093 * (ages + 0.97)))) ** 3.009
    fecundity = weight / (1 + np.exp((4 - ages) / 0.8))

    def logistic(a50, sd):
        return 1 / (1 + np.exp((a50 - ages) / sd))

    def dome(peak, sd):
        return np.exp(-0.5 * ((ages - peak) / sd) ** 2)

    gears = {  # the curve, what a fish counts for, the timing, and the years
        "SM_TP": (logistic(7, 1), 1, 0.5, 1980, 2011),
        "LL_JP1": (logistic(6, 1), 1, 0.5, 1975, 2009),
        "NW_PS": (logistic(9.9, 0.1), weight, 0.5, 1955, 1980),
        "JP_LL2": (logistic(4, 0.8), 1, 1 / 12, 1990, 2011),
        "SP_BB1": (dome(4, 2.5), weight, 0.5, 1952, 1963),
        "SP_BB2": (dome(2, 3), weight, 0.5, 1964, 2006),
        "SP_BB3": (dome(4, 3), weight, 0.5, 2007, 2011),
    }
    fished = dome(5, 4) / dome(5, 4).mean()
    Z = M + (F := effort(years, 0.03, 0.08, 0.14, 0.22, 0.08)[:, None] * fished)
    N = [R0 * np.exp(-M * (ages - 1)) / np.where(ages == 10, 1 - np.exp(-M), 1)]
    S0 = N[0] @ fecundity * np.exp(-M / 2)
    for z in Z[:-1]:
        left, born = N[-1] * np.exp(-z), R0 * recruits(N[-1] * np.exp(-z / 2) @ fecundity / S0, h)
        N.append(np.r_[born * rng.lognormal(-0.08, 0.4), left[:-2], left[-2:].sum()])
    mean = N * (1 - np.exp(-Z)) / Z

    def sample(fleet, curve, first, last):
        seen = mean * curve * rng.lognormal(0, 0.3, mean.shape)
        table = pd.DataFrame(seen / seen.sum(axis=1, keepdims=True), pd.Index(years, name="year"), ages)
        return table.loc[first:last].reset_index().assign(fleet=fleet)[["year", "fleet", *ages]]

    indices, samples = [], [sample("catch", fished, 1950, 2011)]
    for fleet, (curve, measure, timing, *span) in gears.items():
        seen = (N * np.exp(-timing * Z) * curve * measure).sum(axis=1)
        indices.append(index(fleet, years, seen / seen.mean(), *span, sd=0.3).assign(timing=timing))
        samples += [sample(fleet, curve, *span)] * (fleet != "NW_PS")
    caught = (F * mean).sum(axis=1) * rng.lognormal(0, 0.1, len(years))
    catches = {
        variant: pd.DataFrame({"year": years, "fleet": "catch", "catch": np.round(caught * share).astype(int)})
        for variant, share in (("inflated", 1), ("reported", np.where((years >= 1998) & (years <= 2007), 0.7, 1)))
    }
    write("bluefin_east", {"R0": R0, "h": h}, index=pd.concat(indices), compositions=pd.concat(samples), **catches)


if __name__ == "__main__":
    for stock in (bigeye, yellowfin, two_age, skipjack, bluefin):
        stock()
    atlantic("bigeye_atlantic", 2017, 0.25, 1.2e6, {"JR2_early": (1959, 1978), "JR2_late": (1979, 2017)})
    longlines = ["BRA_LL2", "SPA_LL1", "SPA_LL2", "JPN_LL1", "JPN_LL2", "URU_LL", "SA_LL"]
    spans = {fleet: (1985 + 3 * number, 1997 + 3 * number) for number, fleet in enumerate(longlines)}
    atlantic("swordfish_atlantic", 2015, 0.4, 1.3e5, spans)
