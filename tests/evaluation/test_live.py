from datetime import UTC, datetime

import numpy as np
import pandas as pd

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.registry import find_episodes
from tailwatch.alerts.settings import AlertSettings
from tailwatch.common.dated import Dated
from tailwatch.evaluation.live import closing_at, would_open
from tailwatch.evaluation.subjects import AssetSubject
from tests.desk import calm_closes


def test_a_live_check_opens_just_what_the_daily_run_would_on_that_close():
    subject = AssetSubject(name="coin", alerts=AlertSettings(fall_limit=0.2))
    closes = calm_closes(400)
    for day, factor in {200: 0.7, 203: 0.9, 204: 0.5, 300: 1.4, 350: 0.3, 351: 1 / 0.3}.items():
        closes.iloc[day:] *= factor
    at_closes = find_episodes(
        RuleInputs(subject.screen(closes, closes.index[-1].date()), subject.alerts)
    )
    opened = set()
    for row in [*range(195, 210), *range(298, 303), *range(352, 356)]:
        day, price = closes.index[row].date(), closes.iloc[row]
        history = closing_at(price, Dated.of(closes).before(day), subject, day)
        seen = would_open(history, subject, datetime.combine(day, datetime.min.time(), UTC))
        expected = [e for e in at_closes if e.date == np.datetime64(day) and e.kind != "data"]
        assert [(e.kind, e.cause) for e in seen] == [(e.kind, e.cause) for e in expected]
        for live, at_close in zip(seen, expected, strict=True):
            assert at_close.figures.items() <= live.figures.items()
            assert pd.Timestamp(live.figures["time"]).date() == day
        opened |= {episode.kind for episode in seen}
    assert opened == {"stress", "shock", "fall_limit"}
