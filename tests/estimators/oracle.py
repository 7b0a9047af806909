"""The estimator in plain NumPy, written from the paper and sharing no code with the kernel."""

from itertools import combinations

import numpy as np


def pairwise_sums(values):
    first, second = np.triu_indices(len(values), k=1)
    return values[first] + values[second]


def kernel_density(sums, points):
    """The authors' Gaussian kernel on asinh(sums), after taking out the units."""
    low, median, high = np.quantile(sums, [0.25, 0.5, 0.75])
    y, at = (2 * (x - median) / (high - low) for x in (sums, points))
    z = np.arcsinh(y)
    spread = min(z.std(ddof=1), np.subtract(*np.quantile(z, [0.75, 0.25])) / 1.34)
    width = 1.06 * spread * len(z) ** -0.2
    heights = np.exp(-0.5 * ((np.arcsinh(at)[:, None] - z) / width) ** 2).mean(axis=1)
    return heights / np.sqrt(1 + at**2)


def slope(x, y, t, density):
    weights = np.outer(density, density) / (np.minimum.outer(t, t) - np.outer(t, t))
    design = np.column_stack([np.ones(len(t)), x])
    return np.linalg.solve(design.T @ weights @ design, design.T @ weights @ y)[1]


def sigmas(baseline, summed, k=(5, 10, 16)):
    """σ of one split: by the IQR ratio, then by each regression."""
    sums = pairwise_sums(summed)
    found = [np.ptp(np.quantile(sums, [0.25, 0.75])) / np.ptp(np.quantile(baseline, [0.25, 0.75]))]
    for count in k:
        t = np.arange(1, count + 1) / (count + 1)
        y = np.quantile(sums, t)
        found.append(slope(np.quantile(baseline, t), y, t, kernel_density(sums, y)))
    return np.array(found)


def extrapolated_covariance(resampled, splits):
    """`resampled` is indexed by resample, split and estimator."""
    most = resampled.shape[1]
    measured = {b: np.cov(resampled[:, :b].mean(axis=1).T) for b in range(2, most + 1)}
    lines = []
    for b1, b2 in combinations(measured, 2):
        gradient = (measured[b1] - measured[b2]) / (1 / b1 - 1 / b2)
        lines.append(measured[b1] + gradient * (1 / splits - 1 / b1))
    return np.mean(lines, axis=0)
