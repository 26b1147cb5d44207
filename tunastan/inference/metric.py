"""The sampler's metric. The *leading* coordinates of `theta` are parameters, and the rest states and errors."""

import numpy as np

from tunastan.arrays import Array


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


def safe_covariance(rows: Array) -> Array:
    covariance = np.atleast_2d(np.cov(rows, rowvar=False))
    return covariance + np.diag(1e-6 * np.diag(covariance) + 1e-12)  # chains that stuck leave it singular


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2
