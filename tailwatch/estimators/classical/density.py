"""The standard stable (S0) log-density with its first and second derivatives.

The density is the Fourier integral Re ∫ exp(−itx) φ(t) dt / π over t > 0. Turned onto a ray in the
complex plane, the integrand decays instead of oscillating, and the trapezoid rule in log t
converges geometrically. A derivative is the same sum with one more factor. Nothing is tabulated,
and nothing changes form at α = 1.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats

Complexes = NDArray[np.complex128]

LOWEST_ALPHA = 0.4

# Columns of the terms passed around here: the value, its derivatives by (x, α, β), and its second
# derivatives by these pairs of them.
_FIRST, _SECOND = np.triu_indices(3)
_COLUMNS = 10

_RAY = np.pi / 8  # half the angle within which even the normal law's φ decays
_STEP = 0.075
_CUTOFF = 50.0  # the integral ends where t^α reaches this
_FAR = 30.0
_NOISE = 1e-10  # a sum this much smaller than its terms is the rule's own error
_ALPHA_STEP = 1e-4
_ROWS_AT_ONCE = 2048

_PANEL_NODES = chebyshev.chebpts1(14)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_PANEL_NODES, _PANEL_NODES.size - 1))
# Each column has its own tolerance: on a light tail log f is smooth where its slope by β is not.
_PANEL_TOLERANCES = np.repeat([1e-7, 1e-4, 1e-2], [1, 3, 6])
_PANEL_WIDTHS = 0.5 ** np.arange(8)


def log_density(x: Floats, alpha: float, beta: float) -> tuple[Floats, Floats, Floats]:
    """Return log f at each x, its gradient (n, 3) and its Hessian (n, 3, 3) by (x, α, β).

    On a light tail (α = 2 or |β| = 1), a density under about 1e-10 is given as log f = −inf.
    """
    terms = _interpolated(x, alpha, beta)
    hessian = np.empty((x.size, 3, 3))
    hessian[:, _FIRST, _SECOND] = hessian[:, _SECOND, _FIRST] = terms[:, 4:]
    return terms[:, 0], terms[:, 1:4], hessian


def _interpolated(x: Floats, alpha: float, beta: float) -> Floats:
    """Interpolate on Chebyshev panels in asinh x where points crowd, and integrate at the rest."""
    terms = np.empty((x.size, _COLUMNS))
    position = np.arcsinh(x)
    pending = np.arange(x.size)
    for width in _PANEL_WIDTHS:  # halved until a panel fits
        cell = np.floor(position[pending] / width)
        cells, counts = np.unique(cell, return_counts=True)
        crowded = cells[counts > _PANEL_NODES.size]
        if not crowded.size:
            break
        nodes = np.sinh((crowded[:, None] + (_PANEL_NODES + 1) / 2) * width)
        at_nodes = _integrated(nodes.ravel(), alpha, beta).reshape(*nodes.shape, _COLUMNS)
        resolved = np.isfinite(at_nodes).all(axis=(1, 2))
        basis = chebyshev.chebvander(
            2 * (position[pending] / width - cell) - 1, _PANEL_NODES.size - 1
        )
        done = np.zeros(pending.size, dtype=bool)
        for panel, series in zip(
            crowded[resolved], _TO_COEFFICIENTS @ at_nodes[resolved], strict=True
        ):
            if (np.abs(series[-2:]) < _PANEL_TOLERANCES).all():
                inside = cell == panel
                terms[pending[inside]] = basis[inside] @ series
                done |= inside
        pending = pending[~done]
    for start in range(0, pending.size, _ROWS_AT_ONCE):
        rows = pending[start : start + _ROWS_AT_ONCE]
        terms[rows] = _integrated(x[rows], alpha, beta)
    return terms


def _integrated(x: Floats, alpha: float, beta: float) -> Floats:
    # Past this the law is Pareto to within the integral's precision.
    reach = 10 ** (10 / alpha)
    near = np.clip(x, -reach, reach)
    # The ray must turn the way the phase runs where the integral ends, which flips at this x.
    end = _CUTOFF ** (1 / alpha)
    pivot = -beta * float(_skew_phase(np.log(end), alpha).real) / end

    sums = np.empty((x.size, _COLUMNS))
    for side, rows in ((1, near >= pivot), (-1, near < pivot)):
        if rows.any():
            sums[rows] = _along_ray(near[rows] - pivot, alpha, beta, pivot, side)

    with np.errstate(divide="ignore", invalid="ignore"):
        terms = sums / sums[:, :1]
        terms[:, 0] = np.log(sums[:, 0])
        terms[:, 4:] -= terms[:, 1 + _FIRST] * terms[:, 1 + _SECOND]

    beyond = np.abs(x) > reach
    if beyond.any():
        stretch = np.abs(x[beyond]) / reach
        terms[beyond, 0] -= (1 + alpha) * np.log(stretch)
        terms[beyond, 2] -= np.log(stretch)
        terms[beyond] *= stretch[:, None] ** -np.array([0, 1, 0, 0, 2, 1, 1, 0, 0, 0])
    return terms


def _along_ray(offset: Floats, alpha: float, beta: float, pivot: float, side: int) -> Floats:
    """The density and its derivatives at pivot + offset, all on one side of the pivot."""
    # Below `knee` the integrand is smooth in t for every offset, so the nodes thin out fast.
    knee = -np.log1p(np.abs(offset).max()) - 3
    steps = np.arange(-3.6, np.log(_CUTOFF) / alpha - knee, _STEP)
    log_t = knee + steps - np.exp(-steps) - 1j * side * _RAY
    t = np.exp(log_t)
    weights = t * (1 + np.exp(-steps)) * _STEP / np.pi

    power = np.exp(alpha * log_t)
    below, phase, above = (_skew_phase(log_t, alpha + h) for h in (-_ALPHA_STEP, 0, _ALPHA_STEP))
    phase_slope = (above - below) / (2 * _ALPHA_STEP)
    phase_curve = (above - 2 * phase + below) / _ALPHA_STEP**2
    exponent = -power - 1j * (beta * phase + pivot * t)

    first = np.column_stack([-1j * t, -power * log_t - 1j * beta * phase_slope, -1j * phase])
    second = first[:, _FIRST] * first[:, _SECOND]
    second[:, 3] -= power * log_t**2 + 1j * beta * phase_curve
    second[:, 4] -= 1j * phase_slope
    factors = np.column_stack([np.ones_like(t), first, second]) * np.exp(exponent)[:, None]

    waves = np.exp(np.outer(offset, -1j * t)) * weights
    far = np.abs(offset) > _FAR
    sums = np.empty((offset.size, _COLUMNS))
    sums[~far] = _real_sums(waves[~far], factors)
    # In the tails φ ≈ 1. That 1 adds nothing to the real part, but its rounding error would.
    factors[:, [0, 1, 4]] = np.expm1(exponent)[:, None] * first[:, :1] ** np.arange(3)
    sums[far] = _real_sums(waves[far], factors)
    return sums


def _real_sums(waves: Complexes, factors: Complexes) -> Floats:
    sums = (waves @ factors).real
    size = (np.abs(waves.real) + np.abs(waves.imag)) @ np.abs(factors[:, 0])
    sums[sums[:, 0] < _NOISE * size, 0] = 0.0
    return sums


def _skew_phase(log_t: Complexes, alpha: float) -> Complexes:
    """tan(πα/2) · (t − t^α), written so that nothing cancels as α nears 1."""
    if alpha == 1:
        return np.exp(log_t) * log_t * 2 / np.pi
    return np.exp(log_t) * np.expm1((alpha - 1) * log_t) / np.tan(np.pi * (alpha - 1) / 2)
