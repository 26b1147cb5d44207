"""The sampler's metric. The *leading* coordinates of `theta` are parameters, and the rest states and errors."""

import numpy as np

from tunastan.support.arrays import Array

_FORMER_DRAWS = 10


def from_curvature(curvature: Array) -> Array:
    """The covariance of the normal approximation, made safe where the posterior is flat or not at a peak."""
    values, vectors = np.linalg.eigh(curvature)
    return _symmetric((vectors / np.maximum(np.abs(values), 0.25)) @ vectors.T)


def from_draws(rows: Array, leading: int) -> Array:
    """Their covariance. Outside the leading block, correlations that noise could explain are set to zero."""
    covariance = safe_covariance(rows)
    root = np.diag(np.sqrt(np.diag(covariance)))
    root[:leading, :leading] = np.linalg.cholesky(covariance[:leading, :leading])
    correlation = np.linalg.solve(root, np.linalg.solve(root, covariance).T)
    values, vectors = np.linalg.eigh(np.where(np.abs(correlation) > 4 / np.sqrt(len(rows)), correlation, 0))
    return _symmetric(root @ (vectors * np.maximum(values, 0.05)) @ vectors.T @ root.T)


def from_gradients(rows: Array, gradients: Array, former: Array) -> Array:
    """The geometric mean of the draws' covariance and the inverse of their gradients'.

    It is exact for a normal posterior from few more draws than dimensions, where their covariance alone is mostly
    noise. Both lean on the `former` metric, as on some more draws.
    """
    root, finite = np.linalg.cholesky(former), np.isfinite(gradients).all(axis=1)
    spread, pull = (
        (white.T @ white + _FORMER_DRAWS * np.eye(len(root))) / (len(white) + _FORMER_DRAWS)
        for white in (np.linalg.solve(root, (rows - rows.mean(axis=0))[finite].T).T, gradients[finite] @ root)
    )
    half = _power(pull, 0.5)
    outer = root @ _power(pull, -0.5)
    return _symmetric(outer @ _power(half @ spread @ half, 0.5) @ outer.T)


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T


def safe_covariance(rows: Array) -> Array:
    covariance = np.atleast_2d(np.cov(rows, rowvar=False))
    return covariance + np.diag(1e-6 * np.diag(covariance) + 1e-12)  # chains that stuck leave it singular


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2
