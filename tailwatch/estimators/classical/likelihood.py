"""Maximum likelihood for all four stable parameters, by Newton's method with exact derivatives."""

from typing import NamedTuple

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.estimators.classical.common import AT_TWO, ClassicalFit, standardise
from tailwatch.estimators.classical.density import LOWEST_ALPHA, log_density
from tailwatch.estimators.classical.mcculloch import match_quantiles

# The parameters are α, β, log scale and location, on standardised data.
_LOWER = np.array([LOWEST_ALPHA, -1, -np.inf, -np.inf])
_UPPER = np.array([2, 1, np.inf, np.inf])
_LONGEST_STEP = np.array([0.3, 0.5, 0.5, 0.5])
_MAX_STEPS = 60
_MAX_HALVINGS = 20
_TOLERANCE = 1e-5  # the squared distance to the maximum, in standard errors


class Likelihood(NamedTuple):
    parameters: Floats
    value: float
    score: Floats
    information: Floats


def fit(values: Floats) -> ClassicalFit:
    """Return α with its standard error from the observed information."""
    best, converged = maximise(standardise(values))
    alpha = float(best.parameters[0])
    if alpha == LOWEST_ALPHA:
        return ClassicalFit(
            status=f"does not apply: the likelihood still rises at α = {LOWEST_ALPHA}, the lowest "
            "searched (very heavy tails, or many equal returns)"
        )
    if converged and alpha == 2:
        return ClassicalFit(alpha, status=f"{AT_TWO}, where the information gives no error")
    free = _free(best)
    information = best.information[np.ix_(free, free)]
    if not converged or np.linalg.eigvalsh(information)[0] <= 0:
        return ClassicalFit(status="did not converge: no maximum of the likelihood was found")
    return ClassicalFit(alpha, float(np.sqrt(np.linalg.inv(information)[0, 0])))


def maximise(values: Floats) -> tuple[Likelihood, bool]:
    """Climb from McCulloch's estimate. Return the best point and whether it is a maximum."""
    alpha, beta = match_quantiles(values)
    # Start where both tails are heavy, so that no value is impossible.
    current = log_likelihood(values, np.array([min(alpha, 1.9), np.clip(beta, -0.8, 0.8), 0, 0]))
    for _ in range(_MAX_STEPS):
        step = _newton_step(current)
        if step @ current.score < _TOLERANCE:
            return current, True
        step /= max(1, np.abs(step / _LONGEST_STEP).max())
        for _ in range(_MAX_HALVINGS):
            trial = log_likelihood(values, np.clip(current.parameters + step, _LOWER, _UPPER))
            if trial.value > current.value:
                break
            step /= 2
        else:
            break
        current = trial
    return current, False


def log_likelihood(values: Floats, parameters: Floats) -> Likelihood:
    alpha, beta, log_scale, location = parameters
    scale = np.exp(log_scale)
    x = (values - location) / scale
    density, gradient, hessian = log_density(x, alpha, beta)
    if not np.isfinite(density).all():
        return Likelihood(parameters, -np.inf, np.zeros(4), np.eye(4))

    # How (x, α, β) move with the parameters.
    jacobian = np.zeros((x.size, 3, 4))
    jacobian[:, 1, 0] = jacobian[:, 2, 1] = 1
    jacobian[:, 0, 2] = -x
    jacobian[:, 0, 3] = -1 / scale
    flat = jacobian.reshape(-1, 4)
    score = gradient.ravel() @ flat - np.array([0, 0, x.size, 0])
    curvature = flat.T @ (hessian @ jacobian).reshape(-1, 4)
    curvature[2, 2] += gradient[:, 0] @ x
    curvature[[2, 3], [3, 2]] += gradient[:, 0].sum() / scale
    return Likelihood(parameters, density.sum() - x.size * log_scale, score, -curvature)


def _free(point: Likelihood) -> np.ndarray:
    """Mark the parameters that no bound holds back."""
    free = ~_blocked(point.parameters, point.score)
    # At α = 2 the law does not depend on β.
    free[1] &= point.parameters[0] < 2
    return free


def _blocked(parameters: Floats, direction: Floats) -> np.ndarray:
    return ((parameters <= _LOWER) & (direction < 0)) | ((parameters >= _UPPER) & (direction > 0))


def _newton_step(point: Likelihood) -> Floats:
    free = _free(point)
    while True:
        # Curvatures taken by size keep the step uphill where the likelihood is not concave.
        curvatures, axes = np.linalg.eigh(point.information[np.ix_(free, free)])
        step = np.zeros(4)
        step[free] = axes @ (point.score[free] @ axes / np.maximum(np.abs(curvatures), 1e-8))
        blocked = _blocked(point.parameters, step)
        if not blocked.any():
            return step
        free &= ~blocked
