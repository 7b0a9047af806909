import pytest
from scipy import stats

from tailwatch.alerts.changes.thresholds import Thresholds, false_alarm_rate
from tailwatch.alerts.settings import AlertSettings
from tailwatch.errors import InputError


def test_a_sensitivity_is_a_false_alarm_rate():
    rates = [false_alarm_rate(s) for s in ("low", "normal", "high", 2)]
    assert rates == [0.1, 0.3, 1, 2]


def test_a_shorter_window_has_more_chances_to_cross_and_so_a_stricter_threshold():
    usual, short = (Thresholds.at(0.3, window=window).shift for window in (365, 73))
    assert 5 * stats.norm.pdf(short) == pytest.approx(stats.norm.pdf(usual))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("sensitivity", ["medium", 0, 50, True, float("nan"), None]),
        ("level", [0, 2.5, "1.5"]),
        ("series", ["both"]),
        ("stale_days", [0, 2.5]),
        ("shock_size", [1, float("inf")]),
        ("kinds", ["shift", ["crash"], None]),
    ],
)
def test_a_bad_setting_is_named(name, values):
    for value in values:
        with pytest.raises(InputError, match=f"^{name} must be"):
            AlertSettings(**{name: value})
