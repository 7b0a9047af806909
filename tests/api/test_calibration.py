"""The calibration's own arithmetic."""

from functools import partial

import numpy as np
import pytest

from benchmarks.calibration import baselines, paths, studies, summaries
from benchmarks.calibration.models import CHANGES, HEADLINE_CHANGE, stable


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "CACHE", tmp_path)


def test_intervals_are_those_of_the_textbook_tables():
    assert summaries.rate([1] * 10, years_each=20) == "0.50 (0.24–0.92)"  # Poisson: 4.8 to 18.4
    assert summaries.rate([0] * 10, years_each=10) == "0.00 (0.00–0.37)"
    assert summaries.median(np.arange(1, 101), horizon=365) == "50 (40–61)"
    assert summaries.share([1] * 5 + [np.inf] * 5, horizon=365) == "50% (19–81)"


@pytest.mark.slow
def test_the_oracle_holds_its_false_alarm_rate_on_fresh_paths():
    change, calm = CHANGES[HEADLINE_CHANGE], partial(stable, alpha=1.8)
    decades = (paths.simulate("calm", calm, 3650, seed=1, number=n) for n in range(1000))
    alarms = sum(len(baselines.oracle(decade, change, false_alarms=0.3)) for decade in decades)
    assert alarms == pytest.approx(300, abs=3 * np.sqrt(300))


@pytest.mark.slow
def test_a_study_resumed_from_its_cache_gives_the_same_table():
    size = studies.Size(assets=1, years=2, headline_changes=1, other_changes=1, warning_assets=1)
    assert list(studies.steady(size, seed=0)) == list(studies.steady(size, seed=0))
