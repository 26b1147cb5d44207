"""All that follows from a catch-at-age model's parameters, its cohorts and its fishing mortalities."""

from functools import partial

import numpy as np
import xarray as xr

from tunastan.framework import equilibrium
from tunastan.framework.contract import SAMPLE
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.assessment import Assessment
from tunastan.support.arrays import Array


def numbers_at_age(first: Array, Z: Array) -> Array:
    """(..., year, age), from each cohort when first seen: each year's recruits, then the first year's older ages."""
    N, T = np.empty(Z.shape), Z.shape[-2]
    N[..., 0, :] = np.delete(first, np.s_[1:T], axis=-1)
    for t in range(1, T):
        N[..., t, :] = dynamics.older(N[..., t - 1, :] * np.exp(-Z[..., t - 1, :]), first[..., t])
    return N


def with_dynamics(parts: Assessment, draws: xr.Dataset, first: Array, F_fleet: Array) -> xr.Dataset:
    """The draws of the parameters and curves, with the stock's history and its reference points."""
    biology, curves, population = parts.biology, parts.selected(draws), parts.population(draws)
    fishing = parts.fishing(F_fleet, curves)
    Z = population.M[..., None, :] + fishing
    N, R = numbers_at_age(first, Z), first[..., : len(parts.years)]
    B = population.spawners(N, Z, biology.fecundity)

    mean_numbers, caught = N * dynamics.mean_alive(Z), []
    for g, rows in enumerate(parts.fishing_curves.T):
        at_age = F_fleet[..., g, None] * curves[..., rows, :] * mean_numbers
        caught.append([at_age.sum(axis=-1), (at_age * parts.caught_weight(draws, g)).sum(axis=-1)])
    numbers, weight = np.moveaxis(np.array(caught), 0, -1)

    S0, recent = population.S0, parts.recent_catch(draws, F_fleet)
    mix, mean_weight = parts.recent_fishery(recent)
    curve = partial(population.equilibrium, selectivity=mix, weight=mean_weight)
    points = equilibrium.reference_points(curve, np.full(S0.shape, dynamics.LARGEST_F), S0)
    total, errors = (N * biology.weight).sum(axis=-1), parts.process_error(draws, R, B)
    yearly = {"total_biomass": total, "R": R, "process_error": errors}
    by_fleet = {"F_fleet": F_fleet, "catch": np.where(parts.in_numbers, numbers, weight), "catch_weight": weight}
    return draws.assign_coords(year=parts.years, fishery=parts.catch.columns.tolist()).assign(
        {
            "S0": (SAMPLE, S0),
            **equilibrium.status(points, B, fishing.mean(axis=-1), S0),
            **{name: ((*SAMPLE, "year"), values) for name, values in yearly.items()},
            **{name: ((*SAMPLE, "year", "fishery"), values) for name, values in by_fleet.items()},
            "N": ((*SAMPLE, "year", "age"), N),
            **{name: ((*SAMPLE, "age"), values) for name, values in recent.items()},
        }
    )
