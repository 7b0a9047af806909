"""Evaluating the alert rules on a Series of closes and a frame of estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tailwatch.alerts.settings import AlertSettings
from tailwatch.evaluation.evaluate import evaluate, rule_inputs
from tailwatch.evaluation.subjects import AssetSubject
from tailwatch.tails.weekly import WEEKLY_COLUMNS, WeeklyEstimates


def evaluated(closes, estimates=None, *, as_of=None, dropped=(), **alerts):
    as_of = pd.Timestamp(as_of or closes.index[-1]).date()
    subject = AssetSubject(name="asset", alerts=AlertSettings(**alerts))
    readings = weekly(estimates, as_of, subject.alerts.series)
    return evaluate(rule_inputs(subject, subject.screen(closes, as_of), readings, dropped))


def weekly(estimates, as_of, series):
    if estimates is None or estimates.empty:
        return replace(WeeklyEstimates.none(), series=series)
    rows = estimates[(estimates["series"] == series) & (estimates["date"] <= np.datetime64(as_of))]
    rows = rows if "status" in rows else rows.assign(status="ok")
    return WeeklyEstimates.of(series, {name: rows[name].to_numpy() for name in WEEKLY_COLUMNS})


def known_on(found, last):
    """Return the alerts as a run on the day `last` should have found them."""
    found = found[found["date"] <= last].copy()
    found.loc[found["resolved_on"] > last, ["resolved_on", "resolution"]] = [pd.NaT, None]
    return found
