"""Where the catch-at-age model's search starts. From a poor place it can end on a plateau of selectivity."""

import numpy as np
from scipy import special

from tunastan.framework.parameters import Parameter, are_free
from tunastan.models.catch_at_age import dynamics
from tunastan.models.catch_at_age.assessment import CORE, Assessment
from tunastan.models.catch_at_age.selectivity import SELECTIVITY_PARAMETERS
from tunastan.models.catch_at_age.selectivity_formula import Shape
from tunastan.support.arrays import Array

_GUESSES = {"h": 0.75, "sigma_proc": 0.6, "phi": 0.8, "rho": 0.5, "sigma_obs": 0.3, "sigma_effort": 0.3, "nu": 10.0}


def start(parts: Assessment, parameters: tuple[Parameter, ...]) -> Array:
    """Mean recruitments, raised until the stock bears its catches with ease, and the F that takes each."""
    ages, selectivity, unit = parts.compositions, parts.selectivity, parameters[0].unit

    def place(guesses: dict[str, float], *names: str) -> dict[str, float]:
        rows = [row for row in parameters if row.name in names]
        return {row.key: row.start(guesses[row.key] if row.key in guesses else guess(row)) for row in rows}

    # What each sample says of log selectivity, if the stock were at equilibrium under a moderate F.
    seen = ages.proportions > 0
    with np.errstate(divide="ignore"):
        logs = np.where(seen, np.log(ages.proportions / dynamics.survivorship(1.5 * parts.biology.mortality)), 0)
    used = parts.sample_terms(ages)[1]
    owners = selectivity.table["fleet"].to_numpy()[used]
    guesses: dict[str, float] = {}
    for fleet, own in selectivity.own.items():
        if isinstance(own, Shape) and fleet in owners:
            coefficients = _fit_shape(own, ages.classes, logs[owners == fleet], seen[owners == fleet])
            for rows, value in zip(selectivity.coefficients[fleet], coefficients, strict=True):
                guesses |= {row.key: value for row in rows if row.name != "sel_effect"}
    values = place(guesses, *SELECTIVITY_PARAMETERS)
    curves = selectivity.curves(np.array([values[row.key] / row.unit for row in selectivity.parameters]))
    squares = _centred(logs - np.log(curves[used]), seen) ** 2
    for number, fleet in enumerate(ages.series):
        rows = ages.sample_series == number
        guesses[f"tau_age[{fleet}]"] = max(0.2, np.sqrt(squares[rows].sum() / seen[rows].sum()))
    values |= place(guesses, *{row.name for row in parameters} - {*SELECTIVITY_PARAMETERS, "q", "q_effort"})

    for size in unit * 2.0 ** np.arange(1, 12):
        trial = {name: np.array(values[name]) for name in CORE} | dict.fromkeys(["R0", "Rinit"], np.array(size))
        first, F = parts.history(trial | {"selectivity": curves}, None, parts.catch.to_numpy())
        if F.sum(axis=1).max() < max(0.5, values["M"]) and first[: len(F)].min() > 0.5 * size:
            break
    values |= place(dict.fromkeys(["R0", "Rinit", "Rbar"], size), "R0", "Rinit", "Rbar")
    u = np.array([0 if row.name in ("q", "q_effort") else row.release(values[row.key]) for row in parameters])
    cohorts = len(F) - 1 if parts.unfished else len(first)
    return np.r_[u[are_free(parameters)], np.log(F[parts.fished]), np.zeros(cohorts)]


def guess(row: Parameter) -> float:
    return _GUESSES.get(row.name) or float(row.quantile(0.5))


def _centred(logs: Array, seen: Array) -> Array:
    return seen * (logs - (seen * logs).sum(axis=-1, keepdims=True) / seen.sum(axis=-1, keepdims=True))


def _fit_shape(shape: Shape, ages: Array, logs: Array, seen: Array) -> Array:
    """The coefficients that suit the samples best, by least squares."""
    if shape.basis is not None:
        design = _centred(shape.basis.T[:, None], seen).reshape(shape.basis.shape[1], -1)
        ridge = 0.01 * np.diag(np.ptp(shape.basis, axis=0) ** 2)
        return np.linalg.solve(design @ design.T + ridge, design @ _centred(logs, seen).ravel())
    span = ages[-1] - ages[0]
    grid = np.meshgrid(ages[0] + span * np.linspace(0.05, 1.1, 15), span * np.geomspace(0.04, 0.25, 6))
    a50, sd = (values.reshape(-1, 1, 1) for values in grid)
    best = (_centred(logs - special.log_expit((ages - a50) / sd), seen) ** 2).sum(axis=(1, 2)).argmin()
    return np.r_[a50[best, 0], sd[best, 0]]
