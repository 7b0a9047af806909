"""What `risk` prints."""

from collections.abc import Sequence
from typing import Any

from tailwatch.cli.status_output import outlook_fields
from tailwatch.cli.terminal import print_table, say
from tailwatch.cli.wrapping import paragraph
from tailwatch.monitoring.asset_risk import AssetRisk
from tailwatch.monitoring.loss_outlook import (
    LatestForecast,
)
from tailwatch.reporting import losses_in_words as words

_KEY = (
    "Losses are shares of the position. The value at risk is passed only by the worst outcomes, "
    "and the shortfall is their average. A red record means that it has been passed far too often."
)
_TESTS_KEY = (
    "Over the whole history. A small p-value speaks against the forecast: Kupiec tests the number "
    "of breaches, Christoffersen (Bunch) also their bunching, the dynamic quantile test (DQ) "
    "whether they could be foreseen, and Size their shortfall. A lower FZ0 is better. Beyond one "
    "day, the counts take every outcome and the tests only those that share no day."
)


def risk_record(risk: AssetRisk) -> dict[str, Any]:
    return {
        "asset": risk.settings.name,
        "stale": risk.stale,
        **outlook_fields(risk.outlook),
        "forecasts": [
            vars(latest) | {"track_record": vars(record)} for latest, record in risk.forecasts
        ],
        "shares": dict(risk.shares),
        "problem": risk.problem,
        "notes": risk.notes,
    }


def print_risks(risks: Sequence[AssetRisk]) -> None:
    """One asset alone also gets its table of tests."""
    for risk in risks:
        _print_forecasts(risk)
        say()
    if not any(risk.forecasts for risk in risks):
        return
    if len(risks) > 1:
        paragraph(f"{words.BAD_DAY} {_KEY} --asset NAME adds the tests of one asset’s record.")
        return
    paragraph(f"{words.BAD_DAY} {_KEY}")
    say()
    print_table(
        ["Level", "Days", "Side", "Breaches", "Expected", "Kupiec", "Bunch", "DQ", "Size", "FZ0"],
        (words.record_cells(record) for _, record in risks[0].forecasts),
    )
    say()
    paragraph(_TESTS_KEY)


def _print_forecasts(risk: AssetRisk) -> None:
    name, outlook = risk.settings.name, risk.outlook
    if outlook is None:
        paragraph(f"{name}: {words.NO_FORECAST}")
    else:
        say(f"{name}, at the close of {outlook.forecast.date}{' (stale)' * risk.stale}")
        paragraph(words.describe_loss(outlook))
    if risk.problem:
        paragraph(f"The last run failed: {risk.problem}")
    if risk.forecasts:
        say()
        print_table(
            ["Level", "Days", "Side", "Value at risk", "Shortfall", "Record, breaches", "Expected"],
            (_forecast_row(latest) for latest, _ in risk.forecasts),
        )
    if risk.shares:
        say()
        print_table(
            ["Member", "Weight", "Share of a very bad day"],
            (
                (member, words.share(risk.settings.weights[member]), words.share(share))
                for member, share in sorted(risk.shares.items(), key=lambda item: -item[1])
            ),
        )


def _forecast_row(latest: LatestForecast) -> list[object]:
    return [
        *(words.level(latest.level), latest.horizon, latest.side),
        *(words.loss(latest.value_at_risk), words.loss(latest.expected_shortfall)),
        *(words.zone(latest), words.expected_breaches(latest)),
    ]
