"""The estimator and rule of IOTC's bigeye procedure, for one series, with dense matrices and no derivative by hand.

The states are log B. Their gradient comes from a complex step, and their Hessian from differences of that.
"""

import numpy as np
from scipy import optimize, stats

P = -0.16


def joint(theta, log_B, catch, index):
    """The negative log density, for each row of `log_B`."""
    (MSY, K, sigma), B, seen = np.exp(theta), np.exp(log_B), ~np.isnan(index)
    r = MSY * (P + 1) ** (1 / P) / K
    predicted = B + (P + 1) / P * r * B * (1 - (B / K) ** P) - catch
    ratios = np.log(index[seen]) - log_B[..., seen]
    process = ((log_B[..., 1:] - np.log(predicted[..., :-1])) / sigma) ** 2 / 2 + np.log(sigma)
    observation = ((ratios - ratios.mean(axis=-1, keepdims=True)) / 0.15) ** 2 / 2
    M0 = 0.8 * np.sort(catch)[-5:].mean()
    z = -1 + 2 * np.log(K / (5 * M0)) / np.log(8)
    priors = (np.log(MSY / M0) / 0.25) ** 2 / 2 + (np.log(sigma / 0.15) / 0.2) ** 2 / 2 + z**6
    return process.sum(axis=-1) + observation.sum(axis=-1) + ((log_B[..., 0] - np.log(K)) / 0.05) ** 2 / 2 + priors


def states(theta, log_B, catch, index):
    """The most likely, and the Hessian there."""
    eye = np.eye(len(catch))

    def gradient(x):
        return joint(theta, x[..., None, :] + 1e-30j * eye, catch, index).imag / 1e-30

    for _ in range(100):
        hessian = (gradient(log_B + 1e-5 * eye) - gradient(log_B - 1e-5 * eye)) / 2e-5
        values, axes = np.linalg.eigh(hessian)
        step = -axes @ (axes.T @ gradient(log_B) / np.abs(values))
        if np.abs(step).max() < 1e-10:
            return log_B, hessian
        with np.errstate(invalid="ignore"):
            while not joint(theta, log_B + step, catch, index) <= joint(theta, log_B, catch, index) + 1e-9:
                step /= 2
        log_B = log_B + step
    raise AssertionError("The states did not settle.")


def fit(catch, index):
    """By Newton's method on differences, which SciPy's search only starts."""
    M0 = 0.8 * np.sort(catch)[-5:].mean()
    latest = [np.full(len(catch), np.log(20 * M0))]

    def laplace(theta):
        start = latest[0] - latest[0][0] + theta[1]
        with np.errstate(invalid="ignore"):
            start = start if np.isfinite(joint(theta, start, catch, index)) else 0 * start + theta[1]
        latest[0], hessian = states(theta, start, catch, index)
        return joint(theta, latest[0], catch, index) + np.linalg.slogdet(hessian)[1] / 2

    def slopes(function, theta, step=2e-3):
        return np.array([(function(theta + own) - function(theta - own)) / (2 * step) for own in step * np.eye(3)])

    start = np.log([M0, 20 * M0, 0.15])
    limits = np.c_[start - [1, 1.8, 1], start + 1]
    theta = optimize.minimize(laplace, start, bounds=limits, options={"eps": 1e-5, "ftol": 1e-6}).x
    for _ in range(2):
        curvature = slopes(lambda at: slopes(laplace, at), theta)
        theta = theta - np.linalg.solve(curvature, slopes(laplace, theta, 5e-4))
    log_B, hessian = states(theta, latest[0], catch, index)
    moves = slopes(lambda at: states(at, log_B, catch, index)[0][-1], theta)
    B = np.exp(log_B[-1])
    se = B * np.sqrt(np.linalg.inv(hessian)[-1, -1] + moves @ np.linalg.solve(curvature, moves))
    MSY, K = np.exp(theta[:2])
    used = B + stats.norm.ppf(0.4) * se
    F = 3.718027 * -np.log(1 - MSY / K) * min((used / K - 0.1) / 0.3, 1) if used / K > 0.1 else 0.0001
    return {"MSY": MSY, "K": K, "B_last": B, "B_last_se": se, "unlimited": used * (1 - np.exp(-F))}
