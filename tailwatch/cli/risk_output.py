"""What `risk` prints."""

from collections.abc import Sequence
from typing import Any

from tailwatch.cli.status_output import amounts, outlook_fields, worth_fields
from tailwatch.cli.terminal import print_table, say
from tailwatch.cli.wrapping import paragraph
from tailwatch.common.text import money, part
from tailwatch.evaluation.latest_forecast import LossForecast
from tailwatch.portfolios.breakdown import Breakdown, Position, Valuation
from tailwatch.queries.state import SubjectRisk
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


def risk_record(risk: SubjectRisk) -> dict[str, Any]:
    book = risk.breakdown
    worth, members = (book.valuation, book.positions) if book else (None, [])
    return {
        "asset": risk.state.name,
        "stale": risk.state.forecast_is_old,
        **outlook_fields(risk.state.latest_forecast),
        "forecasts": [
            vars(latest) | amounts(latest, worth) | {"track_record": vars(record)}
            for latest, record in zip(risk.state.forecasts, risk.state.backtests, strict=True)
        ],
        "shares": {member.name: member.share for member in members if member.share is not None},
        "problem": risk.state.problem,
        "notes": worth.notes if worth else risk.notes,
        **worth_fields(worth, risk.state.latest_forecast),
        "members": [vars(member) | {"amount": _amount(risk, member)} for member in members],
        "replays": [vars(replay) for replay in book.scenarios] if book else [],
    }


def _amount(risk: SubjectRisk, member: Position) -> float | None:
    """Its share of a very bad day, in money."""
    if not (risk.breakdown and risk.state.latest_forecast) or member.share is None:
        return None
    return risk.breakdown.valuation.amount(
        member.share * risk.state.latest_forecast.expected_shortfall
    )


def print_risks(risks: Sequence[SubjectRisk]) -> None:
    """One asset alone also gets its table of tests."""
    for risk in risks:
        _print_forecasts(risk)
        say()
    if not any(risk.state.forecasts for risk in risks):
        return
    if len(risks) > 1:
        paragraph(f"{words.BAD_DAY} {_KEY} --asset NAME adds the tests of one asset’s record.")
        return
    paragraph(f"{words.BAD_DAY} {_KEY}")
    say()
    print_table(
        ["Level", "Days", "Side", "Breaches", "Expected", "Kupiec", "Bunch", "DQ", "Size", "FZ0"],
        (words.record_cells(record) for record in risks[0].state.backtests),
    )
    say()
    paragraph(_TESTS_KEY)


def _print_forecasts(risk: SubjectRisk) -> None:
    name, outlook, book = risk.state.name, risk.state.latest_forecast, risk.breakdown
    worth = book.valuation if book else None
    value = words.describe_value(worth)
    if outlook is None:
        has_failed = not risk.state.subject.is_fetched and bool(risk.state.problem)
        paragraph(f"{name}: {value}{words.no_forecast(has_failed, worth)}")
    else:
        say(f"{name}, at the close of {outlook.date}{' (stale)' * risk.state.forecast_is_old}")
        paragraph(
            value + words.describe_loss(outlook, stale=risk.state.forecast_is_old, worth=worth)
        )
    if risk.state.problem:
        paragraph(
            risk.state.problem
            if not risk.state.subject.is_fetched
            else f"The last run failed: {risk.state.problem}"
        )
    if risk.state.forecasts:
        say()
        print_table(
            ["Level", "Days", "Side", "Value at risk", "Shortfall", "Record, breaches", "Expected"],
            (_forecast_row(latest, worth) for latest in risk.state.forecasts),
        )
    if book:
        _print_book(risk, book)


def _print_book(risk: SubjectRisk, book: Breakdown) -> None:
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
