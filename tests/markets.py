"""Small markets and made-up estimates, so that a test knows what the rules must find."""

import numpy as np
import pandas as pd

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.records import to_frame
from tailwatch.alerts.registry import find_episodes
from tailwatch.alerts.settings import AlertSettings
from tailwatch.estimators.simulate import stable_sample
from tailwatch.screening.history import AssetHistory
from tests.evaluating import evaluated

START = pd.Timestamp("2015-01-05")  # a Monday
WINDOW = 365


def day(number):
    return START + pd.Timedelta(days=number)


def next_reading(when):
    """The rules read α on Thursdays, as weeks are counted from 1970-01-01."""
    return pd.offsets.Week(weekday=3).rollforward(when)


def closes_of(returns, *, freq="D"):
    """Return number n, counted from 1, ends on close number n."""
    prices = 100 * np.exp(np.cumsum(np.append(0, returns)))
    return pd.Series(prices, index=pd.date_range(START, periods=prices.size, freq=freq))


def calm(days, *, freq="D"):
    """Moves of 0.5% to 1.5%, which give no rule anything to find."""
    rng = np.random.default_rng(0)
    return closes_of(rng.uniform(0.005, 0.015, days) * rng.choice([-1, 1], days), freq=freq)


def stable_spells(*spells, seed=0):
    """Closes from (α, days) pairs."""
    rng = np.random.default_rng(seed)
    draws = np.concatenate([stable_sample(alpha, days, rng=rng) for alpha, days in spells])
    return closes_of(np.clip(0.01 * draws, -3, 3))


def ideal_estimates(*spells, error=0.08, step=1, noise=0.0, seed=0, **columns):
    """The mean of the true α over each window, with noise that overlapping windows share."""
    truth = np.concatenate([np.full(days, alpha) for alpha, days in spells])
    truth += np.random.default_rng(seed).normal(0, noise * np.sqrt(WINDOW), truth.size)
    alpha = pd.Series(truth, index=pd.date_range(day(1), periods=truth.size)).rolling(WINDOW).mean()
    alpha = alpha.iloc[WINDOW + 19 :: step]
    table = {"date": alpha.index, "series": "filtered", "alpha": alpha.to_numpy()}
    frame = pd.DataFrame(table).assign(standard_error=error, failed_checks="")
    reach = 1.96 * error
    return frame.assign(lower=frame["alpha"] - reach, upper=frame["alpha"] + reach, **columns)


def alerts(closes, estimates=None, *, as_of=None, **settings):
    """Evaluate the rules. Those on losses, which most markets here would trip, only if asked."""
    if "loss_limit" not in settings:
        settings.setdefault("kinds", ["shift", "early_warning", "level", "shock", "data"])
    return to_frame(evaluated(closes, estimates, as_of=as_of, **settings).episodes)


def screened(closes, *, as_of=None, calendar="auto", **options):
    return AssetHistory.of(
        closes, pd.Timestamp(as_of or closes.index[-1]).date(), calendar, **options
    )


def left_out(closes, **options):
    """The reason for each day that has no return."""
    reasons = screened(closes, **options).left_out
    return {pd.Timestamp(when): reason for reason, days in reasons.items() for when in days}


def events(closes, *, stale_days=None, **options):
    """Shocks and faults of the feed, as a frame of alerts."""
    settings = AlertSettings(stale_days=stale_days, kinds=("shock", "data"))
    return to_frame(find_episodes(RuleInputs(screened(closes, **options), settings)))


def student(days, *, seed=0, freq="D"):
    """A market with a 2% scale and the tails of a Student t(4)."""
    return closes_of(0.02 * np.random.default_rng(seed).standard_t(4, days), freq=freq)


def only(frame):
    assert len(frame) == 1, frame.to_string()
    return frame.iloc[0]


def real_closes(shared, name, folder="markets"):
    path = shared / "data" / folder / f"{name}.csv"
    return pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
