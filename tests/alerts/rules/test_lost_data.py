from datetime import date

import numpy as np

from tailwatch.alerts.inputs import DroppedClose
from tailwatch.alerts.registry import message_of
from tests.evaluating import evaluated
from tests.markets import calm, day, ideal_estimates, next_reading


def test_each_run_that_dropped_closes_is_one_event():
    closes = calm(100)
    first = date(2015, 5, 1)
    dropped = [DroppedClose(first, day(n).date()) for n in (-3, -2, -1)]
    (episode,) = evaluated(closes, dropped=dropped).episodes
    assert (episode.kind, episode.cause, episode.date.item()) == ("data", "dropped", first)
    assert "3 stored closes from 2015-01-02 to 2015-01-04" in message_of(episode)


def test_a_lost_alpha_is_one_episode_though_it_flickers():
    estimates = ideal_estimates((1.6, 900), status="ok")
    since = (estimates["date"] - day(0)).dt.days
    lost = since.between(600, 640) | since.between(655, 680)
    estimates.loc[lost, ["alpha", "status"]] = [np.nan, "the returns are tied."]
    (episode,) = evaluated(calm(900), estimates).episodes
    assert (episode.cause, episode.date) == ("no_alpha", next_reading(day(600)))
    assert message_of(episode).endswith("the returns are tied.")
    assert episode.resolved_on == next_reading(day(681 + 21))


def test_an_asset_that_never_had_an_alpha_has_lost_none():
    estimates = ideal_estimates((1.6, 900), status="tied").assign(alpha=np.nan)
    assert evaluated(calm(900), estimates).episodes == []
