"""What `risk` prints."""

from collections.abc import Sequence
from typing import Any

from tailwatch.cli.status_output import amounts, outlook_fields, worth_fields
from tailwatch.cli.terminal import print_table, say
from tailwatch.cli.wrapping import paragraph
from tailwatch.common.text import money, part
from tailwatch.evaluation.asset_risk import AssetRisk
from tailwatch.evaluation.latest_forecast import LossForecast
from tailwatch.portfolios.breakdown import Breakdown, Position, Valuation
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
    book = risk.breakdown
    worth, members = (book.valuation, book.positions) if book else (None, [])
    return {
        "asset": risk.settings.name,
        "stale": risk.stale,
        **outlook_fields(risk.outlook),
        "forecasts": [
            vars(latest) | amounts(latest, worth) | {"track_record": vars(record)}
            for latest, record in risk.forecasts
        ],
        "shares": {member.name: member.share for member in members if member.share is not None},
        "problem": risk.problem,
        "notes": worth.notes if worth else risk.notes,
        **worth_fields(worth, risk.outlook),
        "members": [vars(member) | {"amount": _amount(risk, member)} for member in members],
        "replays": [vars(replay) for replay in book.scenarios] if book else [],
    }


def _amount(risk: AssetRisk, member: Position) -> float | None:
    """Its share of a very bad day, in money."""
    if not (risk.breakdown and risk.outlook) or member.share is None:
        return None
    return risk.breakdown.valuation.amount(member.share * risk.outlook.forecast.expected_shortfall)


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
    name, outlook, book = risk.settings.name, risk.outlook, risk.breakdown
    worth = book.valuation if book else None
    value = words.describe_value(worth)
    if outlook is None:
        has_failed = risk.settings.is_book and bool(risk.problem)
        paragraph(f"{name}: {value}{words.no_forecast(has_failed, worth)}")
    else:
        say(f"{name}, at the close of {outlook.forecast.date}{' (stale)' * risk.stale}")
        paragraph(value + words.describe_loss(outlook, stale=risk.stale, worth=worth))
    if risk.problem:
        paragraph(risk.problem if risk.settings.is_book else f"The last run failed: {risk.problem}")
    if risk.forecasts:
        say()
        print_table(
            ["Level", "Days", "Side", "Value at risk", "Shortfall", "Record, breaches", "Expected"],
            (_forecast_row(latest, worth) for latest, _ in risk.forecasts),
        )
    if book:
        _print_book(risk, book)


def _print_book(risk: AssetRisk, book: Breakdown) -> None:
    def in_money(amount: float | None) -> str:
        return "–" if amount is None else money(amount, book.valuation.currency)

    heads, rows = ["Member", "Weight", "Share of a very bad day"], []
    for member in book.positions:
        share = "–" if member.share is None else part(member.share)
        rows.append([member.name, part(member.weight), share])
        if member.units is not None:
            rows[-1][1:1] = [f"{member.units:,.10g}", in_money(member.value)]
            rows[-1].append(in_money(_amount(risk, member)))
    if book.cash and book.valuation.capital:
        rows.append(
            ["Cash", "", in_money(book.cash), part(book.cash / book.valuation.capital), "", ""]
        )
    if book.valuation.capital is not None:
        heads = [heads[0], "Units", "Value", *heads[1:], "In money"]
    say()
    print_table(heads, rows)
    if book.scenarios:
        say()
        paragraph(words.REPLAYS)
        print_table(
            ["Days", "From", "To", "Loss"],
            (
                [r.horizon, r.start, r.end, words.replayed(r, book.valuation)]
                for r in book.scenarios
            ),
        )


def _forecast_row(latest: LossForecast, worth: Valuation | None) -> list[object]:
    return [
        *(words.level(latest.level), latest.horizon, latest.side),
        *(
            words.in_money(loss, worth)
            for loss in (latest.value_at_risk, latest.expected_shortfall)
        ),
        *(words.zone(latest), words.expected_breaches(latest)),
    ]
