import numpy as np

from tests.markets import alerts, calm, ideal_estimates, next_reading, only

DIP = ideal_estimates((1.7, 500), (1.2, 500), (1.7, 500))


def test_the_limit_on_alpha_is_off_by_default():
    assert alerts(calm(1500), DIP, kinds=["level"]).empty


def test_it_opens_on_the_whole_interval_and_resolves_on_alpha_itself():
    alert = only(alerts(calm(1500), DIP, kinds=["level"], level=1.5))
    assert alert.date == next_reading(DIP["date"][DIP["upper"] < 1.5].min())
    back = DIP["date"][(DIP["alpha"] >= 1.5) & (DIP["date"] > alert.date)].min()
    assert alert.resolved_on == next_reading(back)
    assert "wholly under 1.5" in alert.message


def test_an_interval_that_hovers_at_the_limit_does_not_flap():
    estimates = ideal_estimates((1.34, 800))
    estimates["upper"] += 0.02 * (-1) ** np.arange(len(estimates))
    assert only(alerts(calm(800), estimates, level=1.5)).resolution is None


def test_an_estimate_without_an_error_is_never_under_the_limit():
    assert alerts(calm(800), ideal_estimates((1.1, 800), error=np.nan), level=1.5).empty
