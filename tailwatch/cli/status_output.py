"""What `status` prints."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from tailwatch.cli.terminal import number, paragraph, print_table, say
from tailwatch.evaluation.latest_forecast import LatestForecast, LossForecast
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.queries.state import SubjectState
from tailwatch.reporting import losses_in_words as words
from tailwatch.reporting.attention import Attention, regime_title, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tailwatch.tails.settings import SERIES

_RAW_FIELDS = ("date", "alpha", "standard_error", "lower", "upper", "failed_checks")
_AMOUNTS = ("value_at_risk_amount", "expected_shortfall_amount")
_ABOUT_THE_FORECAST = ("date", "young", "zone", "breaches", "judged")
_FORECAST_FIELDS = ("stress_since", "value_at_risk", "expected_shortfall", "usual_shortfall")
_KEY = (
    f"{words.DRAWDOWN_KEY} {words.SHORTFALL_KEY} Backtest gives the Basel traffic light and the "
    "VaR’s breaches/outcomes. `tailwatch risk` gives the other forecasts."
)


def status_record(state: SubjectState) -> dict[str, Any]:
    """Make a record of `status --json`. Its top-level α is that of the raw returns."""
    raw, regime = state.latest.get("raw", {}), state.regime
    return {
        "asset": state.name,
        "source": state.subject.source,
        "last_close": state.last_close,
        "close": state.close,
        "stale": state.stale,
        **{name: raw.get(name) for name in _RAW_FIELDS},
        "regime": regime.label,
        "regime_detail": regime.detail,
        "ready_on": regime.ready_on,
        **forecast_fields(state.latest_forecast),
        "open_alerts": state.open_alerts,
        "silenced_until": state.silenced_until,
        "problem": state.problem,
        **{series: state.latest.get(series) for series in SERIES},
        "forecasts": [vars(f) | amounts(f, state.valuation) for f in state.forecasts],
        "last_move": state.last_move,
        "fall": state.drawdown,
        **valuation_fields(state),
        "notes": state.valuation.notes if state.valuation else [],
    }


def valuation_fields(state: SubjectState) -> dict[str, Any]:
    """Make the JSON fields about money. Weights have only a currency and `carried`."""
    forecast, valuation = state.latest_forecast, state.valuation
    fields = {name: getattr(valuation, name, None) for name in ("value", "currency", "carried")}
    return fields | dict.fromkeys(_AMOUNTS) | (amounts(forecast, valuation) if forecast else {})


def amounts(forecast: LossForecast, valuation: Valuation | None) -> dict[str, float | None]:
    if valuation is None or valuation.capital is None:
        return {}
    losses = forecast.value_at_risk, forecast.expected_shortfall
    return dict(zip(_AMOUNTS, map(valuation.amount, losses), strict=True))


def forecast_fields(forecast: LatestForecast | None) -> dict[str, Any]:
    """Make the JSON fields about the latest forecast, named as in the view `latest_state`."""
    figures = vars(forecast) if forecast else {}
    return {
        "stress": bool(figures.get("stress_since")),
        **{name: figures.get(name) for name in _FORECAST_FIELDS},
        **{f"forecast_{name}": figures.get(name) for name in _ABOUT_THE_FORECAST},
    }


def print_status(states: Sequence[SubjectState], as_of: date) -> None:
    """Print the headline, a table of tails, a table of losses, and a paragraph on each subject."""
    subjects = [weigh_attention(state, as_of) for state in states]
    headline = choose_headline(subjects)
    paragraph(" ".join(f"{line}." for line in (headline.title, headline.subtitle) if line))
    say()
    print_table(
        ["Asset", "Returns", "α", "95% interval", "Checks", "Regime", "Open alerts"],
        (row for subject in subjects for row in _tail_rows(subject)),
    )
    say()
    print_table(
        ["Asset", "Last close", "Move", "Drawdown", "ES", "Over usual", "Backtest"],
        map(_loss_row, subjects),
    )
    if any(state.latest_forecast and state.latest_forecast.young for state in states):
        say("* short history")
    say()
    paragraph(_KEY)
    for subject in subjects:
        say()
        paragraph(f"{subject.name}: {' '.join(_sentences(subject))}", indent="  ")
        if subject.state.silenced_until:
            say(f"  Silenced until {subject.state.silenced_until}.")
    # With many subjects the headline has scrolled away, and the last lines must not look calm.
    if headline.tone in ("stress", "drawdown"):
        say()
        paragraph(f"{headline.title}.")


def _tail_rows(subject: Attention) -> list[list[object]]:
    raw, filtered = (_estimate_cells(subject.state.latest.get(s)) for s in ("raw", "filtered"))
    regime = regime_title(subject.regime) + ", STRESS" * subject.in_stress
    return [
        [subject.name, "raw", *raw, regime, subject.state.open_alerts],
        [None, "filtered", *filtered, None, None],
    ]


def _estimate_cells(row: Mapping[str, Any] | None) -> list[str]:
    if row is None or row["alpha"] is None:
        return ["–", "–", "–"]
    span = "–" if row["lower"] is None else f"{row['lower']:.2f} to {row['upper']:.2f}"
    return [number(row["alpha"], 2), span, "failed" if row["failed_checks"] else "passed"]


def _loss_row(subject: Attention) -> list[object]:
    state, forecast = subject.state, subject.state.latest_forecast
    last = f"{state.last_close}{' stale' * state.stale}" if state.last_close else "–"
    price = [state.name, last, words.move(state.last_move), words.drawdown(state.drawdown)]
    if forecast is None:
        return [*price, "–", "–", "–"]
    marks = "*" * forecast.young + " old" * forecast.precedes(state.last_close)
    return [
        *price,
        words.loss(forecast.expected_shortfall) + marks,
        words.multiple(words.times_usual(forecast)) + " STRESS" * subject.in_stress,
        words.traffic_light(forecast),
    ]


def _sentences(subject: Attention) -> Iterator[str]:
    state, forecast = subject.state, subject.state.latest_forecast
    yield from filter(None, [subject.broken_limits])
    if subject.in_deep_drawdown:
        yield words.describe_drawdown(state)
    is_doubtful = forecast and (forecast.zone == "red" or forecast.precedes(state.last_close))
    if subject.is_portfolio or (forecast and subject.in_stress) or is_doubtful:
        yield words.describe_value_and_forecast(state)
    if state.problem and not state.subject.is_fetched:
        yield state.problem
    yield state.regime.detail
    yield from state.subject.alerts.notes
    for series, row in state.latest.items():
        if row["clipped"]:
            yield f"The {series} α is clipped to 2."
        if row["failed_checks"]:
            failed = row["failed_checks"].replace("_", " ").replace(",", ", ")
            yield f"Checks of {series} returns failed: {failed}."
