"""The data list of `stan/lengths.stan`, but for the coordinates of the deviations."""

import numpy as np

from tunastan.framework.contract import StanData
from tunastan.framework.equilibrium import RECRUITMENT
from tunastan.framework.parameters import Parameter, first_row, named_rows
from tunastan.models.catch_at_age import compositions
from tunastan.models.catch_at_age.assessment import FISHED_START
from tunastan.models.catch_at_age.compositions import DISPERSIONS, LEAST_SHARE, NEXT_TO_NONE
from tunastan.models.catch_at_age.lengths.assessment import GrowthAssessment
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS
from tunastan.support.arrays import Array


def stan_data(parts: GrowthAssessment, parameters: tuple[Parameter, ...]) -> StanData:
    biology, growth, unit = parts.biology, parts.growth, parameters[0].unit
    heaviest, rows = biology.weight.max(), parts.index.table
    over_year, key, weighs, measure = parts.index_kinds(rows)
    curves, deviates = parts.index_terms(rows)[1], parts.deviations.deviates(parts.cohorts)
    return {
        **parts.index.stan_data(parameters, parts.years[0], unit * heaviest),
        **named_rows(parameters, ("R0", "h", "M", "Rinit", "sigma_proc", *FISHED_START)),
        "selectivity_row": first_row(parameters, *SELECTIVITY_PARAMETERS),
        "dispersion_row": first_row(parameters, *DISPERSIONS),
        **parts.selectivity.stan_data(),
        **_catches(parts, unit * np.where(parts.in_numbers, 1, heaviest)),
        **_samples(parts),
        "T": len(parts.years),
        "A": len(growth.ages),
        "L": len(growth.edges),
        "age": growth.ages.astype(float),
        "length": growth.lengths,
        "weight": parts.weight / heaviest,
        "key": growth.keys,
        "relative_M": biology.relative_mortality,
        "fecundity": biology.fecundity[0] / biology.fecundity.max(),
        "spawning": biology.spawning,
        "recruitment": 1 + list(RECRUITMENT).index(parts.recruitment),
        "lag": int(growth.ages[0]),
        "n_deviations": int(deviates.sum()),
        "from_curve": (~deviates[: len(parts.years)] | (np.arange(len(parts.years)) < growth.ages[0])) * 1,
        "deviating": np.flatnonzero(deviates) + 1,
        "bias_adjustment": deviates * 1.0,
        "n_summed": 0,
        "summed": np.zeros(0, dtype=int),
        "own_start": int(parts.initial.kind == "estimated"),
        "index_row": np.where(curves < 0, 1, _per_fish_row(parts, curves, key, weighs)),
        "index_measure": measure / np.where(weighs, 1, heaviest)[:, None],
        "over_year": over_year * 1.0,
    }


def _per_fish_row(parts: GrowthAssessment, curves: Array, key: Array | int, weighs: Array) -> Array:
    """In Stan's table `per_fish`."""
    return 2 + curves + len(parts.selectivity.table) * (2 * key + weighs)


def _catches(parts: GrowthAssessment, units: Array) -> StanData:
    cv, fleets = parts.catch_cv.to_numpy() * parts.fished, parts.initial_fleets
    return {
        "G": len(units),
        "reported_catch": parts.catch.to_numpy() / units,
        "fishing_curve": parts.fishing_curves + 1,
        "catch_row": _per_fish_row(parts, parts.fishing_curves, 1, ~parts.in_numbers),
        "n_catch_errors": int((cv > 0).sum()),
        "catch_error_index": 1 + (cv > 0) * np.cumsum(cv > 0).reshape(cv.shape),
        "catch_cv": cv,
        "largest_F": parts.largest_F,
        "n_initial": len(fleets),
        "initial_fleet": fleets + 1,
        "initial_catch": np.array(list(parts.initial.catch.values())) / units[fleets],
        "initial_cv": np.array(list(parts.initial.cv.values()), dtype=float),
    }


def _samples(parts: GrowthAssessment) -> StanData:
    ages, lengths = parts.compositions, parts.lengths
    (aged_years, aged_curves), (years, curves) = parts.sample_terms(ages), parts.sample_terms(lengths)
    starts = np.flatnonzero(np.diff(curves, prepend=-1) | np.diff(lengths.sample_series, prepend=-1))
    # Each bin of the population is shared out in full, so a constant here is one in every expected proportion.
    constants = [max(lengths.constant[fleet], LEAST_SHARE) for fleet in lengths.samples["fleet"].to_numpy()[starts]]
    return {
        **compositions.stan_data([ages, lengths]),
        "n_aged": len(aged_years),
        "n_age_bins": len(ages.classes),
        "aged_year": aged_years + 1,
        "aged_curve": aged_curves + 1,
        "into_ages": parts.into_ages,
        "aged_covered": np.where(ages.covered, 1, NEXT_TO_NONE),
        "n_measured": len(years),
        "n_length_bins": len(lengths.classes),
        "n_groups": len(starts),
        "measured_year": years + 1,
        "group_start": np.r_[starts, len(years)] + 1,
        "group_curve": curves[starts] + 1,
        "into_lengths": np.add.outer(constants, parts.growth.into(lengths.classes)),
    }
