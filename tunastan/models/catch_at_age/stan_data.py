"""The data list of `stan/catch_at_age.stan`."""

import numpy as np

from tunastan.framework.contract import StanData
from tunastan.framework.equilibrium import RECRUITMENT
from tunastan.framework.parameters import Parameter, first_row, named_rows
from tunastan.models.catch_at_age import compositions
from tunastan.models.catch_at_age.assessment import CORE, Assessment
from tunastan.models.catch_at_age.compositions import DISPERSIONS, NEXT_TO_NONE
from tunastan.models.catch_at_age.dynamics import LARGEST_F
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS, cells

_INDEX_SD = 0.3  # a guess, which only shapes the coordinates


def stan_data(parts: Assessment, parameters: tuple[Parameter, ...]) -> StanData:
    biology, selectivity, unit = parts.biology, parts.selectivity, parameters[0].unit
    (T, A), heaviest = biology.weight.shape, biology.weight.max()
    rows = parts.index.table
    at, curves, measure = parts.index_terms(rows)

    return {
        **parts.index.stan_data(parameters, parts.years[0], unit * heaviest),
        **named_rows(parameters, CORE),
        "selectivity_row": first_row(parameters, *SELECTIVITY_PARAMETERS),
        "dispersion_row": first_row(parameters, *DISPERSIONS),
        **selectivity.stan_data(),
        **_samples(parts),
        **_cohorts(parts),
        **_catches(parts, unit),
        "T": T,
        "A": A,
        "age": biology.ages.astype(float),
        "relative_M": biology.relative_mortality,
        "fecundity": biology.fecundity.T.ravel() / heaviest,
        "mean_fecundity": biology.fecundity.mean(axis=0) / heaviest,
        "spawning": biology.spawning,
        "recruitment": 1 + list(RECRUITMENT).index(parts.recruitment),
        "lag": int(biology.ages[0]),
        "unfished": int(parts.unfished),
        "shared_variance": int(parts.shared_variance),
        "index_cell": cells(at, T, A),
        "index_curve": selectivity.stan_cells(curves),
        "index_timing": np.tile(rows["timing"].to_numpy(), A),
        "index_measure": measure.T.ravel() / heaviest,
        "deviation_sd": parts.penalties["deviation_sd"],
        "mean_log_F": np.log(parts.penalties["mean_F"]),
        "mean_log_F_sd": parts.penalties["mean_F_sd"],
    }


def _samples(parts: Assessment) -> StanData:
    """The logistic's bins point straight into the tables of numbers and of curves, which saves a tenth of the work."""
    (T, A), ages = parts.biology.weight.shape, parts.compositions
    (years, curves), data = parts.sample_terms(ages), compositions.stan_data([ages])
    cell, curve, covered = cells(years, T, A), parts.selectivity.stan_cells(curves), ages.covered.T.ravel()
    return data | {
        "n_aged": len(years),
        "aged_cell": cell,
        "aged_curve": curve,
        "aged_covered": np.where(covered, 1, NEXT_TO_NONE),
        "bin_cell": cell[data["bin_cell"] - 1],
        "bin_curve": curve[data["bin_cell"] - 1],
        "pooled_cell": np.r_[1, cell][data["pooled_cell"] - 1],
        "pooled_curve": 1 + np.r_[0, curve * covered][data["pooled_cell"] - 1],
    }


def _cohorts(parts: Assessment) -> StanData:
    (T, A), ages = parts.biology.weight.shape, parts.compositions
    age, year = np.divmod(np.arange(T * A), T)
    cohort = np.where(year >= age, year - age, T - 1 + age - year)
    along, by_year = np.lexsort((age, cohort)), cohort.reshape(A, T).T

    counts = ages.proportions * ages.sizes[:, None]
    seen = np.where(ages.is_counted[:, None], counts, ages.bins(ages.proportions)[0]) * ages.sample_weights[:, None]
    information, indexed = np.zeros((T + A - 1, len(ages.series))), by_year[parts.index_terms(parts.index.table)[0]]
    np.add.at(information, (by_year[parts.sample_terms(ages)[0]], ages.sample_series[:, None]), seen)
    dispersed, plain = np.split(information, [len(ages.dispersed)], axis=1)
    indices = np.bincount(indexed.ravel(), minlength=T + A - 1) / (A * _INDEX_SD) ** 2
    return {
        "cell_age": age + 1,
        "along": along + 1,
        "place": np.argsort(along) + 1,
        "begins": np.searchsorted(cohort[along], np.arange(T + A - 1)) + 1,
        "cohort": cohort + 1,
        "composition_information": dispersed,
        "index_information": indices + plain.sum(axis=1),
    }


def _catches(parts: Assessment, unit: float) -> StanData:
    """Each F is numbered by year, then by fleet."""
    fished, A = parts.fished, len(parts.biology.ages)
    year, fleet = np.nonzero(fished)
    largest = parts.catch_measure.max(axis=(0, 2))
    numbers = 1 + fished * np.cumsum(fished).reshape(fished.shape)
    return {
        "G": fished.shape[1],
        "n_F": len(year),
        "F_index": np.tile(numbers.T, A),
        "fishing_curve": np.array([parts.selectivity.stan_cells(curves) for curves in parts.fishing_curves.T]),
        "catch_weight": (parts.catch_measure / largest[:, None]).transpose(1, 2, 0).reshape(fished.shape[1], -1),
        "catch_row": fleet * len(fished) + year + 1,
        "log_catch": np.log((parts.catch.to_numpy() / (unit * largest))[fished]),
        "catch_cv": parts.catch_cv.to_numpy()[fished],
        "largest_F": LARGEST_F,
    }
