"""The catch-at-age model's own figures, as the numbers that they draw."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework.contract import SAMPLE
from tunastan.framework.curves import Curve, along, every_element
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.models.catch_at_age.observed import Ages, Catches
from tunastan.support.arrays import Array

_DEPLETION = np.linspace(0, 1.5, 76)
_F_FMSY = np.linspace(0, 4, 81)


def curves(parts: Assessment) -> dict[str, Curve]:
    unit, recruits = parts.data.weight_unit, f"Recruits at age {parts.biology.ages[0]}"
    figures = {
        "selectivity": Curve(
            "Selectivity", "Age", "Selectivity (maximum 1)", partial(_selectivity, parts), None, 0, "fleet", "from year"
        ),
        "numbers": Curve("Numbers at age", "Year", "Numbers", every_element("N"), bubbles="age"),
        "recruitment": Curve("Recruitment", "Year", recruits, lambda draws: draws["R"], None, 0),
        "process": Curve(
            "Recruitment deviations", "Year", "Deviation in log recruits", lambda draws: draws["process_error"], None, 0
        ),
        "stock_recruit": Curve(
            "Stock-recruit curve", "Depletion (B/S0)", recruits, partial(_curve, parts), partial(_cohorts, parts), 0
        ),
        "biomass": Curve("Spawning biomass", "Year", f"Spawning biomass ({unit})", lambda draws: draws["B"], None, 0),
        "fishing": Curve(
            "Fishing mortality", "Year", "F (instantaneous, mean over ages)", every_element("F_fleet"), None, 0, "fleet"
        ),
        "catch": Curve("Catch fit", "Year", f"Catch ({parts.stock.unit})", partial(_catch, parts), None, 0, "fleet"),
        "yield": Curve("Equilibrium yield", "F/Fmsy", f"Yield ({unit})", partial(_yield, parts), None, 0),
    }
    if not parts.compositions.series:
        return figures
    if parts.compositions.samples["fleet"].isin(parts.catch.columns).any():
        caught = partial(_catch_at_age, parts)
        figures["catch_at_age"] = Curve("Catch at age", "Year", "Fish caught", caught, panel="fleet", bubbles="age")
    return figures | {
        "observed_ages": Curve(
            "Observed compositions", "Year", "Proportion", partial(_observed_ages, parts), panel="fleet", bubbles="age"
        ),
        "yearly_compositions": Curve(
            "Compositions by year", "Age", "Proportion", partial(_yearly, parts), None, 0, "fleet", "year"
        ),
        "compositions": Curve(
            "Compositions over all years", "Age", "Mean proportion", partial(_compositions, parts), None, 0, "fleet"
        ),
        "mean_age": Curve("Mean age", "Year", "Mean age in the sample", partial(_mean_age, parts), panel="fleet"),
        "bubbles": Curve(
            "Composition residuals",
            "Year",
            "Standardized residual",
            partial(_bubbles, parts),
            panel="fleet",
            bubbles="age",
        ),
    }


def _selectivity(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    rows = parts.selectivity.table.rename(columns={"year": "from year"}).merge(
        draws["age"].to_pandas().rename("age"), "cross"
    )
    curves = draws["selectivity"]
    return along((curves / curves.max("age")).to_numpy(), rows[["age", "fleet", "from year"]])


def _curve(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    population = parts.population(draws)
    return along(population.recruits(population.S0[..., None] * _DEPLETION), pd.DataFrame({"depletion": _DEPLETION}))


def _cohorts(parts: Assessment, draws: xr.Dataset) -> pd.DataFrame:
    """Each by its year of spawning."""
    lag = int(parts.biology.ages[0])
    depletion, recruits = (draws[name].median(SAMPLE).to_numpy() for name in ("depletion", "R"))
    count = len(recruits) - lag
    return pd.DataFrame({"year": parts.years[:count], "x": depletion[:count], "y": recruits[lag:]})


def _yield(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    population, Fmsy, mix = parts.population(draws), draws["Fmsy"].to_numpy(), draws["recent_selectivity"].to_numpy()
    yields = [population.equilibrium(ratio * Fmsy, mix, parts.recent_weight)[0] for ratio in _F_FMSY]
    return along(np.maximum(np.stack(yields, axis=-1), 0), pd.DataFrame({"F_Fmsy": _F_FMSY}))


def _catch(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    return along(Catches(parts).predictive(draws).expected, Catches(parts).observations())


def _expected(parts: Assessment, draws: xr.Dataset) -> Array:
    return Ages(parts).predictive(draws).proportions


def _compositions(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    rows = Ages(parts).observations().groupby(["fleet", "age"], sort=False)["observed"].mean().reset_index()
    expected, fleets = _expected(parts, draws), parts.compositions.samples["fleet"].to_numpy()
    means = [expected[:, :, fleets == fleet].mean(axis=2) for fleet in rows["fleet"].unique()]
    return along(np.stack(means, axis=2), rows[["age", "fleet", "observed"]])


def _observed_ages(parts: Assessment, _: xr.Dataset) -> xr.DataArray:
    rows = Ages(parts).observations()
    return along(rows["observed"].to_numpy()[None, None], rows[["year", "age", "fleet"]])


def _catch_at_age(parts: Assessment, _: xr.Dataset) -> xr.DataArray:
    """Each sampled catch shared out by its composition. One in weight is first turned into fish."""
    samples, shares = parts.compositions.samples, parts.compositions.proportions
    fleet = parts.catch.columns.get_indexer(samples["fleet"])
    year, shares = np.searchsorted(parts.years, samples["year"])[fleet >= 0], shares[fleet >= 0]
    fleet = fleet[fleet >= 0]
    per_fish = np.where(parts.in_numbers[fleet], 1, (shares * parts.biology.weight[year]).sum(axis=-1))
    fish = shares * (parts.catch.to_numpy()[year, fleet] / per_fish)[:, None]
    rows = Ages(parts).observations()
    return along(fish[None, None], rows.loc[rows["fleet"].isin(parts.catch.columns), ["year", "age", "fleet"]])


def _yearly(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    return along(_expected(parts, draws), Ages(parts).observations()[["age", "fleet", "year", "observed"]])


def _mean_age(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    ages, samples = parts.biology.ages, parts.compositions.samples[["year", "fleet"]]
    return along(_expected(parts, draws) @ ages, samples.assign(observed=parts.compositions.proportions @ ages))


def _bubbles(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    rows = Ages(parts).observations()
    standardized = Ages(parts).predictive(draws).residuals(rows["observed"].to_numpy())[1]
    binned = np.isfinite(standardized[0, 0])
    return along(standardized[..., binned], rows.loc[binned, ["year", "age", "fleet"]])
