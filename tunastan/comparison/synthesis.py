"""Which of Stock Synthesis's estimates mean the same as a fit's."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats

from tunastan.comparison.matching import stem
from tunastan.errors import InputError
from tunastan.framework import meanings
from tunastan.inputs.formats.estimates import COLUMNS
from tunastan.inputs.formats.ss3_summary import Summary
from tunastan.results.fit import Fit

_BY_MEANING = {
    meanings.SPAWNING: "SSB",
    meanings.at_msy(meanings.SPAWNING): "SSB_MSY",
    f"unfished {meanings.SPAWNING}": "SSB_Virgin",
    meanings.TOTAL: "TotBio",
    f"unfished {meanings.TOTAL}": "TotBio_Virgin",
    meanings.HARVEST: "annF",
    meanings.at_msy(meanings.HARVEST): "annF_MSY",
    "the sd of log recruitment": "SR_sigmaR",
    "MSY": "Dead_Catch_MSY",
    "B_Bmsy": "SSB/SSB_MSY",
    "F_Fmsy": "annF/annF_MSY",
    "h": "SR_BH_steep",
}
_SPAWNERS, _RECRUITS = ("SSB", "SSB_MSY", "SSB_Virgin"), ("Recr", "Recr_Virgin")
_RATES = ("annF", "annF_MSY", "annF/annF_MSY")
_AT_MSY = ("Dead_Catch_MSY", "SSB_MSY", "annF_MSY", "SSB/SSB_MSY", "annF/annF_MSY")
_SIZES = (*_SPAWNERS, *_RECRUITS, "TotBio", "TotBio_Virgin", "Dead_Catch_MSY")
_LARGEST_RATIO = 1.25  # of the two catches. Discards and catch errors stay within it, and another unit does not.


@dataclass
class Matched:
    """`rows` are as those of a table of estimates, and `names` go from ours to theirs."""

    rows: dict[str, pd.Series] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def matched(summary: Summary, fit: Fit, named: Collection[str], scaled: Collection[str], level: float) -> Matched:
    """`named` are the names that the user paired, and `scaled` those of ours that the user converts."""
    table, draws, found = _with_ratios(summary), fit._result.draws, Matched()
    stems = table.index.map(stem)
    pairs = {own: other for own, other in _candidates(fit, table).items() if other in stems and own not in named}
    for others, why, scalable in _unlike(summary, table, fit):
        gone = {own: other for own, other in pairs.items() if other in others and not (scalable and own in scaled)}
        if gone:
            pairs = {own: other for own, other in pairs.items() if own not in gone}
            found.left_out += gone.values()
            found.notes.append(f"{', '.join(gone)} {'is' if len(gone) == 1 else 'are'} left out, since {why}.")
    if (factor := _fish_in_unit(table, fit)) != 1 and (
        counts := [pairs[own] for own in ("R", "R0") if own in pairs and own not in scaled]
    ):
        table.loc[stems.isin(counts)] *= factor
        found.notes.append(f"Stock Synthesis counts recruits in thousands. They are multiplied by {factor:g}.")
    years = {f"[{year}]" for year in draws["year"].to_numpy()} if "year" in draws.dims else set()
    asked = {*pairs.values(), *named}
    keep = [name in asked or (stem(name) in asked and name.removeprefix(stem(name)) in years) for name in table.index]
    table = table[keep]
    half = stats.norm.isf((1 - level) / 2) * table["se"]
    rows = pd.DataFrame({"median": table["value"], "lower": table["value"] - half, "upper": table["value"] + half})
    found.rows = dict(rows.assign(level=level, sd=table["se"]).reindex(columns=COLUMNS).iterrows())
    found.names = {own: other for own, other in pairs.items() if other in set(map(stem, found.rows))}
    if not found.rows:
        raise InputError(
            " ".join(["The summary has no estimate that means the same as one of the fit's.", *found.notes])
        )
    if _counts_eggs(fit) and "B" in found.names:
        found.notes.append("B, S0 and Bmsy are in the unit of the fit's fecundity. Check that the run has the same.")
    if "MSY" in found.names and _may_be_capped(summary.table, fit):
        found.notes.append(
            "Stock Synthesis may have stopped short of MSY, since it tries no F above three times that of its biomass "
            "target. If its warning.sso says that Fmsy is close to the most allowed, lower that target and rerun it."
        )
    found.notes.append(
        "Stock Synthesis gives the mode, and its intervals here are normal ones, from its standard errors."
    )
    return found


def _series(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """By the year in its brackets."""
    own = table[table.index.str.startswith(f"{name}[")]
    return own.set_axis(own.index.str.removeprefix(name))


def _with_ratios(summary: Summary) -> pd.DataFrame:
    """With each status as a plain ratio, and F as a rate. One that is worked out here has no standard error."""
    table, value = summary.table, summary.table["value"]
    parts = {}
    for name, base in [("SSB", "SSB_MSY"), ("SSB", "SSB_Virgin"), ("TotBio", "TotBio_Virgin")]:
        if value.get(base, 0) > 0:
            ratio = (_series(table, name) / value[base]).assign(se=np.nan)
            if summary.b_basis == {"SSB_MSY": "100%*B_MSY", "SSB_Virgin": "100%*Virgin_Biomass"}.get(base):
                ratio["se"] = _series(table, "Bratio")["se"]
            parts[f"{name}/{base}"] = ratio
    basis, rate, at_msy = summary.f_basis.partition(";")[0], _series(table, "annF"), value.get("annF_MSY", 0)
    if at_msy > 0 and basis == "(F)/(Fmsy)":
        parts |= {"annF/annF_MSY": rate, "annF": (rate * at_msy).assign(se=np.nan)}
        table = table[~table.index.str.startswith("annF[")]
    elif at_msy > 0 and basis == "_abs_F":
        parts["annF/annF_MSY"] = (rate / at_msy).assign(se=np.nan)
    return (
        pd.concat([table, *(own.set_axis(name + own.index) for name, own in parts.items())])
        .groupby(level=0, sort=False)
        .first()
    )


def _counts_eggs(fit: Fit) -> bool:
    return "spawning output" in fit._definition.meanings.get("B", "")


def _may_be_capped(table: pd.DataFrame, fit: Fit) -> bool:
    """Stock Synthesis seeks Fmsy only up to three times the F of its biomass target. As a harvest rate that is less."""
    value, draws = table["value"], fit._result.draws
    if "S0" not in draws or "Bmsy" not in draws or not value.get("annF_MSY", 0) > 2 * value.get("annF_Btgt", np.inf):
        return False
    ours = float((draws["Bmsy"] / draws["S0"]).median())
    return bool(1.02 * ours * value.get("SSB_Virgin", np.inf) < value.get("SSB_MSY", 0))


def _candidates(fit: Fit, table: pd.DataFrame) -> dict[str, str]:
    draws, own = fit._result.draws, fit._definition.meanings
    pairs = {name: _BY_MEANING[meaning] for name, meaning in own.items() if meaning in _BY_MEANING}
    if _counts_eggs(fit):
        pairs |= {"B": "SSB", "Bmsy": "SSB_MSY", "S0": "SSB_Virgin"}
    if (biomass := pairs.get("B")) is not None:
        pairs["depletion"] = f"{biomass}/{biomass}_Virgin"
    if "F" in own:
        pairs |= {"F": "annF", "Fmsy": "annF_MSY"}
    pairs |= {"total_biomass": "TotBio", "R": "Recr", "R0": "Recr_Virgin"}
    rates = [name for name in table.index if name.startswith("NatM_")]
    if len(rates) == 1 and "Lorenzen" not in rates[0]:  # which is at one age, and ours a mean over ages
        pairs["M"] = rates[0]
    shapes = {name: () if other in table.index else ("year",) for name, other in pairs.items()}
    return {name: other for name, other in pairs.items() if name in draws and draws[name].dims[2:] == shapes[name]}


def _unlike(summary: Summary, table: pd.DataFrame, fit: Fit) -> list[tuple[Collection[str], str, bool]]:
    """Their names that are not ours, why not, and whether a scale can mend that."""
    value, draws = table["value"], fit._result.draws
    found: list[tuple[Collection[str], str, bool]] = []
    basis, _, unit = summary.f_basis.partition(";")
    of_all_ages = math.isclose(value.get("SmryBio_unfished", 0), value.get("Totbio_unfished", 1), rel_tol=1e-4)
    if unit != "_with_F=Exploit(bio)" or not of_all_ages or fit._definition.meanings.get("F") != meanings.HARVEST:
        words = unit.removeprefix("_with_F=").replace("_", " ").strip()
        found.append((_RATES, f"Stock Synthesis's F is {words!r}, and the fit's is another kind of rate", False))
    elif basis not in ("_abs_F", "(F)/(Fmsy)"):
        found.append((["annF"], f"Stock Synthesis gives F as {basis}", False))
    if any(value.get(f"SSB_{proxy}") == value.get("SSB_MSY", np.nan) for proxy in ("SPR", "Btgt", "F01")):
        found.append((_AT_MSY, "the run used a proxy of MSY", False))
    if table.index.str.contains("_Mal_GP_").any():
        found.append((_SPAWNERS, "the run has two sexes, and its spawners are the females alone", True))
    if "age" not in draws.coords or draws["age"][0] != 0:
        found.append((_RECRUITS, "Stock Synthesis's recruits are of age 0, and the fit's are not", True))
    if problem := _other_catch(table, fit):
        found.append((_SIZES, f"{problem}, so the units may differ. To compare them, give each a scale", True))
    return found


def _other_catch(table: pd.DataFrame, fit: Fit) -> str:
    stock, theirs = fit.model.data, _series(table, "TotCatch")["value"]
    data = getattr(stock, "_age_data", None) or getattr(stock, "_length_data", None)
    if (
        theirs.empty
        or (data and "numbers" in data.catch_in.values() and "R0" in fit._result.draws)
        or not hasattr(stock, "total_catch")  # last, since catches in weight and in numbers have none
    ):
        return ""
    ours = stock.total_catch.rename("[{}]".format)
    common = ours.index.intersection(theirs.index)
    if not (ours[common].sum() > 0 and theirs[common].sum() > 0):
        return "the two have no catch in the same years"
    ratio = ours[common].sum() / theirs[common].sum()
    return "" if 1 / _LARGEST_RATIO < ratio < _LARGEST_RATIO else f"the fit's catch is {ratio:.3g} times the run's"


def _fish_in_unit(table: pd.DataFrame, fit: Fit) -> float:
    """A fit counts single fish if its weights are in tonnes, and thousands if in kg. Its spawners per recruit tell."""
    draws, value = fit._result.draws, table["value"]
    if "R0" not in draws or "S0" not in draws or min(value.get("SSB_Virgin", 0), value.get("Recr_Virgin", 0)) <= 0:
        return 1
    ratio = value["SSB_Virgin"] / value["Recr_Virgin"] / float((draws["S0"] / draws["R0"]).median())
    return 1000 if 30 < ratio < 30_000 else 1
