"""Write the table behind McCulloch's estimator: `python -m scripts.mcculloch_table`."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from tailwatch.estimators.classical.density import log_density

TARGET = Path(__file__).parents[1] / "tailwatch/estimators/classical/mcculloch_table.py"
ALPHAS = np.linspace(2, 0.5, 31).round(2)
BETAS = np.linspace(0, 1, 11).round(1)
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def stable_quantiles(alpha: float, beta: float) -> np.ndarray:
    """Invert the integral of the density, taken in u with x = sinh(sinh(u)) to reach the tails."""
    u = np.linspace(-4.4, 4.4, 1501)
    x = np.sinh(np.sinh(u))
    density = np.exp(log_density(x, alpha, beta)[0]) * np.hypot(1, x) * np.cosh(u)
    cumulative = CubicSpline(u, density).antiderivative()
    if not abs(cumulative(u[-1]) - 1) < 1e-6:
        raise ArithmeticError(f"the density at α = {alpha}, β = {beta} does not integrate to 1")
    roots = [brentq(lambda at, t: cumulative(at) - t, u[0], u[-1], args=(t,)) for t in LEVELS]
    return np.sinh(np.sinh(roots))


def quantile_ratios(alpha: float, beta: float) -> tuple[float, float]:
    q05, q25, q50, q75, q95 = stable_quantiles(alpha, beta)
    return np.log((q95 - q05) / (q75 - q25)), abs(q95 + q05 - 2 * q50) / (q95 - q05)


def main() -> None:
    ratios = np.array([[quantile_ratios(alpha, beta) for beta in BETAS] for alpha in ALPHAS])
    lines = ['"""Made by scripts/mcculloch_table.py. Rows: α, 2 to 0.5. Columns: β, 0 to 1."""']
    for name, formula, table in (
        ("LOG_SPREAD", "log of (q95 − q05) / (q75 − q25)", ratios[..., 0]),
        ("SKEW", "(q95 + q05 − 2 q50) / (q95 − q05)", ratios[..., 1]),
    ):
        rows = ("    (" + ", ".join(f"{value:.4f}" for value in row) + ")," for row in table)
        lines += ["", f"# {formula}", f"{name} = (", *rows, ")"]
    TARGET.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
