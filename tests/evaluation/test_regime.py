import numpy as np
import pytest

from tests.evaluating import evaluated
from tests.markets import calm, day, ideal_estimates, stable_spells


def regime(*data, **options):
    return evaluated(*data, **options).regime


def test_steady_gives_alpha_and_its_reference():
    found = regime(calm(1200), ideal_estimates((1.6, 1200)))
    assert (found.label, found.ready_on) == ("steady", None)
    assert "was 1.60 (95% interval 1.44 to 1.76), against a reference of 1.60" in found.detail


@pytest.mark.parametrize(
    ("before", "after", "label"), [(1.8, 1.3, "heavier"), (1.3, 1.8, "lighter")]
)
def test_a_shift_names_the_regime_while_it_is_open(before, after, label):
    closes, estimates = calm(3000), ideal_estimates((before, 1500), (after, 1500))
    labels = [regime(closes, estimates, as_of=day(n)).label for n in (1500, 1900, 3000)]
    assert labels == ["steady", label, "steady"]


def test_an_early_warning_means_watch_even_before_any_estimate():
    assert regime(stable_spells((1.9, 1000), (0.9, 100))).label == "watch"


@pytest.mark.parametrize("freq", ["D", "B"])
@pytest.mark.parametrize("age", [15, 100, 385, 600, 749])
def test_an_asset_with_a_short_history_is_ready_on_the_day_it_says(age, freq):
    closes = calm(750, freq=freq)
    estimates = ideal_estimates((1.6, 750)).assign(date=closes.index[385:])
    early = regime(closes, estimates, as_of=closes.index[age])
    assert (early.label, early.ready_on) == ("warming up", closes.index[750].date())
    assert str(early.ready_on) in early.detail
    assert regime(closes, estimates).label == "steady"


def test_long_prices_with_few_estimates_suggest_a_backfill():
    found = regime(calm(1200), ideal_estimates((1.6, 1200)).tail(5))
    assert found.label == "warming up"
    assert "backfill" in found.detail


def test_a_degenerate_latest_window_is_not_called_steady():
    estimates = ideal_estimates((1.6, 1200), status="ok")
    estimates.loc[estimates.index[-1], ["alpha", "status"]] = [np.nan, "the returns are tied."]
    found = regime(calm(1200), estimates)
    assert found.label == "no estimate"
    assert found.detail.endswith("the returns are tied.")


def test_nothing_is_called_steady_when_shifts_are_not_evaluated():
    assert regime(calm(1200), ideal_estimates((1.6, 1200)), kinds=["shock"]).label == "no estimate"


@pytest.mark.parametrize("closes", [calm(500) * 0 + 1, calm(5).iloc[:0]], ids=["pegged", "empty"])
def test_no_day_is_promised_to_a_price_that_does_not_move(closes):
    found = regime(closes, as_of=day(500))
    assert (found.label, found.ready_on) == ("no estimate", None)
