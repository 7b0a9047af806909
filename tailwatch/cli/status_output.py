"""What `status` prints."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from tailwatch.cli.terminal import number, print_table, say
from tailwatch.cli.wrapping import paragraph
from tailwatch.evaluation.latest_forecast import LatestForecast, LossForecast
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.queries.state import SubjectState
from tailwatch.reporting import drawdowns_in_words as falls
from tailwatch.reporting import losses_in_words as words
from tailwatch.reporting.attention import Attention, regime_title, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tailwatch.tails.settings import SERIES

_RAW_FIELDS = ("date", "alpha", "standard_error", "lower", "upper", "failed_checks")
_AMOUNTS = ("value_at_risk_amount", "expected_shortfall_amount")
_ABOUT_THE_FORECAST = ("date", "young", "zone", "breaches", "judged")


def status_record(summary: SubjectState) -> dict[str, Any]:
    """A record of `status --json`. Its top-level α is that of the raw returns."""
    raw, regime = summary.latest.get("raw", {}), summary.regime
    return {
        "asset": summary.name,
        "source": summary.subject.source,
        "last_close": summary.last_close,
        "close": summary.close,
        "stale": summary.stale,
        **{name: raw.get(name) for name in _RAW_FIELDS},
        "regime": regime.label,
        "regime_detail": regime.detail,
        "ready_on": regime.ready_on,
        **outlook_fields(summary.latest_forecast),
        "open_alerts": _open_alerts(summary),
        "silenced_until": summary.silenced_until,
        "problem": summary.problem,
        **{series: summary.latest.get(series) for series in SERIES},
        "forecasts": [vars(f) | amounts(f, summary.valuation) for f in summary.forecasts],
        "last_move": summary.last_move,
        "fall": summary.drawdown,
        **worth_fields(summary.valuation, summary.latest_forecast),
        "notes": summary.valuation.notes if summary.valuation else [],
    }


def worth_fields(worth: Valuation | None, outlook: LatestForecast | None) -> dict[str, Any]:
    """For JSON. All are None for an asset, and all but the currency and `carried` for weights."""
    fields = {name: getattr(worth, name, None) for name in ("value", "currency", "carried")}
    forecast = outlook
    return fields | dict.fromkeys(_AMOUNTS) | (amounts(forecast, worth) if forecast else {})


def amounts(forecast: LossForecast, worth: Valuation | None) -> dict[str, float | None]:
    if worth is None or worth.capital is None:
        return {}
    return {key: worth.amount(getattr(forecast, key.removesuffix("_amount"))) for key in _AMOUNTS}


def outlook_fields(outlook: LatestForecast | None) -> dict[str, Any]:
    """For JSON, under the names of the view `latest_state`."""
    forecast = vars(outlook) if outlook else {}
    return {
        "stress": bool(outlook and outlook.stress_since),
        "stress_since": outlook and outlook.stress_since,
        "value_at_risk": forecast.get("value_at_risk"),
        "expected_shortfall": forecast.get("expected_shortfall"),
        "usual_shortfall": outlook and outlook.usual_shortfall,
        **{f"forecast_{name}": forecast.get(name) for name in _ABOUT_THE_FORECAST},
    }


def print_status(summaries: Sequence[SubjectState], as_of: date) -> None:
    """The headline, a table of tails, a table of losses, and a paragraph on each asset."""
    assets = [weigh_attention(summary, as_of) for summary in summaries]
    headline = choose_headline(assets)
    news = [f"{sentence}." for sentence in (headline.title, headline.subtitle) if sentence]
    paragraph(" ".join(news))
    say()
    print_table(
        ["Asset", "Returns", "α", "95% interval", "Checks", "Regime", "Open alerts"],
        (row for asset in assets for row in _tail_rows(asset)),
    )
    say()
    print_table(
        ["Asset", "Last close", "Move", "Fall", "Very bad day", "Over usual", "Record, breaches"],
        map(_loss_row, assets),
    )
    say()
    paragraph(f"{falls.KEY} {words.BAD_DAY} `tailwatch risk` gives the other forecasts.")
    for asset in assets:
        say()
        paragraph(f"{asset.name}: {' '.join(_sentences(asset))}", indent="  ")
        if asset.summary.silenced_until:
            say(f"  Silenced until {asset.summary.silenced_until}.")
    # With many assets the headline has scrolled away, and the last lines must not look calm.
    if headline.tone in ("stress", "fall"):
        say()
        paragraph(news[0])


def _open_alerts(summary: SubjectState) -> int:
    return sum(alert.resolved_on is None for alert in summary.alerts)


def _tail_rows(asset: Attention) -> list[list[object]]:
    summary = asset.summary
    raw, filtered = (_estimate_cells(summary.latest.get(s)) for s in ("raw", "filtered"))
    regime = regime_title(summary.regime.label) + ", STRESS" * asset.in_stress
    return [
        [asset.name, "raw", *raw, regime, _open_alerts(summary)],
        [None, "filtered", *filtered, None, None],
    ]


def _estimate_cells(row: Mapping[str, Any] | None) -> list[str]:
    if row is None or row["alpha"] is None:
        return ["–", "–", "–"]
    span = "–" if row["lower"] is None else f"{row['lower']:.2f} to {row['upper']:.2f}"
    return [number(row["alpha"], 2), span, "failed" if row["failed_checks"] else "passed"]


def _loss_row(asset: Attention) -> list[object]:
    summary, outlook = asset.summary, asset.summary.latest_forecast
    last = f"{summary.last_close}{' stale' * summary.stale}" if summary.last_close else "–"
    price = [asset.name, last, falls.move(summary.last_move), falls.fall(summary.drawdown)]
    if outlook is None:
        return [*price, "–", "–", "–"]
    forecast = outlook
    return [
        *price,
        words.loss(forecast.expected_shortfall)
        + " young" * forecast.young
        + " old" * outlook.precedes(summary.last_close),
        words.multiple(words.times_usual(outlook)) + " STRESS" * asset.in_stress,
        words.zone(forecast),
    ]


def _sentences(asset: Attention) -> Iterator[str]:
    summary, outlook = asset.summary, asset.summary.latest_forecast
    if asset.has_fallen:
        yield falls.describe_fall(summary)
    is_doubtful = outlook and (outlook.zone == "red" or outlook.precedes(summary.last_close))
    if asset.is_portfolio or (outlook and asset.in_stress) or is_doubtful:
        yield words.describe_value(summary.valuation) + words.describe_summary(summary)
    if asset.is_portfolio and summary.problem:
        yield summary.problem
    yield summary.regime.detail
    yield from summary.subject.alerts.notes
    for series, row in summary.latest.items():
        if row["clipped"]:
            yield f"The {series} α is clipped to 2."
        if row["failed_checks"]:
            failed = row["failed_checks"].replace("_", " ").replace(",", ", ")
            yield f"Checks of {series} returns failed: {failed}."
