"""The catch-at-age model's own figures, as the numbers that they draw."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from tunastan.framework.contract import SAMPLE
from tunastan.framework.curves import Curve, along, every_element
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.models.catch_at_age.observed import Catches, Samples
from tunastan.models.catch_at_age.predictive import CompositionPredictive

_DEPLETION = np.linspace(0, 1.5, 76)
_F_FMSY = np.linspace(0, 4, 81)
_MOST_CELLS = 3_000_000
_SAMPLE_FIGURES = {
    "age": ("observed_ages", "yearly_compositions", "compositions", "mean_age", "bubbles"),
    "length": ("observed_lengths", "yearly_lengths", "lengths", "mean_length", "length_bubbles"),
}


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
    ages = parts.compositions
    if ages.samples["fleet"].isin(parts.catch.columns).any() and len(ages.classes) == len(parts.biology.ages):
        caught = partial(_catch_at_age, parts)
        figures["catch_at_age"] = Curve("Catch at age", "Year", "Fish caught", caught, panel="fleet", bubbles="age")
    for kind in parts.samples.values():
        figures |= _of_samples(Samples(parts, kind)) if kind.series else {}
    return figures


def _of_samples(data: Samples) -> dict[str, Curve]:
    axis = data.kind.axis
    observed, yearly, overall, mean, bubbles = _SAMPLE_FIGURES[axis]
    noun, x = ("composition" if axis == "age" else "length"), axis.capitalize()
    return {
        observed: Curve(
            f"Observed {noun}s", "Year", "Proportion", partial(_observed, data), panel="fleet", bubbles=axis
        ),
        yearly: Curve(
            f"{noun.capitalize()}s by year", x, "Proportion", partial(_yearly, data), None, 0, "fleet", "year"
        ),
        overall: Curve(
            f"{noun.capitalize()}s over all years", x, "Mean proportion", partial(_overall, data), None, 0, "fleet"
        ),
        mean: Curve(f"Mean {axis}", "Year", f"Mean {axis} in the sample", partial(_mean, data), panel="fleet"),
        bubbles: Curve(
            f"{noun.capitalize()} residuals",
            "Year",
            "Standardized residual",
            partial(_bubbles, data),
            panel="fleet",
            bubbles=axis,
        ),
    }


def _selectivity(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    rows = parts.selectivity.table.rename(columns={"year": "from year"}).merge(
        draws["age"].to_pandas().rename("age"), "cross"
    )
    curves = parts.selected(draws)
    return along(curves / curves.max(axis=-1, keepdims=True), rows[["age", "fleet", "from year"]])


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
    population, Fmsy, fishery = parts.population(draws), draws["Fmsy"].to_numpy(), parts.recent_fishery(draws)
    yields = [population.equilibrium(ratio * Fmsy, *fishery)[0] for ratio in _F_FMSY]
    return along(np.maximum(np.stack(yields, axis=-1), 0), pd.DataFrame({"F_Fmsy": _F_FMSY}))


def _catch(parts: Assessment, draws: xr.Dataset) -> xr.DataArray:
    return along(Catches(parts).predictive(draws).expected, Catches(parts).observations())


def _catch_at_age(parts: Assessment, _: xr.Dataset) -> xr.DataArray:
    """Each sampled catch shared out by its composition. One in weight is first turned into fish."""
    samples, shares = parts.compositions.samples, parts.compositions.proportions
    fleet = parts.catch.columns.get_indexer(samples["fleet"])
    year, shares = np.searchsorted(parts.years, samples["year"])[fleet >= 0], shares[fleet >= 0]
    fleet = fleet[fleet >= 0]
    per_fish = np.where(parts.in_numbers[fleet], 1, (shares * parts.biology.weight[year]).sum(axis=-1))
    fish = shares * (parts.catch.to_numpy()[year, fleet] / per_fish)[:, None]
    rows = Samples(parts, parts.compositions).observations()
    return along(fish[None, None], rows.loc[rows["fleet"].isin(parts.catch.columns), ["year", "age", "fleet"]])


def _predictive(data: Samples, draws: xr.Dataset) -> CompositionPredictive:
    """Of evenly spaced draws, where all would be more than a figure needs."""
    cells = len(data.kind.table) * draws.sizes["chain"] * draws.sizes["draw"]
    return data.predictive(draws.isel(draw=slice(None, None, -(-cells // _MOST_CELLS))))


def _rows(data: Samples) -> pd.DataFrame:
    """The observations, with a length at the middle of its bin."""
    return data.observations().assign(**{data.kind.axis: np.tile(data.kind.centres, len(data.kind.samples))})


def _observed(data: Samples, _: xr.Dataset) -> xr.DataArray:
    rows = _rows(data)
    return along(rows["observed"].to_numpy()[None, None], rows[["year", data.kind.axis, "fleet"]])


def _overall(data: Samples, draws: xr.Dataset) -> xr.DataArray:
    axis, fleets = data.kind.axis, data.kind.samples["fleet"].to_numpy()
    rows = _rows(data).groupby(["fleet", axis], sort=False)["observed"].mean().reset_index()
    expected = _predictive(data, draws).proportions
    means = [expected[:, :, fleets == fleet].mean(axis=2) for fleet in rows["fleet"].unique()]
    return along(np.stack(means, axis=2), rows[[axis, "fleet", "observed"]])


def _yearly(data: Samples, draws: xr.Dataset) -> xr.DataArray:
    return along(_predictive(data, draws).proportions, _rows(data)[[data.kind.axis, "fleet", "year", "observed"]])


def _mean(data: Samples, draws: xr.Dataset) -> xr.DataArray:
    kind = data.kind
    rows = kind.samples[["year", "fleet"]].assign(observed=kind.proportions @ kind.centres)
    return along(_predictive(data, draws).proportions @ kind.centres, rows)


def _bubbles(data: Samples, draws: xr.Dataset) -> xr.DataArray:
    rows = _rows(data)
    standardized = _predictive(data, draws).residuals(rows["observed"].to_numpy())[1]
    binned = np.isfinite(standardized[0, 0])
    return along(standardized[..., binned], rows.loc[binned, ["year", data.kind.axis, "fleet"]])
