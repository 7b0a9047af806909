"""Tailwatch: a monitor of the stable tail index of daily returns, and of how much can be lost.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tailwatch.errors import DegenerateDataError, InputError, TailwatchError

if TYPE_CHECKING:
    from tailwatch.api.forecasts import backtest, forecast
    from tailwatch.api.monitor import Findings, monitor
    from tailwatch.api.portfolio import Portfolio, portfolio
    from tailwatch.estimators.comparison import compare
    from tailwatch.estimators.fit import TailFit
    from tailwatch.estimators.split_sample import estimate
    from tailwatch.estimators.two_sample import estimate_two_sample
    from tailwatch.risk.backtests import Backtest
    from tailwatch.sources.files import read_prices

__version__ = "0.3.0"

__all__ = [
    "Backtest",
    "DegenerateDataError",
    "Findings",
    "InputError",
    "Portfolio",
    "TailFit",
    "TailwatchError",
    "backtest",
    "compare",
    "estimate",
    "estimate_two_sample",
    "forecast",
    "monitor",
    "portfolio",
    "read_prices",
]

# Loaded on first use, so that `tailwatch --help` does not wait for pandas and Numba.
_HOMES = {
    "Backtest": "risk.backtests",
    "Findings": "api.monitor",
    "Portfolio": "api.portfolio",
    "TailFit": "estimators.fit",
    "backtest": "api.forecasts",
    "compare": "estimators.comparison",
    "estimate": "estimators.split_sample",
    "estimate_two_sample": "estimators.two_sample",
    "forecast": "api.forecasts",
    "monitor": "api.monitor",
    "portfolio": "api.portfolio",
    "read_prices": "sources.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tailwatch' has no attribute {name!r}")
    return getattr(import_module(f"tailwatch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
